"""Runs parts of the asset graph, in this process or (as a script) in one that a test can kill."""

import contextlib
import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cosmos_assets.instance import open_instance
from cosmos_assets.launch import finish
from cosmos_corpus.intake import take_in
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract.stages import STAGES

ROOT = Path(__file__).parents[2]
PAPERS = [ROOT / "examples" / f"{name}.pdf" for name in ("heat-flow", "enzyme-kinetics", "river-sediment")]
QUICK = ("text_layer",)
PATIENCE_SECONDS = 180

_run_is_over = threading.Event()


def ingest(papers, steps=QUICK, corpus="default", metadata=lambda _: {}, **settings):
    """Takes papers through these steps and those that they need."""
    with Stores(load_settings(**settings)) as stores:
        ids = [each.document_id for each in take_in(stores, papers, corpus, metadata)]
        return finish(stores, ids, only=_with_inputs(stores.settings, steps))


def _with_inputs(settings, names):
    whole, wanted = Graph(settings).steps, {"fetched_pdf", *names}
    for name, step in reversed(whole.items()):
        if name in wanted:
            wanted.update(step.inputs)
    return wanted


def records(step=None):
    """The lineage of one step, or of all, by the document's name."""
    with Stores() as stores:
        entries = [entry for page in stores.catalog.documents.each() for entry in page]
        found = stores.catalog.lineage.of(entry.id for entry in entries)
    return {e.name: found[e.id][step] if step else found[e.id] for e in entries if not step or step in found[e.id]}


def outcomes(step):
    return {name: record.outcome for name, record in records(step).items()}


def stage_results():
    """What must not depend on where stages ran."""
    return {
        (name, step): (record.digest, record.error, record.summary)
        for name, steps in records().items()
        for step, record in steps.items()
        if step in STAGES
    }


def output(record):
    with Stores() as stores:
        return stores.artifacts.folder(record.document_id, record.artifact)


def metadata_of(asset):
    import dagster as dg

    with Stores() as stores, open_instance(stores) as instance:
        return instance.get_latest_materialization_event(dg.AssetKey(asset)).asset_materialization.metadata


def log_of(run_id):
    with Stores() as stores, open_instance(stores) as instance:
        return "\n".join(event.user_message for event in instance.all_logs(run_id))


def cancel_run():
    """What the UI's Terminate button does to a run that it cannot signal."""
    with Stores() as stores, open_instance(stores) as instance:
        instance.report_run_canceling(instance.get_runs(limit=1)[0])


def eventually(probe, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline and not _run_is_over.is_set(), "what the test waits for did not happen"
        time.sleep(0.2)
    return value


@contextlib.contextmanager
def meanwhile(function):
    """Runs a function beside the block. Dagster runs stay in the main thread, where they take signals."""

    def end_the_run_on_failure(future):
        if future.exception() and not _run_is_over.is_set():
            os.kill(os.getpid(), signal.SIGINT)

    try:
        with ThreadPoolExecutor(1) as thread:
            future = thread.submit(function)
            future.add_done_callback(end_the_run_on_failure)
            try:
                yield
            except KeyboardInterrupt:
                if not (future.done() and future.exception()):
                    raise
            finally:
                _run_is_over.set()
        future.result()
    finally:
        _run_is_over.clear()


@contextlib.contextmanager
def ingest_process(papers):
    process = subprocess.Popen([sys.executable, "-m", "tests.cluster.helpers", *papers], cwd=ROOT)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


class GatedPython:
    """A Python that notes each start, and waits until the gate is open."""

    def __init__(self, folder):
        folder.mkdir()
        self.path, self._starts, self._gate = folder / "python3", folder / "starts", folder / "open"
        self._starts.touch()
        starts, gate, python = map(shlex.quote, (str(self._starts), str(self._gate), sys.executable))
        self.path.write_text(
            f'#!/bin/sh\necho $$ >>{starts}\nuntil [ -e {gate} ]; do sleep 0.2; done\nexec {python} "$@"\n'
        )
        self.path.chmod(0o755)

    @property
    def starts(self):
        return len(self._starts.read_text().split())

    def open(self):
        self._gate.touch()


def write_task(folder, name, text):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.toml").write_text(text)


if __name__ == "__main__":
    ingest([Path(path) for path in sys.argv[1:]])
