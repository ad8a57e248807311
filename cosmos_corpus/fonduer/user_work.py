"""What users have built on a document's rows: Fonduer's mentions and candidates, and tables of their own.

A reload moves it to the new rows, with its ids, so that its labels and features stay. If some of it stands on text that
has changed, the reload is held until the user discards that part.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from cosmos_corpus.database import AnyRow, run
from cosmos_corpus.fonduer.matching import CONTAINERS, Reading
from cosmos_corpus.fonduer.rows import CONTEXT_TABLES, EXTENSION_TABLES

SPAN_TABLES = ("span_mention", "implicit_span_mention")
MENTION_TABLES = (*SPAN_TABLES, *(f"{kind}_mention" for kind in (*CONTAINERS, "document")))
STABLE_ID_SEPARATOR = "~~"

_LINKS = """
    SELECT CAST(CAST(conrelid AS regclass) AS text), quote_ident(attname),
           CAST(CAST(confrelid AS regclass) AS text)
    FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND conkey = ARRAY[attnum]
    WHERE contype = 'f' AND conrelid NOT IN (SELECT to_regclass(quote_ident(name)) FROM unnest(:ours) name)
    ORDER BY 1, 2"""


class Link(NamedTuple):
    """A foreign key in a table that COSMOS does not write. The names are quoted where SQL needs that."""

    table: str
    column: str
    target: str


class Held(NamedTuple):
    """A mention, or a row that a user's table refers to, which the newer reading of a document does not have."""

    name: str
    stable_id: str
    text: str
    mentions: int
    candidates: int


class UserWork:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        ours = [*CONTEXT_TABLES, *EXTENSION_TABLES, "held_context"]
        self._links = [Link(*row) for row in run(connection, _LINKS, ours=ours)]
        self._mention_classes = {link.table for link in self._links if link[1:] == ("id", "mention")}
        self._candidate_classes = {link.table for link in self._links if link[1:] == ("id", "candidate")}
        self._to_contexts = [link for link in self._links if link.target.strip('"') in CONTEXT_TABLES]

    def stands_on(self, contexts: Sequence[int]) -> set[int]:
        """Those of the contexts that the user's rows refer to."""
        return {each for link in self._to_contexts for each in self._select(link.column, link, contexts)}

    def move(self, old: Reading, new: Reading) -> dict[int, str]:
        """Points the user's rows at the new reading. If any has no place there, returns those contexts' texts."""
        spans = [link for link in self._to_contexts if link.table in SPAN_TABLES and link.column == "sentence_id"]
        others = [link for link in self._to_contexts if link not in spans]
        read = [key for key, row in old.contexts.items() if row.type in CONTEXT_TABLES]
        lost: dict[int, str] = {}
        stable_ids = {key: row.stable_id for key, row in old.contexts.items() if row.type not in CONTEXT_TABLES}
        for link in spans:
            self._move_spans(link.table, old, new, stable_ids, lost)
        for link in others:
            moved = {key: old.context_in(new, key) for key in self._select(link.column, link, read)}
            if link.table in MENTION_TABLES:
                for key, target in self._rows(f"SELECT id, {link.column}", link, list(moved)):
                    if (now := moved[target]) is None:
                        lost[key] = old.text(target)
                    else:
                        stable_ids[key] = _renumbered(stable_ids[key], new.contexts[now].stable_id.split(":")[3:])
            else:
                lost |= {key: old.text(key) for key, now in moved.items() if now is None}
            self._update(link.table, link.column, {key: now for key, now in moved.items() if now is not None})
        if not lost:
            self._rename(old, stable_ids)
        return lost

    def held(self, names: Sequence[str] | None) -> list[Held]:
        query = """SELECT id, name, stable_id, text FROM held_context JOIN context USING (id)
                   WHERE CAST(:names AS text[]) IS NULL OR name = ANY(CAST(:names AS text[])) ORDER BY name, id"""
        found = []
        for key, name, stable_id, text in run(self._connection, query, names=None if names is None else list(names)):
            found.append(Held(name, stable_id, text, *map(len, self.built_on([key]))))
        return found

    def built_on(self, contexts: Sequence[int]) -> tuple[set[int], set[int]]:
        """The ids of the mentions and the candidates that would go with these contexts."""
        mentions: set[int] = set()
        candidates: set[int] = set()
        for link in self._to_contexts:
            if link.table in self._mention_classes:
                mentions.update(self._select("id", link, contexts))
        for link in self._links:
            if link.table in self._candidate_classes and link.target in self._mention_classes:
                candidates.update(self._select("id", link, list(mentions)))
        return mentions, candidates

    def delete_mentions(self, contexts: Sequence[int]) -> None:
        """With their candidates. Deleting only the contexts would leave rows in `mention` and `candidate`."""
        mentions, candidates = self.built_on(contexts)
        for table, ids in (("candidate", candidates), ("mention", mentions)):
            if ids:
                run(self._connection, f"DELETE FROM {table} WHERE id = ANY(:ids)", ids=list(ids))

    def discard(self, name: str) -> None:
        """Deletes what holds up a document's reload."""
        query = "DELETE FROM held_context WHERE name = :name RETURNING id"
        held = [row.id for row in run(self._connection, query, name=name)]
        self.delete_mentions(held)
        for link in self._to_contexts:
            if link.table not in MENTION_TABLES:
                self._rows("DELETE", link, held)
        query = "DELETE FROM context WHERE id = ANY(:ids) AND type <> ALL(:ours)"
        run(self._connection, query, ids=held, ours=list(CONTEXT_TABLES))

    def _move_spans(
        self, table: str, old: Reading, new: Reading, stable_ids: dict[int, str], lost: dict[int, str]
    ) -> None:
        link, taken = Link(table, "sentence_id", "context"), set[str]()
        moves = []
        for key, sentence, start, end in self._rows(
            "SELECT id, sentence_id, char_start, char_end", link, list(old.sentences)
        ):
            if now := old.span_in(new, sentence, start, end):
                first = int(new.contexts[now.sentence].stable_id.split(":")[3]) + now.offset
                stable_ids[key] = _renumbered(stable_ids[key], [str(first), str(first + end - start)])
            if now is None or stable_ids[key] in taken:
                lost[key] = old.text(sentence)[start : end + 1]
            else:
                taken.add(stable_ids[key])
                moves.append((key, *now))
        if moves:
            query = f"""UPDATE {table} m SET sentence_id = v.sentence, char_start = v.start,
                            char_end = char_end - char_start + v.start
                        FROM unnest(:ids, :sentences, :starts) v (id, sentence, start) WHERE m.id = v.id"""
            ids, sentences, starts = map(list, zip(*moves, strict=True))
            run(self._connection, query, ids=ids, sentences=sentences, starts=starts)

    def _rename(self, old: Reading, stable_ids: dict[int, str]) -> None:
        """Stable ids hold offsets in the document, and Fonduer's table `stable_label` refers to mentions by them."""
        query = """UPDATE context c SET stable_id = v.stable_id
                   FROM unnest(CAST(:ids AS bigint[]), CAST(:stable_ids AS text[])) v (id, stable_id)
                   WHERE c.id = v.id"""
        run(self._connection, query, ids=list(stable_ids), stable_ids=list(stable_ids.values()))
        changed = {was: now for key, now in stable_ids.items() if (was := old.contexts[key].stable_id) != now}
        if not changed or not run(self._connection, "SELECT to_regclass('stable_label')")[0][0]:
            return
        query = """DELETE FROM stable_label WHERE string_to_array(context_stable_ids, :separator) && :changed
                   RETURNING context_stable_ids, annotator_name, split, value"""
        for row in run(self._connection, query, separator=STABLE_ID_SEPARATOR, changed=list(changed)):
            ids = STABLE_ID_SEPARATOR.join(changed.get(each, each) for each in row[0].split(STABLE_ID_SEPARATOR))
            query = """INSERT INTO stable_label (context_stable_ids, annotator_name, split, value)
                       VALUES (:context_stable_ids, :annotator_name, :split, :value)"""
            run(self._connection, query, **row._asdict() | {"context_stable_ids": ids})

    def _update(self, table: str, column: str, moved: dict[int, int]) -> None:
        if moved:
            query = f"""UPDATE {table} t SET {column} = v.new_id FROM unnest(:old, :new) v (old_id, new_id)
                        WHERE t.{column} = v.old_id"""
            run(self._connection, query, old=list(moved), new=list(moved.values()))

    def _select(self, column: str, link: Link, ids: Sequence[int]) -> list[int]:
        return [row[0] for row in self._rows(f"SELECT DISTINCT {column}", link, ids)]

    def _rows(self, start: str, link: Link, ids: Sequence[int]) -> Sequence[AnyRow]:
        query = f"{start} FROM {link.table} WHERE {link.column} = ANY(CAST(:ids AS bigint[]))"
        return run(self._connection, query, ids=list(ids)) if ids else []


def _renumbered(stable_id: str, numbers: Sequence[str]) -> str:
    """`NAME::TYPE:1:2:REST`, with other numbers."""
    parts = stable_id.split(":")
    return ":".join([*parts[:3], *numbers, *parts[3 + len(numbers) :]])
