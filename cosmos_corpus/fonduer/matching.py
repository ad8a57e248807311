"""Finding in a document's new rows what its old rows held: the same text, at the same place on the page."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Connection

from cosmos_corpus.database import AnyRow, run

LEAST_OVERLAP = 0.5  # of the smaller of two boxes
CONTAINERS = ("section", "table", "cell", "figure", "caption", "paragraph")

_SENTENCES = """
    SELECT s.id, s.text, s.words, s.char_offsets, s.page, s."left", s.top, s."right", s.bottom,
           s.section_id, s.cell_id, s.paragraph_id, p.caption_id, c.figure_id, coalesce(s.table_id, c.table_id) table_id
    FROM sentence s LEFT JOIN paragraph p ON p.id = s.paragraph_id LEFT JOIN caption c ON c.id = p.caption_id
    WHERE s.document_id = :id ORDER BY s.position"""


class Position(NamedTuple):
    """A sentence, and an offset in its text."""

    sentence: int
    offset: int


class Reading:
    """One load of a document. `contexts` has the type and stable id of each of its contexts."""

    def __init__(self, connection: Connection, name: str) -> None:
        query = "SELECT id, type, stable_id FROM context WHERE split_part(stable_id, '::', 1) = :name"
        self.id: int = run(connection, "SELECT id FROM document WHERE name = :name", name=name)[0].id
        self.contexts = {row.id: row for row in run(connection, query, name=name)}
        self.sentences = {row.id: row for row in run(connection, _SENTENCES, id=self.id)}
        self._by_stable_id = {row.stable_id: row.id for row in self.contexts.values()}
        self._inside: dict[int, list[AnyRow]] = defaultdict(list)
        self._by_word: dict[tuple[int, str], list[tuple[AnyRow, int]]] = defaultdict(list)
        for sentence in self.sentences.values():
            for owner in (sentence.id, *(getattr(sentence, f"{kind}_id") for kind in CONTAINERS)):
                if owner is not None:
                    self._inside[owner].append(sentence)
            for index, key in enumerate(zip(sentence.page or (), sentence.words or (), strict=False)):
                self._by_word[key].append((sentence, index))

    def text(self, context: int) -> str:
        return " ".join(sentence.text for sentence in self._inside.get(context, ()))

    def span_in(self, new: "Reading", sentence_id: int, start: int, end: int) -> Position | None:
        """Where the characters from `start` to `end`, inclusive, begin now. Their words must be the same."""
        old = self.sentences.get(sentence_id)
        if old is None or not old.page:
            return None
        first, last = (max(0, bisect_right(old.char_offsets, offset) - 1) for offset in (start, end))
        words = old.words[first : last + 1]
        for sentence, index in new._in_place_of(old, first):
            moved = start + sentence.char_offsets[index] - old.char_offsets[first]
            same_text = sentence.text[moved : moved + end + 1 - start] == old.text[start : end + 1]
            if same_text and sentence.words[index : index + len(words)] == words:
                return Position(sentence.id, moved)
        return None

    def context_in(self, new: "Reading", context: int) -> int | None:
        """What a sentence or one of the CONTAINERS has become. One with no text must have kept its position."""
        kind, text = self.contexts[context].type, self.text(context)
        if kind == "document":
            return new.id
        if not text:
            same = new._by_stable_id.get(self.contexts[context].stable_id)
            return same if same is not None and kind in CONTAINERS and not new.text(same) else None
        for sentence, _ in new._in_place_of(self._inside[context][0], 0):
            owner: int | None = sentence.id if kind == "sentence" else getattr(sentence, f"{kind}_id")
            if owner is not None and new.text(owner) == text:
                return owner
        return None

    def _in_place_of(self, old: AnyRow, index: int) -> Iterator[tuple[AnyRow, int]]:
        """The same word where one of another reading stood. The words of a corrected cell share a box, hence many."""
        same = self._by_word.get((old.page[index], old.words[index]), []) if old.page else []
        for sentence, at in sorted(same, key=lambda each: (each[0].text != old.text, abs(each[1] - index))):
            if _overlap(_box(old, index), _box(sentence, at)) >= LEAST_OVERLAP:
                yield sentence, at


def _box(sentence: AnyRow, index: int) -> tuple[int, ...]:
    """Rounding may have left a narrow word with no width."""
    left, top = sentence.left[index], sentence.top[index]
    return left, top, max(sentence.right[index], left + 1), max(sentence.bottom[index], top + 1)


def _overlap(one: tuple[int, ...], other: tuple[int, ...]) -> float:
    width = min(one[2], other[2]) - max(one[0], other[0])
    height = min(one[3], other[3]) - max(one[1], other[1])
    return max(0, width) * max(0, height) / min((box[2] - box[0]) * (box[3] - box[1]) for box in (one, other))
