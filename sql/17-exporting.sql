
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
COMMENT ON FUNCTION lod3_as_citygml IS 'A model as a CityGML 1.0, 2.0 or 3.0 document';

CREATE FUNCTION lod3_as_ifc(model citymodel, options jsonb DEFAULT '{}') RETURNS text
  AS 'MODULE_PATHNAME', 'lod3_as_ifc_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_as_ifc IS 'A model as an IFC2X3, IFC4 or IFC4X3 file';

CREATE FUNCTION lod3_as_shapefile(model citymodel, options jsonb DEFAULT '{}') RETURNS bytea
  AS 'MODULE_PATHNAME', 'lod3_as_shapefile_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_as_shapefile IS 'A model as a zipped shapefile of multipatches';

CREATE FUNCTION lod3_as_glb(model citymodel, options jsonb DEFAULT '{}') RETURNS bytea
  AS 'MODULE_PATHNAME', 'lod3_as_glb_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION lod3_as_glb IS 'A model as binary glTF, coloured by label or by material';

CREATE FUNCTION ifc_to_shapefile(ifc bytea, options jsonb DEFAULT '{}') RETURNS bytea
  AS 'MODULE_PATHNAME', 'ifc_to_shapefile_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ifc_to_shapefile IS 'A zipped shapefile with a multipatch for each element of an IFC file';
