"""The fetcher keeps each site's robots.txt, and why a work went on from its publisher to open copies."""

from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE robots_files (
            url text COLLATE "C" PRIMARY KEY, content text NOT NULL, read_at double precision NOT NULL);
        ALTER TABLE works ADD COLUMN setback jsonb;
        COMMENT ON COLUMN works.setback IS 'Why its publisher gave no PDF, while open copies are tried'""")
