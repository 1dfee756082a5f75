
-- From format 1 to format 2
--
-- ALTER EXTENSION migrates every city. One that comes from an old dump can be read as it is, and is migrated by the
-- first import. The statements run as the city's owner, in the way that autovacuum runs an owner's code.

CREATE FUNCTION _lod3_has_ledgers(city text) RETURNS boolean
  LANGUAGE sql VOLATILE STRICT PARALLEL SAFE
  RETURN to_regclass(format('%I.lod3_claim', city)) IS NOT NULL;
COMMENT ON FUNCTION _lod3_has_ledgers IS 'Internal: whether a city has the tables of format 2';

CREATE FUNCTION lod3_upgrade_city(city text DEFAULT 'city') RETURNS void
  AS 'MODULE_PATHNAME', 'lod3_upgrade_city_wrapper'
  LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT;
COMMENT ON FUNCTION lod3_upgrade_city
  IS 'Brings a city from an old dump to the present format, as its first import would';

-- An uploader may set the migration off, unless it could plant a function on the search path for the owner to run.
CREATE FUNCTION _lod3_migrating_role(city text) RETURNS oid
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  IF (_lod3_city(city)).format_version = 2 THEN
    RETURN NULL;
  END IF;
  IF NOT pg_has_role(_lod3_owner(city), 'USAGE')
     AND (NOT has_any_column_privilege(format('%I.source', city), 'UPDATE')
          OR EXISTS (SELECT FROM unnest(current_schemas(false)) AS schema
                      WHERE schema NOT LIKE 'pg\_temp\_%' AND has_schema_privilege(schema, 'CREATE'))) THEN
    RAISE 'the city "%" has format version 1, and this role may not upgrade it', city
      USING ERRCODE = 'insufficient_privilege', HINT = 'Its owner can call lod3_upgrade_city.';
  END IF;
  RETURN _lod3_owner(city);
END
$function$;
COMMENT ON FUNCTION _lod3_migrating_role
  IS 'Internal: the role that migrates a city for the caller; NULL if it is current';

-- A shard of format 1 has no lod3_request, so its coordinator asks here.
CREATE VIEW _lod3_upgrade AS SELECT NULL::text AS city WHERE false;
COMMENT ON VIEW _lod3_upgrade IS 'Internal: an insert here calls lod3_upgrade_city';
GRANT INSERT ON _lod3_upgrade TO PUBLIC;

CREATE FUNCTION _lod3_serve_upgrade() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  PERFORM lod3_upgrade_city(NEW.city);
  RETURN NEW;
END
$function$;
COMMENT ON FUNCTION _lod3_serve_upgrade IS 'Internal: upgrades a shard for its coordinator';
CREATE TRIGGER lod3_serve INSTEAD OF INSERT ON _lod3_upgrade FOR EACH ROW EXECUTE FUNCTION _lod3_serve_upgrade();

CREATE FUNCTION _lod3_migrate_shard(city text, server text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  EXECUTE format($$CREATE FOREIGN TABLE %I.lod3_shard (city text)
                     SERVER %I OPTIONS (schema_name %L, table_name '_lod3_upgrade')$$,
                 city, server, (SELECT nspname FROM pg_namespace JOIN pg_extension ON extnamespace = pg_namespace.oid
                                WHERE extname = 'lod3'));
  EXECUTE format('INSERT INTO %I.lod3_shard VALUES ($1)', city) USING city;
  EXECUTE format('DROP FOREIGN TABLE %I.lod3_shard', city);
EXCEPTION WHEN undefined_table THEN
  RAISE 'the server "%" has an older lod3', server
    USING ERRCODE = 'object_not_in_prerequisite_state', HINT = 'Run ALTER EXTENSION lod3 UPDATE there.';
END
$function$;
COMMENT ON FUNCTION _lod3_migrate_shard IS 'Internal: has a shard upgrade its city';

-- What a user has made under one of the new names keeps its content, under another name.
CREATE FUNCTION _lod3_clear_names(city text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  taken record;
  free text;
BEGIN
  FOR taken IN
    SELECT pg_class.oid, relname::text, attname::text FROM pg_class LEFT JOIN pg_attribute ON attrelid = pg_class.oid
           AND relname IN ('building', 'building_history', 'feature')
     WHERE relnamespace = quote_ident(city)::regnamespace
       AND (relname IN ('feature_history', 'superseded', 'scene', 'queue')
            OR attname = ANY (CASE relname WHEN 'feature' THEN '{valid_from}' ELSE '{quality, lod}' END::name[]))
  LOOP
    free := 'own_' || coalesce(taken.attname, taken.relname);
    WHILE CASE WHEN taken.attname IS NULL THEN to_regclass(format('%I.%I', city, free)) IS NOT NULL
               ELSE EXISTS (SELECT FROM pg_attribute WHERE attrelid = taken.oid AND attname::text = free) END LOOP
      free := 'own_' || free;
    END LOOP;
    EXECUTE format('ALTER TABLE %I.%I RENAME %s TO %I', city, taken.relname, quote_ident(taken.attname), free);
    RAISE WARNING 'lod3 now needs the name %, so what had it in the city "%" is called %',
      concat_ws('.', taken.relname, taken.attname), city, free;
  END LOOP;
END
$function$;
COMMENT ON FUNCTION _lod3_clear_names IS 'Internal: renames the tables and columns that are in the way of format 2';

CREATE FUNCTION _lod3_grant_like(city text, privileges text, target text, pattern text, held text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  grantee oid;
BEGIN
  FOR grantee IN SELECT DISTINCT rights.grantee FROM pg_class, aclexplode(relacl) AS rights
                  WHERE oid = format('%I.%I', city, pattern)::regclass AND privilege_type = held LOOP
    EXECUTE format('GRANT %s ON %I.%I TO %s', privileges, city, target,
                   CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END);
  END LOOP;
END
$function$;
COMMENT ON FUNCTION _lod3_grant_like IS 'Internal: gives privileges on one table to all who hold one on another';

-- This alters no column of source, whose trigger may be what calls it.
CREATE FUNCTION _lod3_migrate_tables(city text, srid int, servers text[]) RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  all_rights constant text := 'SELECT, INSERT, UPDATE, DELETE';
BEGIN
  PERFORM _lod3_clear_names(city);
  EXECUTE format($columns$
    ALTER TABLE %1$I.building ADD quality text, ADD lod text;
    ALTER TABLE %1$I.building_history ADD quality text, ADD lod text;
    ALTER TABLE %1$I.feature ADD valid_from timestamptz NOT NULL DEFAULT now();
    ALTER TABLE %1$I.lod3_city DROP CONSTRAINT IF EXISTS lod3_city_pkey;
  $columns$, city);
  PERFORM _lod3_create_ledgers(city, srid);
  IF servers IS NULL THEN
    EXECUTE format('DROP TRIGGER lod3_archive ON %I.building', city);
    PERFORM _lod3_link_ledgers(city), _lod3_create_views(city);
    PERFORM _lod3_grant_like(city, all_rights, 'lod3_revision', 'source', 'UPDATE');
  ELSE
    EXECUTE format('DROP TRIGGER lod3_supersede ON %I.source', city);
    PERFORM _lod3_coordinate(city, servers);
    PERFORM _lod3_grant_like(city, 'INSERT', 'lod3_request_shard_' || shard, 'source', 'UPDATE')
       FROM generate_subscripts(servers, 1) AS shard;
  END IF;
  PERFORM _lod3_describe(city);
  PERFORM _lod3_grant_like(city, privileges, target, pattern, held) FROM (VALUES
    ('SELECT', 'superseded', 'building', 'SELECT'), (all_rights, 'superseded', 'building', 'DELETE'),
    (all_rights, 'lod3_claim', 'building', 'DELETE'), (all_rights, 'lod3_claim', 'building', 'UPDATE'),
    (all_rights, 'lod3_claim', 'source', 'DELETE'), (all_rights, 'lod3_claim', 'source', 'UPDATE'),
    ('SELECT', 'building_history', 'building_history', 'INSERT'), ('UPDATE', 'feature', 'feature', 'INSERT'),
    ('SELECT', 'feature_history', 'feature', 'SELECT'),
    ('SELECT, INSERT', 'feature_history', 'building_history', 'INSERT'),
    ('SELECT', 'scene', 'surface', 'SELECT'), ('SELECT', 'queue', 'lod3_city', 'SELECT')
  ) AS rights (privileges, target, pattern, held);
END
$function$;
COMMENT ON FUNCTION _lod3_migrate_tables IS 'Internal: adds the tables and columns of format 2, and the rights to them';

-- Format 1 had one row for a surface in several planes. That row becomes the plane with its first polygon, and so keeps
-- its id and the columns of users.
CREATE FUNCTION _lod3_split_surfaces(city text, buildings bigint[]) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off
AS $function$
BEGIN
  EXECUTE format($split$
    WITH old AS (
      SELECT s.id, s.building_id, s.kind, first,
             row_number() OVER (PARTITION BY s.building_id, s.kind, first ORDER BY s.id) AS twin
        FROM (SELECT id, building_id, kind, geom FROM %1$I.surface WHERE building_id = ANY ($1)) AS s,
             coalesce(ST_AsBinary(ST_GeometryN(s.geom, 1)), '') AS first
    ), new AS (
      SELECT b.id AS building_id, b.source, s.*, first,
             row_number() OVER (PARTITION BY b.id, s.kind, first ORDER BY s.ordinality) AS twin
        FROM (SELECT id, source, model FROM %1$I.building WHERE id = ANY ($1)) AS b,
          lod3_surfaces(b.model) WITH ORDINALITY AS s,
             coalesce(ST_AsBinary(ST_GeometryN(s.geom, 1)), '') AS first
    ), numbered AS MATERIALIZED (
      SELECT new.*, old.id AS old_id, coalesce(old.id, nextval($2)) AS id
        FROM new FULL JOIN old USING (building_id, kind, first, twin)
    ), linked AS MATERIALIZED (
      SELECT *, (array_agg(id) OVER object)[parent_id + 1] AS parent FROM numbered WHERE geom IS NOT NULL
      WINDOW object AS (PARTITION BY building_id, object_id ORDER BY surface_id
                        ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
    ), corrected AS (
      UPDATE %1$I.surface AS s
         SET (parent_id, area, slope, azimuth, geom) = (l.parent, l.area, l.slope, l.azimuth, l.geom)
        FROM linked AS l WHERE s.id = l.old_id
    ), outdated AS (
      DELETE FROM %1$I.surface AS s WHERE s.id = ANY (ARRAY(SELECT n.old_id FROM numbered AS n WHERE n.geom IS NULL))
    )
    INSERT INTO %1$I.surface (id, source, building_id, parent_id, kind, ifc_guid, area, slope, azimuth, geom)
    SELECT id, source, building_id, parent, kind, ifc_guid, area, slope, azimuth, geom FROM linked WHERE old_id IS NULL
  $split$, city) USING buildings, format('%I.ids', city)::regclass;
END
$function$;
COMMENT ON FUNCTION _lod3_split_surfaces IS 'Internal: gives each plane of some buildings'' surfaces its own row';

CREATE FUNCTION _lod3_migrate_rows(city text, is_shard boolean) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off
AS $function$
DECLARE
  content constant text[] := '{id, source, valid_from}'::text[] || _lod3_content_columns('building');
  batch bigint[];
  claimant record;
BEGIN
  EXECUTE format($figures$
    UPDATE %1$I.building AS b
       SET (storeys, quality, lod) = (SELECT f.storeys, f.quality, f.lod FROM _lod3_features(b.model) AS f LIMIT 1);
    UPDATE %1$I.feature AS f SET valid_from = s.imported_at FROM %1$I.source AS s
      WHERE s.name = f.source AND s.imported_at < f.valid_from
  $figures$, city);
  FOR batch IN EXECUTE format($wrong$
    SELECT array_agg(id) FROM (
      SELECT b.id, row_number() OVER (ORDER BY b.id) AS place FROM %1$I.building AS b
       WHERE (SELECT count(*) FROM %1$I.surface AS s WHERE s.building_id = b.id)
           < (SELECT count(*) FROM _lod3_surfaces(b.model, NULL))
    ) AS wrong GROUP BY place / 500 ORDER BY place / 500
  $wrong$, city) LOOP
    PERFORM _lod3_split_surfaces(city, batch);
  END LOOP;

  -- Format 1 kept a superseded building only in the history, where its version is that of its source's last import.
  EXECUTE format($retired$
    INSERT INTO %1$I.superseded (%2$s)
    SELECT DISTINCT ON (past.id) %3$s FROM %1$I.building_history AS past
           JOIN %1$I.source AS s ON s.imported_at = past.valid_from,
           LATERAL (SELECT * FROM _lod3_features(past.model) LIMIT 1) AS f
     WHERE NOT EXISTS (SELECT FROM %1$I.building AS b WHERE b.id = past.id)
       AND NOT EXISTS (SELECT FROM %1$I.superseded AS b WHERE b.id = past.id)
     ORDER BY past.id, past.valid_to DESC
  $retired$, city, _lod3_list(content),
             regexp_replace(replace(_lod3_list(content, 'past.'), 'past.source', 's.name'),
                            'past\.(storeys|quality|lod)', 'f.\1', 'g'));
  FOR claimant IN EXECUTE format('SELECT name, imported_at FROM %I.source
                                 WHERE _lod3_supersedes(options) AND imported_at IS NOT NULL', city) LOOP
    PERFORM _lod3_set_claim(city, claimant.name, claimant.imported_at, _lod3_footprints(city, claimant.name));
  END LOOP;
  EXECUTE format($claimed$
    UPDATE %1$I.superseded AS b SET superseded_by = (
      SELECT claim.source FROM %1$I.lod3_claim AS claim
       WHERE claim.source <> b.source AND ST_Intersects(claim.footprint, b.footprint) GROUP BY claim.source
      HAVING ST_Area(ST_Intersection(b.footprint, ST_Union(claim.footprint))) > 0.5 * ST_Area(b.footprint)
       ORDER BY max(claim.imported_at) DESC LIMIT 1)
  $claimed$, city);
  -- The others were deleted, or what covered them is gone. A shard cannot tell, as it lacks the claims of the rest.
  IF NOT is_shard THEN
    EXECUTE format('DELETE FROM %I.superseded WHERE superseded_by IS NULL', city);
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_migrate_rows IS 'Internal: corrects and completes the rows that format 1 had';

CREATE FUNCTION _lod3_migrate(city text) RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT SET lod3_city.storing = ''
AS $function$
DECLARE
  facts record;
  is_due boolean;
BEGIN
  PERFORM set_config('lod3_city.storing', city, true);
  PERFORM pg_advisory_xact_lock(hashtext('lod3 city'), hashtext(city));
  facts := _lod3_city(city);
  IF facts.format_version = 2 THEN
    RETURN;
  END IF;
  -- A coordinator reads the new columns from its shards, so those go first.
  PERFORM _lod3_migrate_shard(city, server) FROM unnest(facts.servers) AS server;
  -- A data-only restore puts old rows into new tables.
  IF NOT _lod3_has_ledgers(city) THEN
    PERFORM _lod3_migrate_tables(city, facts.srid, facts.servers);
  END IF;
  EXECUTE format('DELETE FROM %1$I.lod3_city WHERE ctid < (SELECT max(ctid) FROM %1$I.lod3_city);
                  UPDATE %1$I.lod3_city SET format_version = 2', city);
  IF facts.servers IS NULL THEN
    PERFORM _lod3_migrate_rows(city, facts.shard IS NOT NULL);
  ELSE
    PERFORM _lod3_share_all_claims(city);
  END IF;
END
$function$;
COMMENT ON FUNCTION _lod3_migrate IS 'Internal: use lod3_upgrade_city';
