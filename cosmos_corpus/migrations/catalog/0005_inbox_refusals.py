"""The files that the inbox has refused."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("CREATE TABLE inbox_refusals (path text PRIMARY KEY, cause text NOT NULL)")
