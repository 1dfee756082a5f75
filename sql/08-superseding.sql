
-- Superseding and overlaps
--
-- A source with the option "supersede" has a claim: the footprints of its buildings, and the time of its import. A
-- building is superseded while one source's claim covers more than half of it, unless its own source has a later claim.
-- That depends on the files that are there, and not on how they came. A superseded building waits in the table
-- superseded.
--
-- Whoever changes a claim has the city to itself until it commits. Other imports share it. The lock is taken after a
-- file is converted and before any row is locked, so two imports never wait for each other in a circle.

-- source is NULL if any source may be affected.
CREATE FUNCTION _lod3_lock(city text, source text, supersedes boolean) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF NOT supersedes THEN
    BEGIN
      PERFORM pg_advisory_xact_lock_shared(hashtext('lod3 claims'), hashtext(city));
      supersedes := _lod3_has_claim(city, source);
      IF supersedes THEN
        RAISE raise_exception;
      END IF;
    -- This gives the shared lock back. Two that kept theirs would wait for each other.
    EXCEPTION WHEN raise_exception THEN
    END;
  END IF;
  IF supersedes THEN
    PERFORM pg_advisory_xact_lock(hashtext('lod3 claims'), hashtext(city));
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_lock IS 'Internal: locks a city for a change to one source';

-- A row is locked before its own triggers run, so a user's statement takes the city's lock before its rows are known.
CREATE FUNCTION _lod3_lock_for_statement() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF NOT _lod3_is_storing(TG_TABLE_SCHEMA) THEN
    PERFORM _lod3_lock(TG_TABLE_SCHEMA, NULL, TG_OP = 'UPDATE' AND TG_TABLE_NAME = 'source');
  END IF;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_lock_for_statement IS 'Internal: locks a city for a statement of a user';

CREATE FUNCTION _lod3_supersedes(options jsonb) RETURNS boolean
  LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
  RETURN options @> '{"supersede": true}' IS TRUE;
COMMENT ON FUNCTION _lod3_supersedes IS 'Internal: whether some options give their source a claim';

CREATE FUNCTION _lod3_has_claim(city text, source text) RETURNS boolean
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  has_claim boolean;
BEGIN
  EXECUTE format('SELECT EXISTS (SELECT FROM %I.lod3_claim WHERE $1 IS NULL OR source = $1)', city)
    INTO has_claim USING source;
  RETURN has_claim;
END
$function$;
COMMENT ON FUNCTION _lod3_has_claim IS 'Internal: whether a source, or else any, has a claim';

CREATE FUNCTION _lod3_footprints(city text, source text) RETURNS geometry
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  footprints geometry;
BEGIN
  EXECUTE format('SELECT ST_Collect(footprint ORDER BY id)
                    FROM (SELECT id, footprint FROM %1$I.building WHERE source = $1
                          UNION ALL SELECT id, footprint FROM %1$I.superseded WHERE source = $1) AS every', city)
    INTO footprints USING source;
  RETURN footprints;
END
$function$;
COMMENT ON FUNCTION _lod3_footprints IS 'Internal: the footprints of a source''s buildings, superseded or not';

CREATE FUNCTION _lod3_due_claim(city text, source text, OUT imported_at timestamptz, OUT footprints geometry)
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  EXECUTE format('SELECT imported_at FROM %I.source WHERE name = $1 AND _lod3_supersedes(options)', city)
    INTO imported_at USING source;
  footprints := CASE WHEN imported_at IS NOT NULL THEN _lod3_footprints(city, source) END;
END
$function$;
COMMENT ON FUNCTION _lod3_due_claim IS 'Internal: the claim that a source''s rows give it now; NULLs if it has none';

-- Returns the ground of the old claim and of the new one. Without footprints, the source has no claim any more.
CREATE FUNCTION _lod3_set_claim(city text, source text, imported_at timestamptz, footprints geometry) RETURNS geometry
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  former geometry;
BEGIN
  EXECUTE format('WITH gone AS (DELETE FROM %I.lod3_claim WHERE source = $1 RETURNING footprint)
                  SELECT ST_Collect(footprint) FROM gone', city) INTO former USING source;
  IF footprints IS NOT NULL THEN
    EXECUTE format('INSERT INTO %I.lod3_claim (source, part, imported_at, footprint)
                    SELECT $1, ordinality, $2, geom FROM ST_Dump($3) WITH ORDINALITY', city)
      USING source, imported_at, footprints;
  END IF;
  RETURN ST_Collect(former, footprints);
END
$function$;
COMMENT ON FUNCTION _lod3_set_claim IS 'Internal: replaces the claim of a source';

-- Returns an expression for the values that the building b has in the columns of users. A column is found again by its
-- name or, if it has been renamed in the meantime, by its number.
CREATE FUNCTION _lod3_own_columns(city text) RETURNS text
  LANGUAGE sql STABLE STRICT PARALLEL SAFE
  RETURN (SELECT coalesce('to_jsonb(ARRAY[' || string_agg(
                   format($$jsonb_build_object('name', %L, 'relation', %s, 'number', %s, 'value', b.%1$I::text)$$,
                          attname, attrelid, attnum),
                   ', ' ORDER BY attnum) || '])', 'NULL::jsonb')
            FROM pg_attribute
           WHERE attrelid = format('%I.building', city)::regclass AND attnum > 0 AND NOT attisdropped
             AND attgenerated = ''
             AND attname::text <> ALL (_lod3_content_columns('building') || '{id, source, valid_from}'::text[]));
COMMENT ON FUNCTION _lod3_own_columns IS 'Internal: what a superseded building takes along';

CREATE FUNCTION _lod3_bring_back(city text, id bigint, own_columns jsonb, moment timestamptz) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  content constant text := _lod3_list('{id, source}'::text[] || _lod3_content_columns('building'));
  names text;
  literals text;
BEGIN
  SELECT string_agg(format(', %I', attname), ''), string_agg(format(', %L', best.value), '') INTO names, literals
    FROM pg_attribute, LATERAL (
           SELECT value FROM jsonb_to_recordset(own_columns) AS own (name name, relation oid, number int, value text)
            WHERE name = attname OR (relation = attrelid AND number = attnum)
              ORDER BY name = attname DESC LIMIT 1) AS best
   WHERE attrelid = format('%I.building', city)::regclass AND NOT attisdropped AND attgenerated = '';
  EXECUTE format('WITH freed AS (DELETE FROM %1$I.superseded WHERE id = $1 RETURNING %2$s)
                  INSERT INTO %1$I.building (%2$s, valid_from%3$s) OVERRIDING SYSTEM VALUE SELECT %2$s, $2%4$s
                    FROM freed',
                 city, content, names, literals) USING id, moment;
END
$function$;
COMMENT ON FUNCTION _lod3_bring_back IS 'Internal: moves a superseded building back onto the map';

-- Supersedes or brings back the buildings of one source, and those on some ground. Returns those that came back, which
-- still need their details.
CREATE FUNCTION _lod3_settle(city text, source text, ground geometry, moment timestamptz) RETURNS bigint[]
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off
  -- The values of users are kept as text, which must read back the same in any session.
  SET datestyle = 'ISO' SET intervalstyle = 'postgres' SET extra_float_digits = 3
AS $function$
DECLARE
  content constant text[] := '{id, source}'::text[] || _lod3_content_columns('building');
  verdicts constant text := $verdicts$
    verdict AS MATERIALIZED (
      SELECT b.id, (SELECT claim.source FROM %1$I.lod3_claim AS claim
                     WHERE claim.footprint && b.footprint AND claim.source <> b.source
                       AND NOT EXISTS (SELECT FROM %1$I.lod3_claim AS own WHERE own.source = b.source AND own.part = 1
                                          AND (own.imported_at, own.source) > (claim.imported_at, claim.source))
                     GROUP BY claim.source
                    HAVING ST_Area(ST_Intersection(b.footprint, ST_Union(claim.footprint))) > 0.5 * ST_Area(b.footprint)
                     ORDER BY max(claim.imported_at) DESC LIMIT 1) AS superseded_by
        FROM %1$I.%2$I AS b
       WHERE b.id = ANY (ARRAY(
               SELECT near.id FROM ST_Dump($2) AS part,
                      LATERAL (SELECT t.id FROM %1$I.%2$I AS t WHERE t.footprint && part.geom OFFSET 0) AS near
               UNION SELECT t.id FROM %1$I.%2$I AS t WHERE t.source = $1))
    )$verdicts$;
  covered record;
  freed record;
  returned bigint[] := '{}';
BEGIN
  IF ground IS NULL AND NOT _lod3_has_claim(city, NULL) THEN
    RETURN '{}';
  END IF;
  FOR covered IN EXECUTE format($supersede$
    WITH %2$s, gone AS (
      DELETE FROM %1$I.building AS b USING verdict WHERE b.id = verdict.id AND verdict.superseded_by IS NOT NULL
      RETURNING %4$s, b.valid_from, verdict.superseded_by, %5$s AS own_columns
    ), archived AS (
      -- A version that is superseded as it comes has never been on the map.
      INSERT INTO %1$I.building_history (version_id, %3$s, valid_from, valid_to)
      SELECT nextval($4), %3$s, valid_from, $3 FROM gone WHERE valid_from < $3
    )
    INSERT INTO %1$I.superseded (%3$s, valid_from, superseded_by, own_columns) SELECT * FROM gone
    RETURNING id, source, superseded_by, valid_from
  $supersede$, city, format(verdicts, city, 'building'), _lod3_list(content), _lod3_list(content, 'b.'),
               _lod3_own_columns(city)) USING source, ground, moment, format('%I.ids', city)::regclass LOOP
    IF covered.valid_from < moment THEN
      RAISE NOTICE '"%" supersedes building % of "%"', covered.superseded_by, covered.id, covered.source;
    END IF;
  END LOOP;

  FOR freed IN EXECUTE format($return$
    WITH %2$s, still_covered AS (
      UPDATE %1$I.superseded AS b SET superseded_by = verdict.superseded_by FROM verdict
       WHERE b.id = verdict.id AND verdict.superseded_by IS NOT NULL
         AND b.superseded_by IS DISTINCT FROM verdict.superseded_by
    )
    SELECT b.id, b.own_columns FROM %1$I.superseded AS b
     WHERE b.id = ANY (ARRAY(SELECT id FROM verdict WHERE superseded_by IS NULL)) ORDER BY b.id
  $return$, city, format(verdicts, city, 'superseded')) USING source, ground LOOP
    PERFORM _lod3_bring_back(city, freed.id, freed.own_columns, moment);
    returned := returned || freed.id;
  END LOOP;
  RETURN returned;
END
$function$;
COMMENT ON FUNCTION _lod3_settle IS 'Internal: makes building and superseded agree with the claims';

CREATE FUNCTION _lod3_apply_claim(city text, source text, imported_at timestamptz, footprints geometry) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT SET lod3_city.storing = ''
AS $function$
DECLARE
  ground geometry;
BEGIN
  PERFORM set_config('lod3_city.storing', city, true);
  ground := _lod3_set_claim(city, source, imported_at, footprints);
  PERFORM _lod3_store_details(city, _lod3_settle(city, source, ground, clock_timestamp()));
END
$function$;
COMMENT ON FUNCTION _lod3_apply_claim IS 'Internal: replaces a claim, and supersedes or brings back buildings by it';

-- A user has deleted or moved some of a source's buildings.
CREATE FUNCTION _lod3_renew_claim(city text, source text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  PERFORM _lod3_apply_claim(city, source, due.imported_at, due.footprints) FROM _lod3_due_claim(city, source) AS due;
END
$function$;
COMMENT ON FUNCTION _lod3_renew_claim IS 'Internal: makes a source''s claim that of the buildings that it has now';

CREATE FUNCTION _lod3_withdraw() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  source text;
BEGIN
  IF NOT _lod3_is_storing(TG_TABLE_SCHEMA) THEN
    FOR source IN EXECUTE format('SELECT DISTINCT source FROM %I.lod3_claim WHERE %s ORDER BY 1', TG_TABLE_SCHEMA,
                                 CASE TG_OP WHEN 'DELETE' THEN 'source IN (SELECT source FROM withdrawn)'
                                   ELSE 'true' END) LOOP
      PERFORM _lod3_renew_claim(TG_TABLE_SCHEMA, source);
    END LOOP;
  END IF;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_withdraw IS 'Internal: brings back what deleted buildings had superseded';

-- Two imports on one plot would miss each other while neither has committed. So each locks the squares that it builds
-- on, and waits for whoever has one. The wait is bounded and comes once in a transaction, so that it cannot deadlock.
CREATE FUNCTION _lod3_await_neighbours(city text, source text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  side constant float8 := 200;
  -- The squares repeat after this many in each direction, which bounds the number of locks.
  period constant int := 16;
  patience constant interval := '10 s';
  deadline timestamptz := CASE current_setting('lod3_city.has_waited', true) WHEN 'on' THEN '-infinity'
                          ELSE clock_timestamp() + patience END;
  square int;
BEGIN
  FOR square IN EXECUTE format($squares$
    SELECT DISTINCT (abs(x::numeric) %% $3 * $3 + abs(y::numeric) %% $3)::int
      FROM (SELECT DISTINCT floor(ST_XMin(box) / $2) AS west, floor(ST_XMax(box) / $2) AS east,
                            floor(ST_YMin(box) / $2) AS south, floor(ST_YMax(box) / $2) AS north
              FROM (SELECT Box3D(footprint) AS box FROM %I.building WHERE source = $1 OFFSET 0) AS b
                WHERE box IS NOT NULL) AS span,
           unnest(ARRAY[west, east]) AS x, unnest(ARRAY[south, north]) AS y
     ORDER BY 1
  $squares$, city) USING source, side, period LOOP
    WHILE NOT pg_try_advisory_xact_lock(hashtext('lod3 squares ' || city), square) AND clock_timestamp() < deadline LOOP
      PERFORM pg_sleep(0.005);
    END LOOP;
  END LOOP;
  PERFORM set_config('lod3_city.has_waited', 'on', true);
END
$function$;
COMMENT ON FUNCTION _lod3_await_neighbours IS 'Internal: waits until the imports near a source have committed';

CREATE FUNCTION _lod3_overlaps(city text, source text) RETURNS SETOF jsonb
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off
AS $function$
DECLARE
  -- Neighbours that share a wall overlap by less, through rounding.
  least_share constant float8 := 0.001;
  most_listed constant int := 20;
  total int := 0;
  other record;
  message text;
BEGIN
  FOR other IN EXECUTE format($overlaps$
    SELECT * FROM (
      SELECT old.id, old.source, ST_PointOnSurface(old.footprint) AS place,
             ST_Area(ST_Intersection(old.footprint, ST_Union(new.footprint))) / ST_Area(old.footprint) AS share
        FROM (SELECT footprint FROM %1$I.building WHERE source = $1 OFFSET 0) AS new,
             -- As a subquery, this is a lookup in the index.
             LATERAL (SELECT id, source, footprint FROM %1$I.building AS b
                       WHERE b.footprint && new.footprint OFFSET 0) AS old
       WHERE old.source <> $1 AND ST_Area(old.footprint) > 0
       GROUP BY old.id, old.source, old.footprint) AS overlap
     WHERE share > $2 ORDER BY id
  $overlaps$, city) USING source, least_share LOOP
    total := total + 1;
    CONTINUE WHEN total > most_listed;
    message := format('"%s" overlaps %s percent of building %s of "%s"',
                      source, round((100 * other.share)::numeric, 1), other.id, other.source);
    RAISE NOTICE '%', message
      USING HINT = 'The option "supersede" retires buildings that are covered by more than half.';
    RETURN NEXT jsonb_build_object('code', 'overlap', 'severity', 'warning', 'message', message,
                                   'location', jsonb_build_array(ST_X(other.place), ST_Y(other.place), 0));
  END LOOP;
  IF total > most_listed THEN
    message := format('"%s" overlaps %s more buildings', source, total - most_listed);
    RAISE NOTICE '%', message;
    RETURN NEXT jsonb_build_object('code', 'overlap', 'severity', 'warning', 'message', message);
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_overlaps IS 'Internal: a finding for each building of another source that a source overlaps';
