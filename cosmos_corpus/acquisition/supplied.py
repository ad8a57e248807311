"""Matches the records of a curator's metadata file to the PDFs that are ingested with it."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from cosmos_corpus.acquisition.queue import PAGE_OF_ROWS, Demand, Queue
from cosmos_corpus.acquisition.rates import Clock
from cosmos_corpus.acquisition.record_files import Listed, read_records
from cosmos_corpus.acquisition.rows import plain_name
from cosmos_corpus.acquisition.rules import Rules
from cosmos_corpus.errors import UsageError
from cosmos_corpus.stores import Stores

MIN_TITLE_CHARACTERS = 15


class Supplied:
    """A record finds its PDF by its `file`, or by a file named after its DOI or BibTeX key."""

    def __init__(self, path: Path, pdfs: Sequence[Path]) -> None:
        self._path = path
        self._by_pdf: dict[Path, Listed] = {}
        self._unmatched: list[Listed] = []
        by_name = defaultdict(list)
        for pdf in pdfs:
            by_name[_parts(str(pdf))[-1]].append(pdf)
        records = read_records(path)
        for record in records:
            found = self._find(record, by_name)
            if not found and len(records) == len(pdfs) == 1 and not record.files:
                found = pdfs[0]
            if not found:
                self._unmatched.append(record)
            elif (other := self._by_pdf.setdefault(found, record)).work != record.work:
                raise UsageError(f"{path}: {other.place} and {record.place} both describe {found}.")

    def for_pdf(self, pdf: Path) -> dict[str, Any]:
        return self._by_pdf[pdf].work.metadata() if pdf in self._by_pdf else {}

    def match_by_content(self, stores: Stores, ids: Iterable[str]) -> bool:
        """Gives records that name no file to the documents from which their DOI or title was extracted."""
        by_clue = defaultdict(list)
        for record in self._unmatched:
            for clue in _clues(record.work.doi, record.work.title) if not record.files else []:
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
            f"{self._path}, {record.place}: "
            + (f"{record.files[0]} is not among the PDFs" if record.files else "it fits no PDF and has no abstract")
            for record in self._unmatched
            if record.files or not record.work.abstract
        ]

    def _find(self, record: Listed, by_name: dict[str, list[Path]]) -> Path | None:
        after_doi = [record.work.doi.replace("/", sign) for sign in ("_", "-", "%2f")] if record.work.doi else []
        for name in filter(None, [*record.files, record.key, *after_doi]):
            wanted = _parts(name)
            candidates = by_name.get(wanted[-1], [])
            beside = [pdf for pdf in candidates if pdf.resolve() == (self._path.parent / name).resolve()]
            within = [pdf for pdf in candidates if _parts(str(pdf.absolute()))[-len(wanted) :] == wanted]
            found = beside or within or candidates
            if len(found) > 1:
                raise UsageError(
                    f"{self._path}, {record.place}: {name} could be {found[0]} or {found[1]}. Add its folder."
                )
            if found:
                return found[0]
        return None


def _parts(name: str) -> tuple[str, ...]:
    """A path as it is compared: in one case and Unicode form, and without `.pdf`."""
    return PurePosixPath(unicodedata.normalize("NFC", name).lower().removesuffix(".pdf")).parts or ("",)


def _clues(doi: str | None, title: str | None) -> list[str]:
    letters = plain_name(unicodedata.normalize("NFKC", title or ""))
    return [*filter(None, [doi]), *[letters] * (len(letters) >= MIN_TITLE_CHARACTERS)]
