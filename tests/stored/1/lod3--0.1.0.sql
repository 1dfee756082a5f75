\echo Use "CREATE EXTENSION lod3 CASCADE" to load this file. \quit

-- The type citymodel

CREATE TYPE citymodel;

CREATE FUNCTION citymodel_in(cstring) RETURNS citymodel
  AS 'MODULE_PATHNAME', 'citymodel_in_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION citymodel_in IS 'Reads a citymodel from CityJSON';

CREATE FUNCTION citymodel_out(citymodel) RETURNS cstring
  AS 'MODULE_PATHNAME', 'citymodel_out_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION citymodel_out IS 'Writes a citymodel as CityJSON';

CREATE FUNCTION citymodel_receive(internal) RETURNS citymodel
  AS 'MODULE_PATHNAME', 'citymodel_receive_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION citymodel_receive IS 'Reads and checks the binary form of a citymodel';

CREATE FUNCTION citymodel_send(citymodel) RETURNS bytea
  AS 'MODULE_PATHNAME', 'citymodel_send_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION citymodel_send IS 'The binary form of a citymodel, which starts with its format version';

CREATE TYPE citymodel (
  INPUT = citymodel_in,
  OUTPUT = citymodel_out,
  RECEIVE = citymodel_receive,
  SEND = citymodel_send,
  INTERNALLENGTH = VARIABLE,
  STORAGE = extended
);
COMMENT ON TYPE citymodel IS 'City objects with their geometry, labels, attributes and report; CityJSON as text';

CREATE CAST (citymodel AS jsonb) WITH INOUT;
CREATE CAST (citymodel AS json) WITH INOUT;
CREATE CAST (jsonb AS citymodel) WITH INOUT;
CREATE CAST (json AS citymodel) WITH INOUT;

-- Converting

CREATE FUNCTION ifc_to_lod3(ifc bytea, options jsonb DEFAULT '{}') RETURNS citymodel
  AS 'MODULE_PATHNAME', 'ifc_to_lod3_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ifc_to_lod3 IS 'One valid, labelled LoD3 building for each IfcBuilding of an IFC file';

CREATE FUNCTION lod3_from_citygml(citygml bytea, options jsonb DEFAULT '{}') RETURNS citymodel
  AS 'MODULE_PATHNAME', 'lod3_from_citygml_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_from_citygml IS 'The objects of a CityGML 1.0, 2.0 or 3.0 file';

CREATE FUNCTION lod3_from_cityjson(cityjson bytea, options jsonb DEFAULT '{}') RETURNS citymodel
  AS 'MODULE_PATHNAME', 'lod3_from_cityjson_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_from_cityjson IS 'The objects of a CityJSON or CityJSONSeq file';

CREATE FUNCTION lod3_read(data bytea, options jsonb DEFAULT '{}') RETURNS citymodel
  AS 'MODULE_PATHNAME', 'lod3_read_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_read IS 'Converts IFC, or reads CityGML or CityJSON, whichever the file is';

CREATE FUNCTION lod3_report(model citymodel) RETURNS jsonb
  AS 'MODULE_PATHNAME', 'lod3_report_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION lod3_report IS 'What the conversion read, skipped, sealed and repaired';

CREATE FUNCTION _ifc_elements(ifc bytea, options jsonb)
  RETURNS TABLE (guid text, class text, name text, storey text, properties text, geom bytea, problem text)
  AS 'MODULE_PATHNAME', 'ifc_elements_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION _ifc_elements IS 'Internal: use ifc_elements';

CREATE FUNCTION ifc_elements(ifc bytea, options jsonb DEFAULT '{}')
  RETURNS TABLE (guid text, class text, name text, storey text, properties jsonb, geom geometry, problem text)
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000
BEGIN ATOMIC
  SELECT e.guid, e.class, e.name, e.storey, e.properties::jsonb, ST_GeomFromEWKB(e.geom), e.problem
    FROM _ifc_elements(ifc, options) AS e;
END;
COMMENT ON FUNCTION ifc_elements IS 'A row for each physical element of an IFC file, with its properties and its faces';

CREATE FUNCTION lod3_transform(model citymodel, srid int) RETURNS citymodel
  AS 'MODULE_PATHNAME', 'lod3_transform_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_transform IS 'A model in another projected reference system, still valid';

CREATE FUNCTION _lod3_terrain_intersection(model citymodel, terrain bytea) RETURNS citymodel
  AS 'MODULE_PATHNAME', 'lod3_terrain_intersection_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION _lod3_terrain_intersection IS 'Internal: use lod3_terrain_intersection';

CREATE FUNCTION lod3_terrain_intersection(model citymodel, terrain geometry) RETURNS citymodel
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000
  RETURN _lod3_terrain_intersection(model, ST_AsEWKB(terrain, 'NDR'));
COMMENT ON FUNCTION lod3_terrain_intersection IS 'A model with the lines in which its buildings meet a TINZ or a MultiPointZ';

CREATE FUNCTION lod3_srid(model citymodel) RETURNS int
  AS 'MODULE_PATHNAME', 'lod3_srid_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION lod3_srid IS 'The EPSG code of a model''s reference system; 0 if it has none';

CREATE FUNCTION _lod3_check_options(options jsonb) RETURNS void
  AS 'MODULE_PATHNAME', 'lod3_check_options_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION _lod3_check_options IS 'Internal: raises the error for options that suit no kind of file';

-- Looking at a model
--
-- Geometries cross into Rust as EWKB, through functions whose names start with an underscore. The
-- wrappers have SQL-standard bodies, which find PostGIS once, in whichever schema it is.

CREATE FUNCTION lod3_buildings(model citymodel) RETURNS SETOF citymodel
  AS 'MODULE_PATHNAME', 'lod3_buildings_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 1;
COMMENT ON FUNCTION lod3_buildings IS 'One model for each building, with its parts and installations';

CREATE FUNCTION _lod3_surfaces(model citymodel, lod text)
  RETURNS TABLE (object_id text, surface_id int, parent_id int, kind text, ifc_guid text,
                 area float8, slope float8, azimuth float8, geom bytea)
  AS 'MODULE_PATHNAME', 'lod3_surfaces_wrapper'
  LANGUAGE c IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000 ROWS 200;
COMMENT ON FUNCTION _lod3_surfaces IS 'Internal: use lod3_surfaces';

CREATE FUNCTION lod3_surfaces(model citymodel, lod text DEFAULT NULL)
  RETURNS TABLE (object_id text, surface_id int, parent_id int, kind text, ifc_guid text,
                 area float8, slope float8, azimuth float8, geom geometry)
  LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000 ROWS 200
BEGIN ATOMIC
  SELECT s.object_id, s.surface_id, s.parent_id, s.kind, s.ifc_guid, s.area, s.slope, s.azimuth, ST_GeomFromEWKB(s.geom)
    FROM _lod3_surfaces(model, lod) AS s;
END;
COMMENT ON FUNCTION lod3_surfaces IS 'A row for each semantic surface of the buildings and their parts';

CREATE FUNCTION _lod3_solid(model citymodel, lod text) RETURNS bytea
  AS 'MODULE_PATHNAME', 'lod3_solid_wrapper' LANGUAGE c IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION _lod3_solid IS 'Internal: use lod3_solid';

CREATE FUNCTION lod3_solid(model citymodel, lod text DEFAULT NULL) RETURNS geometry
  LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000
  RETURN ST_GeomFromEWKB(_lod3_solid(model, lod));
COMMENT ON FUNCTION lod3_solid IS 'The shells of the buildings as one PolyhedralSurfaceZ; NULL if none is a solid';

CREATE FUNCTION lod3_volume(model citymodel, lod text DEFAULT NULL) RETURNS float8
  AS 'MODULE_PATHNAME', 'lod3_volume_wrapper' LANGUAGE c IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION lod3_volume(citymodel, text) IS 'The volume of the buildings, without installations';

CREATE FUNCTION _lod3_validate(model citymodel) RETURNS TABLE (object_id text, code int, message text, location bytea)
  AS 'MODULE_PATHNAME', 'lod3_validate_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 1;
COMMENT ON FUNCTION _lod3_validate(citymodel) IS 'Internal: use lod3_validate';

CREATE FUNCTION lod3_validate(model citymodel) RETURNS TABLE (object_id text, code int, message text, location geometry)
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 1
BEGIN ATOMIC
  SELECT f.object_id, f.code, f.message, ST_GeomFromEWKB(f.location) FROM _lod3_validate(model) AS f;
END;
COMMENT ON FUNCTION lod3_validate(citymodel) IS 'The faults of a model by ISO 19107, with val3dity''s codes';

CREATE FUNCTION lod3_is_valid(model citymodel) RETURNS boolean
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN NOT EXISTS (SELECT FROM _lod3_validate(model));
COMMENT ON FUNCTION lod3_is_valid(citymodel) IS 'Whether lod3_validate finds no fault';

-- Solids: closed PolyhedralSurfaceZ, TINZ or MultiPolygonZ

CREATE FUNCTION _lod3_geometry_volume(solid bytea) RETURNS float8
  AS 'MODULE_PATHNAME', 'lod3_geometry_volume_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION _lod3_geometry_volume IS 'Internal: use lod3_volume';

CREATE FUNCTION lod3_volume(solid geometry) RETURNS float8
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 1000
  RETURN _lod3_geometry_volume(ST_AsEWKB(solid, 'NDR'));
COMMENT ON FUNCTION lod3_volume(geometry) IS 'The volume of a closed solid';

CREATE FUNCTION _lod3_geometry_validate(solid bytea) RETURNS TABLE (code int, message text, location bytea)
  AS 'MODULE_PATHNAME', 'lod3_geometry_validate_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 1;
COMMENT ON FUNCTION _lod3_geometry_validate IS 'Internal: use lod3_validate';

CREATE FUNCTION lod3_validate(solid geometry) RETURNS TABLE (object_id text, code int, message text, location geometry)
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 1
BEGIN ATOMIC
  SELECT NULL::text, f.code, f.message, ST_GeomFromEWKB(f.location)
    FROM _lod3_geometry_validate(ST_AsEWKB(solid, 'NDR')) AS f;
END;
COMMENT ON FUNCTION lod3_validate(geometry) IS 'The faults of each shell by ISO 19107, with val3dity''s codes';

CREATE FUNCTION lod3_is_valid(solid geometry) RETURNS boolean
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN NOT EXISTS (SELECT FROM _lod3_geometry_validate(ST_AsEWKB(solid, 'NDR')));
COMMENT ON FUNCTION lod3_is_valid(geometry) IS 'Whether lod3_validate finds no fault';

CREATE FUNCTION _lod3_operate_on_ewkb(operation text, solids bytea[], size float8, angle float8) RETURNS bytea
  AS 'MODULE_PATHNAME', 'lod3_operate_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION _lod3_operate_on_ewkb IS 'Internal: use lod3_union and its kin';

CREATE FUNCTION _lod3_operate(operation text, solids geometry[], size float8, angle float8) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN ST_GeomFromEWKB(_lod3_operate_on_ewkb(
    operation, ARRAY(SELECT ST_AsEWKB(solid, 'NDR') FROM unnest(solids) AS solid), size, angle));
COMMENT ON FUNCTION _lod3_operate IS 'Internal: use lod3_union and its kin';

CREATE FUNCTION lod3_union(a geometry, b geometry) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN _lod3_operate('union', ARRAY[a, b], 0, 0);
COMMENT ON FUNCTION lod3_union(geometry, geometry) IS 'What lies in either solid';

CREATE FUNCTION _lod3_union_all(solids geometry[]) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN _lod3_operate('union', solids, 0, 0);
COMMENT ON FUNCTION _lod3_union_all IS 'Internal: use the aggregate lod3_union';

CREATE AGGREGATE lod3_union(solid geometry) (
  SFUNC = array_append,
  STYPE = geometry[],
  FINALFUNC = _lod3_union_all,
  PARALLEL = SAFE
);
COMMENT ON AGGREGATE lod3_union(geometry) IS 'What lies in any of the solids';

CREATE FUNCTION lod3_intersection(a geometry, b geometry) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN _lod3_operate('intersection', ARRAY[a, b], 0, 0);
COMMENT ON FUNCTION lod3_intersection IS 'What lies in both solids';

CREATE FUNCTION lod3_difference(a geometry, b geometry) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN _lod3_operate('difference', ARRAY[a, b], 0, 0);
COMMENT ON FUNCTION lod3_difference IS 'What lies in the first solid and not in the second';

CREATE FUNCTION lod3_outer_shell(solid geometry) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN _lod3_operate('outer_shell', ARRAY[solid], 0, 0);
COMMENT ON FUNCTION lod3_outer_shell IS 'A solid with its cavities filled';

CREATE FUNCTION lod3_dilate(solid geometry, size float8, angle float8 DEFAULT 0) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN _lod3_operate('dilate', ARRAY[solid], size, angle);
COMMENT ON FUNCTION lod3_dilate IS 'A solid grown by a cube of side size, turned by angle degrees about z';

CREATE FUNCTION lod3_erode(solid geometry, size float8, angle float8 DEFAULT 0) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN _lod3_operate('erode', ARRAY[solid], size, angle);
COMMENT ON FUNCTION lod3_erode IS 'A solid shrunk by a cube of side size, turned by angle degrees about z';

CREATE FUNCTION lod3_close(solid geometry, size float8, angle float8 DEFAULT 0) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN _lod3_operate('close', ARRAY[solid], size, angle);
COMMENT ON FUNCTION lod3_close IS 'A solid dilated and then eroded: every gap that the cube cannot enter is filled';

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

-- Keeping a city's rows current

CREATE FUNCTION _lod3_features(model citymodel)
  RETURNS TABLE (object_id text, kind text, name text, address text, storeys int, attributes text, model citymodel,
                 geom bytea, ground bytea, height float8, volume float8)
  AS 'MODULE_PATHNAME', 'lod3_features_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 20;
COMMENT ON FUNCTION _lod3_features IS 'Internal: a row for each building, with a ground, and for each other feature';

CREATE FUNCTION _lod3_fittings(building citymodel) RETURNS TABLE (kind text, attributes text, geom bytea)
  AS 'MODULE_PATHNAME', 'lod3_fittings_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 20;
COMMENT ON FUNCTION _lod3_fittings IS 'Internal: the installations and rooms of a building';

CREATE FUNCTION _lod3_footprint(ground geometry) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 1000
  RETURN (SELECT ST_Multi(ST_Union(ST_CollectionExtract(ST_MakeValid(ST_Force2D(geom)), 3))) FROM ST_Dump(ground));
COMMENT ON FUNCTION _lod3_footprint IS 'Internal: what some polygons cover, seen from above';

CREATE FUNCTION _lod3_conversion_options(options jsonb) RETURNS jsonb
  LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF jsonb_typeof(options) <> 'object' THEN
    RAISE 'options must be a JSON object, not %', options USING ERRCODE = 'invalid_parameter_value';
  ELSIF jsonb_typeof(options -> 'supersede') <> 'boolean' THEN
    RAISE '"supersede" cannot be %; valid values are true, false', options -> 'supersede'
      USING ERRCODE = 'invalid_parameter_value';
  END IF;
  RETURN options - 'supersede';
END
$function$;
COMMENT ON FUNCTION _lod3_conversion_options IS 'Internal: a source''s options without those that the city acts on';

CREATE FUNCTION _lod3_convert_for_city(data bytea, options jsonb, srid int) RETURNS citymodel
  LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  defaults jsonb := CASE srid WHEN 0 THEN '{"georeference": "none"}' ELSE jsonb_build_object('srid', srid) END;
  model citymodel := lod3_read(data, defaults || _lod3_conversion_options(options));
  own int := CASE WHEN srid = 0 OR options ? 'srid' THEN lod3_srid(model) ELSE srid END;
BEGIN
  IF srid = 0 AND own <> 0 THEN
    RAISE 'the city has no reference system, but the options put the file in EPSG:%', own
      USING ERRCODE = 'invalid_parameter_value';
  END IF;
  RETURN CASE own WHEN srid THEN model ELSE lod3_transform(model, srid) END;
END
$function$;
COMMENT ON FUNCTION _lod3_convert_for_city IS 'Internal: a file''s buildings in a city''s reference system';

-- Replaces a source's rows. A building keeps the id of the one that had its GlobalId. Programs may
-- change those on export, so next comes the one that stood in its place, and last the only one.
--
-- The planner cannot know how many buildings a file has, so nothing here joins two sets of them
-- but through an index or a sort.
CREATE FUNCTION _lod3_store_source(city text, source text, model citymodel, moment timestamptz) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off
AS $function$
DECLARE
  ids regclass := format('%I.ids', city);
  dependent text;
BEGIN
  FOREACH dependent IN ARRAY ARRAY['surface', 'installation', 'room'] LOOP
    EXECUTE format('DELETE FROM %1$I.%2$I
                     WHERE building_id = ANY (ARRAY(SELECT id FROM %1$I.building WHERE source = $1))', city, dependent)
      USING source;
  END LOOP;
  EXECUTE format('DELETE FROM %I.feature WHERE source = $1', city) USING source;

  EXECUTE format($store$
    WITH new AS MATERIALIZED (
      SELECT *, _lod3_footprint(ST_GeomFromEWKB(ground)) AS footprint FROM _lod3_features($2) WITH ORDINALITY
    ), namesake AS MATERIALIZED (
      SELECT max(id) AS id, max(ordinality) AS ordinality, count(*) = 2 AS is_pair
        FROM (SELECT object_id, id, NULL AS ordinality FROM %1$I.building WHERE source = $1
              UNION ALL SELECT object_id, NULL, ordinality FROM new WHERE ground IS NOT NULL) AS either
       GROUP BY object_id
    ), candidate AS (
      SELECT id, ordinality, 'Infinity'::float8 AS fit FROM namesake WHERE is_pair
      UNION ALL
      SELECT old.id, new.ordinality, ST_Area(ST_Intersection(old.footprint, new.footprint))
        FROM new, LATERAL (SELECT id, footprint, source FROM %1$I.building WHERE footprint && new.footprint OFFSET 0) AS old
       WHERE old.source = $1 AND EXISTS (SELECT FROM namesake WHERE ordinality IS NULL)
      UNION ALL
      SELECT max(id), max(ordinality), -1 FROM namesake HAVING count(id) = 1 AND count(ordinality) = 1
    ), heir AS (
      SELECT DISTINCT ON (ordinality) ordinality, id
        FROM (SELECT DISTINCT ON (id) * FROM candidate ORDER BY id, fit DESC, ordinality) AS best
       ORDER BY ordinality, fit DESC, id
    ), feature AS (
      INSERT INTO %1$I.feature (id, source, object_id, kind, name, attributes, model, geom)
      SELECT nextval($4), $1, object_id, kind, name, attributes::jsonb, model, ST_GeomFromEWKB(geom)
        FROM new WHERE ground IS NULL
    )
    INSERT INTO %1$I.building (%2$s)
    SELECT coalesce(heir.id, nextval($4)), $1, object_id, attributes::jsonb ->> 'ifc_guid', name, address, storeys,
           attributes::jsonb, model, ST_GeomFromEWKB(geom), footprint, height, volume, $3
      FROM (SELECT * FROM new WHERE ground IS NOT NULL) AS new FULL JOIN heir USING (ordinality)
    ON CONFLICT (id) DO UPDATE SET (%2$s) = (SELECT %2$s FROM (SELECT excluded.*) AS revision)
  $store$, city, _lod3_building_columns()) USING source, model, moment, ids;
  EXECUTE format('DELETE FROM %I.building WHERE source = $1 AND valid_from <> $2', city) USING source, moment;

  EXECUTE format($details$
    WITH fitting AS MATERIALIZED (
      SELECT building.id AS building_id, own.kind, own.attributes::jsonb, ST_GeomFromEWKB(own.geom) AS geom
        FROM %1$I.building, _lod3_fittings(model) AS own WHERE source = $1
    ), installation AS (
      INSERT INTO %1$I.installation (id, source, building_id, kind, name, function, ifc_guid, ifc_class, geom)
      SELECT nextval($2), $1, building_id, kind, attributes ->> 'name', attributes ->> 'function',
             attributes ->> 'ifc_guid', attributes ->> 'ifc_class', geom
        FROM fitting WHERE kind <> 'BuildingRoom'
    ), room AS (
      INSERT INTO %1$I.room (id, source, building_id, kind, name, function, ifc_guid, ifc_class, geom)
      SELECT nextval($2), $1, building_id, kind, attributes ->> 'name', attributes ->> 'function',
             attributes ->> 'ifc_guid', attributes ->> 'ifc_class', geom
        FROM fitting WHERE kind = 'BuildingRoom'
    )
    INSERT INTO %1$I.surface (id, source, building_id, parent_id, kind, ifc_guid, area, slope, azimuth, geom)
    SELECT own.id, $1, building.id, own.parent, own.kind, own.ifc_guid, own.area, own.slope, own.azimuth, own.geom
      FROM %1$I.building, LATERAL (
             WITH surface AS MATERIALIZED (SELECT nextval($2) AS id, * FROM lod3_surfaces(model))
             SELECT *, (array_agg(id) OVER object)[parent_id + 1] AS parent FROM surface
             WINDOW object AS (PARTITION BY object_id ORDER BY surface_id
                               ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)) AS own
     WHERE source = $1
  $details$, city) USING source, ids;
END
$function$;
COMMENT ON FUNCTION _lod3_store_source IS 'Internal: replaces the rows of one source';

CREATE FUNCTION _lod3_settle_overlaps(city text, source text, supersede boolean) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off
AS $function$
DECLARE
  -- Neighbours that share a wall overlap by less, through rounding.
  least_share constant float8 := 0.001;
  other record;
BEGIN
  FOR other IN EXECUTE format($overlaps$
    SELECT id, source, ST_Area(ST_Intersection(footprint, ST_Union(cover))) / ST_Area(footprint) AS share
      FROM (SELECT footprint AS cover FROM %1$I.building WHERE source = $1 OFFSET 0) AS new,
           -- As a subquery, this is a lookup in the index, on a shard too.
           LATERAL (SELECT id, source, footprint FROM %1$I.building WHERE footprint && cover OFFSET 0) AS old
     WHERE source <> $1 AND ST_Area(footprint) > 0
     GROUP BY id, source, footprint ORDER BY id
  $overlaps$, city) USING source LOOP
    IF supersede AND other.share > 0.5 THEN
      EXECUTE format('DELETE FROM %I.building WHERE id = $1', city) USING other.id;
      RAISE NOTICE '"%" supersedes building % of "%"', source, other.id, other.source;
    ELSIF other.share > least_share THEN
      RAISE NOTICE '"%" overlaps % percent of building % of "%"',
        source, round((100 * other.share)::numeric, 1), other.id, other.source
        USING HINT = 'The option "supersede" retires buildings that are covered by more than half.';
    END IF;
  END LOOP;
END
$function$;
COMMENT ON FUNCTION _lod3_settle_overlaps IS 'Internal: retires or reports the buildings that a source''s cover';

CREATE FUNCTION _lod3_convert_source() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  digest bytea := sha256(sha256(NEW.data) || convert_to(NEW.options::text, 'UTF8'));
  model citymodel;
  moment timestamptz;
BEGIN
  IF TG_OP = 'UPDATE' AND digest = OLD.digest THEN
    RETURN NULL;
  END IF;
  model := _lod3_convert_for_city(NEW.data, NEW.options, _lod3_srid_of_city(TG_TABLE_SCHEMA));
  -- Not the transaction's start, which may lie before that of the version that it waited for.
  moment := clock_timestamp();
  PERFORM _lod3_store_source(TG_TABLE_SCHEMA, NEW.name, model, moment);
  PERFORM _lod3_settle_overlaps(TG_TABLE_SCHEMA, NEW.name, NEW.options @> '{"supersede": true}');
  EXECUTE format('UPDATE %I.source SET report = $2, digest = $3, imported_at = $4, error = NULL WHERE name = $1',
                 TG_TABLE_SCHEMA)
    USING NEW.name, lod3_report(model), digest, moment;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_convert_source IS 'Internal: converts and stores a source whose data or options are new';

CREATE FUNCTION _lod3_unqueue() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  NEW.status := 'done';
  NEW.error := NULL;
  RETURN NEW;
END
$function$;
COMMENT ON FUNCTION _lod3_unqueue IS 'Internal: makes a plain update of a queued or failed source convert at once';

CREATE FUNCTION _lod3_rename_source() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  dependent text;
  shard int;
BEGIN
  EXECUTE format('SELECT shard FROM %I.lod3_city', TG_TABLE_SCHEMA) INTO shard;
  IF shard IS NOT NULL THEN
    RAISE 'the source "%" cannot be renamed, as its name decides which shard holds it', OLD.name
      USING ERRCODE = 'feature_not_supported', HINT = 'Import its data under the new name, and delete it.';
  END IF;
  -- The foreign key has renamed the buildings already.
  FOREACH dependent IN ARRAY ARRAY['surface', 'installation', 'room'] LOOP
    EXECUTE format('UPDATE %1$I.%2$I SET source = $1
                     WHERE building_id IN (SELECT id FROM %1$I.building WHERE source = $1)',
                   TG_TABLE_SCHEMA, dependent) USING NEW.name;
  END LOOP;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_rename_source IS 'Internal: carries a source''s new name to all its rows';

CREATE FUNCTION _lod3_archive() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  EXECUTE format('INSERT INTO %I.building_history (version_id, %2$s, valid_to)
                  SELECT nextval($2), %2$s, $3 FROM %3$s AS retired',
                 TG_TABLE_SCHEMA, _lod3_building_columns(),
                 CASE TG_OP WHEN 'TRUNCATE' THEN TG_RELID::regclass::text ELSE '(SELECT ($1).*)' END)
    USING OLD, format('%I.ids', TG_TABLE_SCHEMA)::regclass,
          CASE TG_OP WHEN 'UPDATE' THEN NEW.valid_from ELSE clock_timestamp() END;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_archive IS 'Internal: moves a building that is replaced or retired into the history';

-- Importing, at once or in the background

-- Only a conversion tells for sure which system a file is in, so a city's first file is converted twice.
CREATE FUNCTION _lod3_ensure_city(city text, data bytea, options jsonb) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
  SET search_path FROM CURRENT SET client_min_messages = error
AS $function$
DECLARE
  srid int;
BEGIN
  IF city IS NULL OR data IS NULL OR options IS NULL THEN
    RAISE 'the data, the options and the city cannot be NULL' USING ERRCODE = 'null_value_not_allowed';
  ELSIF NOT _lod3_is_city(city) THEN
    PERFORM _lod3_check_options(_lod3_conversion_options(options));
    srid := coalesce((options ->> 'srid')::int, lod3_srid(lod3_read(data, _lod3_conversion_options(options))));
    PERFORM pg_advisory_xact_lock(hashtext('lod3 city'), hashtext(city));
    IF NOT _lod3_is_city(city) THEN
      PERFORM lod3_create_city(city, srid);
    END IF;
  END IF;
  PERFORM _lod3_srid_of_city(city);
END
$function$;
COMMENT ON FUNCTION _lod3_ensure_city IS 'Internal: creates a missing city in a file''s reference system';

-- Inserts or replaces a source: at once, or as one that was queued at a moment.
CREATE FUNCTION _lod3_put_source(city text, name text, data bytea, options jsonb, queued_at timestamptz) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  addition text := format($$INSERT INTO %I.source (name, data, options, status, queued_at)
                            VALUES ($1, $2, $3, CASE WHEN $4 IS NULL THEN 'done' ELSE 'queued' END, $4)$$, city);
  changes text := 'data = $2, options = $3'
                  || CASE WHEN queued_at IS NULL THEN '' ELSE $$, status = 'queued', queued_at = $4, error = NULL$$ END;
  server text := _lod3_server_of(city, name);
  is_known boolean;
BEGIN
  IF server IS NULL THEN
    EXECUTE addition || ' ON CONFLICT (name) DO UPDATE SET ' || changes USING name, data, options, queued_at;
    RETURN;
  END IF;
  -- Foreign tables take no upsert.
  PERFORM pg_advisory_xact_lock(hashtext(city), hashtext(name));
  BEGIN
    EXECUTE format('SELECT EXISTS (SELECT FROM %I.source WHERE name = $1)', city) INTO is_known USING name;
    EXECUTE CASE WHEN is_known THEN format('UPDATE %I.source SET %s WHERE name = $1', city, changes) ELSE addition END
      USING name, data, options, queued_at;
  EXCEPTION WHEN connection_failure OR admin_shutdown OR crash_shutdown THEN
    RAISE 'a shard was lost while "%" went to the server "%": %', name, server, SQLERRM
      USING ERRCODE = 'connection_failure', HINT = 'Import it again once the shard is back.';
  END;
END
$function$;
COMMENT ON FUNCTION _lod3_put_source IS 'Internal: writes the row of a source';

CREATE FUNCTION lod3_import(data bytea, name text, options jsonb DEFAULT '{}', city text DEFAULT 'city')
  RETURNS SETOF bigint
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE ROWS 1 SET search_path FROM CURRENT
AS $function$
DECLARE
  warning text;
BEGIN
  PERFORM _lod3_ensure_city(city, data, options);
  PERFORM _lod3_put_source(city, name, data, options, NULL);
  -- A shard's own warnings do not come through.
  IF _lod3_server_of(city, name) IS NOT NULL THEN
    FOR warning IN EXECUTE format($$SELECT jsonb_array_elements_text(report -> 'warnings')
                                      FROM %I.source WHERE name = $1$$, city) USING name LOOP
      RAISE WARNING '%', warning;
    END LOOP;
  END IF;
  RETURN QUERY EXECUTE format('SELECT id FROM %I.building WHERE source = $1 ORDER BY id', city) USING name;
END
$function$;
COMMENT ON FUNCTION lod3_import IS 'Inserts or replaces a source, and returns the ids of its buildings';

-- A ticket asks a worker to convert the source that was queued at a certain time. Anyone may write
-- one, but no one may set its role, which is therefore always the writer's own.
CREATE TABLE _lod3_ticket (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  source_table oid NOT NULL,
  queued_at timestamptz NOT NULL,
  role oid NOT NULL DEFAULT quote_ident(current_user)::regrole
);
COMMENT ON TABLE _lod3_ticket IS 'Internal: the files that wait for a background worker';

-- Default privileges may have granted more.
DO $revoke$
DECLARE
  grantee oid;
BEGIN
  FOR grantee IN SELECT DISTINCT rights.grantee FROM pg_class, aclexplode(relacl) AS rights
                  WHERE oid = '_lod3_ticket'::regclass AND rights.grantee <> relowner LOOP
    EXECUTE format('REVOKE ALL ON _lod3_ticket FROM %s',
                   CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END);
  END LOOP;
END
$revoke$;
GRANT INSERT (source_table, queued_at), SELECT (source_table, queued_at) ON _lod3_ticket TO PUBLIC;

-- Grants do not bind pg_write_all_data, but row security does.
ALTER TABLE _lod3_ticket ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_role ON _lod3_ticket FOR INSERT WITH CHECK (role = quote_ident(current_user)::regrole);
CREATE POLICY visible ON _lod3_ticket FOR SELECT USING (true);

CREATE FUNCTION _lod3_start_workers() RETURNS void
  AS 'MODULE_PATHNAME', 'lod3_start_workers_wrapper' LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION _lod3_start_workers IS 'Internal: starts background workers once this transaction commits';

CREATE FUNCTION lod3_enqueue(data bytea, name text, options jsonb DEFAULT '{}', city text DEFAULT 'city')
  RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  moment timestamptz := clock_timestamp();
BEGIN
  PERFORM _lod3_ensure_city(city, data, options);
  PERFORM _lod3_check_options(_lod3_conversion_options(options));
  PERFORM _lod3_put_source(city, name, data, options, moment);
  INSERT INTO _lod3_ticket (source_table, queued_at) VALUES (format('%I.source', city)::regclass, moment);
  PERFORM _lod3_start_workers();
END
$function$;
COMMENT ON FUNCTION lod3_enqueue IS 'Like lod3_import, but a background worker converts the file, as the calling role';

CREATE FUNCTION lod3_resume_queue(city text DEFAULT 'city') RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  sources regclass;
  owner name;
  orphans timestamptz[];
BEGIN
  PERFORM _lod3_srid_of_city(city);
  sources := format('%I.source', city);
  owner := (SELECT pg_get_userbyid(relowner) FROM pg_class WHERE oid = sources);
  IF owner = current_user THEN
    EXECUTE format($$UPDATE %s SET queued_at = clock_timestamp() WHERE status = 'queued' AND queued_at IS NULL$$,
                   sources);
  END IF;
  -- Tickets are not dumped. Whoever issues new ones runs the city's triggers, so only its owner may.
  EXECUTE format($orphans$
    SELECT array_agg(queued_at) FROM %s AS source WHERE status = 'queued'
       AND NOT EXISTS (SELECT FROM _lod3_ticket WHERE source_table = $1 AND _lod3_ticket.queued_at = source.queued_at)
  $orphans$, sources) INTO orphans USING sources;
  IF owner = current_user THEN
    INSERT INTO _lod3_ticket (source_table, queued_at) SELECT sources, unnest(orphans);
  ELSIF orphans IS NOT NULL THEN
    RAISE WARNING 'it is not known who queued % of the files, so only the role "%" can resume them',
      cardinality(orphans), owner;
  END IF;
  PERFORM _lod3_start_workers();
END
$function$;
COMMENT ON FUNCTION lod3_resume_queue IS 'Starts background workers for the files that are still queued';

-- A worker is needed if a ticket is left and a slot is free, in that order: whoever holds a slot
-- will look again, so a worker that is turned away leaves no ticket behind.
CREATE FUNCTION _lod3_claim_ticket(slots int, OUT is_needed boolean, OUT ticket text, OUT role oid)
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  is_needed := false;
  IF EXISTS (SELECT FROM _lod3_ticket) THEN
    FOR slot IN 1 .. slots LOOP
      is_needed := pg_try_advisory_xact_lock(hashtext('lod3 queue'), slot);
      EXIT WHEN is_needed;
    END LOOP;
  END IF;
  IF is_needed THEN
    DELETE FROM _lod3_ticket AS claimed
     WHERE id = (SELECT id FROM _lod3_ticket ORDER BY id FOR UPDATE SKIP LOCKED LIMIT 1)
    RETURNING claimed::text, (SELECT oid FROM pg_roles WHERE oid = claimed.role) INTO ticket, role;
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_claim_ticket IS 'Internal: takes the oldest ticket, which a rollback puts back';

CREATE FUNCTION _lod3_convert_queued(ticket _lod3_ticket) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  settle text := format($$UPDATE %s SET status = $2, error = $3 WHERE queued_at = $1 AND status = 'queued'$$,
                        ticket.source_table::regclass);
  hint text;
BEGIN
  BEGIN
    EXECUTE settle USING ticket.queued_at, 'done', NULL::text;
  EXCEPTION WHEN OTHERS OR query_canceled OR assert_failure THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    EXECUTE settle USING ticket.queued_at, 'failed', concat_ws('. ', SQLERRM, nullif(hint, ''));
  END;
-- The city may be gone, or closed to the role. That must not hold up the other tickets.
EXCEPTION WHEN OTHERS OR query_canceled OR assert_failure THEN
  RAISE WARNING 'a file that was queued at % stays unconverted: %', ticket.queued_at, SQLERRM;
END
$function$;
COMMENT ON FUNCTION _lod3_convert_queued IS 'Internal: converts the file of a ticket, or records why not';

-- A city over several servers
--
-- Each shard is a plain city that converts and stores its own sources. The coordinator has the same
-- tables, partitioned by the source's name over postgres_fdw.

CREATE FUNCTION lod3_create_sharded_city(city text, srid int, servers text[]) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
  SET search_path FROM CURRENT SET client_min_messages = warning
AS $function$
DECLARE
  tables constant text[] := '{source, building, building_history, surface, installation, room, feature}';
  identities uuid[] := '{}';
  own text;
BEGIN
  servers := ARRAY(SELECT unnest(servers));
  IF cardinality(servers) = 0 THEN
    RAISE 'a sharded city needs at least one server' USING ERRCODE = 'invalid_parameter_value';
  END IF;
  -- The plain tables serve as the pattern, so that both kinds of city have the same columns.
  PERFORM lod3_create_city(city, srid);
  FOREACH own IN ARRAY tables LOOP
    EXECUTE format('ALTER TABLE %1$I.%2$I RENAME TO lod3_pattern;
                    CREATE TABLE %1$I.%2$I (LIKE %1$I.lod3_pattern INCLUDING DEFAULTS) PARTITION BY HASH (%3$I);
                    DROP TABLE %1$I.lod3_pattern CASCADE',
                   city, own, CASE own WHEN 'source' THEN 'name' ELSE 'source' END);
  END LOOP;
  EXECUTE format('DROP SEQUENCE %I.ids', city);
  EXECUTE format('UPDATE %I.lod3_city SET servers = $1', city) USING servers;
  PERFORM _lod3_create_views(city);

  FOR shard IN 1 .. cardinality(servers) LOOP
    PERFORM _lod3_prepare_server(servers[shard]);
    identities := identities || _lod3_claim_shard(city, srid, servers[shard], shard, identities);
    FOREACH own IN ARRAY tables LOOP
      EXECUTE format($partition$
        CREATE FOREIGN TABLE %1$I.%2$I PARTITION OF %1$I.%3$I FOR VALUES WITH (MODULUS %4$s, REMAINDER %5$s)
          SERVER %6$I OPTIONS (schema_name %1$L, table_name %3$L, async_capable 'true', fetch_size %7$L)
      $partition$, city, own || '_shard_' || shard, own, cardinality(servers), shard - 1, servers[shard],
                   CASE own WHEN 'source' THEN 10 ELSE 500 END);
    END LOOP;
  END LOOP;
  EXECUTE format($trigger$
    CREATE TRIGGER lod3_supersede AFTER INSERT OR UPDATE OF data, options, status ON %I.source FOR EACH ROW
      WHEN (NEW.status = 'done' AND NEW.options @> '{"supersede": true}') EXECUTE FUNCTION _lod3_supersede_on_all_shards()
  $trigger$, city);
END
$function$;
COMMENT ON FUNCTION lod3_create_sharded_city IS 'Creates a city whose rows lie in the empty cities of that name on other servers';

-- postgres_fdw sends a condition to a server only if it is told that the server has its extension.
CREATE FUNCTION _lod3_prepare_server(server text) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  listed text;
  missing text;
BEGIN
  SELECT (SELECT option_value FROM pg_options_to_table(srvoptions) WHERE option_name = 'extensions') INTO listed
    FROM pg_foreign_server JOIN pg_foreign_data_wrapper AS wrapper ON wrapper.oid = srvfdw
   WHERE srvname::text = server AND fdwhandler::regproc::text LIKE '%postgres_fdw_handler';
  IF NOT FOUND THEN
    RAISE 'there is no postgres_fdw server "%"', server
      USING ERRCODE = 'invalid_parameter_value', HINT = 'Create it with CREATE SERVER and CREATE USER MAPPING.';
  END IF;
  SELECT string_agg(name, ', ') INTO missing FROM unnest('{postgis, lod3}'::text[]) AS name
   WHERE coalesce(listed, '') !~* ('\m' || name || '\M');
  IF missing IS NOT NULL THEN
    EXECUTE format('ALTER SERVER %I OPTIONS (%s extensions %L)',
                   server, CASE WHEN listed IS NULL THEN 'ADD' ELSE 'SET' END, concat_ws(', ', nullif(listed, ''), missing));
  END IF;
EXCEPTION WHEN insufficient_privilege THEN
  RAISE WARNING 'the server "%" does not list the extensions %, so some filters will not be sent to it', server, missing
    USING HINT = 'Its owner can add them with ALTER SERVER.';
END
$function$;
COMMENT ON FUNCTION _lod3_prepare_server IS 'Internal: lets spatial filters reach a server';

CREATE FUNCTION _lod3_claim_shard(city text, srid int, server text, shard int, earlier uuid[]) RETURNS uuid
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  remote record;
  obstacle text;
BEGIN
  EXECUTE format($$CREATE FOREIGN TABLE %1$I.lod3_shard (format_version int, srid int, identity uuid, shard int, servers text[])
                     SERVER %2$I OPTIONS (schema_name %1$L, table_name 'lod3_city');
                   CREATE FOREIGN TABLE %1$I.lod3_shard_source ()
                     SERVER %2$I OPTIONS (schema_name %1$L, table_name 'source')$$, city, server);
  BEGIN
    EXECUTE format('SELECT *, EXISTS (SELECT FROM %1$I.lod3_shard_source) AS is_used FROM %1$I.lod3_shard', city) INTO remote;
  EXCEPTION WHEN undefined_table OR invalid_schema_name THEN
    RAISE 'the server "%" has no city "%"', server, city
      USING ERRCODE = 'invalid_parameter_value', HINT = 'Call lod3_create_city there.';
  END;
  obstacle := CASE
    WHEN remote.format_version IS DISTINCT FROM 1 THEN format('has format version %s', remote.format_version)
    WHEN remote.identity = ANY (earlier) THEN 'is among the shards already'
    WHEN remote.srid <> srid THEN format('has the SRID %s, not %s', remote.srid, srid)
    WHEN remote.servers IS NOT NULL THEN 'is sharded itself'
    WHEN remote.is_used THEN 'is not empty'
  END;
  IF obstacle IS NOT NULL THEN
    RAISE 'the city "%" on the server "%" %', city, server, obstacle USING ERRCODE = 'invalid_parameter_value';
  END IF;
  EXECUTE format('UPDATE %I.lod3_shard SET shard = $1', city) USING shard;
  EXECUTE format('DROP FOREIGN TABLE %1$I.lod3_shard, %1$I.lod3_shard_source', city);
  RETURN remote.identity;
END
$function$;
COMMENT ON FUNCTION _lod3_claim_shard IS 'Internal: checks a server''s city and makes it a shard; returns its identity';

CREATE FUNCTION _lod3_enlist() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  -- The ids of 9000 shards still fit the numbers of JavaScript.
  ids_of_a_shard constant bigint := 1e12;
BEGIN
  IF NEW.shard IS DISTINCT FROM OLD.shard THEN
    PERFORM setval(format('%I.ids', TG_TABLE_SCHEMA), NEW.shard * ids_of_a_shard);
  END IF;
  RETURN NEW;
END
$function$;
COMMENT ON FUNCTION _lod3_enlist IS 'Internal: gives a new shard its own range of ids';

CREATE FUNCTION _lod3_server_of(city text, source text) RETURNS text
  LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  servers text[];
BEGIN
  EXECUTE format('SELECT servers FROM %I.lod3_city', city) INTO servers;
  RETURN (SELECT server FROM unnest(servers) WITH ORDINALITY AS each (server, shard)
           WHERE satisfies_hash_partition(format('%I.source', city)::regclass, cardinality(servers), shard::int - 1, source));
END
$function$;
COMMENT ON FUNCTION _lod3_server_of IS 'Internal: the server that holds a source; NULL in a plain city';

-- The shard has retired its own buildings already.
CREATE FUNCTION _lod3_supersede_on_all_shards() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF TG_OP = 'INSERT' OR (NEW.data, NEW.options, NEW.status) <> (OLD.data, OLD.options, OLD.status) THEN
    PERFORM _lod3_settle_overlaps(TG_TABLE_SCHEMA, NEW.name, true);
  END IF;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_supersede_on_all_shards IS 'Internal: retires what a source covers on the other shards';

-- Exporting

CREATE FUNCTION _lod3_collect_step(state internal, model citymodel) RETURNS internal
  AS 'MODULE_PATHNAME', 'lod3_collect_step_wrapper' LANGUAGE c IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION _lod3_collect_step IS 'Internal: use the aggregate lod3_collect';

CREATE FUNCTION _lod3_collect_finish(state internal) RETURNS citymodel
  AS 'MODULE_PATHNAME', 'lod3_collect_finish_wrapper' LANGUAGE c IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION _lod3_collect_finish IS 'Internal: use the aggregate lod3_collect';

CREATE AGGREGATE lod3_collect(model citymodel) (
  SFUNC = _lod3_collect_step,
  STYPE = internal,
  SSPACE = 65536,
  FINALFUNC = _lod3_collect_finish,
  PARALLEL = SAFE
);
COMMENT ON AGGREGATE lod3_collect(citymodel) IS 'One model with the objects of all; clashing ids get a numbered suffix';

CREATE FUNCTION lod3_as_cityjson(model citymodel, options jsonb DEFAULT '{}') RETURNS text
  AS 'MODULE_PATHNAME', 'lod3_as_cityjson_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION lod3_as_cityjson IS 'A model as a CityJSON 2.0 document';

CREATE FUNCTION lod3_as_cityjsonseq(model citymodel, options jsonb DEFAULT '{}') RETURNS SETOF text
  AS 'MODULE_PATHNAME', 'lod3_as_cityjsonseq_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION lod3_as_cityjsonseq IS 'A model as the lines of a CityJSONSeq file';

CREATE FUNCTION lod3_as_citygml(model citymodel, options jsonb DEFAULT '{}') RETURNS text
  AS 'MODULE_PATHNAME', 'lod3_as_citygml_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION lod3_as_citygml IS 'A model as a CityGML 2.0 or 3.0 document';

CREATE FUNCTION lod3_as_ifc(model citymodel, options jsonb DEFAULT '{}') RETURNS text
  AS 'MODULE_PATHNAME', 'lod3_as_ifc_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_as_ifc IS 'A model as an IFC2X3, IFC4 or IFC4X3 file';

CREATE FUNCTION lod3_as_shapefile(model citymodel, options jsonb DEFAULT '{}') RETURNS bytea
  AS 'MODULE_PATHNAME', 'lod3_as_shapefile_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_as_shapefile IS 'A model as a zipped shapefile of multipatches';

CREATE FUNCTION lod3_as_glb(model citymodel, options jsonb DEFAULT '{}') RETURNS bytea
  AS 'MODULE_PATHNAME', 'lod3_as_glb_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_as_glb IS 'A model as binary glTF, coloured by label';

CREATE FUNCTION ifc_to_shapefile(ifc bytea, options jsonb DEFAULT '{}') RETURNS bytea
  AS 'MODULE_PATHNAME', 'ifc_to_shapefile_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ifc_to_shapefile IS 'A zipped shapefile with a multipatch for each element of an IFC file';

-- GIS features for IFC

-- Chords stray from their arc by at most 2 mm, and are the same from either end.
CREATE FUNCTION _lod3_without_arcs(geom geometry) RETURNS bytea
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100
  RETURN ST_AsEWKB(ST_CurveToLine(geom, 0.002, 1, 1), 'NDR');
COMMENT ON FUNCTION _lod3_without_arcs IS 'Internal: a geometry as the engine reads it';

CREATE FUNCTION _lod3_drape_all(areas bytea[], terrain bytea, max_error float8) RETURNS SETOF bytea
  AS 'MODULE_PATHNAME', 'lod3_drape_all_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION _lod3_drape_all IS 'Internal: use lod3_drape_all';

CREATE FUNCTION lod3_drape_all(areas geometry[], terrain geometry, max_error float8 DEFAULT 0)
  RETURNS TABLE (index int, geom geometry) LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000
BEGIN ATOMIC
  SELECT (array_lower(areas, 1) + place - 1)::int, ST_GeomFromEWKB(draped)
    FROM _lod3_drape_all(ARRAY(SELECT _lod3_without_arcs(area) FROM unnest(areas) AS area),
                         ST_AsEWKB(terrain, 'NDR'), max_error) WITH ORDINALITY AS each (draped, place);
END;
COMMENT ON FUNCTION lod3_drape_all IS 'Each area laid on a terrain, by its index in the array';

CREATE FUNCTION lod3_drape(area geometry, terrain geometry, max_error float8 DEFAULT 0) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000
  RETURN (SELECT geom FROM lod3_drape_all(ARRAY[area], terrain, max_error));
COMMENT ON FUNCTION lod3_drape IS 'An area laid on a terrain of points or triangles, as a TIN';

CREATE FUNCTION _lod3_feature(geom bytea, spec jsonb) RETURNS citymodel
  AS 'MODULE_PATHNAME', 'lod3_feature_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION _lod3_feature IS 'Internal: use lod3_feature';

CREATE FUNCTION lod3_feature(geom geometry, spec jsonb DEFAULT '{}') RETURNS citymodel
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000
  RETURN _lod3_feature(_lod3_without_arcs(geom), spec);
COMMENT ON FUNCTION lod3_feature IS 'A geometry as an object of an IFC class, extruded if the spec says so';
