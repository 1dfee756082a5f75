
-- What each table and column of a city means, as \d+ and QGIS show it

CREATE FUNCTION _lod3_meanings() RETURNS TABLE (relation text, attribute text, meaning text)
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
  VALUES
    ('source', NULL, 'The files of the city. Inserting, updating or deleting a row changes its buildings.'),
    ('building', NULL, 'The buildings that stand now, each with its parts'),
    ('building_history', NULL, 'The versions of buildings that were replaced or retired'),
    ('superseded', NULL, 'The buildings that another source covers. They return when it is withdrawn.'),
    ('surface', NULL, 'The labelled surfaces of the buildings, each in one plane'),
    ('installation', NULL, 'What is fixed to the buildings, such as balconies, dormers and stairs'),
    ('room', NULL, 'The rooms of the buildings'),
    ('feature', NULL, 'All that is no building, such as trees, roads, bridges and garden walls'),
    ('feature_history', NULL, 'The versions of features that were replaced or retired'),
    ('roof', NULL, 'The surfaces that are roofs'),
    ('wall', NULL, 'The surfaces that are walls'),
    ('opening', NULL, 'The surfaces that are windows or doors'),
    ('scene', NULL, 'All that shows of the buildings: surfaces, installations, and buildings without labels'),
    ('queue', NULL, 'The files that wait for a background worker, or are being converted by one'),
    ('lod3_city', NULL, 'The format and the reference system of the city'),
    ('lod3_claim', NULL, 'Internal: the footprints of the sources that supersede'),
    ('lod3_revision', NULL, 'Internal: queued files that wait to replace good ones'),
    ('lod3_request', NULL, 'Internal: an insert here asks a shard to do something'),

    ('source', 'name', 'The name of the file, which is its key'),
    ('queue', 'name', 'The name of the source'),
    ('lod3_request', 'name', 'The source or the role that the request is about'),
    ('superseded', 'valid_from', 'When this version was stored'),
    (NULL, 'action', 'What is asked'),
    (NULL, 'address', 'The first postal address, on one line'),
    (NULL, 'area', 'The area, in the units of the reference system'),
    (NULL, 'attempts', 'How often a worker has begun to convert the file'),
    (NULL, 'attributes', 'All attributes of the object'),
    (NULL, 'azimuth', 'The direction that it faces, in degrees clockwise from the y axis; NULL if it is level'),
    (NULL, 'building_id', 'The building that it belongs to'),
    (NULL, 'data', 'The bytes of the IFC, CityGML or CityJSON file'),
    (NULL, 'detail', 'The error or the kind of access that goes with the request'),
    (NULL, 'digest', 'Internal: a hash of the data and the options that were last converted'),
    (NULL, 'error', 'Why the last queued file failed'),
    (NULL, 'footprint', 'The ground that it covers, in 2D. Use it for ST_Intersects, ST_Area and ST_Buffer.'),
    (NULL, 'format_version', 'The version of the layout of these tables'),
    (NULL, 'function', 'What it is for, such as balcony or dormer'),
    (NULL, 'geom', 'Its polygons in 3D. Use it for drawing, for && and &&&, and for the ST_3D functions.'),
    (NULL, 'height', 'The distance from its lowest point to its highest'),
    (NULL, 'id', 'A number that is unique in the city. A building or a feature keeps it across revisions.'),
    (NULL, 'identity', 'Tells this city from others of its name'),
    (NULL, 'ifc_class', 'The class of the IFC element that it came from'),
    (NULL, 'ifc_guid', 'The GlobalId of the IFC element that it came from'),
    (NULL, 'imported_at', 'When the file was imported. Of two sources that supersede, the later wins.'),
    (NULL, 'kind', 'Its type in CityJSON, such as RoofSurface or BuildingInstallation'),
    (NULL, 'lod', 'The highest level of detail that it has, such as 2.2 or 3'),
    (NULL, 'model', 'The whole object, as the functions for exporting take it'),
    (NULL, 'moment', 'When the file was queued or imported'),
    (NULL, 'name', 'The name that the file gives it'),
    (NULL, 'object_id', 'Its id in the file'),
    (NULL, 'options', 'The options of the conversion, and supersede'),
    (NULL, 'own_columns', 'Its values in the columns that users added to building'),
    (NULL, 'parent_id', 'The wall or the roof that a window or a door lies in'),
    (NULL, 'part', 'The number of the polygon within its source'),
    (NULL, 'quality', 'good, doubtful, coarse or invalid; NULL if release 0.1.0 converted it and did not check it'),
    (NULL, 'queued_at', 'When the file was last queued'),
    (NULL, 'report', 'What was read, guessed, left out and found doubtful'),
    (NULL, 'servers', 'The foreign servers that hold the shards of this city'),
    (NULL, 'shard', 'The place of this city among the shards of a larger one, from 1'),
    (NULL, 'slope', 'Degrees from 0 for a surface that faces up to 180 for one that faces down'),
    (NULL, 'source', 'The name of the file that it came from'),
    (NULL, 'srid', 'The EPSG code of the reference system; 0 if the city has none'),
    (NULL, 'started_at', 'When a worker began the present attempt; NULL while the file waits'),
    (NULL, 'status', 'queued, done or failed'),
    (NULL, 'storeys', 'The number of storeys, above and below the ground together'),
    (NULL, 'superseded_by', 'The source that covers it'),
    (NULL, 'valid_from', 'When this version came into the city'),
    (NULL, 'valid_to', 'When this version was replaced or retired'),
    (NULL, 'version_id', 'A number that is unique to this version'),
    (NULL, 'volume', 'The volume of its solids, without installations');
END;
COMMENT ON FUNCTION _lod3_meanings IS 'Internal: the comments on tables, and on columns in one table or in any';

-- A comment that a user has written stays.
CREATE FUNCTION _lod3_describe(city text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  statement text;
BEGIN
  FOR statement IN
    WITH known AS MATERIALIZED (
      SELECT * FROM _lod3_meanings()
    ), described AS MATERIALIZED (
      SELECT pg_class.oid, format('%I.%I', city, relname) AS name, relation, meaning,
             CASE relkind WHEN 'v' THEN 'VIEW' WHEN 'f' THEN 'FOREIGN TABLE' ELSE 'TABLE' END AS kind
        FROM pg_class JOIN known ON relation = regexp_replace(relname, '_shard_\d+$', '') AND attribute IS NULL
       WHERE relnamespace = quote_ident(city)::regnamespace AND relkind IN ('r', 'p', 'v', 'f')
    )
    SELECT format('COMMENT ON %s %s IS %L', kind, name, meaning) FROM described
     WHERE obj_description(oid, 'pg_class') IS NULL
    UNION ALL
    SELECT format('COMMENT ON COLUMN %s.%I IS %L', name, attname, best.meaning)
      FROM described JOIN pg_attribute ON attrelid = described.oid AND attnum > 0,
           LATERAL (SELECT known.meaning FROM known
                     WHERE attribute = attname::text AND coalesce(known.relation = described.relation, true)
                     ORDER BY known.relation LIMIT 1) AS best
     WHERE col_description(attrelid, attnum) IS NULL
  LOOP
    EXECUTE statement;
  END LOOP;
END
$function$;
COMMENT ON FUNCTION _lod3_describe IS 'Internal: puts a comment on each table and column of a city';
