\echo Use "ALTER EXTENSION lod3 UPDATE" to load this file. \quit

DROP FUNCTION _lod3_building_columns, _lod3_claim_ticket, _lod3_convert_queued, _lod3_features, _lod3_migrate_cities,
              _lod3_put_source, _lod3_settle_overlaps, _lod3_srid_of_city, _lod3_store_source;

\ir ../03-inspection.sql
\ir ../05-city-tables.sql
\ir ../06-city-comments.sql
\ir ../07-city-rows.sql
\ir ../08-superseding.sql
\ir ../09-history.sql
\ir ../10-import.sql
\ir ../11-limits.sql

ALTER TABLE _lod3_ticket
  ADD name text,
  ADD may_supersede boolean NOT NULL DEFAULT true,
  ADD login oid,
  ADD limits jsonb NOT NULL DEFAULT '{}',
  ADD attempts int NOT NULL DEFAULT 0,
  ADD started_at timestamptz,
  ADD due_at timestamptz NOT NULL DEFAULT '-infinity';
ALTER TABLE _lod3_ticket
  ALTER login SET DEFAULT quote_ident(session_user)::regrole,
  ALTER limits SET DEFAULT _lod3_session_limits();
CREATE INDEX _lod3_ticket_by_time ON _lod3_ticket (queued_at);
GRANT INSERT (name, may_supersede), SELECT (attempts, started_at) ON _lod3_ticket TO PUBLIC;
ALTER POLICY own_role ON _lod3_ticket
  WITH CHECK (role = quote_ident(current_user)::regrole AND login = quote_ident(session_user)::regrole
              AND limits = _lod3_session_limits() AND attempts = 0 AND due_at = '-infinity'
              AND has_any_column_privilege(source_table, 'UPDATE'));
-- Such a ticket could never convert its file, and would now make it fail.
DELETE FROM _lod3_ticket WHERE has_any_column_privilege(role, source_table, 'UPDATE') IS NOT TRUE;

\ir ../13-queue.sql
\ir ../14-shards.sql
\ir ../15-roles.sql
\ir ../16-migration.sql

COMMENT ON FUNCTION lod3_as_citygml IS 'A model as a CityGML 1.0, 2.0 or 3.0 document';
COMMENT ON FUNCTION lod3_as_glb IS 'A model as binary glTF, coloured by label or by material';

-- A city that cannot be migrated now can still be read, and holds up neither the others nor the extension.
DO $cities$
DECLARE
  city text;
BEGIN
  SET CONSTRAINTS ALL IMMEDIATE;
  FOR city IN SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
               WHERE relname = 'lod3_city' AND relkind = 'r' AND relpersistence <> 't' ORDER BY 1 LOOP
    BEGIN
      PERFORM lod3_upgrade_city(city);
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'the city "%" keeps format version 1 for now: %', city, SQLERRM
        USING HINT = 'Remove the cause, and call lod3_upgrade_city.';
    END;
  END LOOP;
END
$cities$;
