"""`cosmos ingest` beside `cosmos extract` on the same papers, in one run, and how quickly the small commands answer.

    python -m benchmarks.ingest FOLDER [--rounds 3] [--one-worker]

`extract` also writes measurements and plots, as ingest does. Each ingest starts from an empty home, so it includes
creating the databases, and its CPU time includes PostgreSQL's. The two take turns, and the medians are shown.
"""

import argparse
import shutil
import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring import COSMOS, Cost, print_table, run
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores

REPEATS = 5
EXPORTS = ("--export", "measurements", "--export", "plots")

Figures = dict[str, float]


def figures(cost: Cost, more_cpu_seconds: float = 0) -> Figures:
    return {"seconds": cost.seconds, "CPU seconds": cost.cpu_seconds + more_cpu_seconds, "peak MB": cost.peak_megabytes}


def medians(runs: Sequence[Figures]) -> Figures:
    return {name: statistics.median(each[name] for each in runs) for name in runs[0]}


def server_cpu_seconds(stores: Stores) -> float:
    server = stores.server.embedded.process() if stores.server.embedded else None
    assert server is not None
    return float(sum(sum(process.cpu_times()[:4]) for process in (server, *server.children())))


def extract(papers: Path, *options: str) -> Figures:
    with tempfile.TemporaryDirectory() as out:
        return figures(run(COSMOS, "extract", papers, "--out", out, *EXPORTS, *options))


def ingest(papers: Path, home: Path) -> Figures:
    env = {"COSMOS_HOME": str(home)}
    if home.exists():
        run(COSMOS, "stop", env=env)
        shutil.rmtree(home)
    cost = run(COSMOS, "ingest", papers, env=env)
    with Stores(Settings.model_validate({"home": home})) as stores:
        return figures(cost, server_cpu_seconds(stores))


def compare(name: str, base: Figures, other_name: str, other: Figures) -> None:
    print_table({name: base, other_name: other, "ratio": {each: other[each] / base[each] for each in base}}, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--one-worker", action="store_true", help="also time `extract` with a single worker")
    options = parser.parse_args()
    papers = options.folder
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder, "home")
        env = {"COSMOS_HOME": str(home)}
        try:
            rounds = [(extract(papers), ingest(papers, home)) for _ in range(options.rounds)]
            extracted, ingested = map(medians, zip(*rounds, strict=True))
            compare("extract", extracted, "ingest", ingested)
            print("Ratios of each round:", ", ".join(f"{b['seconds'] / a['seconds']:.2f}" for a, b in rounds), "\n")
            if options.one_worker:
                compare("extract", extracted, "with one worker", extract(papers, "--workers", "1"))
            with Stores(Settings.model_validate({"home": home})) as stores:
                steps = stores.catalog.database.rows(
                    "SELECT step, sum(seconds) FROM lineage GROUP BY 1 ORDER BY 2 DESC"
                )
            print_table({"seconds of work": {row[0]: row[1] for row in steps}}, 1)
            quick = {}
            for command in (["--help"], ["status"], ["search", "temperature"], ["ingest", str(papers)]):
                quick[command[0]] = medians([figures(run(COSMOS, *command, env=env)) for _ in range(REPEATS)])
            print_table(quick, 2)
        finally:
            run(COSMOS, "stop", env=env)


if __name__ == "__main__":
    main()
