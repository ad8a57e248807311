"""What keeps access from widening by accident, and removals that a run may still undo."""

from alembic import op

revision = "0004"
down_revision = "0003"

TABLES = """
CREATE TABLE tokens_required (since timestamptz NOT NULL DEFAULT now());
COMMENT ON TABLE tokens_required IS 'With a row here, the service asks for a token even if no account is left';

CREATE TABLE open_corpora (name text PRIMARY KEY);
COMMENT ON TABLE open_corpora IS 'Declared open, however much their names look like that of a restricted corpus';

CREATE TABLE removals (document_id text COLLATE "C" PRIMARY KEY, name text NOT NULL, batch text NOT NULL);
COMMENT ON TABLE removals IS 'Removed documents, until no run that could write them to a store again is left';
"""


def upgrade() -> None:
    op.execute(TABLES)
