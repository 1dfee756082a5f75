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
SET default_table_access_method = heap;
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
);
ALTER TABLE ONLY city.building ALTER COLUMN model SET COMPRESSION lz4;
ALTER TABLE ONLY city.building ALTER COLUMN geom SET COMPRESSION lz4;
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
);
ALTER TABLE ONLY city.building_history ALTER COLUMN model SET COMPRESSION lz4;
ALTER TABLE ONLY city.building_history ALTER COLUMN geom SET COMPRESSION lz4;
CREATE TABLE city.feature (
    id bigint NOT NULL,
    source text NOT NULL,
    object_id text NOT NULL,
    kind text NOT NULL,
    name text,
    attributes jsonb NOT NULL,
    model public.citymodel NOT NULL,
    geom public.geometry(GeometryZ,28992) NOT NULL
);
ALTER TABLE ONLY city.feature ALTER COLUMN model SET COMPRESSION lz4;
ALTER TABLE ONLY city.feature ALTER COLUMN geom SET COMPRESSION lz4;
CREATE SEQUENCE city.ids
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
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
);
ALTER TABLE ONLY city.installation ALTER COLUMN geom SET COMPRESSION lz4;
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
);
ALTER TABLE ONLY city.surface ALTER COLUMN geom SET COMPRESSION lz4;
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
);
ALTER TABLE ONLY city.room ALTER COLUMN geom SET COMPRESSION lz4;
CREATE TABLE city.source (
    name text NOT NULL,
    data bytea NOT NULL,
    options jsonb DEFAULT '{}'::jsonb NOT NULL,
    status text DEFAULT 'done'::text NOT NULL,
    error text,
    report jsonb,
    imported_at timestamp with time zone,
    queued_at timestamp with time zone,
    digest bytea,
    CONSTRAINT source_status_check CHECK ((status = ANY (ARRAY['queued'::text, 'done'::text, 'failed'::text])))
);
ALTER TABLE ONLY city.source ALTER COLUMN data SET COMPRESSION lz4;
ALTER TABLE ONLY city.source ALTER COLUMN report SET COMPRESSION lz4;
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
COPY city.building (id, source, object_id, ifc_guid, name, address, storeys, attributes, model, geom, footprint, height, volume, valid_from) FROM stdin;
1000000000001	permit	new	\N	\N	\N	\N	{}	{"type":"CityJSON","version":"2.0","transform":{"scale":[1.0,1.0,1.0],"translate":[155001.0,463000.0,0.0]},"CityObjects":{"new":{"type":"Building","geometry":[{"type":"Solid","lod":"2","boundaries":[[[[0,1,2,3]],[[0,3,4,5]],[[3,2,6,7,4]],[[2,1,8,6]],[[1,0,5,9,8]],[[5,4,7,9]],[[6,8,9,7]]]],"semantics":{"surfaces":[{"type":"GroundSurface"},{"type":"WallSurface"},{"type":"RoofSurface"}],"values":[[0,1,1,1,1,2,2]]}}]}},"vertices":[[0,0,0],[0,8,0],[10,8,0],[10,0,0],[10,0,3],[0,0,3],[10,8,3],[10,4,6],[0,8,3],[0,4,6]],"metadata":{"referenceSystem":"https://www.opengis.net/def/crs/EPSG/0/28992"},"lod3_report":{"schema":"CityJSON 2.0","objects":{"Building":1},"georeference":{"rule":"file","name":"https://www.opengis.net/def/crs/EPSG/0/28992","srid":28992,"corrections":[]},"left_out":{},"invalid":{},"warnings":[]}}	01060000A040710000070000000103000080010000000500000000000000C8EB02410000000060421C41000000000000000000000000C8EB02410000000080421C4100000000000000000000000018EC02410000000080421C4100000000000000000000000018EC02410000000060421C41000000000000000000000000C8EB02410000000060421C4100000000000000000103000080010000000500000000000000C8EB02410000000060421C4100000000000000000000000018EC02410000000060421C4100000000000000000000000018EC02410000000060421C41000000000000084000000000C8EB02410000000060421C41000000000000084000000000C8EB02410000000060421C410000000000000000010300008001000000060000000000000018EC02410000000060421C4100000000000000000000000018EC02410000000080421C4100000000000000000000000018EC02410000000080421C4100000000000008400000000018EC02410000000070421C4100000000000018400000000018EC02410000000060421C4100000000000008400000000018EC02410000000060421C410000000000000000010300008001000000050000000000000018EC02410000000080421C41000000000000000000000000C8EB02410000000080421C41000000000000000000000000C8EB02410000000080421C4100000000000008400000000018EC02410000000080421C4100000000000008400000000018EC02410000000080421C4100000000000000000103000080010000000600000000000000C8EB02410000000080421C41000000000000000000000000C8EB02410000000060421C41000000000000000000000000C8EB02410000000060421C41000000000000084000000000C8EB02410000000070421C41000000000000184000000000C8EB02410000000080421C41000000000000084000000000C8EB02410000000080421C4100000000000000000103000080010000000500000000000000C8EB02410000000060421C4100000000000008400000000018EC02410000000060421C4100000000000008400000000018EC02410000000070421C41000000000000184000000000C8EB02410000000070421C41000000000000184000000000C8EB02410000000060421C410000000000000840010300008001000000050000000000000018EC02410000000080421C41000000000000084000000000C8EB02410000000080421C41000000000000084000000000C8EB02410000000070421C4100000000000018400000000018EC02410000000070421C4100000000000018400000000018EC02410000000080421C410000000000000840	010600002040710000010000000103000000010000000500000000000000C8EB02410000000060421C4100000000C8EB02410000000080421C410000000018EC02410000000080421C410000000018EC02410000000060421C4100000000C8EB02410000000060421C41	6	360	2026-12-24 17:52:32.391063+00
\.
COPY city.building_history (version_id, id, source, object_id, ifc_guid, name, address, storeys, attributes, model, geom, footprint, height, volume, valid_from, valid_to) FROM stdin;
\.
COPY city.feature (id, source, object_id, kind, name, attributes, model, geom) FROM stdin;
\.
COPY city.installation (id, source, building_id, kind, name, function, ifc_guid, ifc_class, geom) FROM stdin;
\.
COPY city.lod3_city (format_version, srid, identity, shard, servers) FROM stdin;
1	28992	ad69d3da-ce45-4904-aabe-39d551f9a252	1	\N
\.
COPY city.room (id, source, building_id, kind, name, function, ifc_guid, ifc_class, geom) FROM stdin;
\.
COPY city.source (name, data, options, status, error, report, imported_at, queued_at, digest) FROM stdin;
permit	\\x7b2274797065223a22436974794a534f4e222c2276657273696f6e223a22322e30222c227472616e73666f726d223a7b227363616c65223a5b312e302c312e302c312e305d2c227472616e736c617465223a5b3135353030312e302c3436333030302e302c302e305d7d2c22436974794f626a65637473223a7b226e6577223a7b2274797065223a224275696c64696e67222c2267656f6d65747279223a5b7b2274797065223a22536f6c6964222c226c6f64223a2232222c22626f756e646172696573223a5b5b5b5b302c312c322c335d5d2c5b5b302c332c342c355d5d2c5b5b332c322c362c372c345d5d2c5b5b322c312c382c365d5d2c5b5b312c302c352c392c385d5d2c5b5b352c342c372c395d5d2c5b5b362c382c392c375d5d5d5d2c2273656d616e74696373223a7b227375726661636573223a5b7b2274797065223a2247726f756e6453757266616365227d2c7b2274797065223a2257616c6c53757266616365227d2c7b2274797065223a22526f6f6653757266616365227d5d2c2276616c756573223a5b5b302c312c312c312c312c322c325d5d7d7d5d7d7d2c227665727469636573223a5b5b302c302c305d2c5b302c382c305d2c5b31302c382c305d2c5b31302c302c305d2c5b31302c302c335d2c5b302c302c335d2c5b31302c382c335d2c5b31302c342c365d2c5b302c382c335d2c5b302c342c365d5d2c226d65746164617461223a7b227265666572656e636553797374656d223a2268747470733a2f2f7777772e6f70656e6769732e6e65742f6465662f6372732f455053472f302f3238393932222c2267656f67726170686963616c457874656e74223a5b3135353030312e302c3436333030302e302c302e302c3135353031312e302c3436333030382e302c362e305d7d7d	{"supersede": true}	done	\N	{"schema": "CityJSON 2.0", "invalid": {}, "objects": {"Building": 1}, "left_out": {}, "warnings": [], "georeference": {"name": "https://www.opengis.net/def/crs/EPSG/0/28992", "rule": "file", "srid": 28992, "corrections": []}}	2026-12-24 17:52:32.391063+00	\N	\\x205e27e9e94c42597c82f721b4a3c9e93d2b69cb190698fe7ff2cd0ab999fded
\.
COPY city.surface (id, source, building_id, parent_id, kind, ifc_guid, area, slope, azimuth, geom) FROM stdin;
1000000000002	permit	1000000000001	\N	GroundSurface	\N	80	180	\N	01060000A040710000010000000103000080010000000500000000000000C8EB02410000000060421C41000000000000000000000000C8EB02410000000080421C4100000000000000000000000018EC02410000000080421C4100000000000000000000000018EC02410000000060421C41000000000000000000000000C8EB02410000000060421C410000000000000000
1000000000003	permit	1000000000001	\N	WallSurface	\N	132	\N	\N	01060000A040710000040000000103000080010000000500000000000000C8EB02410000000060421C4100000000000000000000000018EC02410000000060421C4100000000000000000000000018EC02410000000060421C41000000000000084000000000C8EB02410000000060421C41000000000000084000000000C8EB02410000000060421C410000000000000000010300008001000000060000000000000018EC02410000000060421C4100000000000000000000000018EC02410000000080421C4100000000000000000000000018EC02410000000080421C4100000000000008400000000018EC02410000000070421C4100000000000018400000000018EC02410000000060421C4100000000000008400000000018EC02410000000060421C410000000000000000010300008001000000050000000000000018EC02410000000080421C41000000000000000000000000C8EB02410000000080421C41000000000000000000000000C8EB02410000000080421C4100000000000008400000000018EC02410000000080421C4100000000000008400000000018EC02410000000080421C4100000000000000000103000080010000000600000000000000C8EB02410000000080421C41000000000000000000000000C8EB02410000000060421C41000000000000000000000000C8EB02410000000060421C41000000000000084000000000C8EB02410000000070421C41000000000000184000000000C8EB02410000000080421C41000000000000084000000000C8EB02410000000080421C410000000000000000
1000000000004	permit	1000000000001	\N	RoofSurface	\N	100	0	\N	01060000A040710000020000000103000080010000000500000000000000C8EB02410000000060421C4100000000000008400000000018EC02410000000060421C4100000000000008400000000018EC02410000000070421C41000000000000184000000000C8EB02410000000070421C41000000000000184000000000C8EB02410000000060421C410000000000000840010300008001000000050000000000000018EC02410000000080421C41000000000000084000000000C8EB02410000000080421C41000000000000084000000000C8EB02410000000070421C4100000000000018400000000018EC02410000000070421C4100000000000018400000000018EC02410000000080421C410000000000000840
\.
SELECT pg_catalog.setval('city.ids', 1000000000004, true);
ALTER TABLE ONLY city.building_history
    ADD CONSTRAINT building_history_pkey PRIMARY KEY (version_id);
ALTER TABLE ONLY city.building
    ADD CONSTRAINT building_pkey PRIMARY KEY (id);
ALTER TABLE ONLY city.feature
    ADD CONSTRAINT feature_pkey PRIMARY KEY (id);
ALTER TABLE ONLY city.installation
    ADD CONSTRAINT installation_pkey PRIMARY KEY (id);
ALTER TABLE ONLY city.lod3_city
    ADD CONSTRAINT lod3_city_pkey PRIMARY KEY (format_version);
ALTER TABLE ONLY city.room
    ADD CONSTRAINT room_pkey PRIMARY KEY (id);
ALTER TABLE ONLY city.source
    ADD CONSTRAINT source_pkey PRIMARY KEY (name);
ALTER TABLE ONLY city.surface
    ADD CONSTRAINT surface_pkey PRIMARY KEY (id);
CREATE INDEX building_footprint_idx ON city.building USING gist (footprint);
CREATE INDEX building_geom_2d ON city.building USING gist (geom);
CREATE INDEX building_geom_3d ON city.building USING gist (geom public.gist_geometry_ops_nd);
CREATE INDEX building_history_footprint_idx ON city.building_history USING gist (footprint);
CREATE INDEX building_history_id_idx ON city.building_history USING btree (id);
CREATE INDEX building_source_idx ON city.building USING btree (source);
CREATE INDEX feature_geom_2d ON city.feature USING gist (geom);
CREATE INDEX feature_geom_3d ON city.feature USING gist (geom public.gist_geometry_ops_nd);
CREATE INDEX feature_source_idx ON city.feature USING btree (source);
CREATE INDEX installation_building_id_idx ON city.installation USING btree (building_id);
CREATE INDEX installation_geom_2d ON city.installation USING gist (geom);
CREATE INDEX installation_geom_3d ON city.installation USING gist (geom public.gist_geometry_ops_nd);
CREATE INDEX room_building_id_idx ON city.room USING btree (building_id);
CREATE INDEX room_geom_2d ON city.room USING gist (geom);
CREATE INDEX room_geom_3d ON city.room USING gist (geom public.gist_geometry_ops_nd);
CREATE INDEX source_queued_at_idx ON city.source USING btree (queued_at) WHERE (status = 'queued'::text);
CREATE INDEX surface_building_id_idx ON city.surface USING btree (building_id);
CREATE INDEX surface_geom_2d ON city.surface USING gist (geom);
CREATE INDEX surface_geom_3d ON city.surface USING gist (geom public.gist_geometry_ops_nd);
CREATE TRIGGER lod3_archive AFTER DELETE OR UPDATE OF model ON city.building FOR EACH ROW EXECUTE FUNCTION public._lod3_archive();
CREATE TRIGGER lod3_archive_all BEFORE TRUNCATE ON city.building FOR EACH STATEMENT EXECUTE FUNCTION public._lod3_archive();
CREATE TRIGGER lod3_convert AFTER INSERT OR UPDATE OF data, options, status ON city.source FOR EACH ROW WHEN ((new.status = 'done'::text)) EXECUTE FUNCTION public._lod3_convert_source();
CREATE TRIGGER lod3_enlist BEFORE UPDATE OF shard ON city.lod3_city FOR EACH ROW EXECUTE FUNCTION public._lod3_enlist();
CREATE TRIGGER lod3_rename AFTER UPDATE OF name ON city.source FOR EACH ROW WHEN ((new.name <> old.name)) EXECUTE FUNCTION public._lod3_rename_source();
CREATE TRIGGER lod3_unqueue BEFORE UPDATE OF data, options ON city.source FOR EACH ROW WHEN ((NOT (new.queued_at IS DISTINCT FROM old.queued_at))) EXECUTE FUNCTION public._lod3_unqueue();
ALTER TABLE ONLY city.building
    ADD CONSTRAINT building_source_fkey FOREIGN KEY (source) REFERENCES city.source(name) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY city.feature
    ADD CONSTRAINT feature_source_fkey FOREIGN KEY (source) REFERENCES city.source(name) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY city.installation
    ADD CONSTRAINT installation_building_id_fkey FOREIGN KEY (building_id) REFERENCES city.building(id) ON DELETE CASCADE;
ALTER TABLE ONLY city.room
    ADD CONSTRAINT room_building_id_fkey FOREIGN KEY (building_id) REFERENCES city.building(id) ON DELETE CASCADE;
ALTER TABLE ONLY city.surface
    ADD CONSTRAINT surface_building_id_fkey FOREIGN KEY (building_id) REFERENCES city.building(id) ON DELETE CASCADE;
