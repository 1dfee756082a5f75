
-- Importing a file

CREATE FUNCTION _lod3_conversion_options(options jsonb) RETURNS jsonb
  LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF jsonb_typeof(options) <> 'object' THEN
    RAISE 'options must be a JSON object, not %', options USING ERRCODE = 'invalid_parameter_value';
  ELSIF jsonb_typeof(options -> 'supersede') <> 'boolean' THEN
    RAISE '"supersede" cannot be %; valid values are true, false', options -> 'supersede'
      USING ERRCODE = 'invalid_parameter_value';
  END IF;
  RETURN options - 'supersede';
END
$function$;
COMMENT ON FUNCTION _lod3_conversion_options IS 'Internal: a source''s options without those that the city acts on';

CREATE FUNCTION _lod3_convert_for_city(data bytea, options jsonb, srid int) RETURNS citymodel
  LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  defaults jsonb := CASE srid WHEN 0 THEN '{"georeference": "none"}' ELSE jsonb_build_object('srid', srid) END;
  model citymodel := lod3_read(data, defaults || _lod3_conversion_options(options));
  own int := CASE WHEN srid = 0 OR options ? 'srid' THEN lod3_srid(model) ELSE srid END;
BEGIN
  IF srid = 0 AND own <> 0 THEN
    RAISE 'the city has no reference system, but the options put the file in EPSG:%', own
      USING ERRCODE = 'invalid_parameter_value';
  END IF;
  RETURN CASE own WHEN srid THEN model ELSE lod3_transform(model, srid) END;
END
$function$;
COMMENT ON FUNCTION _lod3_convert_for_city IS 'Internal: a file''s buildings in a city''s reference system';

CREATE FUNCTION _lod3_check_size(size bigint) RETURNS void
  AS 'MODULE_PATHNAME', 'lod3_check_size_wrapper' LANGUAGE c VOLATILE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION _lod3_check_size IS 'Internal: raises the error for a file that is too large to store';

CREATE FUNCTION _lod3_digest(data bytea, options jsonb) RETURNS bytea
  LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
  RETURN sha256(sha256(data) || convert_to(options::text, 'UTF8'));
COMMENT ON FUNCTION _lod3_digest IS 'Internal: what tells a file and its options from all others';

-- Returns 'replace' for a file that is new or revised, 'restore' for one that lacks some of its objects, and else NULL.
CREATE FUNCTION _lod3_work_for(city text, name text, digest bytea) RETURNS text
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  is_known boolean;
  expected int;
  present int;
BEGIN
  EXECUTE format($$SELECT true, report -> 'objects_stored' FROM %I.source WHERE name = $1 AND digest = $2$$, city)
    INTO is_known, expected USING name, digest;
  IF is_known IS NULL THEN
    RETURN 'replace';
  END IF;
  EXECUTE format('SELECT (SELECT count(*) FROM %1$I.building WHERE source = $1)
                       + (SELECT count(*) FROM %1$I.feature WHERE source = $1)
                       + (SELECT count(*) FROM %1$I.superseded WHERE source = $1)', city) INTO present USING name;
  RETURN CASE WHEN present >= expected THEN NULL ELSE 'restore' END;
END
$function$;
COMMENT ON FUNCTION _lod3_work_for IS 'Internal: what importing a file under a name has to do';

-- A city whose SRID has no heights stores each file's as they are. Looking at the nearest other source alone keeps the cost
-- apart from the city's size.
CREATE FUNCTION _lod3_mixed_heights(city text, name text, report jsonb) RETURNS SETOF jsonb
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  heights text := report #>> '{georeference,vertical_srid}';
  neighbour record;
  message text;
BEGIN
  IF heights IS NULL THEN
    RETURN;
  END IF;
  EXECUTE format($nearest$
    SELECT name, report #>> '{georeference,vertical_srid}' AS heights FROM %1$I.source
     WHERE name = (SELECT source FROM %1$I.building WHERE source <> $1
                    ORDER BY footprint <-> (SELECT footprint FROM %1$I.building WHERE source = $1 ORDER BY id LIMIT 1)
                    LIMIT 1)
  $nearest$, city) INTO neighbour USING name;
  IF neighbour.heights <> heights THEN
    message := format('"%s" has its heights in EPSG:%s, and its neighbour "%s" in EPSG:%s',
                      name, heights, neighbour.name, neighbour.heights);
    RAISE WARNING '%', message USING HINT = 'The option "vertical_srid" brings a file''s heights into another system.';
    RETURN NEXT jsonb_build_object('code', 'heights_differ', 'severity', 'warning', 'message', message);
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_mixed_heights IS 'Internal: a finding if a source''s heights are in another system than its neighbour''s';

-- The findings that come from the city, and not from the file, are made afresh by each import.
CREATE FUNCTION _lod3_report_in_city(city text, name text, report jsonb) RETURNS jsonb
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  facts record := _lod3_city(city);
  findings jsonb[];
  superseded int;
  has_buildings boolean;
  message text;
BEGIN
  -- A shard works on one snapshot, so it would see no more after waiting.
  PERFORM _lod3_await_neighbours(city, name) WHERE facts.shard IS NULL;
  findings := ARRAY(SELECT _lod3_overlaps(city, name)) || ARRAY(SELECT _lod3_mixed_heights(city, name, report));
  IF facts.srid = 0 THEN
    message := format('"%s" is not on the map, because its city has no reference system', name);
    RAISE WARNING '%', message USING HINT = 'lod3_create_city makes a city that has one.';
    findings := findings || jsonb_build_object('code', 'not_on_map', 'severity', 'warning', 'message', message);
  END IF;
  EXECUTE format('SELECT count(*), EXISTS (SELECT FROM %1$I.building WHERE source = $1)
                    FROM %1$I.superseded WHERE source = $1', city)
    INTO superseded, has_buildings USING name;
  IF superseded > 0 THEN
    message := format('other sources supersede %s of the buildings of "%s"',
                      CASE WHEN has_buildings THEN superseded::text ELSE 'all' END, name);
    IF NOT has_buildings THEN
      RAISE WARNING '%', message USING HINT = 'With the option "supersede", the latest file wins.';
    END IF;
    findings := findings || jsonb_build_object('code', 'superseded', 'message', message,
                                               'severity', CASE WHEN has_buildings THEN 'note' ELSE 'warning' END);
  END IF;
  RETURN (
    WITH old AS (
      SELECT finding, place,
             finding ->> 'code' IN ('overlap', 'heights_differ', 'not_on_map', 'superseded') AS is_outdated
        FROM jsonb_array_elements(report -> 'findings') WITH ORDINALITY AS each (finding, place)
    )
    SELECT report || jsonb_build_object(
      'findings', ARRAY(SELECT finding FROM old WHERE NOT is_outdated ORDER BY place) || findings,
      'warnings', coalesce(report -> 'warnings', '[]') - ARRAY(SELECT finding ->> 'message' FROM old WHERE is_outdated)
                  || to_jsonb(ARRAY(SELECT finding -> 'message' FROM unnest(findings) AS finding
                                    WHERE finding ->> 'severity' <> 'note'))));
END
$function$;
COMMENT ON FUNCTION _lod3_report_in_city IS 'Internal: a source''s report, with what the city has to add';

-- Makes a file that of a source, whose row must be locked along with the city. The model is the file's, or NULL if that
-- is not converted yet. A worker passes the time at which the file was queued.
CREATE FUNCTION _lod3_store_file(city text, name text, data bytea, options jsonb, digest bytea, model citymodel,
                                 reconverts boolean DEFAULT false, queued_at timestamptz DEFAULT NULL) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT SET lod3_city.storing = ''
AS $function$
DECLARE
  work text := CASE WHEN reconverts THEN 'replace' ELSE _lod3_work_for(city, name, digest) END;
  supersedes boolean := _lod3_supersedes(options);
  report jsonb;
  imported_at timestamptz;
  moment timestamptz;
  written bigint[] := '{}';
  stored record;
  ground geometry;
  is_settled boolean;
BEGIN
  PERFORM set_config('lod3_city.storing', city, true);
  IF work IS NOT NULL AND model IS NULL THEN
    model := _lod3_convert_for_city(data, options, (_lod3_city(city)).srid);
  END IF;
  -- This is not the transaction's start, which may lie before that of the version that it waited for.
  moment := clock_timestamp();
  EXECUTE format('SELECT report, imported_at FROM %I.source WHERE name = $1', city) INTO report, imported_at USING name;
  -- Converting again must not change which source wins, but importing again does.
  IF imported_at IS NULL OR (NOT reconverts AND (work = 'replace' OR supersedes)) THEN
    imported_at := moment;
  END IF;
  IF work IS DISTINCT FROM 'replace' THEN
    written := _lod3_lacking_details(city, name);
  END IF;
  IF work IS NOT NULL THEN
    stored := _lod3_store_objects(city, name, model, moment, work = 'restore');
    written := written || stored.written;
    -- The rows that stay may come from an earlier release, and so their report stays too.
    report := coalesce(CASE work WHEN 'restore' THEN report END, lod3_report(model), '{}')
              || jsonb_build_object('objects_stored', stored.objects);
  END IF;
  IF supersedes OR _lod3_has_claim(city, name) THEN
    ground := _lod3_set_claim(city, name, imported_at, CASE WHEN supersedes THEN _lod3_footprints(city, name) END);
  END IF;
  PERFORM _lod3_store_details(city, written || _lod3_settle(city, name, ground, moment));
  report := _lod3_report_in_city(city, name, report);

  -- A revision that waits in the queue goes on waiting while the file before it is converted again.
  EXECUTE format($finish$
    WITH settled AS (
      UPDATE %1$I.source AS s
         SET data = CASE WHEN s.data = $2 THEN s.data ELSE $2 END,
             options = $3, digest = $4, report = $5, imported_at = $6,
             status = CASE WHEN $7 AND EXISTS (SELECT FROM %1$I.lod3_revision AS r WHERE r.source = $1)
                           THEN s.status ELSE 'done' END,
             error = NULL
       WHERE s.name = $1 AND ($8 IS NULL OR (s.status = 'queued' AND s.queued_at = $8)) RETURNING true
    ), used AS (
      DELETE FROM %1$I.lod3_revision WHERE source = $1 AND NOT $7 AND EXISTS (SELECT FROM settled)
    )
    SELECT EXISTS (SELECT FROM settled)
  $finish$, city) INTO is_settled USING name, data, options, digest, report, imported_at, reconverts, queued_at;
  IF NOT is_settled THEN
    RAISE '"%" was cancelled or queued anew while it was converted', name USING ERRCODE = 'serialization_failure';
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_store_file IS 'Internal: gives a source its file, its rows and its report';

CREATE FUNCTION _lod3_import_here(city text, name text, data bytea, options jsonb) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET lod3_city.storing = ''
AS $function$
DECLARE
  digest bytea := _lod3_digest(data, options);
  model citymodel;
  is_locked boolean;
BEGIN
  PERFORM set_config('lod3_city.storing', city, true);
  IF _lod3_work_for(city, name, digest) IS NOT NULL THEN
    model := _lod3_convert_for_city(data, options, (_lod3_city(city)).srid);
  END IF;
  PERFORM _lod3_lock(city, name, _lod3_supersedes(options));
  WHILE is_locked IS NULL LOOP
    EXECUTE format('SELECT true FROM %I.source WHERE name = $1 FOR UPDATE', city) INTO is_locked USING name;
    EXIT WHEN is_locked;
    EXECUTE format('INSERT INTO %I.source (name, data, options) VALUES ($1, $2, $3)
                    ON CONFLICT (name) DO NOTHING RETURNING true', city)
      INTO is_locked USING name, data, options;
  END LOOP;
  PERFORM _lod3_store_file(city, name, data, options, digest, model);
END
$function$;
COMMENT ON FUNCTION _lod3_import_here IS 'Internal: imports a file into a plain city or a shard';

CREATE FUNCTION _lod3_reconvert_here(city text, name text, options jsonb) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  data bytea;
  supersedes boolean;
BEGIN
  EXECUTE format('SELECT _lod3_supersedes(coalesce($2, options)) FROM %I.source WHERE name = $1', city)
    INTO supersedes USING name, options;
  PERFORM _lod3_lock(city, name, supersedes IS TRUE);
  EXECUTE format('SELECT data, coalesce($2, options) FROM %I.source WHERE name = $1 FOR UPDATE', city)
    INTO data, options USING name, options;
  IF data IS NULL THEN
    RAISE 'the city "%" has no source "%"', city, name USING ERRCODE = 'invalid_parameter_value';
  END IF;
  PERFORM _lod3_store_file(city, name, data, options, _lod3_digest(data, options), NULL, reconverts => true);
END
$function$;
COMMENT ON FUNCTION _lod3_reconvert_here IS 'Internal: converts a source of a plain city or a shard again';

CREATE FUNCTION _lod3_srid_of_file(data bytea, options jsonb) RETURNS int
  AS 'MODULE_PATHNAME', 'lod3_srid_of_file_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION _lod3_srid_of_file IS 'Internal: the SRID that a file''s model would have, found without converting it';

CREATE FUNCTION _lod3_ensure_city(city text, data bytea, options jsonb) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
  SET search_path FROM CURRENT SET client_min_messages = error
AS $function$
DECLARE
  srid int;
BEGIN
  IF NOT _lod3_is_city(city) THEN
    PERFORM _lod3_check_options(_lod3_conversion_options(options));
    srid := coalesce((options ->> 'srid')::int, _lod3_srid_of_file(data, _lod3_conversion_options(options)));
    PERFORM pg_advisory_xact_lock(hashtext('lod3 city'), hashtext(city));
    IF NOT _lod3_is_city(city) THEN
      PERFORM lod3_create_city(city, srid);
    END IF;
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_ensure_city IS 'Internal: creates a missing city in a file''s reference system';

CREATE FUNCTION _lod3_admit(city text, name text, data bytea, options jsonb) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF city IS NULL OR data IS NULL OR options IS NULL THEN
    RAISE 'the data, the options and the city cannot be NULL' USING ERRCODE = 'null_value_not_allowed';
  ELSIF name IS NULL THEN
    RAISE 'the name of a source cannot be NULL' USING ERRCODE = 'not_null_violation';
  END IF;
  PERFORM _lod3_check_size(octet_length(data));
  PERFORM _lod3_ensure_city(city, data, options);
  -- The file is converted before anything is written, and that would be in vain.
  IF NOT has_any_column_privilege(format('%I.source', city), 'UPDATE') THEN
    RAISE 'permission denied to import into the city "%"', city
      USING ERRCODE = 'insufficient_privilege', HINT = 'Its owner can call lod3_grant.';
  END IF;
  PERFORM _lod3_open_city(city);
END
$function$;
COMMENT ON FUNCTION _lod3_admit IS 'Internal: checks a file that is to be imported or queued, and readies its city';

CREATE FUNCTION _lod3_buildings_of(city text, name text) RETURNS SETOF bigint
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE ROWS 1 SET search_path FROM CURRENT
AS $function$
DECLARE
  finding jsonb;
BEGIN
  -- A shard's own warnings do not come through.
  IF _lod3_shard_of(city, name) IS NOT NULL THEN
    FOR finding IN EXECUTE format($$SELECT jsonb_array_elements(report -> 'findings') FROM %I.source
                                  WHERE name = $1$$, city)
                   USING name LOOP
      IF finding ->> 'code' = 'overlap' THEN
        RAISE NOTICE '%', finding ->> 'message';
      ELSIF finding ->> 'severity' <> 'note' THEN
        RAISE WARNING '%', finding ->> 'message';
      END IF;
    END LOOP;
  END IF;
  RETURN QUERY EXECUTE format('SELECT id FROM %I.building WHERE source = $1 ORDER BY id', city) USING name;
END
$function$;
COMMENT ON FUNCTION _lod3_buildings_of IS 'Internal: the ids and the warnings of a source that has just been converted';

CREATE FUNCTION lod3_import(data bytea, name text, options jsonb DEFAULT '{}', city text DEFAULT 'city')
  RETURNS SETOF bigint
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE ROWS 1 SET search_path FROM CURRENT
AS $function$
BEGIN
  PERFORM _lod3_admit(city, name, data, options);
  PERFORM _lod3_act(city, 'import', name, data, options, supersedes => _lod3_supersedes(options));
  RETURN QUERY SELECT * FROM _lod3_buildings_of(city, name);
END
$function$;
COMMENT ON FUNCTION lod3_import IS 'Inserts or replaces a source, and returns the ids of its buildings';

CREATE FUNCTION lod3_reconvert(name text, options jsonb DEFAULT NULL, city text DEFAULT 'city') RETURNS SETOF bigint
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE ROWS 1 SET search_path FROM CURRENT
AS $function$
BEGIN
  PERFORM _lod3_open_city(city);
  PERFORM _lod3_act(city, 'reconvert', name, NULL, options, supersedes => _lod3_supersedes(options));
  RETURN QUERY SELECT * FROM _lod3_buildings_of(city, name);
END
$function$;
COMMENT ON FUNCTION lod3_reconvert
  IS 'Converts a stored source again, with its own options or others, and returns the ids of its buildings';

-- The triggers on source, for the statements of users

CREATE FUNCTION _lod3_unqueue() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF NOT _lod3_is_storing(TG_TABLE_SCHEMA) THEN
    NEW.status := 'done';
    NEW.error := NULL;
  END IF;
  RETURN NEW;
END
$function$;
COMMENT ON FUNCTION _lod3_unqueue IS 'Internal: makes a plain update of a queued or failed source convert at once';

CREATE FUNCTION _lod3_vet_source() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  city text := TG_TABLE_SCHEMA;
BEGIN
  PERFORM _lod3_check_size(octet_length(NEW.data)::bigint + octet_length(NEW.options::text) - octet_length('{}'));
  IF _lod3_is_storing(city) THEN
    RETURN NEW;
  ELSIF TG_OP = 'INSERT' THEN
    PERFORM _lod3_lock(city, NEW.name, _lod3_supersedes(NEW.options)) WHERE NEW.status = 'done';
  ELSIF NEW.status = 'queued' AND OLD.digest IS NOT NULL THEN
    PERFORM _lod3_shelve(city, OLD.name, NEW.data, NEW.options);
    NEW.data := OLD.data;
    NEW.options := OLD.options;
  ELSE
    EXECUTE format('DELETE FROM %I.lod3_revision WHERE source = $1', city) USING OLD.name;
  END IF;
  RETURN NEW;
END
$function$;
COMMENT ON FUNCTION _lod3_vet_source
  IS 'Internal: refuses an oversize file, and keeps a queued one from replacing a good one';

CREATE FUNCTION _lod3_convert_source() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  city text := TG_TABLE_SCHEMA;
  file record;
BEGIN
  IF NOT _lod3_is_storing(city) THEN
    PERFORM _lod3_open_city(city);
    file := _lod3_latest_file(city, NEW.name);
    PERFORM _lod3_lock(city, NEW.name, _lod3_supersedes(file.options));
    PERFORM _lod3_store_file(city, NEW.name, file.data, file.options, _lod3_digest(file.data, file.options), NULL);
  END IF;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_convert_source
  IS 'Internal: converts and stores a source that a user has inserted or updated';

CREATE FUNCTION _lod3_rename_source() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  city text := TG_TABLE_SCHEMA;
  dependent text;
BEGIN
  IF (_lod3_city(city)).shard IS NOT NULL THEN
    RAISE 'the source "%" cannot be renamed, as its name decides which shard holds it', OLD.name
      USING ERRCODE = 'feature_not_supported', HINT = 'Import its data under the new name, and delete it.';
  END IF;
  -- The foreign key has renamed the buildings already.
  FOREACH dependent IN ARRAY ARRAY['surface', 'installation', 'room'] LOOP
    EXECUTE format('UPDATE %1$I.%2$I AS detail SET source = $1
                     WHERE detail.building_id IN (SELECT b.id FROM %1$I.building AS b WHERE b.source = $1)',
                   city, dependent) USING NEW.name;
  END LOOP;
  IF _lod3_has_ledgers(city) THEN
    EXECUTE format('UPDATE %I.lod3_claim SET source = $1 WHERE source = $2', city) USING NEW.name, OLD.name;
    EXECUTE format('UPDATE %I.superseded SET superseded_by = $1 WHERE superseded_by = $2', city)
      USING NEW.name, OLD.name;
  END IF;
  -- The ticket of a queued file has its old name.
  PERFORM _lod3_issue_ticket(city, NEW.name, NEW.queued_at, true)
    WHERE NEW.status = 'queued' AND NEW.queued_at IS NOT NULL;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_rename_source IS 'Internal: carries a source''s new name to all its rows';
