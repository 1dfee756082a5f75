
-- A city's tables
--
-- They are ordinary tables that a function creates. As members of the extension they would fire
-- their triggers on restore, break pg_restore -j and lose their SRID.
--
-- All functions run with their caller's rights. Names reach dynamic SQL only through %I.

CREATE FUNCTION lod3_create_city(city text, srid int) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  -- The default, pglz, would take longer over a file than converting it does.
  compression text := (SELECT 'COMPRESSION lz4' FROM pg_settings
                        WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals));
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
    CREATE TABLE %1$I.lod3_city (
      format_version int PRIMARY KEY,
      srid int NOT NULL,
      identity uuid NOT NULL DEFAULT gen_random_uuid(),
      -- Its place among the shards of a larger city, from 1; or else the servers of its own shards.
      shard int,
      servers text[]
    );
    INSERT INTO %1$I.lod3_city VALUES (1, %2$s);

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
      valid_from timestamptz NOT NULL
    );
    CREATE INDEX ON %1$I.building (source);
    CREATE INDEX ON %1$I.building USING gist (footprint);

    CREATE TABLE %1$I.building_history (
      version_id bigint PRIMARY KEY,
      LIKE %1$I.building INCLUDING COMPRESSION,
      valid_to timestamptz NOT NULL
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
      geom geometry(GeometryZ, %2$s) %3$s NOT NULL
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
    CREATE TRIGGER lod3_archive AFTER DELETE OR UPDATE OF model ON %1$I.building
      FOR EACH ROW EXECUTE FUNCTION _lod3_archive();
    CREATE TRIGGER lod3_archive_all BEFORE TRUNCATE ON %1$I.building
      FOR EACH STATEMENT EXECUTE FUNCTION _lod3_archive();
  $tables$, city, srid, compression);
  PERFORM _lod3_create_views(city);

  -- An index for three dimensions serves &&& but not &&, so each table has both.
  FOREACH spatial IN ARRAY ARRAY['building', 'surface', 'installation', 'room', 'feature'] LOOP
    EXECUTE format('CREATE INDEX %3$I ON %1$I.%2$I USING gist (geom);
                    CREATE INDEX %4$I ON %1$I.%2$I USING gist (geom gist_geometry_ops_nd)',
                   city, spatial, spatial || '_geom_2d', spatial || '_geom_3d');
  END LOOP;
END
$function$;
COMMENT ON FUNCTION lod3_create_city IS 'Creates a schema with the tables of a city; srid 0 keeps project coordinates';

CREATE FUNCTION _lod3_create_views(city text) RETURNS void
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
COMMENT ON FUNCTION _lod3_create_views IS 'Internal: the views of a city';

CREATE FUNCTION _lod3_is_city(city text) RETURNS boolean
  LANGUAGE sql VOLATILE STRICT PARALLEL SAFE
  RETURN EXISTS (SELECT FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
                  WHERE nspname::text = city AND relname = 'lod3_city');
COMMENT ON FUNCTION _lod3_is_city IS 'Internal: whether a schema holds a city';

CREATE FUNCTION _lod3_srid_of_city(city text) RETURNS int
  LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  found_version int;
  srid int;
BEGIN
  IF _lod3_is_city(city) IS NOT TRUE THEN
    RAISE 'there is no city "%"', city USING ERRCODE = 'invalid_parameter_value', HINT = 'Call lod3_create_city.';
  END IF;
  EXECUTE format('SELECT format_version, srid FROM %I.lod3_city', city) INTO found_version, srid;
  IF found_version IS DISTINCT FROM 1 THEN
    RAISE 'the city "%" has format version %, and this release reads 1', city, found_version
      USING ERRCODE = 'feature_not_supported';
  END IF;
  RETURN srid;
END
$function$;
COMMENT ON FUNCTION _lod3_srid_of_city IS 'Internal: a city''s SRID, if this release can work on it';

CREATE FUNCTION lod3_city_at(moment timestamptz, city text DEFAULT 'city')
  RETURNS TABLE (id bigint, source text, object_id text, ifc_guid text, name text, address text, storeys int,
                 attributes jsonb, model citymodel, geom geometry, footprint geometry, height float8, volume float8,
                 valid_from timestamptz, valid_to timestamptz)
  LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  PERFORM _lod3_srid_of_city(city);
  RETURN QUERY EXECUTE format($query$
    SELECT %2$s, NULL::timestamptz FROM %1$I.building WHERE valid_from <= $1
    UNION ALL
    SELECT %2$s, valid_to FROM %1$I.building_history WHERE valid_from <= $1 AND $1 < valid_to
  $query$, city, _lod3_building_columns()) USING moment;
END
$function$;
COMMENT ON FUNCTION lod3_city_at IS 'The buildings of a city as they were at a moment';

-- By name, as users may add columns of their own.
CREATE FUNCTION _lod3_building_columns() RETURNS text
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
  RETURN 'id, source, object_id, ifc_guid, name, address, storeys, attributes, model, geom, footprint, height, volume, '
         'valid_from';
COMMENT ON FUNCTION _lod3_building_columns IS 'Internal: the columns that building and building_history share';

-- For the scripts in sql/upgrades. A superuser runs those, and a city's owner may have added triggers, so the
-- statements run in a function of that owner's, where no one can change their role back.
CREATE FUNCTION _lod3_migrate_cities(old_version int, statements text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  city record;
  member regclass;
BEGIN
  FOR city IN SELECT nspname AS name, relnamespace, relowner::regrole AS owner
                FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
               WHERE relname = 'lod3_city' AND relkind = 'r' AND relpersistence <> 't' ORDER BY 1 LOOP
    CREATE FUNCTION pg_temp.lod3_migrate(city text, old_version int, statements text) RETURNS void
      LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
    AS $migrate$
    DECLARE
      is_due boolean;
    BEGIN
      EXECUTE format('UPDATE %I.lod3_city SET format_version = $1 + 1 WHERE format_version = $1 RETURNING true', city)
        INTO is_due USING old_version;
      IF is_due THEN
        EXECUTE format(statements, city);
      END IF;
    END
    $migrate$;
    EXECUTE format('ALTER FUNCTION pg_temp.lod3_migrate OWNER TO %s', city.owner);
    PERFORM pg_temp.lod3_migrate(city.name, old_version, statements);
    DROP FUNCTION pg_temp.lod3_migrate;
    -- What an upgrade creates joins the extension, and would be left out of dumps.
    FOR member IN SELECT objid FROM pg_depend JOIN pg_class ON pg_class.oid = objid AND classid = 'pg_class'::regclass
                   WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'lod3')
                     AND relnamespace = city.relnamespace AND relname NOT LIKE '\_lod3%' LOOP
      EXECUTE format('ALTER EXTENSION lod3 DROP %s %s', (pg_identify_object('pg_class'::regclass, member, 0)).type, member);
    END LOOP;
  END LOOP;
END
$function$;
COMMENT ON FUNCTION _lod3_migrate_cities IS 'Internal: takes all cities of one format version to the next';
