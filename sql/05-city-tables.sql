
-- A city's tables
--
-- They are ordinary tables that a function creates. As members of the extension they would fire
-- their triggers on restore, break pg_restore -j and lose their SRID.
--
-- All functions run with their caller's rights. Names reach dynamic SQL only through %I. Users may add
-- columns, so a statement lists those that it writes, and qualifies those that it reads beside another table.

CREATE FUNCTION lod3_create_city(city text, srid int) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  spatial text;
BEGIN
  IF city IS NULL OR city = '' OR city::name::text <> city OR srid IS NULL THEN
    RAISE 'a city needs a name of 1 to 63 bytes and an SRID' USING ERRCODE = 'invalid_parameter_value';
  END IF;
  PERFORM _lod3_check_options(jsonb_build_object('srid', srid)) WHERE srid <> 0;
  IF _lod3_is_city(city) THEN
    RAISE 'the city "%" exists already', city USING ERRCODE = 'duplicate_schema';
  END IF;
  IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = city) THEN
    EXECUTE format('CREATE SCHEMA %I', city);
  END IF;

  EXECUTE format($tables$
    -- It has no key, because a data-only restore brings a second row. The next import drops the first.
    CREATE TABLE %1$I.lod3_city (
      format_version int NOT NULL,
      srid int NOT NULL,
      identity uuid NOT NULL DEFAULT gen_random_uuid(),
      -- Its place among the shards of a larger city, from 1; or else the servers of its own shards.
      shard int,
      servers text[]
    );
    INSERT INTO %1$I.lod3_city VALUES (2, %2$s);

    -- One sequence numbers all rows, so that a shard can be given a range of its own.
    CREATE SEQUENCE %1$I.ids;

    CREATE TABLE %1$I.source (
      name text PRIMARY KEY,
      data bytea %3$s NOT NULL,
      options jsonb NOT NULL DEFAULT '{}',
      status text NOT NULL DEFAULT 'done' CHECK (status IN ('queued', 'done', 'failed')),
      error text,
      report jsonb %3$s,
      imported_at timestamptz,
      queued_at timestamptz,
      digest bytea
    );
    CREATE INDEX ON %1$I.source (queued_at) WHERE status = 'queued';

    CREATE TABLE %1$I.building (
      id bigint PRIMARY KEY,
      source text NOT NULL REFERENCES %1$I.source ON UPDATE CASCADE ON DELETE CASCADE,
      object_id text NOT NULL,
      ifc_guid text,
      name text,
      address text,
      storeys int,
      attributes jsonb NOT NULL,
      model citymodel %3$s NOT NULL,
      geom geometry(MultiPolygonZ, %2$s) %3$s NOT NULL,
      footprint geometry(MultiPolygon, %2$s),
      height float8,
      volume float8,
      valid_from timestamptz NOT NULL,
      quality text,
      lod text
    );
    CREATE INDEX ON %1$I.building (source);
    CREATE INDEX ON %1$I.building USING gist (footprint);

    CREATE TABLE %1$I.building_history (
      version_id bigint PRIMARY KEY,
      %4$s,
      valid_to timestamptz NOT NULL,
      quality text,
      lod text
    );
    CREATE INDEX ON %1$I.building_history (id);
    CREATE INDEX ON %1$I.building_history USING gist (footprint);

    CREATE TABLE %1$I.surface (
      id bigint PRIMARY KEY,
      source text NOT NULL,
      building_id bigint NOT NULL REFERENCES %1$I.building ON DELETE CASCADE,
      parent_id bigint,
      kind text NOT NULL,
      ifc_guid text,
      area float8 NOT NULL,
      slope float8,
      azimuth float8,
      geom geometry(MultiPolygonZ, %2$s) %3$s NOT NULL
    );

    CREATE TABLE %1$I.installation (
      id bigint PRIMARY KEY,
      source text NOT NULL,
      building_id bigint NOT NULL REFERENCES %1$I.building ON DELETE CASCADE,
      kind text NOT NULL,
      name text,
      function text,
      ifc_guid text,
      ifc_class text,
      geom geometry(MultiPolygonZ, %2$s) %3$s NOT NULL
    );
    CREATE TABLE %1$I.room (
      LIKE %1$I.installation INCLUDING ALL,
      FOREIGN KEY (building_id) REFERENCES %1$I.building ON DELETE CASCADE
    );
    -- All that is no building: trees, roads, bridges.
    CREATE TABLE %1$I.feature (
      id bigint PRIMARY KEY,
      source text NOT NULL REFERENCES %1$I.source ON UPDATE CASCADE ON DELETE CASCADE,
      object_id text NOT NULL,
      kind text NOT NULL,
      name text,
      attributes jsonb NOT NULL,
      model citymodel %3$s NOT NULL,
      geom geometry(GeometryZ, %2$s) %3$s NOT NULL,
      valid_from timestamptz NOT NULL DEFAULT now()
    );
    CREATE INDEX ON %1$I.feature (source);
    CREATE INDEX ON %1$I.surface (building_id);
    CREATE INDEX ON %1$I.installation (building_id);
    CREATE INDEX ON %1$I.room (building_id);

    CREATE TRIGGER lod3_enlist BEFORE UPDATE OF shard ON %1$I.lod3_city
      FOR EACH ROW EXECUTE FUNCTION _lod3_enlist();
    CREATE TRIGGER lod3_unqueue BEFORE UPDATE OF data, options ON %1$I.source
      FOR EACH ROW WHEN (NEW.queued_at IS NOT DISTINCT FROM OLD.queued_at) EXECUTE FUNCTION _lod3_unqueue();
    -- After the row is written: an upsert fires both kinds of BEFORE trigger, and would convert twice.
    CREATE TRIGGER lod3_convert AFTER INSERT OR UPDATE OF data, options, status ON %1$I.source
      FOR EACH ROW WHEN (NEW.status = 'done') EXECUTE FUNCTION _lod3_convert_source();
    CREATE TRIGGER lod3_rename AFTER UPDATE OF name ON %1$I.source
      FOR EACH ROW WHEN (NEW.name <> OLD.name) EXECUTE FUNCTION _lod3_rename_source();
    CREATE TRIGGER lod3_archive_all BEFORE TRUNCATE ON %1$I.building
      FOR EACH STATEMENT EXECUTE FUNCTION _lod3_archive();
  $tables$, city, srid, _lod3_compression(), _lod3_version_definition(srid));
  PERFORM _lod3_create_ledgers(city, srid), _lod3_link_ledgers(city);
  PERFORM _lod3_create_surface_views(city), _lod3_create_views(city), _lod3_describe(city);

  -- An index for three dimensions serves &&& but not &&, so each table has both.
  FOREACH spatial IN ARRAY ARRAY['building', 'surface', 'installation', 'room', 'feature'] LOOP
    EXECUTE format('CREATE INDEX %3$I ON %1$I.%2$I USING gist (geom);
                    CREATE INDEX %4$I ON %1$I.%2$I USING gist (geom gist_geometry_ops_nd)',
                   city, spatial, spatial || '_geom_2d', spatial || '_geom_3d');
  END LOOP;
END
$function$;
COMMENT ON FUNCTION lod3_create_city IS 'Creates a schema with the tables of a city; srid 0 keeps project coordinates';

-- The default, pglz, would take longer over a file than converting it does.
CREATE FUNCTION _lod3_compression() RETURNS text
  LANGUAGE sql STABLE STRICT PARALLEL SAFE
  RETURN (SELECT coalesce(max('COMPRESSION lz4'), '') FROM pg_settings
          WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals));
COMMENT ON FUNCTION _lod3_compression IS 'Internal: the clause for a column of large values';

CREATE FUNCTION _lod3_version_definition(srid int) RETURNS text
  LANGUAGE sql STABLE STRICT PARALLEL SAFE
  RETURN format('id bigint NOT NULL, source text NOT NULL, object_id text NOT NULL, ifc_guid text, name text,
                 address text, storeys int, attributes jsonb NOT NULL, model citymodel %2$s NOT NULL,
                 geom geometry(MultiPolygonZ, %1$s) %2$s NOT NULL, footprint geometry(MultiPolygon, %1$s),
                 height float8, volume float8, valid_from timestamptz NOT NULL', srid, _lod3_compression());
COMMENT ON FUNCTION _lod3_version_definition IS 'Internal: the first columns of a table that holds copies of buildings';

-- A ledger is a table that remembers what is not on the map.
CREATE FUNCTION _lod3_create_ledgers(city text, srid int) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  EXECUTE format($ledgers$
    CREATE TABLE %1$I.feature_history (
      version_id bigint PRIMARY KEY,
      id bigint NOT NULL,
      source text NOT NULL,
      object_id text NOT NULL,
      kind text NOT NULL,
      name text,
      attributes jsonb NOT NULL,
      model citymodel %3$s NOT NULL,
      geom geometry(GeometryZ, %2$s) %3$s NOT NULL,
      valid_from timestamptz NOT NULL,
      valid_to timestamptz NOT NULL
    );
    CREATE INDEX ON %1$I.feature_history (id);
    CREATE INDEX ON %1$I.feature_history USING gist (geom);

    CREATE TABLE %1$I.superseded (%4$s, quality text, lod text, superseded_by text, own_columns jsonb,
                                  PRIMARY KEY (id));
    CREATE INDEX ON %1$I.superseded (source);
    CREATE INDEX ON %1$I.superseded USING gist (footprint);

    CREATE TABLE %1$I.lod3_claim (
      source text,
      part int,
      imported_at timestamptz NOT NULL,
      footprint geometry(Polygon, %2$s) NOT NULL,
      PRIMARY KEY (source, part)
    );
    CREATE INDEX ON %1$I.lod3_claim USING gist (footprint);
    ALTER TABLE %1$I.lod3_city REPLICA IDENTITY FULL;
  $ledgers$, city, srid, _lod3_compression(), _lod3_version_definition(srid));
END
$function$;
COMMENT ON FUNCTION _lod3_create_ledgers IS 'Internal: the tables for past features, superseded buildings and claims';

-- A coordinator has none of this, since its shards keep their own rows right.
CREATE FUNCTION _lod3_link_ledgers(city text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  versioned text;
BEGIN
  EXECUTE format($links$
    ALTER TABLE %1$I.superseded ADD FOREIGN KEY (source) REFERENCES %1$I.source ON UPDATE CASCADE ON DELETE CASCADE;
    CREATE INDEX ON %1$I.building (valid_from);
    CREATE INDEX ON %1$I.building_history (valid_to);
    CREATE INDEX ON %1$I.building_history USING gist (geom);

    -- Two files in one row of source could be more than pg_dump can write.
    CREATE TABLE %1$I.lod3_revision (
      source text PRIMARY KEY REFERENCES %1$I.source ON UPDATE CASCADE ON DELETE CASCADE,
      data bytea %2$s NOT NULL,
      options jsonb NOT NULL
    );

    CREATE VIEW %1$I.lod3_request AS
      SELECT NULL::text AS action, NULL::text AS name, NULL::bytea AS data, NULL::jsonb AS options,
             NULL::timestamptz AS moment, NULL::text AS detail WHERE false;
    CREATE TRIGGER lod3_serve INSTEAD OF INSERT ON %1$I.lod3_request FOR EACH ROW EXECUTE FUNCTION _lod3_serve();
    -- A request runs with the rights of whoever makes it.
    GRANT INSERT ON %1$I.lod3_request TO PUBLIC;

    CREATE TRIGGER lod3_lock BEFORE UPDATE OF name, data, options, status OR DELETE ON %1$I.source
      FOR EACH STATEMENT EXECUTE FUNCTION _lod3_lock_for_statement();
    CREATE TRIGGER lod3_vet BEFORE INSERT OR UPDATE OF data, options ON %1$I.source
      FOR EACH ROW EXECUTE FUNCTION _lod3_vet_source();
    CREATE TRIGGER lod3_lock BEFORE UPDATE OF model, footprint OR DELETE OR TRUNCATE ON %1$I.building
      FOR EACH STATEMENT EXECUTE FUNCTION _lod3_lock_for_statement();
    CREATE TRIGGER lod3_withdraw AFTER DELETE ON %1$I.building REFERENCING OLD TABLE AS withdrawn
      FOR EACH STATEMENT EXECUTE FUNCTION _lod3_withdraw();
    CREATE TRIGGER lod3_withdraw AFTER DELETE ON %1$I.superseded REFERENCING OLD TABLE AS withdrawn
      FOR EACH STATEMENT EXECUTE FUNCTION _lod3_withdraw();
    CREATE TRIGGER lod3_withdraw_all AFTER TRUNCATE ON %1$I.building
      FOR EACH STATEMENT EXECUTE FUNCTION _lod3_withdraw();
    CREATE TRIGGER lod3_archive_all BEFORE TRUNCATE ON %1$I.feature
      FOR EACH STATEMENT EXECUTE FUNCTION _lod3_archive();
  $links$, city, _lod3_compression());
  FOREACH versioned IN ARRAY ARRAY['building', 'feature'] LOOP
    EXECUTE format('CREATE TRIGGER lod3_archive AFTER DELETE OR UPDATE OF %s ON %I.%I
                      FOR EACH ROW EXECUTE FUNCTION _lod3_archive()',
                   _lod3_list(_lod3_content_columns(versioned)), city, versioned);
  END LOOP;
END
$function$;
COMMENT ON FUNCTION _lod3_link_ledgers IS 'Internal: the keys and triggers that keep a city''s ledgers right';

CREATE FUNCTION _lod3_create_surface_views(city text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  EXECUTE format($views$
    CREATE VIEW %1$I.roof WITH (security_invoker) AS SELECT * FROM %1$I.surface WHERE kind = 'RoofSurface';
    CREATE VIEW %1$I.wall WITH (security_invoker) AS SELECT * FROM %1$I.surface WHERE kind = 'WallSurface';
    CREATE VIEW %1$I.opening WITH (security_invoker) AS SELECT * FROM %1$I.surface WHERE kind IN ('Window', 'Door');
  $views$, city);
END
$function$;
COMMENT ON FUNCTION _lod3_create_surface_views IS 'Internal: the views of a city''s surfaces, by their kind';

CREATE FUNCTION _lod3_create_views(city text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  EXECUTE format($views$
    CREATE VIEW %1$I.scene WITH (security_invoker) AS
      SELECT id, source, building_id, kind, geom FROM %1$I.surface
      UNION ALL
      SELECT id, source, building_id, kind, geom FROM %1$I.installation
      UNION ALL
      SELECT id, source, id, 'Building', geom FROM %1$I.building
       WHERE NOT EXISTS (SELECT FROM %1$I.surface WHERE surface.building_id = building.id);

    CREATE VIEW %1$I.queue WITH (security_invoker) AS
      SELECT source.name, source.queued_at, ticket.started_at, coalesce(ticket.attempts, 0) AS attempts
        FROM %1$I.source, LATERAL (
               SELECT max(started_at) AS started_at, max(attempts) AS attempts FROM _lod3_ticket AS ticket
                WHERE ticket.source_table = %2$L::regclass AND ticket.queued_at = source.queued_at) AS ticket
       WHERE source.status = 'queued';
  $views$, city, format('%I.source', city));
  -- The planner puts this function in the place of lod3_city_at. Such a body follows a renamed schema.
  IF current_setting('server_version_num')::int >= 140000 THEN
    EXECUTE format($past$
      CREATE FUNCTION %1$I.lod3_buildings_at(moment timestamptz) RETURNS %2$s LANGUAGE sql STABLE PARALLEL SAFE
        BEGIN ATOMIC %3$s; END;
      COMMENT ON FUNCTION %1$I.lod3_buildings_at IS 'Internal: use lod3_city_at'
    $past$, city, pg_get_function_result('lod3_city_at(timestamptz, text)'::regprocedure), _lod3_query_of_past(city));
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_create_views IS 'Internal: the views of a city''s scene, queue and past';

CREATE FUNCTION _lod3_is_city(city text) RETURNS boolean
  LANGUAGE sql VOLATILE STRICT PARALLEL SAFE
  RETURN EXISTS (SELECT FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
                  WHERE nspname::text = city AND relname = 'lod3_city');
COMMENT ON FUNCTION _lod3_is_city IS 'Internal: whether a schema holds a city';

CREATE FUNCTION _lod3_city(city text, OUT format_version int, OUT srid int, OUT shard int, OUT servers text[],
                           OUT copies int)
  LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF _lod3_is_city(city) IS NOT TRUE THEN
    RAISE 'there is no city "%"', city USING ERRCODE = 'invalid_parameter_value', HINT = 'Call lod3_create_city.';
  END IF;
  EXECUTE format('SELECT min(format_version), max(srid), max(shard), max(servers), count(*) FROM %I.lod3_city', city)
    INTO format_version, srid, shard, servers, copies;
  IF (format_version BETWEEN 1 AND 2) IS NOT TRUE THEN
    RAISE 'the city "%" has format version %, and this release reads 1 and 2', city, format_version
      USING ERRCODE = 'feature_not_supported';
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_city IS 'Internal: what a city says of itself, if this release can read it';

CREATE FUNCTION _lod3_open_city(city text) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  facts record := _lod3_city(city);
BEGIN
  IF facts.format_version < 2 THEN
    PERFORM lod3_upgrade_city(city);
  ELSIF facts.copies > 1 AND has_table_privilege(format('%I.lod3_city', city), 'DELETE') THEN
    EXECUTE format('DELETE FROM %1$I.lod3_city WHERE ctid < (SELECT max(ctid) FROM %1$I.lod3_city)', city);
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_open_city IS 'Internal: readies a city for writing, which a restored one may not be';

CREATE FUNCTION _lod3_owner(city text) RETURNS oid
  LANGUAGE sql STABLE STRICT PARALLEL SAFE
  RETURN (SELECT relowner FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
           WHERE nspname::text = city AND relname = 'source');
COMMENT ON FUNCTION _lod3_owner IS 'Internal: the role that owns a city''s tables';

-- These are the columns of building or of feature that a file fills.
CREATE FUNCTION _lod3_content_columns(versioned text) RETURNS text[]
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
  RETURN CASE versioned WHEN 'feature' THEN '{object_id, kind, name, attributes, model, geom}'::text[]
         ELSE '{object_id, ifc_guid, name, address, storeys, attributes, model, geom, footprint, height, volume,
                quality, lod}'
         END;
COMMENT ON FUNCTION _lod3_content_columns IS 'Internal: the columns whose change makes a version';

CREATE FUNCTION _lod3_list(columns text[], prefix text DEFAULT '') RETURNS text
  LANGUAGE sql STABLE STRICT PARALLEL SAFE
  RETURN prefix || array_to_string(columns, ', ' || prefix);
COMMENT ON FUNCTION _lod3_list IS 'Internal: quoted names of columns, as a list for a statement';
