"""Ids beyond 32 bits, and what a reload does to mentions. tests/pipeline/test_ingest.py uses the real Fonduer."""

import uuid

import pytest
from alembic import command

from cosmos_corpus.database import Database
from cosmos_corpus.fonduer import Fonduer
from cosmos_extract.errors import DocumentError
from cosmos_extract.model import Box, Document, Page, Region, Word

ID = "id integer PRIMARY KEY REFERENCES {} ON DELETE CASCADE"
LINK = "integer REFERENCES {} ON DELETE CASCADE"
AS_FONDUER_MAKES_THEM = f"""
    CREATE TABLE mention (id serial PRIMARY KEY, type varchar NOT NULL);
    CREATE TABLE candidate (id serial PRIMARY KEY, type varchar NOT NULL);
    CREATE TABLE span_mention ({ID.format("context")}, sentence_id {LINK.format("context")}, char_start integer,
        char_end integer, UNIQUE (sentence_id, char_start, char_end));
    CREATE TABLE paragraph_mention ({ID.format("context")}, paragraph_id {LINK.format("context")} UNIQUE);
    CREATE TABLE "order" ({ID.format("mention")}, document_id {LINK.format("document")},
        context_id {LINK.format("context")} UNIQUE);
    CREATE TABLE pair ({ID.format("candidate")}, document_id {LINK.format("document")},
        order_id {LINK.format('"order"')});
    CREATE TABLE label (candidate_id {LINK.format("candidate")} PRIMARY KEY, value integer);
    CREATE TABLE stable_label (context_stable_ids varchar, annotator_name varchar, split integer, value integer,
        PRIMARY KEY (context_stable_ids, annotator_name))"""
MENTION = """
    WITH s AS (SELECT *, strpos(text, :text) - 1 AS start FROM sentence WHERE position = :position),
    x AS (INSERT INTO context (type, stable_id) SELECT 'span_mention', concat_ws(':', 'doc::span_mention',
              abs_char_offsets[1] + start, abs_char_offsets[1] + start + length(:text) - 1) FROM s RETURNING *),
    n AS (INSERT INTO span_mention SELECT x.id, s.id, start, start + length(:text) - 1 FROM x, s),
    m AS (INSERT INTO mention (type) VALUES ('order') RETURNING id),
    o AS (INSERT INTO "order" SELECT m.id, document_id, x.id FROM m, s, x),
    c AS (INSERT INTO candidate (type) VALUES ('pair') RETURNING id),
    p AS (INSERT INTO pair SELECT c.id, document_id, m.id FROM c, s, m),
    l AS (INSERT INTO label SELECT id, 1 FROM c)
    INSERT INTO stable_label SELECT stable_id || '~~other::span_mention:0:1', 'me', 0, 1 FROM x"""
LABELLED = """
    SELECT substr(s.text, char_start + 1, char_end - char_start + 1), s.top[1], x.stable_id
    FROM label JOIN pair ON pair.id = candidate_id JOIN "order" o ON o.id = order_id
    JOIN context x ON x.id = context_id JOIN span_mention n ON n.id = x.id JOIN sentence s ON s.id = sentence_id
    JOIN stable_label ON context_stable_ids = x.stable_id || '~~other::span_mention:0:1'
    WHERE s.document_id = o.document_id AND s.document_id = pair.document_id ORDER BY candidate_id"""


def reading(*lines):
    """A line is a region. A word's place depends only on its line and on its number in it."""
    page = Page(number=1, width=600, height=800)
    for row, line in enumerate(lines):
        first = len(page.words)
        for column, word in enumerate(line.split()):
            page.words.append(Word(word, Box(50 * column, 20 * row, 50 * column + 40, 20 * row + 10), "Serif", 10))
        words = list(range(first, len(page.words)))
        page.regions.append(Region(id=f"r{row}", label="body_text", page=1, bbox=Box(0, 0, 9, 9), words=words))
    return Document(pages=[page])


def rows(fonduer, query, **parameters):
    return [tuple(row) for row in fonduer.database.rows(query, **parameters)]


@pytest.fixture
def fonduer(stores):
    fonduer = stores.fonduer
    fonduer.load("doc", reading("Hot shale gave 4.21", "Cold shale gave 4.21", "The end"), "", {})
    rows(fonduer, AS_FONDUER_MAKES_THEM)
    for position, text in ((0, "shale"), (1, "gave 4.21")):
        rows(fonduer, MENTION, position=position, text=text)
    return fonduer


def test_mentions_follow_their_words_and_keep_their_labels(fonduer):
    rows(
        fonduer,
        """CREATE TABLE note (sentence integer REFERENCES sentence, said text);
           INSERT INTO note SELECT id, 'mine' FROM sentence WHERE position = 2;
           WITH x AS (INSERT INTO context (type, stable_id) VALUES ('paragraph_mention', 'doc::paragraph_mention:2')
               RETURNING id) INSERT INTO paragraph_mention SELECT x.id, p.id FROM x, paragraph p WHERE position = 2""",
    )
    assert rows(fonduer, LABELLED) == [
        ("shale", 0, "doc::span_mention:4:8"),
        ("gave 4.21", 20, "doc::span_mention:30:38"),
    ]
    rows(fonduer, f"SELECT setval('context_id_seq', {2**31 - 3})")

    fonduer.load("doc", reading("Heated shale gave 4.27", "Cool slate gave 4.21 ± 0.2", "The end"), "", {})

    assert rows(fonduer, LABELLED) == [
        ("shale", 0, "doc::span_mention:7:11"),
        ("gave 4.21", 20, "doc::span_mention:33:41"),
    ]
    assert rows(fonduer, "SELECT text, said FROM note JOIN sentence s ON s.id = sentence") == [("The end", "mine")]
    assert rows(fonduer, "SELECT text FROM paragraph_mention JOIN sentence USING (paragraph_id)") == [("The end",)]
    assert rows(fonduer, "SELECT count(*) FROM sentence") == [(3,)]


@pytest.mark.parametrize("line", ["Cold shale gave 4.27", "Cold shale gave 4.215", ""])
def test_a_mention_on_changed_text_holds_the_reload_until_it_is_discarded(fonduer, line):
    """The same words on the line above are no place for it."""
    before, new = rows(fonduer, LABELLED), reading("Hot shale gave 4.21", line, "Another end")
    for _ in range(2):
        with pytest.raises(DocumentError, match="mentions: 1, candidates: 1"):
            fonduer.load("doc", new, "", {})
    assert rows(fonduer, LABELLED) == before and rows(fonduer, "SELECT FROM sentence WHERE text = 'The end'")
    assert fonduer.held() == [("doc", "doc::span_mention:30:38", "gave 4.21", 1, 1)]

    fonduer.discard_held("doc")
    fonduer.load("doc", new, "", {})

    assert rows(fonduer, LABELLED) == before[:1] and fonduer.held() == []
    counts = "SELECT (SELECT count(*) FROM mention), (SELECT count(*) FROM candidate)"
    assert rows(fonduer, counts) == [(1, 1)]
    fonduer.delete("doc")
    assert rows(fonduer, counts) == [(0, 0)] and not rows(fonduer, "SELECT FROM context")


def test_a_database_that_has_run_out_of_ids_migrates_with_its_tables_and_views(stores, monkeypatch):
    upgrade = command.upgrade
    with monkeypatch.context() as patch:
        patch.setattr(command, "upgrade", lambda config, _: upgrade(config, "0002"))
        old = Fonduer(Database(stores.server.fonduer.url, "fonduer", None))
        old.load("doc", reading("Hot shale"), "", {})
    rows(old, AS_FONDUER_MAKES_THEM)
    rows(old, MENTION, position=0, text="shale")
    rows(
        old,
        f"""CREATE VIEW mine WITH (security_barrier) AS SELECT id, text FROM sentence WHERE text LIKE '%shale';
            CREATE MATERIALIZED VIEW "My copy" AS SELECT * FROM mine; CREATE INDEX copy_id ON "My copy" (id);
            GRANT SELECT ON mine TO PUBLIC; COMMENT ON VIEW mine IS 'it''s mine';
            SELECT setval('context_id_seq', {2**31 - 1}), setval('mention_id_seq', {2**31 - 1})""",
    )
    old.database.close()

    fonduer = stores.fonduer
    fonduer.load("doc", reading("Hot shale"), "", {})
    rows(fonduer, MENTION, position=0, text="Hot")

    assert [text for text, *_ in rows(fonduer, LABELLED)] == ["shale", "Hot"]
    assert rows(fonduer, "SELECT text FROM mine JOIN \"My copy\" USING (text), to_regclass('copy_id') i WHERE i > 0")
    kept = """SELECT obj_description(oid), reloptions, has_table_privilege('public', oid, 'SELECT')
              FROM pg_class WHERE relname = 'mine'"""
    assert rows(fonduer, kept) == [("it's mine", ["security_barrier=true"], True)]
    narrow = """SELECT table_name, column_name FROM information_schema.columns
                WHERE table_schema = 'public' AND data_type = 'integer' AND column_name ~ '(^|_)id$'"""
    assert rows(fonduer, narrow) == []


def test_without_a_superuser_new_tables_are_widened_on_request(stores):
    user = f"u{uuid.uuid4().hex[:12]}"
    stores.catalog.database.rows(f"CREATE ROLE {user} LOGIN CREATEDB")
    fonduer = Fonduer(Database(stores.server.fonduer.url.set(username=user), "fonduer", None))
    rows(fonduer, f"SELECT setval('context_id_seq', {2**40})")
    fonduer.load("doc", reading("Hot shale"), "", {})
    rows(fonduer, AS_FONDUER_MAKES_THEM)

    fonduer.widen_ids()

    rows(fonduer, MENTION, position=0, text="shale")
    assert rows(fonduer, LABELLED) == [("shale", 0, "doc::span_mention:4:8")]
    fonduer.database.close()
