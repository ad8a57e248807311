"""How much each version of a paper looks like the published one, as search judges it."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE kb_standing (name varchar PRIMARY KEY, standing smallint NOT NULL);
        COMMENT ON TABLE kb_standing IS 'Of the versions of a paper, the one with the highest standing counts'""")
