"""Keys of 64 bits for searched papers, which take a new one each time that they are indexed."""

from alembic import op

from cosmos_corpus.migrations.views import views_set_aside

revision = "0007"
down_revision = "0006"

COLUMNS = """SELECT attrelid, attnum FROM pg_attribute
             WHERE (attrelid::regclass::text, attname) IN (('search_papers', 'key'), ('search_entries', 'paper'))"""


def upgrade() -> None:
    with views_set_aside(op.get_bind(), COLUMNS):
        op.execute("ALTER TABLE search_papers ALTER key TYPE bigint")
        op.execute("ALTER TABLE search_entries ALTER paper TYPE bigint")
