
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
