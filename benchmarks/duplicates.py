"""Near-duplicates: which pairs are found, false matches, and the share of ingest time.

python -m benchmarks.duplicates DATA [--papers N] [--no-accuracy]

DATA holds `duplicates/pairs.json` with its PDFs, `articles/`, and any other PDFs, all of which must stay unmatched.
"""

import argparse
import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

from benchmarks.measuring import print_table, run
from cosmos_corpus.catalog import Arrival
from cosmos_corpus.duplicates import STEP, Duplicates
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.reading.fingerprints import MAX_HAMMING_DISTANCE, fingerprint


@contextmanager
def new_home() -> Iterator[Stores]:
    with tempfile.TemporaryDirectory() as home, Stores(load_settings(home=home)) as stores:
        if not stores.server.embedded:
            sys.exit("Unset COSMOS_DATABASE_URL: this benchmark fills a database of its own.")
        try:
            yield stores
        finally:
            stores.server.embedded.stop()


def register(stores: Stores, names: list[str]) -> list[str]:
    ids = [hashlib.sha256(name.encode()).hexdigest() for name in names]
    stores.catalog.documents.register([Arrival(each, 0, each, each) for each in ids])
    return ids


def accuracy(data: Path) -> None:
    folder = data / "duplicates"
    pairs = {
        frozenset(folder / pair[side] for side in "ab") for pair in json.loads((folder / "pairs.json").read_text())
    }
    paths, marks = sorted(data.rglob("*.pdf")), {}
    with new_home() as stores:
        by_id = dict(zip(register(stores, list(map(str, paths))), paths, strict=True))
        for document_id, path in by_id.items():
            with Pipeline({"fetched_pdf": path}, stores.settings.extract) as pipeline:
                text = pipeline["text_layer"].text
            Duplicates(stores.catalog.database).link(document_id, text)
            if mark := fingerprint(text):
                marks[path] = mark
        links = stores.catalog.database.rows("SELECT document_id, other_id FROM version_links")
    found = {frozenset(by_id[each] for each in link) for link in links}
    compared = {frozenset((a, b)): (marks[a], marks[b]) for a, b in combinations(marks, 2)}
    by_simhash = {pair for pair, (a, b) in compared.items() if a.distance(b) <= MAX_HAMMING_DISTANCE}
    similarity = {pair: a.similarity(b) for pair, (a, b) in compared.items()}
    print(f"{len(paths)} PDFs, {len(marks)} with enough text, {len(pairs)} true pairs")
    methods = {"simhash alone": by_simhash, "simhash and MinHash": found}
    print_table({name: {"found": len(its & pairs), "false": len(its - pairs)} for name, its in methods.items()}, 0)
    print(f"least similar true pair: {min(similarity.get(pair, 0) for pair in pairs):.2f}")
    print(f"most similar other pair: {max(value for pair, value in similarity.items() if pair not in pairs):.2f}")


def share_of_ingest(data: Path, papers: int) -> None:
    """The asset's whole step, with Dagster's share of it, against the whole command."""
    from cosmos_assets.instance import open_instance

    pdfs = sorted((data / "articles").glob("*.pdf"))
    pdfs = pdfs[:: max(1, len(pdfs) // papers)][:papers]
    with new_home() as stores:
        os.environ["COSMOS_HOME"] = str(stores.settings.home)
        cost = run(sys.executable, "-m", "cosmos_cli", "ingest", *pdfs)
        own = stores.catalog.database.rows("SELECT sum(seconds) FROM lineage WHERE step = :step", step=STEP)[0][0]
        with open_instance(stores) as instance:
            steps = [step for run_id in instance.get_run_ids() for step in instance.get_run_step_stats(run_id, [STEP])]
    whole = sum((step.end_time or 0) - (step.start_time or 0) for step in steps)
    print(f"ingest of {len(pdfs)} papers: {cost.seconds:.1f} s")
    print(f"  fingerprints, look-ups and links: {own:.2f} s ({own / cost.seconds:.2%})")
    print(f"  the asset with its lineage and Dagster's events: {whole:.2f} s ({whole / cost.seconds:.2%})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--papers", type=int, default=77, help="how many articles to ingest; 0 for none")
    parser.add_argument("--no-accuracy", action="store_true")
    arguments = parser.parse_args()
    if not arguments.no_accuracy:
        accuracy(arguments.data)
    if arguments.papers:
        share_of_ingest(arguments.data, arguments.papers)


if __name__ == "__main__":
    main()
