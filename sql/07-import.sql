
-- Importing, at once or in the background

-- Only a conversion tells for sure which system a file is in, so a city's first file is converted twice.
CREATE FUNCTION _lod3_ensure_city(city text, data bytea, options jsonb) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
  SET search_path FROM CURRENT SET client_min_messages = error
AS $function$
DECLARE
  srid int;
BEGIN
  IF city IS NULL OR data IS NULL OR options IS NULL THEN
    RAISE 'the data, the options and the city cannot be NULL' USING ERRCODE = 'null_value_not_allowed';
  ELSIF NOT _lod3_is_city(city) THEN
    PERFORM _lod3_check_options(_lod3_conversion_options(options));
    srid := coalesce((options ->> 'srid')::int, lod3_srid(lod3_read(data, _lod3_conversion_options(options))));
    PERFORM pg_advisory_xact_lock(hashtext('lod3 city'), hashtext(city));
    IF NOT _lod3_is_city(city) THEN
      PERFORM lod3_create_city(city, srid);
    END IF;
  END IF;
  PERFORM _lod3_srid_of_city(city);
END
$function$;
COMMENT ON FUNCTION _lod3_ensure_city IS 'Internal: creates a missing city in a file''s reference system';

-- Inserts or replaces a source: at once, or as one that was queued at a moment.
CREATE FUNCTION _lod3_put_source(city text, name text, data bytea, options jsonb, queued_at timestamptz) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  addition text := format($$INSERT INTO %I.source (name, data, options, status, queued_at)
                            VALUES ($1, $2, $3, CASE WHEN $4 IS NULL THEN 'done' ELSE 'queued' END, $4)$$, city);
  changes text := 'data = $2, options = $3'
                  || CASE WHEN queued_at IS NULL THEN '' ELSE $$, status = 'queued', queued_at = $4, error = NULL$$ END;
  server text := _lod3_server_of(city, name);
  is_known boolean;
BEGIN
  IF server IS NULL THEN
    EXECUTE addition || ' ON CONFLICT (name) DO UPDATE SET ' || changes USING name, data, options, queued_at;
    RETURN;
  END IF;
  -- Foreign tables take no upsert.
  PERFORM pg_advisory_xact_lock(hashtext(city), hashtext(name));
  BEGIN
    EXECUTE format('SELECT EXISTS (SELECT FROM %I.source WHERE name = $1)', city) INTO is_known USING name;
    EXECUTE CASE WHEN is_known THEN format('UPDATE %I.source SET %s WHERE name = $1', city, changes) ELSE addition END
      USING name, data, options, queued_at;
  EXCEPTION WHEN connection_failure OR admin_shutdown OR crash_shutdown THEN
    RAISE 'a shard was lost while "%" went to the server "%": %', name, server, SQLERRM
      USING ERRCODE = 'connection_failure', HINT = 'Import it again once the shard is back.';
  END;
END
$function$;
COMMENT ON FUNCTION _lod3_put_source IS 'Internal: writes the row of a source';

CREATE FUNCTION lod3_import(data bytea, name text, options jsonb DEFAULT '{}', city text DEFAULT 'city')
  RETURNS SETOF bigint
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE ROWS 1 SET search_path FROM CURRENT
AS $function$
DECLARE
  warning text;
BEGIN
  PERFORM _lod3_ensure_city(city, data, options);
  PERFORM _lod3_put_source(city, name, data, options, NULL);
  -- A shard's own warnings do not come through.
  IF _lod3_server_of(city, name) IS NOT NULL THEN
    FOR warning IN EXECUTE format($$SELECT jsonb_array_elements_text(report -> 'warnings')
                                      FROM %I.source WHERE name = $1$$, city) USING name LOOP
      RAISE WARNING '%', warning;
    END LOOP;
  END IF;
  RETURN QUERY EXECUTE format('SELECT id FROM %I.building WHERE source = $1 ORDER BY id', city) USING name;
END
$function$;
COMMENT ON FUNCTION lod3_import IS 'Inserts or replaces a source, and returns the ids of its buildings';

-- A ticket asks a worker to convert the source that was queued at a certain time. Anyone may write
-- one, but no one may set its role, which is therefore always the writer's own.
CREATE TABLE _lod3_ticket (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  source_table oid NOT NULL,
  queued_at timestamptz NOT NULL,
  role oid NOT NULL DEFAULT quote_ident(current_user)::regrole
);
COMMENT ON TABLE _lod3_ticket IS 'Internal: the files that wait for a background worker';

-- Default privileges may have granted more.
DO $revoke$
DECLARE
  grantee oid;
BEGIN
  FOR grantee IN SELECT DISTINCT rights.grantee FROM pg_class, aclexplode(relacl) AS rights
                  WHERE oid = '_lod3_ticket'::regclass AND rights.grantee <> relowner LOOP
    EXECUTE format('REVOKE ALL ON _lod3_ticket FROM %s',
                   CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END);
  END LOOP;
END
$revoke$;
GRANT INSERT (source_table, queued_at), SELECT (source_table, queued_at) ON _lod3_ticket TO PUBLIC;

-- Grants do not bind pg_write_all_data, but row security does.
ALTER TABLE _lod3_ticket ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_role ON _lod3_ticket FOR INSERT WITH CHECK (role = quote_ident(current_user)::regrole);
CREATE POLICY visible ON _lod3_ticket FOR SELECT USING (true);

CREATE FUNCTION _lod3_start_workers() RETURNS void
  AS 'MODULE_PATHNAME', 'lod3_start_workers_wrapper' LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION _lod3_start_workers IS 'Internal: starts background workers once this transaction commits';

CREATE FUNCTION lod3_enqueue(data bytea, name text, options jsonb DEFAULT '{}', city text DEFAULT 'city')
  RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  moment timestamptz := clock_timestamp();
BEGIN
  PERFORM _lod3_ensure_city(city, data, options);
  PERFORM _lod3_check_options(_lod3_conversion_options(options));
  PERFORM _lod3_put_source(city, name, data, options, moment);
  INSERT INTO _lod3_ticket (source_table, queued_at) VALUES (format('%I.source', city)::regclass, moment);
  PERFORM _lod3_start_workers();
END
$function$;
COMMENT ON FUNCTION lod3_enqueue IS 'Like lod3_import, but a background worker converts the file, as the calling role';

CREATE FUNCTION lod3_resume_queue(city text DEFAULT 'city') RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  sources regclass;
  owner name;
  orphans timestamptz[];
BEGIN
  PERFORM _lod3_srid_of_city(city);
  sources := format('%I.source', city);
  owner := (SELECT pg_get_userbyid(relowner) FROM pg_class WHERE oid = sources);
  IF owner = current_user THEN
    EXECUTE format($$UPDATE %s SET queued_at = clock_timestamp() WHERE status = 'queued' AND queued_at IS NULL$$,
                   sources);
  END IF;
  -- Tickets are not dumped. Whoever issues new ones runs the city's triggers, so only its owner may.
  EXECUTE format($orphans$
    SELECT array_agg(queued_at) FROM %s AS source WHERE status = 'queued'
       AND NOT EXISTS (SELECT FROM _lod3_ticket WHERE source_table = $1 AND _lod3_ticket.queued_at = source.queued_at)
  $orphans$, sources) INTO orphans USING sources;
  IF owner = current_user THEN
    INSERT INTO _lod3_ticket (source_table, queued_at) SELECT sources, unnest(orphans);
  ELSIF orphans IS NOT NULL THEN
    RAISE WARNING 'it is not known who queued % of the files, so only the role "%" can resume them',
      cardinality(orphans), owner;
  END IF;
  PERFORM _lod3_start_workers();
END
$function$;
COMMENT ON FUNCTION lod3_resume_queue IS 'Starts background workers for the files that are still queued';

-- A worker is needed if a ticket is left and a slot is free, in that order: whoever holds a slot
-- will look again, so a worker that is turned away leaves no ticket behind.
CREATE FUNCTION _lod3_claim_ticket(slots int, OUT is_needed boolean, OUT ticket text, OUT role oid)
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  is_needed := false;
  IF EXISTS (SELECT FROM _lod3_ticket) THEN
    FOR slot IN 1 .. slots LOOP
      is_needed := pg_try_advisory_xact_lock(hashtext('lod3 queue'), slot);
      EXIT WHEN is_needed;
    END LOOP;
  END IF;
  IF is_needed THEN
    DELETE FROM _lod3_ticket AS claimed
     WHERE id = (SELECT id FROM _lod3_ticket ORDER BY id FOR UPDATE SKIP LOCKED LIMIT 1)
    RETURNING claimed::text, (SELECT oid FROM pg_roles WHERE oid = claimed.role) INTO ticket, role;
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_claim_ticket IS 'Internal: takes the oldest ticket, which a rollback puts back';

CREATE FUNCTION _lod3_convert_queued(ticket _lod3_ticket) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  settle text := format($$UPDATE %s SET status = $2, error = $3 WHERE queued_at = $1 AND status = 'queued'$$,
                        ticket.source_table::regclass);
  hint text;
BEGIN
  BEGIN
    EXECUTE settle USING ticket.queued_at, 'done', NULL::text;
  EXCEPTION WHEN OTHERS OR query_canceled OR assert_failure THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    EXECUTE settle USING ticket.queued_at, 'failed', concat_ws('. ', SQLERRM, nullif(hint, ''));
  END;
-- The city may be gone, or closed to the role. That must not hold up the other tickets.
EXCEPTION WHEN OTHERS OR query_canceled OR assert_failure THEN
  RAISE WARNING 'a file that was queued at % stays unconverted: %', ticket.queued_at, SQLERRM;
END
$function$;
COMMENT ON FUNCTION _lod3_convert_queued IS 'Internal: converts the file of a ticket, or records why not';
