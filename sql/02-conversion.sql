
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
