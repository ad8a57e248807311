"""What a paper takes on disk beyond its PDF: each artifact, and each table with its indexes.

    python -m benchmarks.disk PDF_FOLDER

Ingests the folder into a new home. Files count as the blocks that they take, and databases by how much they grew. Sizes
are scaled to a paper of 11 pages. With few papers, Dagster's record of the one run and half-filled pages weigh more.
"""

from __future__ import annotations

import argparse
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.measuring import COSMOS, print_table, run
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores

PAGES = 11
SMALLEST_SHOWN = 20_000
TABLE_SIZES = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"


def database_sizes(stores: Stores) -> Counter[str]:
    sizes = Counter[str]()
    databases = {"catalog": stores.server.catalog, "Fonduer": stores.server.fonduer, "Dagster": stores.server.dagster}
    for name, database in databases.items():
        tables = {f"{name}: {table}": size for table, size in database.rows(TABLE_SIZES)}
        whole = database.rows("SELECT pg_database_size(current_database())")[0][0]
        sizes.update(tables | {f"{name}: the system's tables": whole - sum(tables.values())})
    return sizes


def file_sizes(home: Path) -> tuple[Counter[str], int]:
    """The bytes of each kind of file, and the number of files and folders."""
    sizes, count = Counter[str](), 0
    for path in (path for top in ("pdfs", "artifacts", "cache") for path in (home / top).rglob("*")):
        if path.suffix != ".pdf":
            step = "".join(path.relative_to(home).parts[4:5]).rpartition("-")[0]
            sizes[step or "folders and metadata"] += path.stat().st_blocks * 512
            count += 1
    return sizes, count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    pdfs = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as folder, Stores(load_settings(home=Path(folder))) as stores:
        variables = {"COSMOS_HOME": folder}
        try:
            run(COSMOS, "dagster", "instance", "info", env=variables)  # creates Dagster's tables
            empty = database_sizes(stores)
            cost = run(COSMOS, "ingest", pdfs, env=variables)
            tables, (files, count) = database_sizes(stores) - empty, file_sizes(Path(folder))
            papers, pages = stores.catalog.database.rows("SELECT count(*), sum(pages) FROM documents")[0]
        finally:
            run(COSMOS, "stop", env=variables)
    share = PAGES / pages
    shown = {name: size for name, size in (files + tables).most_common() if size * share >= SMALLEST_SHOWN}
    totals = {"all files": files.total(), "all databases": tables.total(), "all": files.total() + tables.total()}
    print_table({f"MB for {PAGES} pages": {name: size * share / 1e6 for name, size in (shown | totals).items()}}, 2)
    print(f"{papers} papers of {pages / papers:.1f} pages, in {count / papers:.0f} files and folders each.")
    print(f"The ingest took {cost.cpu_seconds / papers:.2f} CPU seconds a paper.")


if __name__ == "__main__":
    main()
