"""The dictionaries of a home, each a file in its folder `dictionaries`."""

from __future__ import annotations

import re
from functools import lru_cache
from pathlib import Path

import msgspec

from cosmos_corpus.corpus_names import normalised
from cosmos_corpus.errors import CosmosError, UsageError
from cosmos_extract.storage import atomic
from cosmos_extract.storage.digests import digest_of_file

DIGEST_DIGITS = 12
_NAME = re.compile(r"\w[\w .+-]{0,59}")


class Dictionary(msgspec.Struct, eq=False):
    """`terms` has each term with its synonyms."""

    name: str
    terms: dict[str, list[str]]
    case_sensitive: bool = False


class Dictionaries:
    def __init__(self, home: Path) -> None:
        self._folder = home / "dictionaries"

    def names(self) -> list[str]:
        return sorted(normalised(path.stem) for path in self._folder.glob("[!.]*.json"))

    def digests(self) -> dict[str, str]:
        return {name: digest_of_file(self._path(name))[:DIGEST_DIGITS] for name in self.names()}

    def known(self, name: str) -> str:
        """The name as it is stored. Raises UsageError if no dictionary has it."""
        names = self.names()
        if stored := self._stored_as(name):
            return stored
        hint = f"There are: {', '.join(names)}." if names else "Add one with `cosmos dictionary add NAME FILE`."
        raise UsageError(f"No dictionary is called {name!r}. {hint}")

    def get(self, name: str) -> Dictionary:
        path = self._path(self.known(name))
        return _load(path, digest_of_file(path))

    def all(self) -> tuple[Dictionary, ...]:
        return tuple(map(self.get, self.names()))

    def put(self, name: str, terms: dict[str, list[str]], case_sensitive: bool) -> Dictionary:
        """Adds a dictionary, or replaces the one of that name."""
        if not _NAME.fullmatch(name := self._stored_as(name) or normalised(name)):
            raise UsageError(f"{name!r} cannot name a dictionary: use up to 60 letters, digits, spaces and . _ + -")
        dictionary = Dictionary(name, terms, case_sensitive)
        self._folder.mkdir(parents=True, exist_ok=True)
        with atomic.replacing_file(self._path(name)) as draft:
            draft.write_bytes(msgspec.json.encode(dictionary, order="deterministic"))
        return dictionary

    def remove(self, name: str) -> None:
        self._path(self.known(name)).unlink()

    def _stored_as(self, name: str) -> str | None:
        """Some file systems do not tell capitals from small letters, so names do not either."""
        return next((each for each in self.names() if each.casefold() == normalised(name).casefold()), None)

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.json"


@lru_cache(maxsize=64)
def _load(path: Path, _digest: str) -> Dictionary:
    try:
        dictionary = msgspec.json.decode(path.read_bytes(), type=Dictionary)
    except msgspec.DecodeError as error:
        raise CosmosError(f"The dictionary {path} is damaged ({error}). Add it again, or remove it.") from None
    return msgspec.structs.replace(dictionary, name=normalised(path.stem))
