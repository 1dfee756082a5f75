
-- Importing in the background. src/postgres/queue says how a worker goes about it.

CREATE FUNCTION _lod3_start_workers() RETURNS void
  AS 'MODULE_PATHNAME', 'lod3_start_workers_wrapper' LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION _lod3_start_workers IS 'Internal: starts background workers once this transaction commits';

CREATE FUNCTION _lod3_interrupt_worker(source_table oid, name_hash int) RETURNS void
  AS 'MODULE_PATHNAME', 'lod3_interrupt_worker_wrapper'
  LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp;
COMMENT ON FUNCTION _lod3_interrupt_worker IS 'Internal: stops the conversion of a source that the caller may update';

CREATE FUNCTION _lod3_issue_ticket(city text, source text, moment timestamptz, supersedes boolean) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  INSERT INTO _lod3_ticket (source_table, queued_at, name, may_supersede)
  VALUES (format('%I.source', city)::regclass, moment, source, supersedes);
  PERFORM _lod3_start_workers();
END
$function$;
COMMENT ON FUNCTION _lod3_issue_ticket IS 'Internal: has a worker convert a queued source, as the calling role';

CREATE FUNCTION _lod3_shelve(city text, name text, data bytea, options jsonb) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  EXECUTE format('INSERT INTO %I.lod3_revision (source, data, options) VALUES ($1, $2, $3)
                  ON CONFLICT (source) DO UPDATE SET data = $2, options = $3', city) USING name, data, options;
END
$function$;
COMMENT ON FUNCTION _lod3_shelve IS 'Internal: keeps a queued revision beside the good file, until it has converted';

CREATE FUNCTION _lod3_latest_file(city text, name text, OUT data bytea, OUT options jsonb, OUT queued_at timestamptz)
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  EXECUTE format($$SELECT coalesce(r.data, s.data), coalesce(r.options, s.options),
                          CASE s.status WHEN 'queued' THEN s.queued_at END
                     FROM %1$I.source AS s LEFT JOIN %1$I.lod3_revision AS r ON r.source = s.name
                    WHERE s.name = $1$$, city)
    INTO data, options, queued_at USING name;
END
$function$;
COMMENT ON FUNCTION _lod3_latest_file IS 'Internal: the queued revision of a source, or else its file';

CREATE FUNCTION _lod3_enqueue_here(city text, name text, data bytea, options jsonb, moment timestamptz) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET lod3_city.storing = ''
AS $function$
DECLARE
  has_good_file boolean;
BEGIN
  PERFORM set_config('lod3_city.storing', city, true);
  EXECUTE format($$
    INSERT INTO %I.source AS s (name, data, options, status, queued_at) VALUES ($1, $2, $3, 'queued', $4)
    ON CONFLICT (name) DO UPDATE
      SET data = CASE WHEN s.digest IS NULL THEN $2 ELSE s.data END,
          options = CASE WHEN s.digest IS NULL THEN $3 ELSE s.options END,
          status = 'queued', queued_at = $4, error = NULL
    RETURNING s.digest IS NOT NULL
  $$, city) INTO has_good_file USING name, data, options, moment;
  PERFORM _lod3_shelve(city, name, data, options) WHERE has_good_file;
END
$function$;
COMMENT ON FUNCTION _lod3_enqueue_here IS 'Internal: stores a queued file in a plain city or a shard';

CREATE FUNCTION _lod3_convert_here(city text, name text, moment timestamptz) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  file record := _lod3_latest_file(city, name);
  digest bytea;
  model citymodel;
  is_queued boolean;
BEGIN
  IF file.queued_at IS DISTINCT FROM moment THEN
    RETURN;
  END IF;
  -- A worker may not defer a user's constraint to the commit, which runs with other rights.
  SET CONSTRAINTS ALL IMMEDIATE;
  digest := _lod3_digest(file.data, file.options);
  IF _lod3_work_for(city, name, digest) IS NOT NULL THEN
    model := _lod3_convert_for_city(file.data, file.options, (_lod3_city(city)).srid);
  END IF;
  PERFORM _lod3_lock(city, name, _lod3_supersedes(file.options));
  -- This lock holds up an import of the source, but not lod3_cancel and lod3_enqueue.
  EXECUTE format($$SELECT true FROM %I.source
                 WHERE name = $1 AND status = 'queued' AND queued_at = $2 FOR KEY SHARE$$, city)
    INTO is_queued USING name, moment;
  PERFORM _lod3_store_file(city, name, file.data, file.options, digest, model, queued_at => moment) WHERE is_queued;
END
$function$;
COMMENT ON FUNCTION _lod3_convert_here IS 'Internal: converts the file that was queued at a moment, if it still is';

-- Without a moment, whichever file is queued under the name fails.
CREATE FUNCTION _lod3_fail_here(city text, name text, moment timestamptz, error text) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT SET lod3_city.storing = ''
AS $function$
DECLARE
  has_failed boolean;
BEGIN
  PERFORM set_config('lod3_city.storing', city, true);
  EXECUTE format($$UPDATE %I.source SET status = 'failed', error = $3
                    WHERE name = $1 AND status = 'queued' AND ($2 IS NULL OR queued_at = $2) RETURNING true$$, city)
    INTO has_failed USING name, moment, error;
  IF has_failed THEN
    EXECUTE format('DELETE FROM %I.lod3_revision WHERE source = $1', city) USING name;
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_fail_here IS 'Internal: takes a file off the queue, with the reason';

CREATE FUNCTION lod3_enqueue(data bytea, name text, options jsonb DEFAULT '{}', city text DEFAULT 'city')
  RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  moment timestamptz := clock_timestamp();
BEGIN
  PERFORM _lod3_admit(city, name, data, options);
  PERFORM _lod3_check_options(_lod3_conversion_options(options));
  PERFORM _lod3_act(city, 'enqueue', name, data, options, moment);
  PERFORM _lod3_issue_ticket(city, name, moment, _lod3_supersedes(options));
END
$function$;
COMMENT ON FUNCTION lod3_enqueue IS 'Like lod3_import, but a background worker converts the file, as the calling role';

CREATE FUNCTION lod3_cancel(name text, city text DEFAULT 'city') RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  sources regclass;
  is_sharded boolean;
BEGIN
  PERFORM _lod3_open_city(city);
  sources := format('%I.source', city);
  is_sharded := _lod3_shard_of(city, name) IS NOT NULL;
  -- A coordinator's worker holds the name while it converts, so it has to stop first.
  PERFORM _lod3_interrupt_worker(sources, hashtext(name)) WHERE is_sharded;
  PERFORM _lod3_act(city, 'fail', name, detail => 'it was cancelled');
  PERFORM _lod3_interrupt_worker(sources, hashtext(name)) WHERE NOT is_sharded;
END
$function$;
COMMENT ON FUNCTION lod3_cancel IS 'Takes a file off the queue, running or not; its status becomes failed';

CREATE FUNCTION lod3_resume_queue(city text DEFAULT 'city') RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  sources regclass;
  owner name := pg_get_userbyid(_lod3_owner(city));
  orphan record;
  orphans int := 0;
BEGIN
  PERFORM _lod3_city(city);
  sources := format('%I.source', city);
  PERFORM _lod3_start_workers();
  IF owner = current_user THEN
    EXECUTE format($$UPDATE %s SET queued_at = clock_timestamp()
                   WHERE status = 'queued' AND queued_at IS NULL$$, sources);
  END IF;
  -- Tickets are not dumped. Whoever issues new ones runs the city's triggers, so only its owner may.
  FOR orphan IN EXECUTE format($orphans$
    SELECT s.name, s.queued_at FROM %s AS s WHERE s.status = 'queued'
       AND NOT EXISTS (SELECT FROM _lod3_ticket AS t WHERE t.source_table = $1 AND t.queued_at = s.queued_at) ORDER BY 2
  $orphans$, sources) USING sources LOOP
    PERFORM _lod3_issue_ticket(city, orphan.name, orphan.queued_at, true) WHERE owner = current_user;
    orphans := orphans + 1;
  END LOOP;
  IF owner <> current_user AND orphans > 0 THEN
    RAISE WARNING 'it is not known who queued % of the files, so only the role "%" can resume them', orphans, owner;
  END IF;
-- The files of the other shards have their tickets, and need not wait for the one that is down.
EXCEPTION WHEN connection_exception THEN
  PERFORM _lod3_start_workers();
  RAISE WARNING 'workers were started, but files that lack a ticket could not be looked for: %', SQLERRM;
END
$function$;
COMMENT ON FUNCTION lod3_resume_queue IS 'Starts background workers for the files that are still queued';

-- What a worker calls as a superuser

CREATE FUNCTION _lod3_take_slot(slots int) RETURNS boolean
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF EXISTS (SELECT FROM _lod3_ticket) THEN
    FOR slot IN 1 .. slots LOOP
      IF pg_try_advisory_lock(hashtext('lod3 queue'), slot) THEN
        RETURN true;
      END IF;
    END LOOP;
  END IF;
  RETURN false;
END
$function$;
COMMENT ON FUNCTION _lod3_take_slot IS 'Internal: makes this process one of the few workers, if a ticket is left';

-- Settings of a role reach only the sessions that log in as it, so a worker has to look them up. The lowest wins.
CREATE FUNCTION _lod3_limits_of(ticket _lod3_ticket) RETURNS jsonb
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  limits jsonb := '{}';
  stated record;
  number bigint;
BEGIN
  FOR stated IN
    (SELECT DISTINCT ON (setrole, 1) split_part(entry, '=', 1) AS key, split_part(entry, '=', 2) AS value
       FROM pg_db_role_setting, unnest(setconfig) AS entry
      WHERE setrole IN (ticket.role, ticket.login)
        AND setdatabase IN (0, (SELECT oid FROM pg_database WHERE datname = current_database()))
        AND split_part(entry, '=', 1) IN ('statement_timeout', 'lod3.max_time', 'lod3.max_memory',
                                          'lod3.max_input_size', 'lod3.threads')
      ORDER BY setrole, 1, setdatabase DESC)
    UNION ALL SELECT * FROM jsonb_each_text(ticket.limits)
  LOOP
    BEGIN
      -- Only the server knows the units.
      PERFORM set_config(stated.key, stated.value, true);
      number := (SELECT setting FROM pg_settings WHERE name = stated.key);
      limits := limits || jsonb_build_object(stated.key,
        coalesce(least(nullif(number, 0), nullif((limits ->> stated.key)::bigint, 0)), 0));
    EXCEPTION WHEN invalid_parameter_value THEN
      RAISE WARNING 'a role''s setting is passed over: %', SQLERRM;
    END;
  END LOOP;
  RETURN limits;
END
$function$;
COMMENT ON FUNCTION _lod3_limits_of IS 'Internal: the limits of the role that wrote a ticket';

-- Returns NULL if no ticket is left, and a JSON null if none is free and due. The worker holds the ticket's source by
-- an advisory lock, which keeps the revisions of one source in order, and by which lod3_cancel finds it.
CREATE FUNCTION _lod3_next_ticket() RETURNS jsonb
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  ticket _lod3_ticket;
  candidate record;
  city text;
BEGIN
  FOR candidate IN SELECT id, source_table::int, hashtext(coalesce(name, '')) AS name_hash FROM _lod3_ticket
                    WHERE due_at <= now() ORDER BY id LOOP
    CONTINUE WHEN NOT pg_try_advisory_lock(candidate.source_table, candidate.name_hash);
    UPDATE _lod3_ticket SET attempts = attempts + 1, started_at = clock_timestamp()
     WHERE id = candidate.id AND due_at <= now() RETURNING * INTO ticket;
    IF FOUND THEN
      city := (SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
                WHERE pg_class.oid = ticket.source_table AND relname = 'source');
      RETURN jsonb_build_object(
        'id', ticket.id, 'attempt', ticket.attempts, 'limits', _lod3_limits_of(ticket),
        'owner', _lod3_owner(city)::bigint, 'role', (SELECT oid::bigint FROM pg_roles WHERE oid = ticket.role),
        'lock', ARRAY[candidate.source_table, candidate.name_hash],
        'file', jsonb_build_object('city', city, 'name', ticket.name, 'queued_at', ticket.queued_at,
                                   'may_supersede', ticket.may_supersede));
    END IF;
    PERFORM pg_advisory_unlock(candidate.source_table, candidate.name_hash);
  END LOOP;
  RETURN (SELECT 'null'::jsonb FROM _lod3_ticket LIMIT 1);
END
$function$;
COMMENT ON FUNCTION _lod3_next_ticket IS 'Internal: begins an attempt at the oldest ticket that is free';

-- What a worker calls as the role that queued the file, or as the city's owner

-- Converts a queued file or, given an error, marks it as failed. Returns what went wrong, or NULL.
CREATE FUNCTION _lod3_work_on(file jsonb, error text) RETURNS jsonb
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  city text := file ->> 'city';
  name text := file ->> 'name';
  moment timestamptz := file ->> 'queued_at';
  hint text;
BEGIN
  SET CONSTRAINTS ALL IMMEDIATE;
  PERFORM _lod3_open_city(city);
  -- A ticket from release 0.1.0 has no name.
  IF name IS NULL THEN
    EXECUTE format($$SELECT name FROM %I.source WHERE status = 'queued' AND queued_at = $1$$, city) INTO name
      USING moment;
  END IF;
  PERFORM _lod3_act(city, CASE WHEN error IS NULL THEN 'convert' ELSE 'fail' END, name,
                    moment => moment, detail => error, supersedes => (file -> 'may_supersede')::boolean)
    WHERE name IS NOT NULL;
  RETURN NULL;
EXCEPTION WHEN OTHERS OR query_canceled OR assert_failure THEN
  GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
  RETURN jsonb_build_object('state', SQLSTATE, 'message', concat_ws('. ', SQLERRM, nullif(hint, '')));
END
$function$;
COMMENT ON FUNCTION _lod3_work_on IS 'Internal: one step of a worker on a queued file';
