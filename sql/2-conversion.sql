
-- Converting

CREATE FUNCTION ifc_to_lod3(ifc bytea, options jsonb DEFAULT '{}') RETURNS citymodel
  AS 'MODULE_PATHNAME', 'ifc_to_lod3_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ifc_to_lod3 IS 'One valid, labelled LoD3 building for each IfcBuilding of an IFC file';

CREATE FUNCTION lod3_report(model citymodel) RETURNS jsonb
  AS 'MODULE_PATHNAME', 'lod3_report_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION lod3_report IS 'What the conversion read, skipped, sealed and repaired';
