
-- From a model to a city's rows
--
-- While lod3 writes to a city, the setting lod3_city.storing holds that city's name. The triggers then stand aside,
-- since they are there for the statements of users.

CREATE FUNCTION _lod3_is_storing(city text) RETURNS boolean
  LANGUAGE sql STABLE STRICT PARALLEL SAFE
  RETURN current_setting('lod3_city.storing', true) IS NOT DISTINCT FROM city;
COMMENT ON FUNCTION _lod3_is_storing IS 'Internal: whether lod3 itself is writing to a city';

CREATE FUNCTION _lod3_features(model citymodel)
  RETURNS TABLE (object_id text, kind text, name text, address text, storeys int, attributes text, model citymodel,
                 geom bytea, ground bytea, height float8, volume float8, quality text, lod text)
  AS 'MODULE_PATHNAME', 'lod3_features_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 20;
COMMENT ON FUNCTION _lod3_features IS 'Internal: use _lod3_rows';

CREATE FUNCTION _lod3_fittings(building citymodel) RETURNS TABLE (kind text, attributes text, geom bytea)
  AS 'MODULE_PATHNAME', 'lod3_fittings_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 20;
COMMENT ON FUNCTION _lod3_fittings IS 'Internal: the installations and rooms of a building';

CREATE FUNCTION _lod3_is_same(a citymodel, b citymodel) RETURNS boolean
  AS 'MODULE_PATHNAME', 'lod3_is_same_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION _lod3_is_same
  IS 'Internal: whether two models hold the same objects, whichever files they came from';

CREATE FUNCTION _lod3_footprint(ground geometry) RETURNS geometry
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 1000
  RETURN CASE WHEN ST_NumGeometries(ground) = 1 AND ST_IsValidReason(ground) = 'Valid Geometry' THEN ST_Force2D(ground)
         ELSE (SELECT ST_Multi(ST_Union(ST_CollectionExtract(ST_MakeValid(ST_Force2D(geom)), 3)))
               FROM ST_Dump(ground)) END;
COMMENT ON FUNCTION _lod3_footprint IS 'Internal: what some polygons cover, seen from above';

CREATE FUNCTION _lod3_rows(whole citymodel)
  RETURNS TABLE (place bigint, is_building boolean, object_id text, kind text, ifc_guid text, name text, address text,
                 storeys int, attributes jsonb, model citymodel, geom geometry, footprint geometry, height float8,
                 volume float8, quality text, lod text)
  LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT f.ordinality, f.ground IS NOT NULL, f.object_id, f.kind, f.attributes::jsonb ->> 'ifc_guid', f.name, f.address,
         f.storeys, f.attributes::jsonb, f.model, ST_GeomFromEWKB(f.geom), _lod3_footprint(ST_GeomFromEWKB(f.ground)),
         f.height, f.volume, f.quality, f.lod
    FROM _lod3_features(whole) WITH ORDINALITY AS f;
END;
COMMENT ON FUNCTION _lod3_rows IS 'Internal: a row for each building and for each other feature of a model';

-- A sequence is behind after a switch to a logical replica. A new building would then take an old one's id.
CREATE FUNCTION _lod3_check_ids(city text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  ids text := format('%I.ids', city);
  highest bigint;
BEGIN
  EXECUTE format($highest$
    SELECT greatest((SELECT max(id) FROM %1$I.building), (SELECT max(version_id) FROM %1$I.building_history),
                    (SELECT max(id) FROM %1$I.feature), (SELECT max(version_id) FROM %1$I.feature_history),
                    (SELECT max(id) FROM %1$I.surface), (SELECT max(id) FROM %1$I.installation),
                    (SELECT max(id) FROM %1$I.room), (SELECT max(id) FROM %1$I.superseded))
  $highest$, city) INTO highest;
  IF highest IS NOT NULL AND nextval(ids) <= highest THEN
    RAISE 'the sequence % is behind the ids that the city has given out', ids
      USING ERRCODE = 'object_not_in_prerequisite_state',
        HINT = format('Its owner can run SELECT setval(%L, %s).', ids, highest);
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_check_ids IS 'Internal: raises an error if a city''s next id is taken';

-- Returns the first part of a statement. Its last relation, placed, has the rows of the model $2, each with its id and
-- with the row of the source $1 that it is the heir of. $4 is the sequence, and $5 says whether to restore.
--
-- An object is the heir of the one that had its id in the file. Programs may change those on export, so next comes the
-- building that stood in its place, and last the only one. What is restored takes the id that it last had.
--
-- The planner cannot know how many objects a file has, so nothing here joins two sets of them
-- but through an index, a hash or a jsonb object.
CREATE FUNCTION _lod3_placing_clauses(city text) RETURNS text
  LANGUAGE sql STABLE STRICT PARALLEL SAFE
  RETURN format($clauses$
    WITH old AS MATERIALIZED (
      SELECT id, object_id FROM %1$I.building WHERE source = $1
      UNION ALL SELECT id, object_id FROM %1$I.superseded WHERE source = $1
    ), new AS MATERIALIZED (
      SELECT *, (CASE WHEN is_building THEN (SELECT jsonb_object_agg(old.object_id, old.id) FROM old)
                      ELSE (SELECT jsonb_object_agg(feature.object_id, feature.id) FROM %1$I.feature WHERE source = $1)
                 END ->> object_id)::bigint AS namesake
        FROM _lod3_rows($2)
    ), in_place AS (
      SELECT DISTINCT ON (near.id) near.id, new.place, shared
        FROM new,
             LATERAL (SELECT id, source, footprint FROM %1$I.building AS b WHERE b.footprint && new.footprint
                      UNION ALL
                      SELECT id, source, footprint FROM %1$I.superseded AS b WHERE b.footprint && new.footprint
                      OFFSET 0) AS near,
             ST_Area(ST_Intersection(near.footprint, new.footprint)) AS shared
       WHERE EXISTS (SELECT FROM old) AND NOT $5 AND new.namesake IS NULL AND near.source = $1
         AND near.id NOT IN (SELECT namesake FROM new WHERE namesake IS NOT NULL)
         AND shared > 0.5 * least(ST_Area(near.footprint), ST_Area(new.footprint))
       ORDER BY near.id, shared DESC, new.place
    ), heir AS (
      SELECT *, coalesce(
               namesake,
               ((SELECT jsonb_object_agg(place, id ORDER BY shared, id DESC) FROM in_place) ->> place::text)::bigint,
               CASE WHEN is_building AND (SELECT count(*) = 1 FROM new WHERE is_building)
                    THEN (SELECT max(id) FROM old HAVING count(*) = 1) END) AS old_id
        FROM new OFFSET 0
    ), placed AS MATERIALIZED (
      SELECT *,
             coalesce(old_id,
                      CASE WHEN $5 AND is_building THEN (
                        SELECT past.id FROM %1$I.building_history AS past
                         WHERE past.geom && heir.geom AND past.source = $1 AND past.object_id = heir.object_id
                           AND past.id NOT IN (SELECT id FROM old)
                           AND NOT EXISTS (SELECT FROM %1$I.building AS b WHERE b.id = past.id)
                           AND NOT EXISTS (SELECT FROM %1$I.superseded AS b WHERE b.id = past.id)
                         ORDER BY past.valid_to DESC LIMIT 1) END,
                      nextval($4)) AS id,
             old_id IS NOT NULL AND NOT $5 AND NOT _lod3_is_same(model, coalesce(
               (SELECT b.model FROM %1$I.building AS b WHERE b.id = heir.old_id),
               (SELECT b.model FROM %1$I.superseded AS b WHERE b.id = heir.old_id),
               (SELECT f.model FROM %1$I.feature AS f WHERE f.id = heir.old_id))) AS is_changed
        FROM heir
    )$clauses$, city);
COMMENT ON FUNCTION _lod3_placing_clauses IS 'Internal: the clauses that match the objects of a file with their rows';

-- Makes a source's buildings and features those of a model, and touches none that is unchanged. To restore is to add
-- only what is missing. The buildings that were added or changed still need their details.
CREATE FUNCTION _lod3_store_objects(city text, source text, model citymodel, moment timestamptz, restores boolean,
                                    OUT written bigint[], OUT objects int)
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off
AS $function$
DECLARE
  statement text := _lod3_placing_clauses(city);
  target text;
  content text[];
  has_rows boolean;
BEGIN
  PERFORM _lod3_check_ids(city);
  FOREACH target IN ARRAY ARRAY['building', 'superseded', 'feature'] LOOP
    content := _lod3_content_columns(target);
    EXECUTE format('SELECT EXISTS (SELECT FROM %I.%I WHERE source = $1)', city, target) INTO has_rows USING source;
    IF has_rows AND NOT restores THEN
      statement := statement || format($revise$, revised_%2$s AS (
        UPDATE %1$I.%2$I AS stored SET (%3$s, valid_from) = (%4$s, $3) FROM placed
         WHERE stored.id = placed.old_id AND placed.is_changed
      ), retired_%2$s AS (
        DELETE FROM %1$I.%2$I AS stored WHERE stored.source = $1 AND stored.id NOT IN (SELECT id FROM placed)
      )$revise$, city, target, _lod3_list(content), _lod3_list(content, 'placed.'));
    END IF;
    CONTINUE WHEN target = 'superseded';
    IF has_rows AND NOT restores THEN
      statement := statement || format($archive$, archived_%2$s AS (
        INSERT INTO %1$I.%2$s_history (version_id, id, source, %3$s, valid_from, valid_to)
        SELECT nextval($4), id, source, %3$s, valid_from, $3 FROM %1$I.%2$I AS stored
         WHERE stored.source = $1 AND stored.id NOT IN (SELECT id FROM placed WHERE NOT is_changed)
      )$archive$, city, target, _lod3_list(content));
    END IF;
    statement := statement || format($add$, added_%2$s AS (
      INSERT INTO %1$I.%2$I (id, source, %3$s, valid_from)
      SELECT id, $1, %3$s, $3 FROM placed WHERE old_id IS NULL AND is_building = %4$L
    )$add$, city, target, _lod3_list(content), target = 'building');
  END LOOP;
  EXECUTE statement || $$
    SELECT coalesce(array_agg(id) FILTER (WHERE is_building AND (old_id IS NULL OR is_changed)), '{}'), count(*)
      FROM placed
  $$ INTO written, objects USING source, model, moment, format('%I.ids', city)::regclass, restores;
END
$function$;
COMMENT ON FUNCTION _lod3_store_objects IS 'Internal: writes the buildings and features of one source';

-- A building's details are its surfaces, installations and rooms.
CREATE FUNCTION _lod3_store_details(city text, buildings bigint[]) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off
AS $function$
BEGIN
  IF cardinality(buildings) = 0 THEN
    RETURN;
  END IF;
  EXECUTE format($outdated$
    WITH surfaces AS (DELETE FROM %1$I.surface WHERE building_id = ANY ($1)),
         installations AS (DELETE FROM %1$I.installation WHERE building_id = ANY ($1))
    DELETE FROM %1$I.room WHERE building_id = ANY ($1)
  $outdated$, city) USING buildings;
  EXECUTE format($details$
    WITH fitting AS MATERIALIZED (
      SELECT b.id AS building_id, b.source, f.kind, f.attributes::jsonb, ST_GeomFromEWKB(f.geom) AS geom
        FROM %1$I.building AS b, _lod3_fittings(b.model) AS f WHERE b.id = ANY ($1)
    ), installation AS (
      INSERT INTO %1$I.installation (id, source, building_id, kind, name, function, ifc_guid, ifc_class, geom)
      SELECT nextval($2), source, building_id, kind, attributes ->> 'name', attributes ->> 'function',
             attributes ->> 'ifc_guid', attributes ->> 'ifc_class', geom
        FROM fitting WHERE kind <> 'BuildingRoom'
    ), room AS (
      INSERT INTO %1$I.room (id, source, building_id, kind, name, function, ifc_guid, ifc_class, geom)
      SELECT nextval($2), source, building_id, kind, attributes ->> 'name', attributes ->> 'function',
             attributes ->> 'ifc_guid', attributes ->> 'ifc_class', geom
        FROM fitting WHERE kind = 'BuildingRoom'
    ), surface AS MATERIALIZED (
      SELECT nextval($2) AS id, b.source, b.id AS building_id, s.*
        FROM %1$I.building AS b, lod3_surfaces(b.model) AS s WHERE b.id = ANY ($1)
    ), parent AS (
      SELECT jsonb_object_agg(concat_ws(' ', building_id, surface_id, object_id), id) AS ids
        FROM (SELECT building_id, object_id, surface_id, max(id) AS id
                FROM (SELECT building_id, object_id, surface_id, id FROM surface
                      UNION ALL SELECT building_id, object_id, parent_id, NULL FROM surface
                        WHERE parent_id IS NOT NULL) AS either
               GROUP BY 1, 2, 3 HAVING count(*) > 1) AS named
    )
    INSERT INTO %1$I.surface (id, source, building_id, parent_id, kind, ifc_guid, area, slope, azimuth, geom)
    SELECT id, source, building_id,
           CASE WHEN parent_id IS NOT NULL
                THEN ((SELECT ids FROM parent) ->> concat_ws(' ', building_id, parent_id, object_id))::bigint END,
           kind, ifc_guid, area, slope, azimuth, geom
      FROM surface
  $details$, city) USING buildings, format('%I.ids', city)::regclass;
END
$function$;
COMMENT ON FUNCTION _lod3_store_details IS 'Internal: replaces the rows that are derived from some buildings';

CREATE FUNCTION _lod3_lacking_details(city text, source text) RETURNS bigint[]
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off
AS $function$
DECLARE
  buildings bigint[];
BEGIN
  EXECUTE format($lacking$
    SELECT ARRAY(SELECT b.id FROM %1$I.building AS b WHERE b.source = $1
                    AND (SELECT count(*) FROM %1$I.surface AS s WHERE s.building_id = b.id)
                      + (SELECT count(*) FROM %1$I.installation AS s WHERE s.building_id = b.id)
                      + (SELECT count(*) FROM %1$I.room AS s WHERE s.building_id = b.id)
                      < (SELECT count(*) FROM _lod3_surfaces(b.model, NULL))
                        + (SELECT count(*) FROM _lod3_fittings(b.model)))
  $lacking$, city) INTO buildings USING source;
  RETURN buildings;
END
$function$;
COMMENT ON FUNCTION _lod3_lacking_details IS 'Internal: the buildings of a source whose derived rows are not all there';
