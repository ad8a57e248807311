"""Related terms, from word vectors that were trained on the open corpora. Offering them needs only NumPy.

The vectors name the documents that they were trained on. They are withheld as soon as one of those is not open.
"""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cosmos_corpus.database import Database
from cosmos_corpus.errors import UsageError
from cosmos_corpus.search.analysis import STOP_WORDS, WORD, analysed, folded
from cosmos_corpus.search.syntax import wanted_words
from cosmos_extract.storage import atomic

FILE = "word_vectors.npz"
RETRAIN_AT_GROWTH = 1.1
HOW_TO_TRAIN = "A curator trains them with `cosmos related --train`."

IS_OPEN = "NOT d.corpora <@ ARRAY(SELECT CAST(name AS text) FROM restricted_corpora)"
"""A condition on `documents d`. Every account sees a document that is in any corpus that is not restricted."""
TO_TRAIN_ON = f"""SELECT * FROM (
    SELECT DISTINCT ON (coalesce(duplicate_of, id)) id, number FROM documents d WHERE {IS_OPEN} AND EXISTS (
        SELECT FROM lineage WHERE document_id = d.id AND step = 'linked_document' AND artifact IS NOT NULL)
    ORDER BY coalesce(duplicate_of, id), number) firsts"""


class NoTermsError(UsageError):
    """There are no word vectors that may be used."""


class Related(NamedTuple):
    term: str
    similarity: float


class WordVectors(NamedTuple):
    """`vectors` have length 1. `documents` are the catalog's numbers of those that were trained on."""

    terms: list[str]
    vectors: np.ndarray
    documents: list[int]


def tokens_of(text: str) -> list[str]:
    return [token for word in WORD.findall(text) if (token := folded(word))]


class RelatedTerms:
    def __init__(self, home: Path, catalog: Database) -> None:
        self._path, self._catalog = home / FILE, catalog
        self._kept: tuple[int, WordVectors, dict[str, int]] | None = None

    def put(self, trained: WordVectors) -> None:
        with atomic.replacing_file(self._path) as draft, draft.open("wb") as file:
            np.savez_compressed(
                file,
                terms=np.frombuffer("\n".join(trained.terms).encode(), np.uint8),
                vectors=trained.vectors.astype(np.float16),
                documents=np.array(trained.documents, np.int64),
            )

    def to(self, text: str, count: int = 10) -> list[Related]:
        """The terms nearest to a phrase that the vectors know, or else to the mean of its words."""
        trained, rows = self._loaded()
        if not trained.terms or not self._are_open(trained.documents):
            raise NoTermsError(f"Related terms are withheld until they are trained again. {HOW_TO_TRAIN}")
        tokens = tokens_of(wanted_words(text))
        asked = [phrase] if (phrase := " ".join(tokens)) in rows else [each for each in tokens if each in rows]
        if not asked:
            return []
        mean = trained.vectors[[rows[each] for each in asked]].sum(axis=0)
        similarities = trained.vectors @ (mean / (np.linalg.norm(mean) or 1))
        related, seen = list[Related](), {_stems(each) for each in (phrase, *tokens)}
        for row in np.argsort(-similarities):
            if len(related) == count:
                break
            if (stems := _stems(term := trained.terms[row])) not in seen:  # search finds its other forms anyway
                seen.add(stems)
                related.append(Related(term, round(float(similarities[row]), 3)))
        return related

    def is_outdated(self) -> bool:
        """Whether there are vectors, and they are withheld or the open corpora have grown by a tenth."""
        if not self._path.exists():
            return False
        try:
            trained, _ = self._loaded()
        except NoTermsError:
            return True
        (count,) = self._catalog.rows(f"SELECT count(*) FROM ({TO_TRAIN_ON}) papers")[0]
        return count > RETRAIN_AT_GROWTH * len(trained.documents) or not self._are_open(trained.documents)

    def forget(self, number: int) -> None:
        """Empties the vectors if they were trained on this document. The file stays, so that they are trained again."""
        try:
            if number in self._loaded()[0].documents:
                self.put(WordVectors([], np.zeros((0, 0)), []))
        except NoTermsError:
            return

    def _are_open(self, numbers: Sequence[int]) -> bool:
        query = f"SELECT count(*) FROM documents d WHERE number = ANY(CAST(:numbers AS bigint[])) AND {IS_OPEN}"
        return bool(self._catalog.rows(query, numbers=f"{{{','.join(map(str, numbers))}}}")[0][0] == len(numbers))

    def _loaded(self) -> tuple[WordVectors, dict[str, int]]:
        try:
            written, kept = self._path.stat().st_mtime_ns, self._kept
            if kept is None or kept[0] != written:
                with self._path.open("rb") as file, np.load(file) as stored:
                    terms = stored["terms"].tobytes().decode().splitlines()
                    trained = WordVectors(terms, stored["vectors"].astype(np.float32), stored["documents"].tolist())
                kept = self._kept = (written, trained, {term: row for row, term in enumerate(terms)})
        except FileNotFoundError:
            raise NoTermsError(f"There are no related terms yet. {HOW_TO_TRAIN}") from None
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            raise NoTermsError(f"The related terms in {FILE} are damaged. {HOW_TO_TRAIN}") from None
        return kept[1], kept[2]


def _stems(term: str) -> tuple[str, ...]:
    return tuple(analysed(word).term for word in term.split() if word not in STOP_WORDS)
