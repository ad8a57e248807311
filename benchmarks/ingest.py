"""`cosmos ingest` beside `cosmos extract` on the same papers, in one run, and how quickly the small commands answer.

    python -m benchmarks.ingest FOLDER

`extract` runs with one worker and with two. The ingest starts from an empty home, so it includes creating the database.
Its CPU time includes PostgreSQL's.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from benchmarks.measuring import COSMOS, Cost, print_table, run
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores

REPEATS = 5


def figures(cost: Cost, more_cpu_seconds: float = 0) -> dict[str, float]:
    return {"seconds": cost.seconds, "CPU seconds": cost.cpu_seconds + more_cpu_seconds, "peak MB": cost.peak_megabytes}


def server_cpu_seconds(stores: Stores) -> float:
    server = stores.server.embedded.process() if stores.server.embedded else None
    assert server is not None
    return float(sum(sum(process.cpu_times()[:4]) for process in (server, *server.children())))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    papers = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder, "home")
        env = {"COSMOS_HOME": str(home)}
        try:
            alone, extract = (
                figures(run(COSMOS, "extract", papers, "--out", Path(folder, workers), "--workers", workers, env=env))
                for workers in "12"
            )
            print_table({"one worker": alone, "two": extract, "ratio": {k: alone[k] / extract[k] for k in alone}}, 2)
            cost = run(COSMOS, "ingest", papers, env=env)
            with Stores(Settings.model_validate({"home": home})) as stores:
                ingest = figures(cost, server_cpu_seconds(stores))
                steps = stores.catalog.database.rows(
                    "SELECT step, sum(seconds) FROM lineage GROUP BY 1 ORDER BY 2 DESC"
                )
            print_table({"extract": extract, "ingest": ingest, "ratio": {k: ingest[k] / extract[k] for k in ingest}}, 2)
            print_table({"seconds of work": {row[0]: row[1] for row in steps}}, 1)
            quick = {}
            for command in (["--help"], ["status"], ["search", "temperature"], ["ingest", str(papers)]):
                costs = [figures(run(COSMOS, *command, env=env)) for _ in range(REPEATS)]
                quick[command[0]] = {name: statistics.median(each[name] for each in costs) for name in costs[0]}
            print_table(quick, 2)
        finally:
            run(COSMOS, "stop", env=env)


if __name__ == "__main__":
    main()
