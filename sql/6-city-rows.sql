
-- Keeping a city's rows current

CREATE FUNCTION _lod3_objects(building citymodel)
  RETURNS TABLE (object_id text, kind text, attributes text, address text, geom bytea)
  AS 'MODULE_PATHNAME', 'lod3_objects_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 20;
COMMENT ON FUNCTION _lod3_objects IS 'Internal: a building, then its installations and rooms';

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
  model citymodel := ifc_to_lod3(data, defaults || _lod3_conversion_options(options));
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

-- Writes one building under an id, new or not, with its surfaces, installations and rooms.
CREATE FUNCTION _lod3_store_building(city text, source text, id bigint, model citymodel, moment timestamptz)
  RETURNS void LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  EXECUTE format('DELETE FROM %1$I.surface WHERE building_id = $1', city) USING id;
  EXECUTE format('DELETE FROM %1$I.installation WHERE building_id = $1', city) USING id;
  EXECUTE format('DELETE FROM %1$I.room WHERE building_id = $1', city) USING id;
  EXECUTE format($store$
    WITH object AS MATERIALIZED (
      SELECT object_id, kind, attributes::jsonb, address, ST_GeomFromEWKB(geom) AS geom, ordinality = 1 AS is_building
        FROM _lod3_objects($3) WITH ORDINALITY
    ), surface AS MATERIALIZED (
      SELECT nextval($5) AS id, * FROM lod3_surfaces($3)
    ), building AS (
      INSERT INTO %1$I.building (%2$s)
      SELECT $2, $1, object_id, attributes ->> 'ifc_guid', attributes ->> 'name', address,
             (attributes ->> 'storeys')::int, attributes, $3, geom,
             (SELECT ST_Multi(ST_Union(ST_CollectionExtract(ST_MakeValid(ST_Force2D(surface.geom)), 3)))
                FROM surface WHERE surface.kind = 'GroundSurface'),
             round((SELECT ST_ZMax(z) - ST_ZMin(z) FROM Box3D(geom) AS z)::numeric, 5), lod3_volume($3), $4
        FROM object WHERE is_building
      ON CONFLICT (id) DO UPDATE SET (%2$s) = (SELECT %2$s FROM (SELECT excluded.*) AS revision)
    ), installation AS (
      INSERT INTO %1$I.installation (id, source, building_id, kind, name, ifc_guid, ifc_class, geom)
      SELECT nextval($5), $1, $2, kind, attributes ->> 'name', attributes ->> 'ifc_guid',
             attributes ->> 'ifc_class', geom
        FROM object WHERE NOT is_building AND kind <> 'BuildingRoom'
    ), room AS (
      INSERT INTO %1$I.room (id, source, building_id, kind, name, ifc_guid, ifc_class, geom)
      SELECT nextval($5), $1, $2, kind, attributes ->> 'name', attributes ->> 'ifc_guid',
             attributes ->> 'ifc_class', geom
        FROM object WHERE kind = 'BuildingRoom'
    )
    INSERT INTO %1$I.surface (id, source, building_id, parent_id, kind, ifc_guid, area, slope, azimuth, geom)
    SELECT own.id, $1, $2, parent.id, own.kind, own.ifc_guid, own.area, own.slope, own.azimuth, own.geom
      FROM surface AS own
      LEFT JOIN surface AS parent ON (parent.object_id, parent.surface_id) = (own.object_id, own.parent_id)
  $store$, city, _lod3_building_columns()) USING source, id, model, moment, format('%I.ids', city)::regclass;
END
$function$;
COMMENT ON FUNCTION _lod3_store_building IS 'Internal: writes the rows of one building';

-- Replaces a source's buildings. A building keeps the id of the one that had its GlobalId. Programs
-- may change those on export, so next comes the one that stood in its place, and last the only one.
CREATE FUNCTION _lod3_store_source(city text, source text, model citymodel, moment timestamptz) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  buildings citymodel[] := ARRAY(SELECT lod3_buildings(model));
  object_ids text[] := '{}';
  outlines geometry[] := '{}';
  earlier bigint[];
  stored bigint[] := '{}';
  id bigint;
BEGIN
  EXECUTE format('SELECT array_agg(id) FROM %I.building WHERE source = $1', city) INTO earlier USING source;
  IF earlier IS NOT NULL THEN
    SELECT array_agg(own.object_id ORDER BY place), array_agg(ST_Envelope(ST_GeomFromEWKB(own.geom)) ORDER BY place)
      INTO object_ids, outlines
      FROM unnest(buildings) WITH ORDINALITY AS each (building, place),
           LATERAL (SELECT * FROM _lod3_objects(building) LIMIT 1) AS own;
  END IF;
  FOR place IN 1 .. cardinality(buildings) LOOP
    EXECUTE format($match$
      SELECT coalesce((
        SELECT id FROM %I.building
         WHERE id = ANY ($1) AND id <> ALL ($2)
           AND (object_id = $3 OR object_id <> ALL ($4) AND (footprint && $5 OR cardinality($1) + cardinality($4) = 2))
         ORDER BY object_id = $3 DESC, ST_Area(ST_Intersection(footprint, $5)) DESC, id LIMIT 1), nextval($6))
    $match$, city) INTO id
      USING earlier, stored, object_ids[place], object_ids, outlines[place], format('%I.ids', city)::regclass;
    PERFORM _lod3_store_building(city, source, id, buildings[place], moment);
    stored := stored || id;
  END LOOP;
  EXECUTE format('DELETE FROM %I.building WHERE source = $1 AND id <> ALL ($2)', city) USING source, stored;
END
$function$;
COMMENT ON FUNCTION _lod3_store_source IS 'Internal: replaces the buildings of one source';

CREATE FUNCTION _lod3_settle_overlaps(city text, source text, supersede boolean) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  -- Neighbours that share a wall overlap by less, through rounding.
  least_share constant float8 := 0.001;
  other record;
BEGIN
  FOR other IN EXECUTE format($overlaps$
    SELECT old.id, old.source,
           ST_Area(ST_Intersection(old.footprint, ST_Union(new.footprint))) / ST_Area(old.footprint) AS share
      FROM %1$I.building AS new JOIN %1$I.building AS old ON old.footprint && new.footprint AND old.source <> $1
     WHERE new.source = $1 AND ST_Area(old.footprint) > 0
     GROUP BY old.id ORDER BY old.id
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
BEGIN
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
