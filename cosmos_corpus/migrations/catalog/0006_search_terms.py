"""Search terms come from COSMOS's own analysis. Stored entries keep PostgreSQL's until they are indexed again."""

from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.execute("""
        ALTER TABLE search_entries ALTER COLUMN words DROP EXPRESSION, ALTER COLUMN heading_words DROP EXPRESSION;
        ALTER TABLE search_papers
            ADD COLUMN standing smallint NOT NULL DEFAULT 0, ADD COLUMN analysed boolean NOT NULL DEFAULT false;
        CREATE INDEX search_papers_not_analysed ON search_papers (key) WHERE NOT analysed;
        DROP INDEX search_papers_versions""")
