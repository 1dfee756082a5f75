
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
