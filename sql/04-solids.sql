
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
