"""Taking PDFs in from disk: storing them under their hashes, and registering them in the catalog."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from cosmos_corpus.catalog import Arrival, CatalogEntry
from cosmos_corpus.catalog.documents import DEFAULT_CORPUS
from cosmos_corpus.corpora import Corpora
from cosmos_corpus.errors import UsageError
from cosmos_corpus.stores import Stores
from cosmos_extract.storage.digests import file_sha256

FILES_PER_TRANSACTION = 100


class Taken(NamedTuple):
    """What became of one file: a document, new or known, or the reason why it could not even be stored."""

    path: Path
    document_id: str | None
    new: bool = False
    error: str | None = None


def find_document(stores: Stores, text: str) -> CatalogEntry:
    """The document that a user means: by the bytes of the file at this path, or else by name, DOI or hash."""
    with contextlib.suppress(OSError):
        for entry in stores.catalog.documents.get([file_sha256(Path(text))]):
            return entry
    return stores.catalog.documents.find(text)


def take_in_from_inbox(stores: Stores, path: Path, folders: Sequence[str]) -> Taken:
    """A file joins the corpus that the first of its `folders` names. If that is in doubt, the file is refused."""
    try:
        corpus = Corpora(stores.catalog.database).admit(folders[0], folders=folders) if folders else None
        (taken,) = take_in(stores, [path], corpus)
    except UsageError as error:
        return Taken(path, None, error=str(error))
    return taken


def take_in(
    stores: Stores,
    paths: Iterable[Path],
    corpus: str | None = None,
    metadata: Callable[[Path], Mapping[str, Any]] = lambda _: {},
) -> Iterator[Taken]:
    """Stores and registers files, with what `metadata` says of each. The last batch is left open.

    With no `corpus` they join the default one, except for known documents that only members may see.
    """
    corpora = Corpora(stores.catalog.database)
    joined = corpora.admit(DEFAULT_CORPUS if corpus is None else corpus)
    waiting = iter(paths)
    while chunk := list(islice(waiting, FILES_PER_TRANSACTION)):
        arrivals: dict[Path, Arrival] = {}
        for path in chunk:
            try:
                document_id, size = _store(stores, path)
            except OSError as error:
                yield Taken(path, None, error=f"cannot be taken in: {error.strerror}")
            else:
                arrivals[path] = Arrival(document_id, size, os.path.abspath(path), path.name, joined, metadata(path))  # noqa: PTH100
        if corpus is None:
            arrivals = dict(zip(arrivals, kept_hidden(stores, list(arrivals.values())), strict=True))
        new = stores.catalog.documents.register(list(arrivals.values()))
        yield from (Taken(path, arrival.id, arrival.id in new) for path, arrival in arrivals.items())


def kept_hidden(stores: Stores, arrivals: list[Arrival]) -> list[Arrival]:
    """A known document that has only restricted corpora stays in one of those, in place of joining the default one."""
    restricted = set(Corpora(stores.catalog.database).restricted())
    known = stores.catalog.documents.get(arrival.id for arrival in arrivals) if restricted else []
    hidden = {entry.id: entry.corpora[0] for entry in known if restricted.issuperset(entry.corpora)}
    return [
        replace(each, corpus=hidden[each.id]) if each.id in hidden and each.corpus == DEFAULT_CORPUS else each
        for each in arrivals
    ]


def _store(stores: Stores, path: Path) -> tuple[str, int]:
    limit = stores.settings.max_pdf_megabytes
    if path.stat().st_size > limit << 20:
        raise OSError(0, f"the file is over the limit of {limit} MB (max_pdf_megabytes)")
    if not path.is_file() and not path.is_dir():  # opening a pipe would wait for ever
        raise OSError(0, "it is not a regular file")
    return stores.artifacts.put_pdf(path)
