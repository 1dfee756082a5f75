
-- A city's past
--
-- A version of a building or a feature holds from its valid_from up to, but not at, its valid_to.

CREATE FUNCTION _lod3_query_of_past(city text) RETURNS text
  LANGUAGE sql STABLE STRICT PARALLEL SAFE
  RETURN format('SELECT * FROM (SELECT %2$s, NULL::timestamptz AS valid_to FROM %1$I.building
                                UNION ALL SELECT %2$s, valid_to FROM %1$I.building_history) AS version
                  WHERE valid_from <= $1 AND (valid_to IS NULL OR $1 < valid_to)',
                city, 'id, source, object_id, ifc_guid, name, address, storeys, attributes, model, geom::geometry, '
                      'footprint::geometry, height, volume, valid_from');
COMMENT ON FUNCTION _lod3_query_of_past IS 'Internal: the query for a city''s buildings at the moment $1';

CREATE FUNCTION _lod3_inline_city_at(request internal) RETURNS internal
  AS 'MODULE_PATHNAME', 'lod3_inline_city_at_wrapper' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION _lod3_inline_city_at IS 'Internal: lets the conditions on lod3_city_at reach a city''s indexes';

CREATE FUNCTION lod3_city_at(moment timestamptz, city text DEFAULT 'city')
  RETURNS TABLE (id bigint, source text, object_id text, ifc_guid text, name text, address text, storeys int,
                 attributes jsonb, model citymodel, geom geometry, footprint geometry, height float8, volume float8,
                 valid_from timestamptz, valid_to timestamptz)
  LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SUPPORT _lod3_inline_city_at SET search_path FROM CURRENT
AS $function$
BEGIN
  PERFORM _lod3_city(city);
  RETURN QUERY EXECUTE _lod3_query_of_past(city) USING moment;
END
$function$;
COMMENT ON FUNCTION lod3_city_at IS 'The buildings of a city as they were at a moment';

CREATE FUNCTION lod3_changes(since timestamptz, until timestamptz DEFAULT 'infinity', city text DEFAULT 'city')
  RETURNS TABLE (id bigint, change text, changed_at timestamptz, volume_before float8, volume_after float8)
  LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT
AS $function$
BEGIN
  PERFORM _lod3_city(city);
  RETURN QUERY EXECUTE format($changes$
    WITH past AS MATERIALIZED (
      SELECT id, volume, valid_from, valid_to FROM %1$I.building_history WHERE valid_to > $1 AND valid_from < valid_to
    ), started AS (
      SELECT id, valid_from AS moment, volume
        FROM (SELECT id, volume, valid_from FROM %1$I.building
              UNION ALL SELECT id, volume, valid_from FROM past) AS version
       WHERE valid_from > $1 AND valid_from <= $2
    ), ended AS (
      SELECT id, valid_to AS moment, volume FROM past WHERE valid_to <= $2
    )
    SELECT id, CASE WHEN ended.id IS NULL THEN 'added' WHEN started.id IS NULL THEN 'retired' ELSE 'changed' END,
           moment, ended.volume, started.volume
      FROM ended FULL JOIN started USING (id, moment) ORDER BY moment, id
  $changes$, city) USING since, until;
END
$function$;
COMMENT ON FUNCTION lod3_changes
  IS 'The buildings that were added, changed or retired after one moment and up to another';

-- Fills the other columns of a building or a feature, and a building's details, from a model that a user has put there.
CREATE FUNCTION _lod3_derive_from_model(city text, versioned text, id bigint, model citymodel, content text[])
  RETURNS void
  LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  srid int := (_lod3_city(city)).srid;
  derived text[] := array_remove(content, 'model');
  is_updated boolean;
BEGIN
  IF lod3_srid(model) <> srid THEN
    RAISE 'the new model of % % has the SRID %, and the city has %', versioned, id, lod3_srid(model), srid
      USING ERRCODE = 'invalid_parameter_value', HINT = 'Pass it through lod3_transform.';
  END IF;
  EXECUTE format($derive$
    WITH new AS MATERIALIZED (SELECT * FROM _lod3_rows($2))
    UPDATE %I.%I AS stored SET (%s) = (%s) FROM new
     WHERE stored.id = $1 AND new.is_building = $3 AND (SELECT count(*) = 1 FROM new) RETURNING true
  $derive$, city, versioned, _lod3_list(derived),
            -- The report in the model may be older than its geometry.
            replace(_lod3_list(derived, 'new.'), 'new.quality',
                    $$CASE WHEN lod3_is_valid($2) THEN new.quality ELSE 'invalid' END$$))
    INTO is_updated USING id, model, versioned = 'building';
  IF is_updated IS NULL THEN
    RAISE 'the new model of % % must hold one % and nothing else', versioned, id, versioned
      USING ERRCODE = 'invalid_parameter_value', HINT = 'lod3_buildings splits a model.';
  END IF;
  PERFORM _lod3_store_details(city, ARRAY[id]) WHERE versioned = 'building';
END
$function$;
COMMENT ON FUNCTION _lod3_derive_from_model IS 'Internal: refreshes what is derived from the model of one row';

-- A city of format 1 calls this too, as a table cannot be migrated from within its own trigger.
CREATE FUNCTION _lod3_archive() RETURNS trigger
  LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT
AS $function$
DECLARE
  city text := TG_TABLE_SCHEMA;
  content text[] := _lod3_content_columns(TG_TABLE_NAME);
  moment timestamptz := clock_timestamp();
  has_ledgers boolean;
  is_same boolean;
BEGIN
  IF _lod3_is_storing(city) THEN
    RETURN NULL;
  END IF;
  has_ledgers := _lod3_has_ledgers(city);
  IF NOT has_ledgers THEN
    content := array_remove(array_remove(content, 'quality'), 'lod');
  END IF;
  IF TG_OP = 'UPDATE' THEN
    -- This operator compares bytes, which needs no equality on citymodel.
    EXECUTE format('SELECT old.* *= new.* FROM (SELECT %s) AS old, (SELECT %s) AS new',
                   _lod3_list(content, '($1).'), _lod3_list(content, '($2).')) INTO is_same USING OLD, NEW;
    IF is_same THEN
      RETURN NULL;
    END IF;
  END IF;
  EXECUTE format('INSERT INTO %I.%I (version_id, id, source, %3$s, valid_from, valid_to)
                  SELECT nextval($2), id, source, %3$s, valid_from, $3 FROM %4$s AS retired',
                 city, TG_TABLE_NAME || '_history', _lod3_list(content),
                 CASE TG_OP WHEN 'TRUNCATE' THEN TG_RELID::regclass::text ELSE '(SELECT ($1).*)' END)
    USING OLD, format('%I.ids', city)::regclass, moment;
  IF TG_OP = 'UPDATE' THEN
    PERFORM _lod3_begin_version(city, TG_TABLE_NAME, NEW.id, moment, content,
                                CASE WHEN citymodel_send(NEW.model) <> citymodel_send(OLD.model) THEN NEW.model END);
    IF TG_TABLE_NAME = 'building' AND has_ledgers AND _lod3_has_claim(city, NULL) THEN
      EXECUTE format('SELECT footprint IS NOT DISTINCT FROM ($1).footprint FROM %I.building WHERE id = ($1).id', city)
        INTO is_same USING OLD;
      PERFORM _lod3_renew_claim(city, NEW.source) WHERE NOT is_same;
    END IF;
  END IF;
  RETURN NULL;
END
$function$;
COMMENT ON FUNCTION _lod3_archive IS 'Internal: keeps the version that a user''s statement replaces or retires';

CREATE FUNCTION _lod3_begin_version(city text, versioned text, id bigint, moment timestamptz, content text[],
                                    new_model citymodel)
  RETURNS void
  LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path FROM CURRENT SET lod3_city.storing = ''
AS $function$
BEGIN
  PERFORM set_config('lod3_city.storing', city, true);
  EXECUTE format('UPDATE %I.%I SET valid_from = $2 WHERE id = $1', city, versioned) USING id, moment;
  PERFORM _lod3_derive_from_model(city, versioned, id, new_model, content);
END
$function$;
COMMENT ON FUNCTION _lod3_begin_version IS 'Internal: makes a row that a user has updated a new version';
