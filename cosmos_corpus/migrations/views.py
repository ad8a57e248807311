"""PostgreSQL refuses to change the type of a column that a view reads, and users make views of their own."""

import contextlib
from collections.abc import Iterator

from sqlalchemy import Connection

# Each view that reads one of the columns, or such a view, with the statements that make it again. Inner ones first.
_VIEWS = """
WITH RECURSIVE reads (view, source, number) AS (
    SELECT ev_class, refobjid, refobjsubid FROM pg_depend JOIN pg_rewrite r ON r.oid = objid
    WHERE classid = 'pg_rewrite'::regclass AND refclassid = 'pg_class'::regclass AND ev_class <> refobjid
), found (view, depth) AS (
    SELECT view, 1 FROM reads WHERE (source, number) IN ({columns})
    UNION SELECT reads.view, depth + 1 FROM reads JOIN found ON source = found.view
)
SELECT format('DROP %s %s', kind, name), ARRAY[
        format('CREATE %s %s %s AS %s %s', kind, name, 'WITH (' || array_to_string(reloptions, ', ') || ')',
               rtrim(pg_get_viewdef(c.oid), ';'), CASE WHEN NOT relispopulated THEN 'WITH NO DATA' END),
        format('COMMENT ON %s %s IS %L', kind, name, obj_description(c.oid, 'pg_class'))]
    || ARRAY(SELECT format('COMMENT ON COLUMN %s.%I IS %L', name, attname, col_description(c.oid, attnum))
             FROM pg_attribute WHERE attrelid = c.oid AND col_description(c.oid, attnum) IS NOT NULL)
    || ARRAY(SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid = c.oid)
    || ARRAY(SELECT pg_get_triggerdef(t.oid) FROM pg_trigger t WHERE tgrelid = c.oid)
    || ARRAY(SELECT format('GRANT %s ON %s TO %s', privilege_type, name,
                           CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
             FROM aclexplode(relacl))
    || format('ALTER %s %s OWNER TO %s', kind, name, relowner::regrole)
FROM (SELECT view, max(depth) AS depth FROM found GROUP BY 1) f JOIN pg_class c ON c.oid = f.view AND relkind <> 'r',
     LATERAL (SELECT CASE relkind WHEN 'm' THEN 'MATERIALIZED VIEW' ELSE 'VIEW' END AS kind, c.oid::regclass AS name) n
ORDER BY depth, c.oid"""


@contextlib.contextmanager
def views_set_aside(connection: Connection, columns: str) -> Iterator[None]:
    """Drops the views that read some columns, and makes them again. `columns` selects `attrelid` and `attnum`."""
    with contextlib.closing(connection.connection.cursor()) as cursor:
        cursor.execute(_VIEWS.format(columns=columns))
        views = cursor.fetchall()
        for drop, _ in reversed(views):
            cursor.execute(drop)
        yield
        for _, statements in views:
            cursor.execute(";".join(statements))
