"""What keeps access from widening by accident, removals that a run may still undo, and new names for some tasks."""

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

# Up to here, a step with one of these names can only be a custom task.
TASKS = """
UPDATE lineage SET step = 'task_' || step WHERE step IN (
    'measurements', 'plot_data', 'term_mentions', 'knowledge_base', 'passage_embeddings', 'passage_index',
    'word_vectors', 'train_word_vectors', 'current_corpus', 'extraction_stages', 'staleness_checks',
    'delete_old_history')
AND NOT EXISTS (SELECT FROM lineage l WHERE l.document_id = lineage.document_id AND l.step = 'task_' || lineage.step)
"""


def upgrade() -> None:
    op.execute(TABLES)
    op.execute(TASKS)
