"""Taking PDFs in from disk: storing them under their hashes, and registering them in the catalog."""

import contextlib
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from cosmos_corpus.catalog import Arrival, Entry
from cosmos_corpus.catalog.documents import DEFAULT_CORPUS
from cosmos_corpus.errors import UsageError
from cosmos_corpus.stores import Stores
from cosmos_extract.storage.digests import file_sha256

FILES_PER_TRANSACTION = 100
CORPUS_NAME = re.compile(r"\w[\w .+-]{0,99}")


class Taken(NamedTuple):
    """What became of one file: a document, new or known, or the reason why it could not even be stored."""

    path: Path
    document_id: str | None
    new: bool = False
    error: str | None = None


def check_corpus(name: str) -> str:
    if not CORPUS_NAME.fullmatch(name):
        raise UsageError(f"{name!r} cannot name a corpus: use up to 100 letters, digits, spaces and . _ + -")
    return name


def find_document(stores: Stores, text: str) -> Entry:
    """The document that a user means: by the bytes of the file at this path, or else by name, DOI or hash."""
    with contextlib.suppress(OSError):
        for entry in stores.catalog.documents.get([file_sha256(Path(text))]):
            return entry
    return stores.catalog.documents.find(text)


def take_in(
    stores: Stores,
    paths: Iterable[Path],
    corpus: str = DEFAULT_CORPUS,
    metadata: Callable[[Path], Mapping[str, Any]] = lambda _: {},
) -> Iterator[Taken]:
    """Stores and registers files, with what `metadata` says of each. The last batch is left open."""
    check_corpus(corpus)
    waiting = iter(paths)
    while chunk := list(islice(waiting, FILES_PER_TRANSACTION)):
        arrivals: dict[Path, Arrival] = {}
        for path in chunk:
            try:
                document_id, size = _store(stores, path)
            except OSError as error:
                yield Taken(path, None, error=f"cannot be taken in: {error.strerror}")
            else:
                arrivals[path] = Arrival(document_id, size, os.path.abspath(path), path.name, corpus, metadata(path))  # noqa: PTH100
        new = stores.catalog.documents.register(list(arrivals.values()))
        yield from (Taken(path, arrival.id, arrival.id in new) for path, arrival in arrivals.items())


def _store(stores: Stores, path: Path) -> tuple[str, int]:
    limit = stores.settings.max_pdf_megabytes
    if path.stat().st_size > limit << 20:
        raise OSError(0, f"the file is over the limit of {limit} MB (max_pdf_megabytes)")
    if not path.is_file() and not path.is_dir():  # opening a pipe would wait for ever
        raise OSError(0, "it is not a regular file")
    return stores.artifacts.put_pdf(path)
