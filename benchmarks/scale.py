"""What everyday operations cost in a home of 10,000 made-up documents, and in the same home grown to a million.

    python -m benchmarks.scale [--sizes 10000 1000000] [--home FOLDER]

`benchmarks.synthetic` says what such a document holds. A million take 16 GB in the temporary folder. Times leave
out the start of Python. Most are the median of five calls, after one that warms the caches.
"""

import argparse
import hashlib
import statistics
import tempfile
import time
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dagster as dg

from benchmarks.measuring import print_table
from benchmarks.synthetic import WORDS, grow, texts
from cosmos_assets.build import build_definitions
from cosmos_assets.instance import open_instance
from cosmos_assets.partitions import BATCHES
from cosmos_assets.sensors.staleness import evaluations
from cosmos_corpus import Corpus
from cosmos_corpus.acquisition.report import count_works, unfetched
from cosmos_corpus.catalog import Arrival
from cosmos_corpus.duplicates import Duplicates
from cosmos_corpus.knowledge.measurements import Wanted
from cosmos_corpus.pipeline.backfill import plan_backfill
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.pipeline.staleness import count_documents, outdated_documents
from cosmos_corpus.search import Query
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores
from cosmos_extract.reading.fingerprints import Fingerprint, fingerprint
from cosmos_web.api.knowledge import COUNTED_ROWS

REPEATS = 5
PAGE_OF_VALUES = 100

SEARCHES = {
    "a rare word": Query(text=WORDS[40_000]),
    "a middling word": Query(text=WORDS[1000]),
    "the commonest word": Query(text=WORDS[0]),
    "two common words": Query(text=f"{WORDS[0]} {WORDS[5]}"),
    "a phrase of two common words": Query(text=f'"{WORDS[0]} {WORDS[5]}"'),
    "the commonest word, in one journal's tables": Query(text=WORDS[0], types=["table"], journal="Journal 7"),
}
RANGES = {
    "a rare property": Wanted(property_name="p4000", unit="ppm", min=0),
    "SiO2, 60 to 61 wt%": Wanted(property_name="SiO2", unit="wt%", min=60, max=61),
    "SiO2, 60 to 70 wt%": Wanted(property_name="SiO2", unit="wt%", min=60, max=70),
    "temperature, 600 to 601 °C": Wanted(property_name="temperature", unit="°C", min=600, max=601),
    "temperature, 600 to 610 °C": Wanted(property_name="temperature", unit="°C", min=600, max=610),
}

Times = dict[str, float]


def milliseconds(operation: Callable[[], object]) -> float:
    operation()
    times = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        operation()
        times.append(time.perf_counter() - started)
    return statistics.median(times) * 1000


def catalog_times(stores: Stores, instance: dg.DagsterInstance, mark: Fingerprint) -> Times:
    catalog, definitions = stores.catalog, build_definitions(stores)
    graph, changed = Graph(stores.settings), Graph(stores.settings.model_copy(update={"image_dpi": 150}))
    sealed = catalog.batches.sealed_after(0, 1_000_000)
    instance.add_dynamic_partitions(str(BATCHES.name), [key for _, key in sealed])
    added: list[str] = []

    def status(graph: Graph) -> object:
        failures = catalog.documents.failures(graph.required, limit=100)
        return count_documents(catalog, graph), failures, count_works(stores), unfetched(stores, limit=100)

    def tick(sensor: str, cursor: str | None = None) -> object:
        known = {"definitions": definitions, "resources": definitions.resources, "cursor": cursor}
        with dg.build_sensor_context(instance_ref=instance.get_ref(), **known) as context:  # type: ignore[arg-type]
            return definitions.resolve_sensor_def(sensor).evaluate_tick(context)

    def add_batch() -> None:
        names = [f"{uuid.uuid4()}.pdf" for _ in range(stores.settings.batch_size)]
        new = [Arrival(hashlib.sha256(name.encode()).hexdigest(), 500_000, f"/papers/{name}", name) for name in names]
        added.extend(catalog.documents.register(new))
        instance.add_dynamic_partitions(str(BATCHES.name), [catalog.documents.get([new[0].id])[0].batch])

    times = {
        "status": milliseconds(partial(status, graph)),
        "status, all stale": milliseconds(partial(status, changed)),
        "a tick of waiting_batches": milliseconds(partial(tick, "waiting_batches", str(sealed[-1][0]))),
        "a tick of staleness": milliseconds(partial(tick, "staleness")),
        "its survey, all stale": milliseconds(lambda: list(evaluations(catalog, changed))),
        "the stale query, nothing stale": milliseconds(lambda: plan_backfill(stores, graph, 6)),
        "the stale query, all stale: the next batch": milliseconds(lambda: next(outdated_documents(catalog, changed))),
        "a duplicate look-up": milliseconds(lambda: Duplicates(catalog.database).matches(mark)),
        "adding a batch": milliseconds(add_batch),
    }
    catalog.database.rows("DELETE FROM documents WHERE id = ANY(:ids)", ids=added)
    catalog.database.rows("UPDATE batches SET due_at = NULL WHERE due_at IS NOT NULL")
    return times


def query_times(stores: Stores) -> Times:
    times = {f"search: {name}": milliseconds(partial(stores.search.search, query)) for name, query in SEARCHES.items()}

    def first_page(wanted: Wanted) -> object:
        return list(stores.measurements.rows(wanted, PAGE_OF_VALUES))

    def counted(wanted: Wanted) -> object:
        return stores.measurements.counted(wanted, COUNTED_ROWS)

    with Corpus(stores.settings.home) as corpus:
        for name, wanted in RANGES.items():
            frame = partial(corpus.measurements, wanted.property_name, None, wanted.unit, wanted.min, wanted.max)
            times[f"{name}: the first page"] = milliseconds(partial(first_page, wanted))
            times[f"{name}: the Data page's count"] = milliseconds(partial(counted, wanted))
            print(f"{name}: {len(frame()):,} rows", flush=True)
            started = time.perf_counter()
            frame()
            times[f"{name}: all, as a DataFrame"] = (time.perf_counter() - started) * 1000
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 1_000_000], help="multiples of 100")
    parser.add_argument("--home", type=Path, help="a folder to fill and keep; by default a temporary one")
    options = parser.parse_args()
    mark, results = fingerprint(texts(1, 5000)[0]), {}
    assert mark is not None
    with (
        tempfile.TemporaryDirectory() as folder,
        Stores(Settings.model_validate({"home": options.home or Path(folder)})) as stores,
    ):
        try:
            for size in options.sizes:
                if (present := stores.catalog.documents.counts().documents) < size:
                    grow(stores, Graph(stores.settings), present + 1, size, mark.to_bytes())
                with open_instance(stores) as instance:
                    results[f"ms at {size:,}"] = catalog_times(stores, instance, mark) | query_times(stores)
        finally:
            assert stores.server.embedded is not None
            stores.server.embedded.stop()
    first, *_, last = [*results.values()] * 2
    print_table(results | {"ratio": {name: last[name] / first[name] for name in first}}, digits=1)


if __name__ == "__main__":
    main()
