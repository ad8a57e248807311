"""Ids of 64 bits, also in the tables that Fonduer has made or will make; and the reloads that wait for the user."""

from alembic import op

from cosmos_corpus.migrations.views import views_set_aside

revision = "0003"
down_revision = "0002"

# Fonduer declares every id as a 32-bit integer, but reads and writes larger ones if the column holds them.
FUNCTIONS = """
CREATE FUNCTION narrow_fonduer_ids() RETURNS SETOF pg_attribute LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    WITH RECURSIVE ids (owner, number) AS (
        SELECT attrelid, attnum FROM pg_attribute WHERE attname = 'id' AND attrelid IN (
            to_regclass('context'), to_regclass('mention'), to_regclass('candidate'), to_regclass('marginal'))
        UNION SELECT attrelid, attnum FROM pg_attribute
        WHERE attname IN ('id', 'section_id', 'equation_id', 'sentence_id', 'target_id') AND attrelid IN (
            to_regclass('region'), to_regclass('equation'), to_regclass('variable'), to_regclass('reference'),
            to_regclass('callout'))
        UNION SELECT conrelid, conkey[1] FROM pg_constraint JOIN ids ON confrelid = owner AND confkey = ARRAY[number])
    SELECT a.* FROM pg_attribute a JOIN ids ON (attrelid, attnum) = (owner, number) WHERE atttypid = 'integer'::regtype
$$;

CREATE FUNCTION widen_fonduer_ids() RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    narrow record;
    statement text;
BEGIN
    FOR narrow IN
        SELECT attrelid::regclass AS owner, array_agg(attname) AS names, array_agg(attnum) AS numbers
        FROM narrow_fonduer_ids() GROUP BY attrelid ORDER BY attrelid
    LOOP
        BEGIN
            EXECUTE format('ALTER TABLE %s %s', narrow.owner,
                (SELECT string_agg(format('ALTER %I TYPE bigint', name), ', ') FROM unnest(narrow.names) name));
            FOR statement IN
                SELECT format('ALTER SEQUENCE %s AS bigint', sequence)
                FROM unnest(narrow.names) name, pg_get_serial_sequence(narrow.owner::text, name) sequence
                WHERE sequence IS NOT NULL
                -- Fonduer does not index the links of its mention and candidate classes, which each reload follows.
                UNION ALL SELECT format('CREATE INDEX ON %s (%I)', narrow.owner, name)
                FROM unnest(narrow.names, narrow.numbers) c (name, number)
                WHERE EXISTS (SELECT FROM pg_constraint WHERE conrelid = narrow.owner
                              AND confrelid IN (to_regclass('mention'), to_regclass('candidate')))
                    AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = narrow.owner AND indkey[0] = number)
            LOOP
                EXECUTE statement;
            END LOOP;
        EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR invalid_table_definition THEN
            RAISE WARNING 'The table % keeps its 32-bit ids: %', narrow.owner, SQLERRM;
        END;
    END LOOP;
END $$;

CREATE FUNCTION widen_new_fonduer_tables() RETURNS event_trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF EXISTS (SELECT FROM pg_event_trigger_ddl_commands() JOIN narrow_fonduer_ids() ON attrelid = objid) THEN
        PERFORM widen_fonduer_ids();
    END IF;
END $$;

CREATE FUNCTION watch_fonduer_tables() RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM pg_event_trigger WHERE evtname = 'widen_new_fonduer_tables') THEN
        CREATE EVENT TRIGGER widen_new_fonduer_tables ON ddl_command_end WHEN TAG IN ('CREATE TABLE')
            EXECUTE FUNCTION widen_new_fonduer_tables();
    END IF;
EXCEPTION WHEN insufficient_privilege OR duplicate_object OR unique_violation THEN
    NULL;  -- only a superuser may, and another session may just have done it
END $$;
"""

HELD = """
CREATE TABLE held_context (
    id bigint PRIMARY KEY REFERENCES context ON DELETE CASCADE,
    name varchar NOT NULL,
    text text NOT NULL
);
COMMENT ON TABLE held_context IS 'What a user''s work stands on, and a newer reading of the document no longer has';
CREATE INDEX held_context_name ON held_context (name);
"""


def upgrade() -> None:
    connection = op.get_bind()
    connection.exec_driver_sql(FUNCTIONS.replace("%", "%%"))
    with views_set_aside(connection, "SELECT attrelid, attnum FROM narrow_fonduer_ids()"):
        op.execute("SELECT widen_fonduer_ids()")
    op.execute(HELD)
    op.execute("SELECT watch_fonduer_tables()")
