-- A site in LV95 from plain PostGIS tables, exported as one IFC file. See gis.md.

CREATE TABLE height AS
  SELECT ST_SetSRID(ST_MakePoint(2600000 + x, 1200000 + y, 540 + x / 20.0 + sin(y / 9.0)), 2056) AS geom
    FROM generate_series(0, 60, 2) AS x, generate_series(0, 40, 2) AS y;

CREATE TABLE parcel (number text, owner text, geom geometry(Geometry, 2056));
INSERT INTO parcel VALUES
  ('101', 'Gemeinde', 'SRID=2056;CURVEPOLYGON(COMPOUNDCURVE((2600030 1200035, 2600005 1200035, 2600005 1200005,
     2600030 1200005), CIRCULARSTRING(2600030 1200005, 2600033 1200020, 2600030 1200035)))'),
  ('102', 'Privat', 'SRID=2056;CURVEPOLYGON(COMPOUNDCURVE((2600030 1200005, 2600055 1200005, 2600055 1200035,
     2600030 1200035), CIRCULARSTRING(2600030 1200035, 2600033 1200020, 2600030 1200005)))');

CREATE TABLE pipe (name text, profile jsonb, geom geometry(LineStringZ, 2056));
INSERT INTO pipe VALUES
  ('Water', '{"type": "circle", "width": 0.2}',
   'SRID=2056;LINESTRING Z(2600005 1200003 539, 2600015 1200003 539.5, 2600015 1200012 539.5)'),
  ('Sewer', '{"type": "egg", "width": 0.6}', 'SRID=2056;LINESTRING Z(2600005 1200002 537, 2600055 1200002 538)');

CREATE TABLE shaft (name text, bottom float8, top float8, geom geometry(Point, 2056));
INSERT INTO shaft VALUES ('KS 1', 536.5, 540.5, 'SRID=2056;POINT(2600005 1200002)');

SELECT lod3_create_city('bern', 2056);
SELECT lod3_import(ifc, 'house', '{"georeference": {"easting": 2600012, "northing": 1200015, "height": 541.6}}', 'bern')
  FROM house;

WITH terrain AS (
  SELECT ST_Collect(geom) AS geom FROM height
), parcels AS (
  SELECT array_agg(parcel ORDER BY number) AS rows, array_agg(geom ORDER BY number) AS areas FROM parcel
), context (model) AS (
  SELECT lod3_feature(lod3_drape(ST_Envelope(geom), geom, 0.05),
                      '{"name": "Terrain", "predefined_type": "TERRAIN", "colour": "#9bb86f"}')
    FROM terrain
  UNION ALL
  SELECT lod3_feature(draped.geom, jsonb_build_object(
           'id', 'parcel ' || (rows[index]).number, 'name', (rows[index]).number, 'spatial_path', 'Cadastre/Parcels',
           'property_sets', jsonb_build_object('Cadastre', jsonb_build_object('Owner', (rows[index]).owner))))
    FROM terrain, parcels, lod3_drape_all(areas, terrain.geom, 0.05) AS draped
  UNION ALL
  SELECT lod3_feature(geom, jsonb_build_object(
           'class', 'IfcPipeSegment', 'name', name, 'profile', profile, 'groups', 'Utilities/' || name))
    FROM pipe
  UNION ALL
  SELECT lod3_feature(geom, jsonb_build_object(
           'class', 'IfcDistributionChamberElement', 'predefined_type', 'MANHOLE', 'name', name,
           'profile', '{"type": "circle", "width": 1}'::jsonb, 'start', bottom, 'end', top, 'groups', 'Utilities/Sewer'))
    FROM shaft
  UNION ALL
  SELECT model FROM bern.building
)
SELECT lod3_as_ifc(lod3_collect(model), '{"schema": "IFC4"}') FROM context;
