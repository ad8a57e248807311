"""A home full of made-up documents, written in bulk by SQL.

A made-up document has its catalog row and source, a fingerprint with 8 of the 64 band keys, 4 search entries of 34
words that follow Zipf's law, and 20 values of 2 properties. One in ten gives SiO₂, and each gives a temperature, under
one of 500 names. The first 10,000 and the failed ones have a lineage row for every step, and the others have one.
"""

import contextlib
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from cosmos_corpus.database import Database, copy_rows, run
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.stores import Stores

VOCABULARY = 50_000
WORDS = ["q" + "".join(letters) + "x" for letters in itertools.product("bcdfghjklmnprtvwz", repeat=4)][:VOCABULARY]
FRAGMENTS, FRAGMENT_WORDS, HEADING_WORDS = 100_000, 15, 4
WITH_WHOLE_LINEAGE = 10_000

DOCUMENTS = """
INSERT INTO batches (key, number, sealed_at, size)
SELECT 'made-up_' || n, (SELECT coalesce(max(number), 0) FROM batches) + n - :first / 100, now(), 100
FROM generate_series(:first / 100 + 1, :last / 100) n;

INSERT INTO documents (id, name, size_bytes, batch, corpora, pages, state, current_with, duplicate_of)
SELECT encode(sha256(int8send(n)), 'hex'), 'paper-' || n, 500000, 'made-up_' || (n + 99) / 100,
       ARRAY['corpus-' || n % 7], 11, CASE WHEN n % 97 = 0 THEN 'failed' ELSE 'done' END,
       CASE WHEN n % 97 = 0 THEN :with_failures ELSE :current END,
       CASE WHEN n % 50 = 0 THEN encode(sha256(int8send(n - 1)), 'hex') END
FROM generate_series(:first, :last) n"""

CATALOG = """
CREATE TEMPORARY TABLE new ON COMMIT DROP AS
SELECT *, CAST(substr(name, 7) AS integer) AS n FROM documents
WHERE starts_with(batch, 'made-up') AND CAST(substr(name, 7) AS integer) >= :first ORDER BY id;
ANALYZE new;

INSERT INTO sources (document_id, location, file_name) SELECT id, '/papers/' || name || '.pdf', name || '.pdf' FROM new;

INSERT INTO lineage (document_id, step, outcome, fingerprint, version, settings, inputs, digest, summary, seconds,
                     error, transient, attempts, finished_at)
SELECT id, step, state, id, '1', '{}', '{}', id, '{}', 0.1,
       CASE WHEN state = 'failed' THEN 'the PDF is damaged' END, false, 1, now()
FROM new, unnest((CAST(:steps AS text[]))[1:CASE WHEN n <= :whole OR state = 'failed' THEN 99 ELSE 1 END]) step;

INSERT INTO fingerprints
SELECT id, CAST('x' || left(id, 16) AS bit(64)),
       ARRAY(SELECT part << 16 | hashint4(n * 4 + part) & 65535 FROM generate_series(0, 3) part),
       ARRAY(SELECT hashint8extended(n, band) FROM generate_series(1, 8) band), :packed
FROM new;

INSERT INTO search_papers (key, id, name, title, authors, journal, year, corpora, duplicate_of, has_pdf, analysed)
SELECT n, id, name, name, '{}', 'Journal ' || n % 200, 1990 + n % 35, corpora, duplicate_of, true, true
FROM new ORDER BY n;

INSERT INTO search_entries (paper, position, type, heading, text, context, element, label, confidence, heading_words,
                            words)
SELECT e / 4, e % 4, (ARRAY['paper', 'section', 'table', 'figure'])[e % 4 + 1], a.heading, a.text || ' ' || b.text,
       '', '', '', 1, a.heading_words, a.heading_words || a.words || b.words
FROM generate_series(4 * :first, 4 * :last + 3) e
JOIN fragments a ON a.n = (hashint4(e) & 2147483647) % :fragments
JOIN fragments b ON b.n = (hashint4(-e) & 2147483647) % :fragments"""

FRAGMENT_TABLE = """
CREATE TEMPORARY TABLE fragments (n integer, heading text, text text,
    heading_words tsvector GENERATED ALWAYS AS (setweight(to_tsvector('simple', heading), 'A')) STORED,
    words tsvector GENERATED ALWAYS AS (setweight(to_tsvector('simple', text), 'B')) STORED) ON COMMIT DROP"""

KNOWLEDGE = """
SELECT setseed(0);
INSERT INTO paper (sha256, name, title, authors, year, corpora)
SELECT encode(sha256(int8send(n)), 'hex'), 'paper-' || n, 'Paper ' || n, '{A. Writer}', 1990 + n % 35,
       ARRAY['corpus-' || n % 7]
FROM generate_series(:first, :last) n;

INSERT INTO kb_series (id, name, property, unit, si_unit, difference, property_words, subject_words, size, si_least,
                       si_most)
SELECT n, 'paper-' || n / 2, array_to_string(words, ' '), unit, si_unit, false, words, '{sample}', 10,
       least_value, least_value * 1.09
FROM generate_series(2 * :first, 2 * :last + 1) n, LATERAL (SELECT CASE
        WHEN n % 20 = 0 THEN ARRAY['sio2']
        WHEN n % 2 = 1 THEN ARRAY['w' || n / 2 % 500, 'temperature']
        ELSE ARRAY['p' || floor(exp(random() * 11))] END AS words) named,
    LATERAL (SELECT CASE WHEN words[2] IS NULL THEN 'wt%' ELSE 'K' END AS unit,
                    CASE WHEN words[2] IS NULL THEN 'kg/kg' ELSE 'K' END AS si_unit,
                    CASE WHEN words[2] IS NULL THEN 0.4 + 0.35 * random() ELSE 250 + 1200 * random() END AS least_value,
                    n AS drawn_for OFFSET 0) sized;

INSERT INTO kb_value (series, number, value, si_value, confidence, page, bbox, doubtful, source, text, subject,
                      subject_key, element, context)
SELECT id, id % 2 * 10 + n, si * CASE WHEN unit = 'K' THEN 1 ELSE 100 END, si, 0.95, 3, '{1,2,3,4}', false,
       'table', '61.2', 'Sample ' || n, ' sample ' || n || ' ', 'table-1', 'Sample | heading'
FROM kb_series, generate_series(1, 10) n, LATERAL (SELECT si_least * (0.99 + 0.01 * n) AS si) own
WHERE id >= 2 * :first"""

_INDEXES = """SELECT CAST(CAST(indexrelid AS regclass) AS text), pg_get_indexdef(indexrelid) FROM pg_index
              WHERE CAST(CAST(indrelid AS regclass) AS text) = ANY(:tables) AND NOT indisunique"""
_IN_BULK = """SET LOCAL session_replication_role = replica; SET LOCAL work_mem = '256MB';
              SET LOCAL maintenance_work_mem = '1GB'; SET LOCAL max_parallel_maintenance_workers = 0;"""

random = np.random.default_rng(0)


def texts(count: int, length: int) -> list[str]:
    frequencies = 1 / np.arange(10, VOCABULARY + 10)
    chosen = random.choice(VOCABULARY, (count, length), p=frequencies / frequencies.sum())
    return [" ".join(WORDS[each] for each in row) for row in chosen.tolist()]


def grow(stores: Stores, graph: Graph, first: int, last: int, packed_fingerprint: bytes) -> None:
    """Adds the documents with these numbers, in whole batches of 100."""
    catalog, knowledge = stores.server.catalog, stores.server.fonduer
    tables = ["documents", "sources", "fingerprints", "search_papers", "search_entries"]
    versions = {"current": graph.versions[0], "with_failures": graph.versions[1]}
    with indexed_afterwards(catalog, tables), catalog.begin() as connection:
        run(connection, DOCUMENTS, first=first, last=last, **versions)
        run(connection, _IN_BULK + FRAGMENT_TABLE)
        fragments = zip(itertools.count(), texts(FRAGMENTS, HEADING_WORDS), texts(FRAGMENTS, FRAGMENT_WORDS))
        copy_rows(connection, "fragments", ("n", "heading", "text"), fragments)
        sizes = {"first": first, "last": last, "whole": WITH_WHOLE_LINEAGE, "fragments": FRAGMENTS}
        run(connection, "ANALYZE fragments;" + CATALOG, **sizes, steps=list(graph.steps), packed=packed_fingerprint)
    with indexed_afterwards(knowledge, ["paper", "kb_series", "kb_value"]):
        knowledge.rows(_IN_BULK + KNOWLEDGE, first=first, last=last)


@contextlib.contextmanager
def indexed_afterwards(database: Database, tables: Sequence[str]) -> Iterator[None]:
    """Building an index is far quicker than adding to it. The vacuum is what autovacuum would have done over time."""
    indexes = database.rows(_INDEXES, tables=list(tables))
    for name, _ in indexes:
        database.rows(f"DROP INDEX {name}")
    yield
    with contextlib.closing(database.connect()) as connection, connection.cursor() as cursor:
        connection.autocommit = True
        for _, definition in indexes:
            cursor.execute(_IN_BULK + definition)
        cursor.execute("VACUUM ANALYZE")
