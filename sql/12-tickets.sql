
-- The tickets of the queue

-- A ticket asks a worker to convert the source that was queued at a certain time. Whoever may queue in a city may write
-- one, but no one may set its roles and limits, which are therefore always the writer's own.
CREATE TABLE _lod3_ticket (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  source_table oid NOT NULL,
  queued_at timestamptz NOT NULL,
  role oid NOT NULL DEFAULT quote_ident(current_user)::regrole,
  name text,
  may_supersede boolean NOT NULL DEFAULT true,
  login oid DEFAULT quote_ident(session_user)::regrole,
  limits jsonb NOT NULL DEFAULT _lod3_session_limits(),
  attempts int NOT NULL DEFAULT 0,
  started_at timestamptz,
  due_at timestamptz NOT NULL DEFAULT '-infinity'
);
COMMENT ON TABLE _lod3_ticket IS 'Internal: the files that wait for a background worker';
CREATE INDEX _lod3_ticket_by_time ON _lod3_ticket (queued_at);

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
GRANT INSERT (source_table, queued_at, name, may_supersede), SELECT (source_table, queued_at, attempts, started_at)
  ON _lod3_ticket TO PUBLIC;

-- Grants do not bind pg_write_all_data, but row security does.
ALTER TABLE _lod3_ticket ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_role ON _lod3_ticket FOR INSERT
  WITH CHECK (role = quote_ident(current_user)::regrole AND login = quote_ident(session_user)::regrole
              AND limits = _lod3_session_limits() AND attempts = 0 AND due_at = '-infinity'
              AND has_any_column_privilege(source_table, 'UPDATE'));
CREATE POLICY visible ON _lod3_ticket FOR SELECT USING (true);
