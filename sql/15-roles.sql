
-- Who may do what in a city

CREATE FUNCTION _lod3_grant_here(city text, role text, access text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  relation record;
BEGIN
  IF NOT pg_has_role(_lod3_owner(city), 'USAGE') THEN
    RAISE 'only the owner of the city "%" can grant access to it', city USING ERRCODE = 'insufficient_privilege';
  ELSIF role = pg_get_userbyid(_lod3_owner(city)) THEN
    RETURN;
  END IF;
  FOR relation IN
    SELECT format('%I.%I', city, relname) AS name, CASE
             WHEN access = 'none' OR relispartition THEN NULL
             WHEN access = 'upload' AND relname = 'ids' THEN 'USAGE'
             WHEN access = 'upload' AND kind = 'lod3_request' THEN 'INSERT'
             -- An uploader adds to the past, but cannot change it.
             WHEN access = 'upload' AND kind LIKE '%\_history' THEN 'SELECT, INSERT'
             WHEN access = 'upload' AND kind NOT IN ('lod3_city', 'roof', 'wall', 'opening', 'scene', 'queue')
               THEN 'SELECT, INSERT, UPDATE, DELETE'
             WHEN kind = 'source' THEN (SELECT format('SELECT (%s)', string_agg(quote_ident(attname), ', '))
                                        FROM pg_attribute
                                         WHERE attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped
                                           AND attname <> 'data')
             WHEN kind NOT IN ('ids', 'lod3_claim', 'lod3_revision', 'lod3_request') THEN 'SELECT'
           END AS privileges
      FROM pg_class, regexp_replace(relname, '_shard_\d+$', '') AS kind
     WHERE relnamespace = quote_ident(city)::regnamespace
       AND (relname = 'ids' OR kind IN (SELECT known.relation FROM _lod3_meanings() AS known))
  LOOP
    EXECUTE format('REVOKE ALL ON %s FROM %I', relation.name, role);
    IF relation.privileges IS NOT NULL THEN
      EXECUTE format('GRANT %s ON %s TO %I', relation.privileges, relation.name, role);
    END IF;
  END LOOP;
  IF access <> 'none' THEN
    EXECUTE format('GRANT USAGE ON SCHEMA %I TO %I', city, role);
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_grant_here IS 'Internal: sets the privileges of a role on the tables of this database';

CREATE FUNCTION lod3_grant(role name, access text, city text DEFAULT 'city') RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  servers text[];
  mapping record;
BEGIN
  IF role IS NULL OR access IS NULL OR access NOT IN ('view', 'upload', 'none') THEN
    RAISE 'the access of a role cannot be %; valid values are ''view'', ''upload'', ''none''', quote_nullable(access)
      USING ERRCODE = 'invalid_parameter_value';
  END IF;
  PERFORM _lod3_open_city(city);
  PERFORM _lod3_grant_here(city, role, access);
  servers := (_lod3_city(city)).servers;
  FOR shard IN 1 .. coalesce(cardinality(servers), 0) LOOP
    SELECT usename, (SELECT option_value FROM pg_options_to_table(umoptions) WHERE option_name = 'user') AS remote
      INTO mapping
      FROM pg_user_mappings WHERE srvname::text = servers[shard] AND usename IN (role, 'public')
        ORDER BY umuser DESC LIMIT 1;
    IF NOT FOUND AND access <> 'none' THEN
      RAISE WARNING 'the role "%" cannot reach the server "%" yet', role, servers[shard]
        USING HINT = 'Give it a user mapping, and call lod3_grant again if that names another role.';
    END IF;
    -- The role that a public mapping names serves others too, whose access must stay as it is.
    CONTINUE WHEN mapping.usename = 'public' AND mapping.remote IS NOT NULL;
    PERFORM _lod3_ask(city, shard, 'grant', coalesce(mapping.remote, role), detail => access);
  END LOOP;
END
$function$;
COMMENT ON FUNCTION lod3_grant IS 'Lets a role view a city without its raw files, or upload to it, or neither';
