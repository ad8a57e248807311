"""Fonduer 0.9.0's document tables, and COSMOS's own beside them. Fonduer adds its mention and label tables itself."""

from alembic import op

revision = "0001"
down_revision = None

CONTEXT_ID = "id integer PRIMARY KEY REFERENCES context ON DELETE CASCADE"
PART = f'{CONTEXT_ID}, "position" integer NOT NULL, name varchar'
SPANS = "row_start integer, row_end integer, col_start integer, col_end integer"

# IF NOT EXISTS, because COSMOS_FONDUER_URL may name a database that Fonduer has already set up.
FONDUER = f"""
CREATE TABLE IF NOT EXISTS context (id serial PRIMARY KEY, type varchar NOT NULL, stable_id varchar NOT NULL UNIQUE);
CREATE TABLE IF NOT EXISTS document ({CONTEXT_ID}, name varchar NOT NULL UNIQUE, text varchar, meta bytea);
CREATE TABLE IF NOT EXISTS section (
    {PART}, document_id integer REFERENCES document ON DELETE CASCADE, UNIQUE (document_id, "position"));
CREATE TABLE IF NOT EXISTS "table" (
    {PART}, document_id integer REFERENCES document, section_id integer REFERENCES section,
    UNIQUE (document_id, "position"));
CREATE TABLE IF NOT EXISTS cell (
    {PART}, table_id integer REFERENCES "table", document_id integer REFERENCES document, {SPANS},
    UNIQUE (document_id, table_id, "position"));
CREATE TABLE IF NOT EXISTS figure (
    {PART}, document_id integer REFERENCES document ON DELETE CASCADE, section_id integer REFERENCES section,
    cell_id integer REFERENCES cell, url varchar, UNIQUE (document_id, "position"));
CREATE TABLE IF NOT EXISTS caption (
    {PART}, document_id integer REFERENCES document, table_id integer REFERENCES "table",
    figure_id integer REFERENCES figure, UNIQUE (document_id, table_id, figure_id, "position"));
CREATE TABLE IF NOT EXISTS paragraph (
    {PART}, document_id integer REFERENCES document, section_id integer REFERENCES section,
    cell_id integer REFERENCES cell, caption_id integer REFERENCES caption, UNIQUE (document_id, "position"));
CREATE TABLE IF NOT EXISTS sentence (
    {PART}, document_id integer REFERENCES document, section_id integer REFERENCES section,
    paragraph_id integer REFERENCES paragraph, text text NOT NULL, words varchar[], char_offsets integer[],
    abs_char_offsets integer[], table_id integer REFERENCES "table", cell_id integer REFERENCES cell, {SPANS},
    lemmas varchar[], pos_tags varchar[], ner_tags varchar[], dep_labels varchar[], dep_parents integer[],
    page integer[], top integer[], "left" integer[], bottom integer[], "right" integer[],
    xpath varchar, html_tag varchar, html_attrs varchar[], UNIQUE (document_id, "position"));
"""

OWNED = """id integer PRIMARY KEY, "position" integer NOT NULL,
    document_id integer NOT NULL REFERENCES document ON DELETE CASCADE"""
KEY = 'UNIQUE (document_id, "position")'
BOX = 'page integer, "left" real, top real, "right" real, bottom real'

EXTENSION = f"""
CREATE TABLE region ({OWNED}, name varchar NOT NULL, label varchar NOT NULL, confidence real, {BOX}, {KEY});
CREATE TABLE equation (
    {OWNED}, name varchar NOT NULL, label varchar, latex text NOT NULL, read_from varchar, confidence real,
    doubtful boolean, section_id integer, {BOX}, {KEY});
CREATE TABLE variable (
    {OWNED}, equation_id integer NOT NULL, symbol text NOT NULL, description text, unit text, sentence text,
    sentence_id integer, {BOX}, {KEY});
CREATE TABLE reference (
    {OWNED}, name varchar NOT NULL, label varchar, raw text NOT NULL, authors varchar[], title text, venue text,
    year integer, volume varchar, first_page varchar, doi varchar, title_key varchar, {KEY});
CREATE TABLE callout (
    {OWNED}, kind varchar NOT NULL, target varchar NOT NULL, target_id integer, text text, sentence text,
    sentence_id integer, {BOX}, {KEY});
COMMENT ON COLUMN callout.target_id IS 'The id in the table that kind names';

CREATE TABLE paper (
    sha256 varchar PRIMARY KEY, name varchar NOT NULL UNIQUE, title text, authors varchar[], journal text, year integer,
    doi varchar, title_key varchar, corpora varchar[] NOT NULL, duplicate_of varchar);
CREATE INDEX ON paper (doi);
CREATE INDEX ON paper (title_key);
CREATE INDEX ON reference (doi) WHERE doi IS NOT NULL;
CREATE INDEX ON reference (title_key) WHERE title_key IS NOT NULL;

CREATE VIEW citation AS
SELECT r.id AS reference_id, r.name AS reference, citing.sha256 AS citing_sha256, citing.name AS citing_name,
       cited.sha256 AS cited_sha256, cited.name AS cited_name,
       CASE WHEN r.doi = cited.doi THEN 'doi' ELSE 'title' END AS matched_by
FROM reference r
JOIN document d ON d.id = r.document_id
JOIN paper citing ON citing.name = d.name
JOIN paper cited ON cited.doi = r.doi OR (
    cited.title_key = r.title_key AND (r.doi IS NULL OR cited.doi IS NULL) AND coalesce(abs(cited.year - r.year),
        0) <= 1)
WHERE coalesce(cited.duplicate_of, cited.sha256) <> coalesce(citing.duplicate_of, citing.sha256);

CREATE INDEX context_by_document ON context (split_part(stable_id, '::', 1));
"""

# Fonduer does not index its foreign keys, and without these each deleted row would scan the whole corpus.
LINKS = {
    "table": ("section_id",),
    "cell": ("table_id",),
    "figure": ("section_id", "cell_id"),
    "caption": ("table_id", "figure_id"),
    "paragraph": ("section_id", "cell_id", "caption_id"),
    "sentence": ("section_id", "paragraph_id", "table_id", "cell_id"),
}


def upgrade() -> None:
    op.execute(FONDUER)
    op.execute(EXTENSION)
    for table, columns in LINKS.items():
        for column in columns:
            op.execute(f'CREATE INDEX ON "{table}" ({column}) WHERE {column} IS NOT NULL')
