"""The Borg repository that the settings name."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from cosmos_corpus.errors import StoreError, UsageError
from cosmos_corpus.settings import Settings

PREFIX = "cosmos-"
STATE_FOLDER = "borg"
WARNING = 1
"""Borg's exit code when it finished, but had something to report."""


class Archive(NamedTuple):
    name: str
    time: str


class ArchivedFile(NamedTuple):
    path: str
    size: int


class Borg:
    """Runs in the home, so paths in an archive are relative to it."""

    def __init__(self, settings: Settings) -> None:
        if not settings.backup_repository:
            raise UsageError("No backup repository is set. Set COSMOS_BACKUP_REPOSITORY to a folder or an ssh:// URL.")
        if not shutil.which("borg"):
            raise UsageError("Backups need Borg. On Debian or Ubuntu: apt install borgbackup")
        self._settings = settings
        remote = re.match(r"[^/]+:", settings.backup_repository)
        self.folder = None if remote else Path(settings.backup_repository).expanduser().resolve()
        self.repository = str(self.folder or settings.backup_repository)
        if self.folder and self.folder.is_relative_to(settings.home):
            raise UsageError(f"The backup repository {self.folder} is inside the home, and would be lost with it.")
        self._passphrase = settings.backup_passphrase or os.environ.get("BORG_PASSPHRASE", "")
        self._encrypted = bool(self._passphrase or os.environ.get("BORG_PASSCOMMAND"))

    def ensure(self) -> None:
        """Creates the repository unless it exists."""
        encryption = "repokey-blake2" if self._encrypted else "none"
        done = self._call("init", f"--encryption={encryption}", "--make-parent-dirs")
        if done.returncode > WARNING and b"repository already exists" not in done.stderr:
            raise self._failure(done)

    def create(self, name: str, paths: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
        """Returns the archive's statistics, and what could not be read."""
        # A file of paths has room for any number, but not for one with a line break or a space at its end.
        odd = [path for path in paths if "/" not in path or not path.isprintable() or path != path.strip()]
        with tempfile.NamedTemporaryFile() as roots:
            roots.writelines(os.fsencode(f"R {path}\n") for path in sorted(set(paths) - set(odd)))
            roots.flush()
            options = (
                "--json",
                "--compression=auto,zstd",
                "--exclude=sh:**/.*.partial",
                f"--patterns-from={roots.name}",
            )
            done = self._run("create", *options, "--", f"::{name}", *odd)
        # Runs go on during a backup. What they change or delete meanwhile is not in the dumps, which came first.
        harmless = re.compile("file changed while|No such file or directory|^Warning: |^Do you want to continue")
        lines = done.stderr.decode(errors="replace").splitlines() if done.returncode else []
        return json.loads(done.stdout)["archive"]["stats"], [line for line in lines if not harmless.search(line)]

    def prune(self, prefix: str) -> None:
        keep = [
            f"--keep-daily={self._settings.backup_keep_daily}",
            f"--keep-monthly={self._settings.backup_keep_monthly}",
        ]
        self._run("prune", f"--glob-archives={prefix}*", "--keep-within=1d", *keep)
        self._run("compact")

    def archives(self) -> list[Archive]:
        """Oldest first."""
        listed = json.loads(self._run("list", "--json", f"--glob-archives={PREFIX}*").stdout)["archives"]
        return [Archive(each["name"], each["time"][:19]) for each in listed if ".checkpoint" not in each["name"]]

    def files(self, name: str) -> Iterator[ArchivedFile]:
        """An archive's files and folders, without its links."""
        with tempfile.TemporaryFile("w+", errors="replace") as listing:
            self._run("list", "--format={type} {size} {path}{NL}", f"::{name}", output=listing)
            listing.seek(0)
            for line in listing:
                if match := re.match(r"([-dh]) (\d+) (.*)", line):
                    yield ArchivedFile(match[3], int(match[2]))

    def extract(self, name: str, exclude: Sequence[str] = ()) -> None:
        """Leaves out the entries `exclude`, but not what lies below them."""
        if (done := self._run("extract", *(f"--exclude=pf:{path}" for path in exclude), f"::{name}")).returncode:
            raise self._failure(done)

    def read(self, name: str, *paths: str) -> bytes | None:
        """One file of an archive, if it is there under one of these paths."""
        return self._run("extract", "--stdout", f"::{name}", *(f"pp:{path}" for path in paths)).stdout or None

    def _run(self, *arguments: str, output: IO[str] | int = subprocess.PIPE) -> subprocess.CompletedProcess[bytes]:
        if (done := self._call(*arguments, output=output)).returncode not in (0, WARNING):
            raise self._failure(done)
        return done

    def _call(self, *arguments: str, output: IO[str] | int = subprocess.PIPE) -> subprocess.CompletedProcess[bytes]:
        defaults = {
            "BORG_BASE_DIR": str(self._settings.home / STATE_FOLDER),
            "BORG_RELOCATED_REPO_ACCESS_IS_OK": "yes",
            "BORG_UNKNOWN_UNENCRYPTED_REPO_ACCESS_IS_OK": "no" if self._encrypted else "yes",
        }
        environment = defaults | dict(os.environ) | {"BORG_REPO": self.repository, "TZ": "UTC"}
        if self._passphrase or not self._encrypted:  # an empty one keeps Borg from asking
            environment["BORG_PASSPHRASE"] = self._passphrase
        command = ["borg", "--lock-wait=600", *arguments]
        return subprocess.run(
            command,
            cwd=self._settings.home,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
        )

    def _failure(self, done: subprocess.CompletedProcess[bytes]) -> StoreError:
        text = done.stderr.decode(errors="replace").partition("\nPlatform: ")[0].strip()
        cause = text.splitlines()[-1] if text else f"it ended with code {done.returncode}"
        if "passphrase" in cause:
            cause = "the passphrase is wrong or missing (COSMOS_BACKUP_PASSPHRASE)"
        elif "unencrypted repository" in text and self._encrypted:
            cause = "a passphrase is set, but the repository is not encrypted"
        return StoreError(f"Borg cannot use {self.repository}: {cause}")
