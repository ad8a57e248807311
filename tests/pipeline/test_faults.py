"""Real faults during `cosmos ingest`. The same command then finishes the job, with exactly the rows of a clean run."""

import hashlib
import os
import signal
import subprocess
from collections import Counter

import pytest

from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores
from tests.pipeline.helpers import (
    PAPERS,
    call,
    environment,
    finished,
    processes_of,
    run,
    start,
    wait_for,
    with_sitecustomize,
)

pytestmark = pytest.mark.slow


CATALOG_ROWS = (
    "SELECT name, state, title, pages FROM documents",
    "SELECT document_id, step, outcome, fingerprint, digest FROM lineage",
    "SELECT id, CAST(record - 'history' AS text) FROM metadata_records",
    "SELECT id, position, type, text, context FROM search_entries JOIN search_papers ON key = paper",
)
FONDUER_ROWS = (
    "SELECT type, stable_id FROM context",
    "SELECT stable_id, text, CAST(top AS text) FROM sentence JOIN context USING (id)",
    "SELECT symbol, description FROM variable",
    "SELECT citing_name, cited_name FROM citation",
)
FILES = PAPERS[:2]

# Imported by every process that has it on its path. It makes the first stage hang or crash, as a parser may.
TRAP = """
import dataclasses, os, pathlib, signal, time
from cosmos_extract.stages import STAGES

STAGES["page_images"] = dataclasses.replace(STAGES["page_images"], function="sitecustomize:trapped")

def trapped(*, fetched_pdf, settings):
    from cosmos_extract.reading.images import render_pages

    if fetched_pdf.path.stem == os.environ["TRAPPED_DOCUMENT"]:
        if os.environ["TRAP"] == "crash":
            os.kill(os.getpid(), signal.SIGSEGV)
        pathlib.Path(__file__).with_name(f"hung.{os.getpid()}").touch()
        time.sleep(3600)
    return render_pages(fetched_pdf=fetched_pdf, settings=settings)
"""


def rows_of(home):
    with Stores(Settings(home=home)) as stores:
        queries = [(stores.server.catalog, CATALOG_ROWS), (stores.server.fonduer, FONDUER_ROWS)]
        return {query: Counter(map(tuple, database.rows(query))) for database, each in queries for query in each}


@pytest.fixture(scope="module")
def clean_rows(tmp_path_factory):
    """Made with one worker. The other runs use two, so results are also shown not to depend on that."""
    home = tmp_path_factory.mktemp("clean")
    try:
        run("ingest", *FILES, env=environment(home, workers=1))
        return rows_of(home)
    finally:
        call("stop", env=environment(home))


@pytest.fixture
def env(tmp_path):
    env = environment(tmp_path / "home", workers=2)
    yield env
    call("stop", env=env)


def trapped(env, folder, trap):
    document = hashlib.sha256(FILES[1].read_bytes()).hexdigest()
    return with_sitecustomize(env, folder, TRAP) | {"TRAP": trap, "TRAPPED_DOCUMENT": document}


def test_one_fault_after_another(env, clean_rows, tmp_path):
    home = tmp_path / "home"

    def hung_worker(process):
        notes = wait_for(lambda: list(tmp_path.glob("hung.*")) or process.poll() is not None, "the worker to hang")
        assert notes is not True, finished(process)
        notes[0].unlink()
        return int(notes[0].suffix[1:])

    def hung_ingest():
        process = start("ingest", *FILES, env=trapped(env, tmp_path, "hang"))
        return process, hung_worker(process)

    def ended(process):
        result = finished(process)
        wait_for(lambda: not processes_of(home), "the ingest's processes to end")
        return result

    process, _ = hung_ingest()
    process.kill()
    ended(process)

    process, _ = hung_ingest()
    os.killpg(process.pid, signal.SIGINT)
    interrupted = ended(process)
    assert interrupted.returncode == 130
    assert "Run the same command again" in interrupted.stderr

    process, worker = hung_ingest()
    os.kill(worker, signal.SIGKILL)
    os.kill(hung_worker(process), signal.SIGKILL)  # its task had several stages, so each was then tried alone
    assert any(line.startswith("fonduer_tables:") for line in process.stderr)
    with Stores(Settings(home=home)) as stores:
        stores.server.embedded.process().kill()
    assert ended(process).returncode == 1
    (failure,) = call("status", "--json", env=env)["failures"]
    assert (failure["name"], "SIGKILL" in failure["cause"]) == ("heat-flow", True)

    both = [start("ingest", *FILES, env=env) for _ in range(2)]
    assert [finished(each).returncode for each in both] == [0, 0]
    assert rows_of(home) == clean_rows
    assert processes_of(home) == []


@pytest.mark.parametrize(("trap", "seconds", "cause"), [("crash", 600, "SIGSEGV"), ("hang", 1, "max_document_seconds")])
def test_a_parser_that_crashes_or_hangs_fails_its_document(home, tmp_path, monkeypatch, trap, seconds, cause):
    env = environment(home, database_url=os.environ["COSMOS_DATABASE_URL"], max_document_seconds=seconds)
    monkeypatch.syspath_prepend(tmp_path)
    assert cause in call("ingest", FILES[1], env=trapped(env, tmp_path, trap), code=1)
    assert [each for each in processes_of(home) if each.ppid() == os.getpid()] == []


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", folder], capture_output=True).returncode:
        pytest.skip("a small file system to fill can only be mounted by root")
    yield folder
    call("stop", env=environment(folder / "home"))
    subprocess.run(["umount", folder], check=True)


def test_a_full_disk(small_disk, clean_rows):
    env = environment(small_disk / "home")
    process = start("ingest", *FILES, env=env)
    assert any(line.startswith("extraction:") for line in process.stderr)
    with pytest.raises(OSError, match="No space"), (small_disk / "filler").open("wb", buffering=0) as filler:
        while True:
            filler.write(bytes(1 << 20))
    stopped = finished(process)
    assert stopped.returncode == 1
    assert "No space left on device" in stopped.stderr

    (small_disk / "filler").unlink()
    run("ingest", *FILES, env=env)
    assert rows_of(small_disk / "home") == clean_rows
