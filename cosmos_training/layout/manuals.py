"""Real manuals, reports and sample papers from Debian's packages. `manuals.tsv` has each one's package and path."""

from __future__ import annotations

import gzip
import subprocess
import tempfile
from itertools import groupby
from pathlib import Path

import pymupdf

from cosmos_extract.storage import atomic

LIST = Path(__file__).with_name("manuals.tsv")
MOST_PAGES = 14  # of each; a long one gives pages from all its parts


def fetch_manuals(out: Path) -> None:
    """Download the packages without installing them, and keep some pages of each PDF that `out` still lacks."""
    atomic.make_folder(out)
    rows = [line.split("\t") for line in LIST.read_text().splitlines()]
    for package, group in groupby(rows, lambda row: row[0]):
        targets = {path: out / f"{package}-{Path(path).name}" for _, path in group}
        if all(target.exists() for target in targets.values()):
            continue
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["apt-get", "-qq", "download", package], cwd=folder, check=True)
            subprocess.run(["dpkg-deb", "--extract", next(Path(folder).glob("*.deb")), folder], check=True)
            for path, target in targets.items():
                found = next(Path(folder).rglob(f"{path}*"), None)
                if found is None:
                    raise FileNotFoundError(f"{package} has no {path}: {LIST.name} lists the files of Debian 12")
                content = found.read_bytes()
                atomic.write_bytes(target, _excerpt(gzip.decompress(content) if found.suffix == ".gz" else content))


def _excerpt(content: bytes) -> bytes:
    with pymupdf.open(stream=content) as pdf:
        step = max(1, len(pdf) // MOST_PAGES)
        pdf.select(list(range(0, len(pdf), step))[:MOST_PAGES])
        return bytes(pdf.tobytes(garbage=1))
