"""Records what a release stores and offers, for the guards of later releases.

    python -m tests.guards.record_release VENV NAME

VENV is a virtual environment in which that release is installed, and everything is made by its `cosmos` command. The
files go to `tests/guards/releases/NAME/`. It needs Linux and Borg.
"""

import getpass
import json
import re
import shutil
import socket
import subprocess
import sys
import tarfile
from pathlib import Path

from cosmos_corpus.embedded_postgres import program
from tests.guards import surface
from tests.guards.scenario import OPEN_PAPER, Cosmos, fill_home

RELEASES = Path(__file__).parent / "releases"
PLACE = Path("/tmp/cosmos-example")  # stored paths start with this, whichever machine made them
DATABASES = {"catalog": "", "fonduer": "_fonduer", "dagster": "_dagster"}  # each with the end of its name
LEFT_OUT = ("postgres", "borg", "tmp")
# Dagster notes the host's name in its events, and Borg in its archives.
UNDER_ANOTHER_NAME = ("unshare", "--map-root-user", "--uts", "sh", "-c", 'hostname example && exec "$@"', "sh")


def record(venv, out):
    command = [*UNDER_ANOTHER_NAME, str(venv / "bin" / "cosmos")]
    cosmos = Cosmos(command, PLACE)
    try:
        tokens = fill_home(cosmos)
        _dump_databases(cosmos, PLACE / "databases")
        _check_names_no_machine(venv)
        _pack(out / "home.tar.xz", "home", "databases")
        Cosmos(command, PLACE, backup_repository=PLACE / "backup").run("backup")
        _pack(out / "backup.tar.xz", "backup")
        (out / "tokens.json").write_text(json.dumps(tokens, indent=1) + "\n")
        surface.write(surface.collect(cosmos, venv / "bin" / "python", tokens["curator"]), out / "surface.txt")
        shutil.copy(PLACE / "extracted" / OPEN_PAPER / "document.json", out)
    finally:
        cosmos.run("stop")


def _dump_databases(cosmos, folder):
    folder.mkdir()
    fonduer = cosmos.run("sql", "--url").strip()
    for name, ending in DATABASES.items():
        options = ["--no-owner", "--no-privileges", f"--file={folder / name}.sql"]
        subprocess.run([program("pg_dump"), *options, fonduer.replace("_fonduer", ending)], check=True)


def _check_names_no_machine(venv):
    """The backup is made of the same files and databases."""
    folders = {venv.parent, Path.cwd(), Path.home(), Path(sys.base_prefix)}
    names = [*(re.escape(f"{folder}/") for folder in folders), rf"\b{re.escape(socket.gethostname())}\b"]
    if getpass.getuser() != "root":
        names.append(rf"\b{re.escape(getpass.getuser())}\b")
    for path in [*_files("home"), *_files("databases")]:
        is_text = path.suffix not in (".pdf", ".png", ".bin")
        if is_text and (found := re.search("|".join(names), path.read_text(errors="replace"))):
            around = found.string[max(found.start() - 80, 0) : found.end() + 80]
            sys.exit(f"{path} holds {found[0]!r}, which belongs to this machine: {around!r}")


def _files(folder):
    paths = (path for path in sorted((PLACE / folder).rglob("*")) if path.is_file())
    return [path for path in paths if path.relative_to(PLACE / folder).parts[0] not in LEFT_OUT]


def _pack(archive, *folders):
    with tarfile.open(archive, "w:xz") as tar:
        for path in (path for folder in folders for path in _files(folder)):
            entry = tar.gettarinfo(path, path.relative_to(PLACE).as_posix())
            with path.open("rb") as file:
                tar.addfile(entry.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False), file)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    if PLACE.exists():
        sys.exit(f"{PLACE} is in the way.")
    (RELEASES / sys.argv[2]).mkdir(parents=True, exist_ok=True)
    PLACE.mkdir()
    try:
        record(Path(sys.argv[1]).absolute(), RELEASES / sys.argv[2])
    finally:
        shutil.rmtree(PLACE)
