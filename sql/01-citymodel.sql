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
