"""What HTCondor adds to each document, and what a document costs in CPU and storage.

    python -m benchmarks.pool PDF_FOLDER

Ingests the folder with local compute and on the pool of examples/condor-pool, each into a new home, and checks that
every stage made the same bytes. Needs root, as that pool does.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import psutil

from benchmarks.measuring import COSMOS, print_table, run
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract.execution.pool import usable_cores
from cosmos_extract.stages import STAGES

ROOT = Path(__file__).parents[1]
POOL_SCRIPT, POOL = ROOT / "examples" / "condor-pool", ROOT / ".cache" / "condor"
VARIANTS = {
    "local": {"COSMOS_COMPUTE": "local"},
    "htcondor": {"COSMOS_COMPUTE": "htcondor"},
    "gpus": {"COSMOS_COMPUTE": "htcondor", "COSMOS_HTCONDOR_GPUS": "1"},
    "stagewise": {"COSMOS_COMPUTE": "htcondor", "COSMOS_RUN_AHEAD": "false"},
}
CORPUS_DOCUMENTS, DAILY_DOCUMENTS = 8_700_000, 8_000  # the size and daily growth of the xDD library
Figures = dict[str, float]


def tree_cpu_seconds(leader: psutil.Process | None) -> float:
    """CPU time of a server and of all the processes that it has had."""
    total = 0.0
    for process in [leader, *leader.children(recursive=True)] if leader else []:
        try:
            total += sum(process.cpu_times()[:4])
        except psutil.NoSuchProcess:
            continue
    return total


def job_figures() -> tuple[int, float]:
    """How many jobs the pool has finished, and their CPU time."""
    command = [str(POOL / "bin" / "condor_history"), "-af", "RemoteUserCpu + RemoteSysCpu"]
    seconds = subprocess.check_output(command, text=True).split()
    return len(seconds), sum(map(float, seconds))


def database_bytes(stores: Stores) -> Figures:
    databases = {
        "catalog and search": stores.server.catalog,
        "Fonduer": stores.server.fonduer,
        "Dagster": stores.server.dagster,
    }
    return {name: each.rows("SELECT pg_database_size(current_database())")[0][0] for name, each in databases.items()}


def storage(stores: Stores, empty: Figures, documents: int) -> Figures:
    artifacts = list(stores.artifacts.artifacts.rglob("*"))
    on_disk = dict.fromkeys(("page_images", "html", "other artifacts"), 0)
    for path in artifacts:
        stage = "".join(path.relative_to(stores.artifacts.artifacts).parts[3:4]).partition("-")[0]
        on_disk[stage if stage in on_disk else "other artifacts"] += path.stat().st_blocks * 512
    sizes = {"PDF": sum(path.stat().st_size for path in stores.artifacts.pdfs.rglob("*.pdf")), **on_disk}
    grown = {f"database: {name}": size - empty[name] for name, size in database_bytes(stores).items()}
    totals = {f"{name}, MB": size / 1e6 for name, size in (sizes | grown).items()} | {
        "files and folders": len(artifacts),
        "Fonduer context ids": stores.server.fonduer.rows("SELECT max(id) FROM context")[0][0],
        "pages": stores.catalog.database.rows("SELECT sum(pages) FROM documents")[0][0],
    }
    return {name: total / documents for name, total in totals.items()}


def measure(pdfs: Path, variables: dict[str, str], home: Path) -> tuple[Figures, Figures, set[tuple[str, ...]]]:
    """One ingest into a new home: its times and its storage for each document, and the digests of its artifacts."""
    variables = variables | {"COSMOS_HOME": str(home)}
    with Stores(load_settings(home=home)) as stores:
        server = stores.server.embedded
        assert server is not None
        try:
            run(COSMOS, "dagster", "instance", "info", env=variables)  # creates Dagster's tables
            empty = database_bytes(stores)
            (jobs_before, job_seconds_before), database_before = job_figures(), tree_cpu_seconds(server.process())
            cost = run(COSMOS, "ingest", pdfs, env=variables)
            (jobs, job_seconds), database_seconds = job_figures(), tree_cpu_seconds(server.process()) - database_before
            documents = stores.catalog.documents.counts().done
            cpu = {
                "CPU s: cosmos and its local workers": cost.cpu_seconds,
                "CPU s: PostgreSQL": database_seconds,
                "CPU s: jobs": job_seconds - job_seconds_before,
            }
            totals = {"wall s": cost.seconds, **cpu, "CPU s: all": sum(cpu.values())}
            times = {name: total / documents for name, total in totals.items()} | {"jobs in all": jobs - jobs_before}
            query = "SELECT document_id, step, digest FROM lineage WHERE step = ANY(:stages)"
            digests = {tuple(row) for row in stores.catalog.database.rows(query, stages=list(STAGES))}
            return times, storage(stores, empty, documents), digests
        finally:
            server.stop()


def print_sizing(times: Figures, stored: Figures) -> None:
    """The table of docs/cluster.md."""
    databases = {name[:-4]: size for name, size in stored.items() if name.startswith("database")}
    artifacts = sum(stored[f"{name}, MB"] for name in ("page_images", "html", "other artifacts"))
    seconds = {
        "CPU in jobs": times["CPU s: jobs"],
        "CPU on the access point": times["CPU s: cosmos and its local workers"],
        "CPU in PostgreSQL": times["CPU s: PostgreSQL"],
    }
    print(f"| | a document | {DAILY_DOCUMENTS:,} a day | {CORPUS_DOCUMENTS:,} |\n| --- | --- | --- | --- |")
    for name, each in seconds.items():
        cores, days = each * DAILY_DOCUMENTS / 86400, each * CORPUS_DOCUMENTS / 86400
        print(f"| {name} | {each:.2f} s | {cores:.2f} cores | {days:.0f} core-days |")
    for name, each in {"PDFs": stored["PDF, MB"], "artifacts": artifacts, **databases}.items():
        daily, whole = each * DAILY_DOCUMENTS / 1e3, each * CORPUS_DOCUMENTS / 1e6
        print(f"| {name} | {each:.2f} MB | {daily:.1f} GB | {whole:.1f} TB |")
    for name in ("files and folders", "Fonduer context ids"):
        each = stored[name]
        daily, whole = each * DAILY_DOCUMENTS / 1e6, each * CORPUS_DOCUMENTS / 1e9
        print(f"| {name} | {each:,.0f} | {daily:.1f} million | {whole:.1f} billion |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pdfs", type=Path)
    parser.add_argument("--variants", nargs="+", choices=list(VARIANTS)[1:], default=["htcondor"])
    arguments = parser.parse_args()
    for name in [name for name in os.environ if name.startswith("COSMOS_")]:
        del os.environ[name]
    os.environ |= {
        "COSMOS_CONFIG": os.devnull,
        "CONDOR_CONFIG": str(POOL / "condor_config"),
        "CONDOR_POOL_CPUS": str(usable_cores()),
    }

    subprocess.run([POOL_SCRIPT, "start", POOL], check=True)
    try:
        with tempfile.TemporaryDirectory() as folder:
            results = {
                name: measure(arguments.pdfs, VARIANTS[name], Path(folder, name))
                for name in ["local", *arguments.variants]
            }
    finally:
        subprocess.run([POOL_SCRIPT, "stop", POOL], check=True)

    local_times, local_storage, local_digests = results["local"]
    for times, _, digests in results.values():
        times["CPU against local"] = times["CPU s: all"] / local_times["CPU s: all"]
        times["artifacts the same as local"] = len(digests & local_digests)
    print("For each document:\n")
    print_table({name: times for name, (times, _, _) in results.items()}, digits=2)
    print_table({"storage": local_storage}, digits=3)
    print_sizing(results[arguments.variants[0]][0], local_storage)
    for name, (_, _, digests) in results.items():
        if different := sorted({(document[:12], stage) for document, stage, _ in digests ^ local_digests}):
            raise SystemExit(f"{name} differs from local in {different}")


if __name__ == "__main__":
    main()
