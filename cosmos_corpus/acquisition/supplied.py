"""Matches the records of a curator's metadata file to the PDFs that are ingested with it."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from cosmos_corpus.acquisition.named_files import NamedFiles
from cosmos_corpus.acquisition.queue import PAGE_OF_ROWS, Demand, Queue
from cosmos_corpus.acquisition.rates import Clock
from cosmos_corpus.acquisition.record_files import Listed, read_records
from cosmos_corpus.acquisition.rules import Rules
from cosmos_corpus.errors import UsageError
from cosmos_corpus.stores import Stores
from cosmos_corpus.text_files import plain_name

MIN_TITLE_CHARACTERS = 15


class Supplied:
    """A record finds its PDF by its `file`, or by a file named after its DOI or BibTeX key."""

    def __init__(self, path: Path, pdfs: Sequence[Path]) -> None:
        self._path = path
        self._by_pdf: dict[Path, Listed] = {}
        self._unmatched: list[Listed] = []
        records = read_records(path)
        self._files = NamedFiles(path.parent, pdfs, records)
        for record in records:
            found = self._find(record)
            if not found and len(records) == len(pdfs) == 1 and not record.files:
                found = pdfs[0]
            if not found:
                self._unmatched.append(record)
            elif (other := self._by_pdf.setdefault(found, record)).work != record.work:
                raise UsageError(f"{path}: {other.place} and {record.place} both describe {found}.")

    def for_pdf(self, pdf: Path) -> dict[str, Any]:
        return self._by_pdf[pdf].work.metadata() if pdf in self._by_pdf else {}

    def match_by_content(self, stores: Stores, ids: Iterable[str]) -> bool:
        """Gives records to the documents from which their DOI or title was extracted.

        That goes for records that name no file, or one of which only the folder is in doubt.
        """
        by_clue = defaultdict(list)
        for record in self._unmatched:
            if not record.files or any(pdf not in self._by_pdf for pdf in self._namesakes(record)):
                for clue in _clues(record.work.doi, record.work.title):
                    by_clue[clue].append(record)
        taken = set()
        for entry in stores.catalog.documents.get(ids) if by_clue else []:
            for record, *rivals in (by_clue[clue] for clue in _clues(entry.doi, entry.title) if clue in by_clue):
                # A paper may print another's DOI, and several papers may share a title.
                if not rivals and (not entry.doi or record.work.doi in (None, entry.doi)):
                    stores.catalog.documents.set_metadata(entry.id, entry.metadata | record.work.metadata())
                    taken.add(id(record))
                    break
        self._unmatched = [record for record in self._unmatched if id(record) not in taken]
        return bool(taken)

    def add_abstracts(self, stores: Stores, corpus: str) -> int:
        """Stores the records that have an abstract and no PDF, for `publish` to list, and returns how many they are."""
        works = [record.work for record in self._unmatched if record.work.abstract]
        queue = Queue(stores.catalog.database, Rules(stores.settings), Clock())
        for start in range(0, len(works), PAGE_OF_ROWS):
            with stores.catalog.database.begin() as connection:
                queue.add(
                    connection,
                    works[start : start + PAGE_OF_ROWS],
                    "file",
                    Demand(corpus, wanted_by=None, removed_too=True),
                )
        return len({work.key for work in works})

    def warnings(self) -> list[str]:
        return [
            f"{self._path}, {record.place}: {self._why_unmatched(record)}"
            for record in self._unmatched
            if record.files or not record.work.abstract
        ]

    def _why_unmatched(self, record: Listed) -> str:
        if not record.files:
            return "it fits no PDF and has no abstract"
        others = [pdf for pdf in self._namesakes(record) if pdf not in self._by_pdf]
        without = f". {others[0]} is another file, and was ingested without this record" if others else ""
        return f"{record.files[0]} is not among the PDFs{without}"

    def _namesakes(self, record: Listed) -> list[Path]:
        return [pdf for name in record.files for pdf in self._files.namesakes(name)]

    def _find(self, record: Listed) -> Path | None:
        after_doi = [record.work.doi.replace("/", sign) for sign in ("_", "-", "%2f")] if record.work.doi else []
        for name in filter(None, [*record.files, record.key, *after_doi]):
            found = self._files.find(name, record.work)
            if name == record.key and name not in record.files:  # the key must not bring back what the path ruled out
                found = [pdf for pdf in found if pdf not in self._namesakes(record)]
            if len(found) > 1:
                raise UsageError(
                    f"{self._path}, {record.place}: {name} could be {found[0]} or {found[1]}. Add its folder."
                )
            if found:
                return found[0]
        return None


def _clues(doi: str | None, title: str | None) -> list[str]:
    letters = plain_name(unicodedata.normalize("NFKC", title or ""))
    clues = [doi] if doi else []
    if len(letters) >= MIN_TITLE_CHARACTERS:
        clues.append(letters)
    return clues
