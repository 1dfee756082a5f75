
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
COMMENT ON FUNCTION lod3_surfaces IS 'A row for each plane of each semantic surface of the buildings and their parts';

CREATE FUNCTION _lod3_solid(model citymodel, lod text) RETURNS bytea
  AS 'MODULE_PATHNAME', 'lod3_solid_wrapper' LANGUAGE c IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION _lod3_solid IS 'Internal: use lod3_solid';

CREATE FUNCTION lod3_solid(model citymodel, lod text DEFAULT NULL) RETURNS geometry
  LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000
  RETURN ST_GeomFromEWKB(_lod3_solid(model, lod));
COMMENT ON FUNCTION lod3_solid IS 'The shells of the buildings as one PolyhedralSurfaceZ; NULL if none is a solid';

CREATE FUNCTION _lod3_tin(model citymodel, lod text) RETURNS bytea
  AS 'MODULE_PATHNAME', 'lod3_tin_wrapper' LANGUAGE c IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION _lod3_tin IS 'Internal: use lod3_tin';

CREATE FUNCTION lod3_tin(model citymodel, lod text DEFAULT NULL) RETURNS geometry
  LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 1000
  RETURN ST_GeomFromEWKB(_lod3_tin(model, lod));
COMMENT ON FUNCTION lod3_tin
  IS 'The shells of the buildings as one PolyhedralSurfaceZ of triangles, which SFCGAL accepts; NULL if none is a solid';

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
