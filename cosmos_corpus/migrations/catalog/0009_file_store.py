"""Where the files are kept, and which documents' files have changed since they were last cleaned."""

from alembic import op

revision = "0009"
down_revision = "0008"

TABLES = """
CREATE TABLE file_store (id text NOT NULL, url text);
COMMENT ON TABLE file_store IS 'One row: the id by which a bucket knows this catalog, and that bucket';
INSERT INTO file_store VALUES (gen_random_uuid(), NULL);

CREATE TABLE changed_documents (
    document_id text COLLATE "C" PRIMARY KEY REFERENCES documents ON DELETE CASCADE,
    changed_at timestamptz NOT NULL
);
INSERT INTO changed_documents SELECT id, added_at FROM documents;
"""


def upgrade() -> None:
    op.execute(TABLES)
