"""Symbolic links in a home. Borg would store a link, and not the data that was moved behind it."""

import os
import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from cosmos_corpus.settings.sources import FILE_NAME as SETTINGS_FILE

DUMPS = "dumps"
COPIES = f"{DUMPS}/linked"
"""Holds a copy of each file that is a link, under its path in the home."""
FOLLOWED_THROUGHOUT = ("pdfs", "artifacts", "models")
FOLLOWED_AT_THE_TOP = ("tasks", SETTINGS_FILE)
"""A task may bring an environment of its own, whose links must stay links."""


@dataclass
class Contents:
    """What to give Borg: `paths`, relative to the home. `problems` are links that lead nowhere."""

    home: Path
    paths: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def add(self, names: Iterable[str]) -> None:
        for name in names:
            path = self.home / name
            if name in FOLLOWED_THROUGHOUT or (name in FOLLOWED_AT_THE_TOP and path.is_symlink()):
                self.paths += self._behind_links(name, deep=name in FOLLOWED_THROUGHOUT)
            else:
                self.paths.append(name)

    def _behind_links(self, name: str, *, deep: bool, above: tuple[Path, ...] = ()) -> list[str]:
        """The path itself if it holds no link. Otherwise its parts, which Borg reaches through the link."""
        path = self.home / name
        try:
            if not path.is_dir():
                return self._copy(name) if path.is_symlink() else [name]
            if path.is_symlink():
                if path.resolve() in above:
                    return []  # a circle, whose files are reached already
                above = (*above, path.resolve())
            with os.scandir(path) as listing:
                entries = sorted((f"{name}/{each.name}", each.is_symlink() or each.is_dir()) for each in listing)
        except OSError as error:
            if os.path.lexists(path):
                self.problems.append(f"{name}: {error.strerror}")
            return []
        found = []
        for part, may_hold_links in entries:
            found += self._behind_links(part, deep=True, above=above) if deep and may_hold_links else [part]
        return found if path.is_symlink() or found != [part for part, _ in entries] else [name]

    def _copy(self, name: str) -> list[str]:
        path, copy = self.home / name, self.home / COPIES / name
        if path.is_file():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, copy)
        else:
            self.problems.append(f"{name} is a link to {path.readlink()}, which is not there")
        return []


def put_copies_back(home: Path) -> None:
    """After a restore, moves the copies of linked files to where the links were. The settings are not moved."""
    for copy in [path for path in (home / COPIES).rglob("*") if path.is_file()]:
        name = copy.relative_to(home / COPIES)
        if str(name) != SETTINGS_FILE:
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(copy, home / name)
