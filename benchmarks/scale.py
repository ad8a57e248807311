"""What everyday operations cost in a home of 10,000 synthetic documents, and in the same home grown to 100,000.

    python -m benchmarks.scale [--sizes 10000 100000]

Each document has its catalog row, source, a lineage row for every step, a near-duplicate fingerprint and search entries
whose words follow Zipf's law. Times leave out the start of Python. Each is the median of several calls.
"""

import argparse
import hashlib
import itertools
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dagster as dg
import numpy as np

from benchmarks.measuring import print_table
from cosmos_assets.build import build_definitions
from cosmos_assets.instance import open_instance
from cosmos_assets.partitions import BATCHES
from cosmos_corpus.acquisition.report import count_works, unfetched
from cosmos_corpus.catalog import Arrival
from cosmos_corpus.database import copy_rows, run
from cosmos_corpus.duplicates import Duplicates
from cosmos_corpus.pipeline.backfill import plan_backfill
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.search import Query, SearchEntry
from cosmos_corpus.search.postgres import vectors_of
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores
from cosmos_extract.reading.fingerprints import fingerprint

VOCABULARY = 50_000
ENTRY_TYPES = ("paper", "section", "section", "section", "table", "figure")
HEADING_WORDS, TEXT_WORDS = 4, 30
CHUNK = 5000
REPEATS = 7
FAILED_EVERY, DUPLICATE_EVERY = 97, 50

WORDS = np.array(
    ["q" + "".join(letters) + "x" for letters in itertools.product("bcdfghjklmnprtvwz", repeat=4)][:VOCABULARY]
)
FREQUENCIES = 1 / np.arange(10, VOCABULARY + 10)
random = np.random.default_rng(0)
numbers = itertools.count()


def texts(count: int, length: int) -> list[str]:
    return [" ".join(row) for row in random.choice(WORDS, (count, length), p=FREQUENCIES / FREQUENCIES.sum()).tolist()]


def arrivals(count: int) -> list[Arrival]:
    names = [f"paper-{next(numbers)}.pdf" for _ in range(count)]
    return [Arrival(hashlib.sha256(name.encode()).hexdigest(), 500_000, f"/papers/{name}", name) for name in names]


def grow(stores: Stores, graph: Graph, count: int) -> None:
    """Registers documents as ingest does, and writes what a finished run would have left."""
    new = arrivals(count)
    stores.catalog.documents.register(new)
    ids = [arrival.id for arrival in new]
    mark = fingerprint(texts(1, 2000)[0])
    assert mark is not None
    with stores.catalog.database.begin() as connection:
        run(
            connection,
            FINISH,
            ids=ids,
            steps=list(graph.steps),
            failed=FAILED_EVERY,
            twin=DUPLICATE_EVERY,
            done=graph.versions[0],
            lost=graph.versions[1],
        )
        keys = [row.key for row in run(connection, PAPERS, ids=ids)]
        places = [(key, position, kind) for key in keys for position, kind in enumerate(ENTRY_TYPES)]
        words = zip(texts(len(places), HEADING_WORDS), texts(len(places), TEXT_WORDS), strict=True)
        entries = (
            (*place, heading, text, "", "", "", 1.0, *vectors_of(SearchEntry(type="text", heading=heading, text=text)))
            for place, (heading, text) in zip(places, words, strict=True)
        )
        columns = ("paper", "position", "type", "heading", "text", "context", "element", "label", "confidence")
        copy_rows(connection, "search_entries", (*columns, "heading_words", "words"), entries)
        # Random keys with the real ones' number and range: unrelated papers share keys only by chance.
        parts, bands = np.array(mark.sub_hash_keys()), len(mark.band_keys())
        rows = (
            (
                each,
                f"{random.integers(2**63):064b}",
                (parts ^ random.integers(2**16, size=len(parts))).tolist(),
                random.integers(2**63, size=bands).tolist(),
                mark.to_bytes(),
            )
            for each in ids
        )
        copy_rows(connection, "fingerprints", ("document_id", "simhash", "sub_hashes", "bands", "packed"), rows)


FINISH = """
    INSERT INTO lineage (document_id, step, outcome, fingerprint, version, settings, inputs, digest, summary, seconds,
                         error, transient, attempts, finished_at)
    SELECT id, step, CASE WHEN number % :failed = 0 THEN 'failed' ELSE 'done' END, id, '1', '{}', '{}', id, '{}', 0.1,
           CASE WHEN number % :failed = 0 THEN 'the PDF is damaged' END, false, 1, now()
    FROM documents, unnest(CAST(:steps AS text[])) step WHERE id = ANY(:ids);
    UPDATE documents d SET pages = 11, state = CASE WHEN number % :failed = 0 THEN 'failed' ELSE 'done' END,
        current_with = CASE WHEN number % :failed = 0 THEN :lost ELSE :done END,
        duplicate_of = (SELECT id FROM documents WHERE number = d.number - 1 AND d.number % :twin = 0)
    WHERE id = ANY(:ids);
    UPDATE batches SET due_at = NULL WHERE due_at IS NOT NULL"""
PAPERS = """
    INSERT INTO search_papers (id, name, title, authors, journal, year, corpora, duplicate_of, has_pdf, analysed)
    SELECT id, name, name, '{}', 'Journal ' || number % 200, 1990 + number % 35, ARRAY['corpus-' || number % 7],
           duplicate_of, true, true
    FROM documents WHERE id = ANY(:ids) RETURNING key"""


def milliseconds(operation: Callable[[], object]) -> float:
    operation()
    times = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        operation()
        times.append(time.perf_counter() - started)
    return statistics.median(times) * 1000


def measure(stores: Stores, graph: Graph, instance: dg.DagsterInstance) -> dict[str, float]:
    catalog = stores.catalog
    definitions = build_definitions(stores)
    sealed = catalog.batches.sealed_after(0, 1_000_000)
    instance.add_dynamic_partitions(str(BATCHES.name), [key for _, key in sealed])
    mark = fingerprint(texts(1, 5000)[0])
    assert mark is not None

    def status() -> object:
        failures = catalog.documents.failures(graph.required, limit=100)
        return catalog.documents.counts(graph.versions), failures, count_works(stores), unfetched(stores, limit=100)

    def tick() -> object:
        context = dg.build_sensor_context(
            instance_ref=instance.get_ref(),
            definitions=definitions,
            resources=definitions.resources,
            cursor=str(sealed[-1][0]),
        )
        with context:
            return definitions.resolve_sensor_def("waiting_batches").evaluate_tick(context)

    def add_batch() -> None:
        added.extend(new := arrivals(stores.settings.batch_size))
        catalog.documents.register(new)
        instance.add_dynamic_partitions(str(BATCHES.name), [catalog.documents.get([new[0].id])[0].batch])

    added: list[Arrival] = []
    queries = {
        "a rare word": Query(text=WORDS[40_000]),
        "a middling word": Query(text=WORDS[1000]),
        "the commonest word": Query(text=WORDS[0]),
        "two common words": Query(text=f"{WORDS[0]} {WORDS[5]}"),
        "a phrase of common words": Query(text=f'"{WORDS[0]} {WORDS[5]}"'),
        "a common word, in one journal's tables": Query(text=WORDS[0], types=["table"], journal="Journal 7"),
    }
    times = {"status": milliseconds(status)}
    for name, query in queries.items():
        times[f"search: {name}"] = milliseconds(partial(stores.search.search, query))
    times["duplicate look-up"] = milliseconds(lambda: Duplicates(catalog.database).matches(mark))
    times["sensor tick"] = milliseconds(tick)
    times["stale query, nothing stale"] = milliseconds(lambda: plan_backfill(stores, graph, 6))
    times["stale query, all stale: the next batch"] = milliseconds(
        lambda: next(catalog.lineage.outdated_batches(["0", "1"]))
    )
    times["adding a batch"] = milliseconds(add_batch)
    catalog.database.rows("DELETE FROM documents WHERE id = ANY(:ids)", ids=[arrival.id for arrival in added])
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--home", type=Path, help="an empty folder to fill and keep; by default a temporary one")
    options = parser.parse_args()
    results = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        Stores(Settings.model_validate({"home": options.home or Path(folder)})) as stores,
    ):
        try:
            graph = Graph(stores.settings)
            for size in options.sizes:
                while (missing := size - stores.catalog.documents.counts().documents) > 0:
                    grow(stores, graph, min(missing, CHUNK))
                # Autovacuum would have done this while the corpus grew.
                with stores.catalog.database.engine.connect().execution_options(
                    isolation_level="AUTOCOMMIT"
                ) as connection:
                    run(connection, "VACUUM ANALYZE")
                with open_instance(stores) as instance:
                    results[f"ms at {size:,}"] = measure(stores, graph, instance)
        finally:
            assert stores.server.embedded is not None
            stores.server.embedded.stop()
    first, *_, last = [*results.values()] * 2
    print_table(results | {"ratio": {name: last[name] / first[name] for name in first}}, digits=1)


if __name__ == "__main__":
    main()
