
-- A city over several servers
--
-- Each shard is a plain city that converts and stores its own sources. The coordinator has the same
-- tables, partitioned by the source's name over postgres_fdw.

CREATE FUNCTION lod3_create_sharded_city(city text, srid int, servers text[]) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
  SET search_path FROM CURRENT SET client_min_messages = warning
AS $function$
DECLARE
  tables constant text[] := '{source, building, building_history, surface, installation, room, feature}';
  identities uuid[] := '{}';
  own text;
BEGIN
  servers := ARRAY(SELECT unnest(servers));
  IF cardinality(servers) = 0 THEN
    RAISE 'a sharded city needs at least one server' USING ERRCODE = 'invalid_parameter_value';
  END IF;
  -- The plain tables serve as the pattern, so that both kinds of city have the same columns.
  PERFORM lod3_create_city(city, srid);
  FOREACH own IN ARRAY tables LOOP
    EXECUTE format('ALTER TABLE %1$I.%2$I RENAME TO lod3_pattern;
                    CREATE TABLE %1$I.%2$I (LIKE %1$I.lod3_pattern INCLUDING DEFAULTS) PARTITION BY HASH (%3$I);
                    DROP TABLE %1$I.lod3_pattern CASCADE',
                   city, own, CASE own WHEN 'source' THEN 'name' ELSE 'source' END);
  END LOOP;
  EXECUTE format('DROP SEQUENCE %I.ids', city);
  EXECUTE format('UPDATE %I.lod3_city SET servers = $1', city) USING servers;
  PERFORM _lod3_create_views(city);

  FOR shard IN 1 .. cardinality(servers) LOOP
    PERFORM _lod3_prepare_server(servers[shard]);
    identities := identities || _lod3_claim_shard(city, srid, servers[shard], shard, identities);
    FOREACH own IN ARRAY tables LOOP
      EXECUTE format($partition$
        CREATE FOREIGN TABLE %1$I.%2$I PARTITION OF %1$I.%3$I FOR VALUES WITH (MODULUS %4$s, REMAINDER %5$s)
          SERVER %6$I OPTIONS (schema_name %1$L, table_name %3$L, async_capable 'true', fetch_size %7$L)
      $partition$, city, own || '_shard_' || shard, own, cardinality(servers), shard - 1, servers[shard],
                   CASE own WHEN 'source' THEN 10 ELSE 500 END);
    END LOOP;
  END LOOP;
  EXECUTE format($trigger$
    CREATE TRIGGER lod3_supersede AFTER INSERT OR UPDATE OF data, options, status ON %I.source FOR EACH ROW
      WHEN (NEW.status = 'done' AND NEW.options @> '{"supersede": true}') EXECUTE FUNCTION _lod3_supersede_on_all_shards()
  $trigger$, city);
END
$function$;
COMMENT ON FUNCTION lod3_create_sharded_city IS 'Creates a city whose rows lie in the empty cities of that name on other servers';

-- postgres_fdw sends a condition to a server only if it is told that the server has its extension.
CREATE FUNCTION _lod3_prepare_server(server text) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  listed text;
  missing text;
BEGIN
  SELECT (SELECT option_value FROM pg_options_to_table(srvoptions) WHERE option_name = 'extensions') INTO listed
    FROM pg_foreign_server JOIN pg_foreign_data_wrapper AS wrapper ON wrapper.oid = srvfdw
   WHERE srvname::text = server AND fdwhandler::regproc::text LIKE '%postgres_fdw_handler';
  IF NOT FOUND THEN
    RAISE 'there is no postgres_fdw server "%"', server
      USING ERRCODE = 'invalid_parameter_value', HINT = 'Create it with CREATE SERVER and CREATE USER MAPPING.';
  END IF;
  SELECT string_agg(name, ', ') INTO missing FROM unnest('{postgis, lod3}'::text[]) AS name
   WHERE coalesce(listed, '') !~* ('\m' || name || '\M');
  IF missing IS NOT NULL THEN
    EXECUTE format('ALTER SERVER %I OPTIONS (%s extensions %L)',
                   server, CASE WHEN listed IS NULL THEN 'ADD' ELSE 'SET' END, concat_ws(', ', nullif(listed, ''), missing));
  END IF;
EXCEPTION WHEN insufficient_privilege THEN
  RAISE WARNING 'the server "%" does not list the extensions %, so some filters will not be sent to it', server, missing
    USING HINT = 'Its owner can add them with ALTER SERVER.';
END
$function$;
COMMENT ON FUNCTION _lod3_prepare_server IS 'Internal: lets spatial filters reach a server';

CREATE FUNCTION _lod3_claim_shard(city text, srid int, server text, shard int, earlier uuid[]) RETURNS uuid
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  remote record;
  obstacle text;
BEGIN
  EXECUTE format($$CREATE FOREIGN TABLE %1$I.lod3_shard (format_version int, srid int, identity uuid, shard int, servers text[])
                     SERVER %2$I OPTIONS (schema_name %1$L, table_name 'lod3_city');
                   CREATE FOREIGN TABLE %1$I.lod3_shard_source ()
                     SERVER %2$I OPTIONS (schema_name %1$L, table_name 'source')$$, city, server);
  BEGIN
    EXECUTE format('SELECT *, EXISTS (SELECT FROM %1$I.lod3_shard_source) AS is_used FROM %1$I.lod3_shard', city) INTO remote;
  EXCEPTION WHEN undefined_table OR invalid_schema_name THEN
    RAISE 'the server "%" has no city "%"', server, city
      USING ERRCODE = 'invalid_parameter_value', HINT = 'Call lod3_create_city there.';
  END;
  obstacle := CASE
    WHEN remote.format_version IS DISTINCT FROM 1 THEN format('has format version %s', remote.format_version)
    WHEN remote.identity = ANY (earlier) THEN 'is among the shards already'
    WHEN remote.srid <> srid THEN format('has the SRID %s, not %s', remote.srid, srid)
    WHEN remote.servers IS NOT NULL THEN 'is sharded itself'
    WHEN remote.is_used THEN 'is not empty'
  END;
  IF obstacle IS NOT NULL THEN
    RAISE 'the city "%" on the server "%" %', city, server, obstacle USING ERRCODE = 'invalid_parameter_value';
  END IF;
  EXECUTE format('UPDATE %I.lod3_shard SET shard = $1', city) USING shard;
  EXECUTE format('DROP FOREIGN TABLE %1$I.lod3_shard, %1$I.lod3_shard_source', city);
  RETURN remote.identity;
END
$function$;
COMMENT ON FUNCTION _lod3_claim_shard IS 'Internal: checks a server''s city and makes it a shard; returns its identity';

CREATE FUNCTION _lod3_enlist() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  -- The ids of 9000 shards still fit the numbers of JavaScript.
  ids_of_a_shard constant bigint := 1e12;
BEGIN
  IF NEW.shard IS DISTINCT FROM OLD.shard THEN
    PERFORM setval(format('%I.ids', TG_TABLE_SCHEMA), NEW.shard * ids_of_a_shard);
  END IF;
  RETURN NEW;
END
$function$;
COMMENT ON FUNCTION _lod3_enlist IS 'Internal: gives a new shard its own range of ids';

CREATE FUNCTION _lod3_server_of(city text, source text) RETURNS text
  LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  servers text[];
BEGIN
  EXECUTE format('SELECT servers FROM %I.lod3_city', city) INTO servers;
  RETURN (SELECT server FROM unnest(servers) WITH ORDINALITY AS each (server, shard)
           WHERE satisfies_hash_partition(format('%I.source', city)::regclass, cardinality(servers), shard::int - 1, source));
END
$function$;
COMMENT ON FUNCTION _lod3_server_of IS 'Internal: the server that holds a source; NULL in a plain city';

-- The shard has retired its own buildings already.
CREATE FUNCTION _lod3_supersede_on_all_shards() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF TG_OP = 'INSERT' OR (NEW.data, NEW.options, NEW.status) <> (OLD.data, OLD.options, OLD.status) THEN
    PERFORM _lod3_settle_overlaps(TG_TABLE_SCHEMA, NEW.name, true);
  END IF;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_supersede_on_all_shards IS 'Internal: retires what a source covers on the other shards';
