"""How long the extraction API takes from an upload to its header and citations: fresh, cached, and for many clients.

python -m benchmarks.service PDF_DIR [--pages 11] [--papers 5] [--clients 24]

It starts `cosmos serve` on loopback with an empty home. `cosmos_extract.extract` on the same papers, in this process,
is the yardstick: the ratio of the two is what the service adds.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import httpx
import psutil
import pymupdf

from cosmos_extract import extract
from cosmos_web.extractor.queue import MOST_WORKERS

PATIENCE_SECONDS = 1800


@contextlib.contextmanager
def serving() -> Iterator[tuple[str, psutil.Process]]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    cosmos = [sys.executable, "-m", "cosmos_cli"]
    with tempfile.TemporaryDirectory() as home:
        Path(home, "empty.toml").touch()
        variables = {name: value for name, value in os.environ.items() if not name.startswith("COSMOS_")}
        variables |= {"COSMOS_HOME": home, "COSMOS_CONFIG": f"{home}/empty.toml"}
        with subprocess.Popen([*cosmos, "serve", "--port", str(port)], env=variables, stdout=subprocess.PIPE) as server:
            try:
                assert server.stdout and server.stdout.readline(), "the service did not start"
                yield f"http://127.0.0.1:{port}", psutil.Process(server.pid)
            finally:
                server.terminate()
                server.wait()
                subprocess.run([*cosmos, "stop"], env=variables, capture_output=True, check=False)


def cpu_of(server: psutil.Process) -> float:
    """The service, its workers and the programs that they have run. PostgreSQL is not counted."""
    return float(sum(sum(process.cpu_times()[:4]) for process in (server, *server.children())))


def round_trip(client: httpx.Client, content: bytes, *, fresh: bool) -> str:
    """Returns what `X-Cache` said, or what went wrong."""
    query = {"fresh": str(int(fresh)), "filter": "0", "output": "json"}
    try:
        reply = client.post("/extractor", files={"myfile": content}, params=query).raise_for_status()
        for part in ("header", "citations"):
            client.get(reply.json()[part]).raise_for_status()
    except httpx.HTTPError as error:
        return f"error: {error}"
    return str(reply.headers["x-cache"])


def another_version(pdf: Path) -> bytes:
    with pymupdf.open(pdf) as document:
        document[0].insert_text((20, 20), "Accepted manuscript")
        return bytes(document.tobytes())


def in_library(papers: list[Path]) -> float:
    extract(papers[0])
    seconds = []
    for pdf in papers:
        started = time.perf_counter()
        extract(pdf)
        seconds.append(time.perf_counter() - started)
    return median(seconds)


def one_at_a_time(client: httpx.Client, server: psutil.Process, papers: list[Path]) -> None:
    yardstick = in_library(papers)
    print(f"{'the library alone':22} median {1000 * yardstick:6.0f} ms")
    originals = [pdf.read_bytes() for pdf in papers]
    rounds = {"miss": originals, "hit; exact": originals, "hit; near-duplicate": list(map(another_version, papers))}
    for expected, contents in rounds.items():
        seconds, cpu = [], cpu_of(server)
        for content in contents:
            started = time.perf_counter()
            outcome = round_trip(client, content, fresh=expected == "miss")
            seconds.append(time.perf_counter() - started)
            assert outcome == expected, outcome
        print(
            f"{expected:22} median {1000 * median(seconds):6.0f} ms, slowest {1000 * max(seconds):6.0f} ms, "
            f"mean CPU {1000 * (cpu_of(server) - cpu) / len(contents):5.0f} ms, "
            f"{median(seconds) / yardstick:.2f} times the library's time"
        )


def all_at_once(client: httpx.Client, papers: list[Path], *, fresh: bool) -> Counter[str]:
    started = time.perf_counter()
    with ThreadPoolExecutor(len(papers)) as pool:
        outcomes = Counter(pool.map(lambda pdf: round_trip(client, pdf.read_bytes(), fresh=fresh), papers))
    print(f"{len(papers)} clients at once: {dict(outcomes)} in {time.perf_counter() - started:.1f} s")
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pages", type=int, default=11, help="the papers nearest to this length are used")
    parser.add_argument("--papers", type=int, default=5)
    parser.add_argument("--clients", type=int, default=24)
    arguments = parser.parse_args()
    pages = {pdf: pymupdf.open(pdf).page_count for pdf in sorted(arguments.folder.glob("*.pdf"))}
    if not pages:
        parser.error(f"there is no PDF in {arguments.folder}")
    papers = sorted(pages, key=lambda pdf: abs(pages[pdf] - arguments.pages))[: arguments.papers]
    print(f"Papers of {', '.join(str(pages[pdf]) for pdf in papers)} pages; load average {os.getloadavg()[0]:.1f}")
    with serving() as (address, server), httpx.Client(base_url=address, timeout=PATIENCE_SECONDS) as client:
        with ThreadPoolExecutor(MOST_WORKERS) as pool:  # waits until every worker has loaded its models
            list(pool.map(lambda pdf: round_trip(client, pdf.read_bytes(), fresh=True), papers[:1] * MOST_WORKERS))
        one_at_a_time(client, server, papers)
        crowd = [papers[at % len(papers)] for at in range(arguments.clients)]
        outcomes = all_at_once(client, crowd, fresh=True) + all_at_once(client, crowd, fresh=False)
    sys.exit(any(outcome.startswith("error") for outcome in outcomes))


if __name__ == "__main__":
    main()
