"""Accounts, curators' corrections, the review queue, and the cache of uploads."""

from alembic import op

revision = "0003"
down_revision = "0002"

ACCOUNTS = """
CREATE TABLE accounts (
    name text PRIMARY KEY,
    role text NOT NULL CHECK (role IN ('reader', 'curator')),
    corpora text[],
    token_hash text NOT NULL UNIQUE,
    added_at timestamptz NOT NULL DEFAULT now()
);
COMMENT ON COLUMN accounts.corpora IS 'The restricted corpora of which it is a member; NULL for all';

CREATE TABLE logins (
    cookie_hash text PRIMARY KEY,
    token_hash text NOT NULL REFERENCES accounts (token_hash) ON DELETE CASCADE,
    expires_at timestamptz NOT NULL
);

CREATE TABLE restricted_corpora (name text PRIMARY KEY);
"""

CURATION = """
CREATE TABLE corrections (
    document_id text COLLATE "C" NOT NULL REFERENCES documents ON DELETE CASCADE,
    page integer NOT NULL,
    version integer NOT NULL,
    curator text NOT NULL,
    saved_at timestamptz NOT NULL DEFAULT now(),
    latest boolean NOT NULL DEFAULT true,
    checked boolean NOT NULL,
    content jsonb NOT NULL,
    PRIMARY KEY (document_id, page, version)
);
COMMENT ON TABLE corrections IS 'Every saved version of each page''s corrections';
CREATE INDEX corrections_checked ON corrections (document_id, page) WHERE latest AND checked;

CREATE TABLE page_certainty (
    document_id text COLLATE "C" NOT NULL REFERENCES documents ON DELETE CASCADE,
    page integer NOT NULL,
    certainty real NOT NULL,
    doubt text NOT NULL,
    element text NOT NULL,
    PRIMARY KEY (document_id, page)
);
CREATE INDEX page_certainty_order ON page_certainty (certainty, document_id, page);
"""

UPLOAD_CACHE = """
CREATE TABLE upload_cache (
    sha256 text PRIMARY KEY,
    recipe text NOT NULL,
    expires_at timestamptz NOT NULL,
    fingerprint bytea,
    keys bigint[] NOT NULL,
    reading bytea NOT NULL
);
CREATE INDEX upload_cache_keys ON upload_cache USING gin (keys);
CREATE INDEX upload_cache_expiry ON upload_cache (expires_at);
"""


def upgrade() -> None:
    for tables in (ACCOUNTS, CURATION, UPLOAD_CACHE):
        op.execute(tables)
