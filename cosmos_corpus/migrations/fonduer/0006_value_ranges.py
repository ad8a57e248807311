"""Indexes that find the values in a narrow range without visiting every series that spans it."""

from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.execute("CREATE INDEX kb_value_point ON kb_value (si_value) WHERE si_value IS NOT NULL")
    op.execute(
        "CREATE INDEX kb_value_interval ON kb_value (si_high, si_low) WHERE si_value IS NULL AND si_high IS NOT NULL"
    )
