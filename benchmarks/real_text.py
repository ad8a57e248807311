"""How word search in PostgreSQL grows with real text, of which a paper has far more than a made-up document.

    python -m benchmarks.real_text EXTRACTED [--copies 13 52]

EXTRACTED holds results of `cosmos extract`. Their search entries are copied, so each word keeps its real frequency.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measuring import print_table
from benchmarks.scale import milliseconds
from benchmarks.synthetic import indexed_afterwards
from cosmos_corpus.metadata import Record
from cosmos_corpus.search import Query
from cosmos_corpus.search.entries import entries_of, paper_of
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores
from cosmos_extract import Document

QUERIES = ("sandstone", "temperature", "data", "data results", '"standard deviation"', '"results data"')

COPY = """
    CREATE TEMPORARY TABLE papers ON COMMIT DROP AS SELECT * FROM search_papers WHERE key <= :count;
    CREATE TEMPORARY TABLE entries ON COMMIT DROP AS SELECT * FROM search_entries WHERE paper <= :count;
    UPDATE papers SET key = key + :count * :copy, id = id || :copy;
    UPDATE entries SET paper = paper + :count * :copy;
    INSERT INTO search_papers SELECT * FROM papers; INSERT INTO search_entries SELECT * FROM entries"""
SIZE = "SELECT count(*), sum(length(words)) FROM search_entries"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extracted", type=Path)
    parser.add_argument("--copies", type=int, nargs="+", default=[13, 52])
    options = parser.parse_args()
    paths, results, copies = sorted(options.extracted.glob("*/document.json")), {}, 1
    with tempfile.TemporaryDirectory() as folder, Stores(Settings.model_validate({"home": folder})) as stores:
        database = stores.catalog.database
        try:
            for path in paths:
                record = Record(id=f"{path.parent.name} ", name=path.parent.name)
                stores.search.put(paper_of(record), entries_of(record, Document.load(path)))
            entries, terms = (total / len(paths) for total in database.rows(SIZE)[0])
            print(f"A paper has {entries:.0f} entries, and {terms:,.0f} terms in the index.", flush=True)
            for wanted in options.copies:
                with indexed_afterwards(database, ["search_entries"]):
                    for copy in range(copies, wanted):
                        database.rows(COPY, count=len(paths), copy=copy)
                copies = wanted
                times = {text: milliseconds(partial(stores.search.search, Query(text=text))) for text in QUERIES}
                results[f"ms at {copies * len(paths):,} papers"] = times
        finally:
            assert stores.server.embedded is not None
            stores.server.embedded.stop()
    print_table(results, digits=1)


if __name__ == "__main__":
    main()
