SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA city;
SET default_tablespace = '';
CREATE TABLE city.building (
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    ifc_guid text,
    name text,
    address text,
    storeys integer,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL,
    footprint public.geometry(MultiPolygon,28992),
    height double precision,
    volume double precision,
    valid_from timestamp with time zone NOT NULL
)
PARTITION BY HASH (source);
CREATE TABLE city.building_history (
    version_id bigint NOT NULL,
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    ifc_guid text,
    name text,
    address text,
    storeys integer,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL,
    footprint public.geometry(MultiPolygon,28992),
    height double precision,
    volume double precision,
    valid_from timestamp with time zone NOT NULL,
    valid_to timestamp with time zone NOT NULL
)
PARTITION BY HASH (source);
CREATE FOREIGN TABLE city.building_history_shard_1 (
    version_id bigint NOT NULL,
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    ifc_guid text,
    name text,
    address text,
    storeys integer,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL,
    footprint public.geometry(MultiPolygon,28992),
    height double precision,
    volume double precision,
    valid_from timestamp with time zone NOT NULL,
    valid_to timestamp with time zone NOT NULL
)
SERVER east
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'building_history'
);
CREATE FOREIGN TABLE city.building_history_shard_2 (
    version_id bigint NOT NULL,
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    ifc_guid text,
    name text,
    address text,
    storeys integer,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL,
    footprint public.geometry(MultiPolygon,28992),
    height double precision,
    volume double precision,
    valid_from timestamp with time zone NOT NULL,
    valid_to timestamp with time zone NOT NULL
)
SERVER west
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'building_history'
);
CREATE FOREIGN TABLE city.building_shard_1 (
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    ifc_guid text,
    name text,
    address text,
    storeys integer,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL,
    footprint public.geometry(MultiPolygon,28992),
    height double precision,
    volume double precision,
    valid_from timestamp with time zone NOT NULL
)
SERVER east
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'building'
);
CREATE FOREIGN TABLE city.building_shard_2 (
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    ifc_guid text,
    name text,
    address text,
    storeys integer,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL,
    footprint public.geometry(MultiPolygon,28992),
    height double precision,
    volume double precision,
    valid_from timestamp with time zone NOT NULL
)
SERVER west
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'building'
);
CREATE TABLE city.feature (
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    kind text NOT NULL,
    name text,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(GeometryZ,28992) NOT NULL
)
PARTITION BY HASH (source);
CREATE FOREIGN TABLE city.feature_shard_1 (
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    kind text NOT NULL,
    name text,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(GeometryZ,28992) NOT NULL
)
SERVER east
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'feature'
);
CREATE FOREIGN TABLE city.feature_shard_2 (
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    kind text NOT NULL,
    name text,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(GeometryZ,28992) NOT NULL
)
SERVER west
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'feature'
);
CREATE TABLE city.installation (
    id bigint NOT NULL,
    source text NOT NULL,
    building_id bigint NOT NULL,
    kind text NOT NULL,
    name text,
    function text,
    ifc_guid text,
    ifc_class text,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL
)
PARTITION BY HASH (source);
CREATE FOREIGN TABLE city.installation_shard_1 (
    id bigint NOT NULL,
    source text NOT NULL,
    building_id bigint NOT NULL,
    kind text NOT NULL,
    name text,
    function text,
    ifc_guid text,
    ifc_class text,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL
)
SERVER east
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'installation'
);
CREATE FOREIGN TABLE city.installation_shard_2 (
    id bigint NOT NULL,
    source text NOT NULL,
    building_id bigint NOT NULL,
    kind text NOT NULL,
    name text,
    function text,
    ifc_guid text,
    ifc_class text,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL
)
SERVER west
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'installation'
);
SET default_table_access_method = heap;
CREATE TABLE city.lod3_city (
    format_version integer NOT NULL,
    srid integer NOT NULL,
    identity uuid DEFAULT gen_random_uuid() NOT NULL,
    shard integer,
    servers text[]
);
CREATE TABLE city.surface (
    id bigint NOT NULL,
    source text NOT NULL,
    building_id bigint NOT NULL,
    parent_id bigint,
    kind text NOT NULL,
    ifc_guid text,
    area double precision NOT NULL,
    slope double precision,
    azimuth double precision,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL
)
PARTITION BY HASH (source);
CREATE VIEW city.opening WITH (security_invoker='true') AS
 SELECT surface.id,
    surface.source,
    surface.building_id,
    surface.parent_id,
    surface.kind,
    surface.ifc_guid,
    surface.area,
    surface.slope,
    surface.azimuth,
    surface.geom
   FROM city.surface
  WHERE (surface.kind = ANY (ARRAY['Window'::text, 'Door'::text]));
CREATE VIEW city.roof WITH (security_invoker='true') AS
 SELECT surface.id,
    surface.source,
    surface.building_id,
    surface.parent_id,
    surface.kind,
    surface.ifc_guid,
    surface.area,
    surface.slope,
    surface.azimuth,
    surface.geom
   FROM city.surface
  WHERE (surface.kind = 'RoofSurface'::text);
CREATE TABLE city.room (
    id bigint NOT NULL,
    source text NOT NULL,
    building_id bigint NOT NULL,
    kind text NOT NULL,
    name text,
    function text,
    ifc_guid text,
    ifc_class text,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL
)
PARTITION BY HASH (source);
CREATE FOREIGN TABLE city.room_shard_1 (
    id bigint NOT NULL,
    source text NOT NULL,
    building_id bigint NOT NULL,
    kind text NOT NULL,
    name text,
    function text,
    ifc_guid text,
    ifc_class text,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL
)
SERVER east
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'room'
);
CREATE FOREIGN TABLE city.room_shard_2 (
    id bigint NOT NULL,
    source text NOT NULL,
    building_id bigint NOT NULL,
    kind text NOT NULL,
    name text,
    function text,
    ifc_guid text,
    ifc_class text,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL
)
SERVER west
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'room'
);
CREATE TABLE city.source (
    name text NOT NULL,
    data bytea NOT NULL,
    options jsonb DEFAULT '{}'::jsonb NOT NULL,
    status text DEFAULT 'done'::text NOT NULL,
    error text,
    report jsonb,
    imported_at timestamp with time zone,
    queued_at timestamp with time zone,
    digest bytea
)
PARTITION BY HASH (name);
CREATE FOREIGN TABLE city.source_shard_1 (
    name text NOT NULL,
    data bytea NOT NULL,
    options jsonb DEFAULT '{}'::jsonb NOT NULL,
    status text DEFAULT 'done'::text NOT NULL,
    error text,
    report jsonb,
    imported_at timestamp with time zone,
    queued_at timestamp with time zone,
    digest bytea
)
SERVER east
OPTIONS (
    async_capable 'true',
    fetch_size '10',
    schema_name 'city',
    table_name 'source'
);
CREATE FOREIGN TABLE city.source_shard_2 (
    name text NOT NULL,
    data bytea NOT NULL,
    options jsonb DEFAULT '{}'::jsonb NOT NULL,
    status text DEFAULT 'done'::text NOT NULL,
    error text,
    report jsonb,
    imported_at timestamp with time zone,
    queued_at timestamp with time zone,
    digest bytea
)
SERVER west
OPTIONS (
    async_capable 'true',
    fetch_size '10',
    schema_name 'city',
    table_name 'source'
);
CREATE FOREIGN TABLE city.surface_shard_1 (
    id bigint NOT NULL,
    source text NOT NULL,
    building_id bigint NOT NULL,
    parent_id bigint,
    kind text NOT NULL,
    ifc_guid text,
    area double precision NOT NULL,
    slope double precision,
    azimuth double precision,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL
)
SERVER east
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'surface'
);
CREATE FOREIGN TABLE city.surface_shard_2 (
    id bigint NOT NULL,
    source text NOT NULL,
    building_id bigint NOT NULL,
    parent_id bigint,
    kind text NOT NULL,
    ifc_guid text,
    area double precision NOT NULL,
    slope double precision,
    azimuth double precision,
    geom public.geometry(MultiPolygonZ,28992) NOT NULL
)
SERVER west
OPTIONS (
    async_capable 'true',
    fetch_size '500',
    schema_name 'city',
    table_name 'surface'
);
CREATE VIEW city.wall WITH (security_invoker='true') AS
 SELECT surface.id,
    surface.source,
    surface.building_id,
    surface.parent_id,
    surface.kind,
    surface.ifc_guid,
    surface.area,
    surface.slope,
    surface.azimuth,
    surface.geom
   FROM city.surface
  WHERE (surface.kind = 'WallSurface'::text);
ALTER TABLE ONLY city.building_history ATTACH PARTITION city.building_history_shard_1 FOR VALUES WITH (modulus 2, remainder 0);
ALTER TABLE ONLY city.building_history ATTACH PARTITION city.building_history_shard_2 FOR VALUES WITH (modulus 2, remainder 1);
ALTER TABLE ONLY city.building ATTACH PARTITION city.building_shard_1 FOR VALUES WITH (modulus 2, remainder 0);
ALTER TABLE ONLY city.building ATTACH PARTITION city.building_shard_2 FOR VALUES WITH (modulus 2, remainder 1);
ALTER TABLE ONLY city.feature ATTACH PARTITION city.feature_shard_1 FOR VALUES WITH (modulus 2, remainder 0);
ALTER TABLE ONLY city.feature ATTACH PARTITION city.feature_shard_2 FOR VALUES WITH (modulus 2, remainder 1);
ALTER TABLE ONLY city.installation ATTACH PARTITION city.installation_shard_1 FOR VALUES WITH (modulus 2, remainder 0);
ALTER TABLE ONLY city.installation ATTACH PARTITION city.installation_shard_2 FOR VALUES WITH (modulus 2, remainder 1);
ALTER TABLE ONLY city.room ATTACH PARTITION city.room_shard_1 FOR VALUES WITH (modulus 2, remainder 0);
ALTER TABLE ONLY city.room ATTACH PARTITION city.room_shard_2 FOR VALUES WITH (modulus 2, remainder 1);
ALTER TABLE ONLY city.source ATTACH PARTITION city.source_shard_1 FOR VALUES WITH (modulus 2, remainder 0);
ALTER TABLE ONLY city.source ATTACH PARTITION city.source_shard_2 FOR VALUES WITH (modulus 2, remainder 1);
ALTER TABLE ONLY city.surface ATTACH PARTITION city.surface_shard_1 FOR VALUES WITH (modulus 2, remainder 0);
ALTER TABLE ONLY city.surface ATTACH PARTITION city.surface_shard_2 FOR VALUES WITH (modulus 2, remainder 1);
COPY city.lod3_city (format_version, srid, identity, shard, servers) FROM stdin;
1	28992	8de8cec9-c8f8-41f5-ba6a-1b2c366f0c31	\N	{east,west}
\.
ALTER TABLE ONLY city.lod3_city
    ADD CONSTRAINT lod3_city_pkey PRIMARY KEY (format_version);
CREATE TRIGGER lod3_enlist BEFORE UPDATE OF shard ON city.lod3_city FOR EACH ROW EXECUTE FUNCTION public._lod3_enlist();
CREATE TRIGGER lod3_supersede AFTER INSERT OR UPDATE OF data, options, status ON city.source FOR EACH ROW WHEN (((new.status = 'done'::text) AND (new.options @> '{"supersede": true}'::jsonb))) EXECUTE FUNCTION public._lod3_supersede_on_all_shards();
