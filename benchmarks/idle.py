"""What `cosmos up` costs while it has nothing to do, and how soon it then notices a PDF in the inbox.

    python -m benchmarks.idle [--seconds 180] [--settle 120]

The home holds one finished paper. Every process counts, PostgreSQL's too. Memory is sampled each second and averaged.
PSS divides a shared page among the processes that map it, and RSS counts it in each of them. Linux only.
"""

import argparse
import contextlib
import shutil
import socket
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.measuring import COSMOS, print_table, run
from cosmos_cli.services import Services
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores

EXAMPLES = Path(__file__).parents[1] / "examples"


def free_port() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


def processes(leaders: dict[str, psutil.Process]) -> Iterator[tuple[str, psutil.Process]]:
    for name, leader in leaders.items():
        yield from ((name, process) for process in (leader, *leader.children(recursive=True)))


def cpu_seconds(leaders: dict[str, psutil.Process]) -> dict[str, float]:
    """With the children that have ended."""
    totals = dict.fromkeys(leaders, 0.0)
    for name, process in processes(leaders):
        with contextlib.suppress(psutil.NoSuchProcess):
            totals[name] += sum(process.cpu_times()[:4])
    return totals


def sessions(stores: Stores) -> int:
    return int(stores.catalog.database.rows("SELECT sum(sessions) FROM pg_stat_database")[0][0])


def watch(stores: Stores, seconds: float) -> None:
    server = stores.server.embedded.process() if stores.server.embedded else None
    assert server is not None
    leaders = Services(stores.settings.home).running() | {"PostgreSQL": server}
    pss, rss, samples = Counter[str](), Counter[str](), 0
    connections, before, started = sessions(stores), cpu_seconds(leaders), time.monotonic()
    while time.monotonic() < started + seconds:
        samples += 1
        for name, process in processes(leaders):
            with contextlib.suppress(psutil.Error):
                memory = process.memory_full_info()
                pss[name] += memory.pss
                rss[name] += memory.rss
        time.sleep(1)
    after, seconds = cpu_seconds(leaders), time.monotonic() - started
    columns = {
        "% of a core": {name: 100 * (after[name] - before[name]) / seconds for name in leaders},
        "MB, PSS": {name: pss[name] / samples / 1e6 for name in leaders},
        "MB, RSS": {name: rss[name] / samples / 1e6 for name in leaders},
    }
    print_table({title: values | {"all": sum(values.values())} for title, values in columns.items()}, digits=1)
    print(f"New database connections a second: {(sessions(stores) - connections) / seconds:.2f}", flush=True)


def time_the_inbox(stores: Stores) -> None:
    documents, started = stores.catalog.documents, time.monotonic()
    shutil.copy(EXAMPLES / "river-sediment.pdf", stores.settings.inbox_folder)
    while documents.counts().documents < 2:
        time.sleep(0.2)
    print(f"A PDF in the inbox is registered after {time.monotonic() - started:.0f} s", flush=True)
    while documents.counts().pending:
        time.sleep(0.2)
    print(f"and done after {time.monotonic() - started:.0f} s, with the wait for its batch to fill.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=180, help="how long to measure")
    parser.add_argument("--settle", type=float, default=120, help="seconds to wait before that")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        env = {"COSMOS_HOME": folder}
        try:
            run(COSMOS, "ingest", EXAMPLES / "heat-flow.pdf", env=env)
            run(COSMOS, "up", "--port", free_port(), "--dagster-port", free_port(), env=env)
            time.sleep(options.settle)
            with Stores(Settings.model_validate({"home": folder})) as stores:
                watch(stores, options.seconds)
                time_the_inbox(stores)
        finally:
            run(COSMOS, "stop", env=env)


if __name__ == "__main__":
    main()
