
-- The limits that bind a queued file

-- Only a superuser can have set a limit for a session, so a ticket may carry those.
CREATE FUNCTION _lod3_session_limits() RETURNS jsonb
  LANGUAGE sql STABLE STRICT PARALLEL SAFE
  RETURN (SELECT coalesce(jsonb_object_agg(name, setting), '{}') FROM pg_settings
           WHERE name IN ('lod3.max_time', 'lod3.max_memory', 'lod3.max_input_size', 'lod3.threads')
             AND source = 'session');
COMMENT ON FUNCTION _lod3_session_limits IS 'Internal: the limits that were set for this session alone';
