"""The Docker back end, through the real client, against a stand-in engine that really runs each container's command."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from cosmos_extract.stages import STAGES, WEIGHTS
from tests.cluster.engine import Engine
from tests.cluster.helpers import (
    PAPERS,
    cancel_run,
    eventually,
    ingest,
    ingest_process,
    log_of,
    meanwhile,
    metadata_of,
    outcomes,
    output,
    records,
    stage_results,
    write_task,
)

pytestmark = pytest.mark.slow


SYSTEM = "/usr/local/bin:/usr/bin:/bin"


@pytest.fixture
def engine(home, monkeypatch, tmp_path):
    with Engine() as engine:
        for name in [name for name in os.environ if name.startswith("DOCKER_")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("DOCKER_HOST", engine.url)
        monkeypatch.setenv("DOCKER_CONFIG", str(tmp_path))
        monkeypatch.setenv("COSMOS_COMPUTE", "docker")
        engine.images["cosmos:latest"] = {"Env": {"PATH": f"{Path(sys.executable).parent}:{SYSTEM}"}}
        yield engine


@pytest.fixture
def gated(gated, engine):
    engine.images["cosmos:latest"] = {"Env": {"PATH": f"{gated.path.parent}:{SYSTEM}"}}
    return gated


def test_one_container_makes_all_that_local_compute_makes(local_results, mixed_papers, engine, home, tmp_path):
    model = shutil.copy(next(WEIGHTS.glob("layout*.safetensors")), tmp_path / "tuned.safetensors")
    finished = ingest(mixed_papers, STAGES, layout_weights=model)

    assert finished.errors == []
    assert stage_results() == local_results
    (container,) = engine.created
    request, host = container.request, container.request["HostConfig"]
    assert (request["User"], host["NetworkMode"], host["CapDrop"]) == (f"{os.getuid()}:{os.getgid()}", "none", ["ALL"])
    assert [mount["Target"] for mount in host["Mounts"]] == ["/job/input", "/job/output"]
    assert not any(line.startswith("COSMOS_") for line in request["Env"])
    assert [metadata_of("html")[name].value for name in ("job ids", "machines")] == [container.name, "stand-in"]
    assert "html: 2 done and 0 failed" in log_of(finished.run_ids[0])
    assert engine.containers == {} and list((home / "jobs").iterdir()) == []


def test_a_stage_that_has_run_before_waits_for_its_inputs(engine, monkeypatch):
    steps = ("page_images", "page_words")
    ingest(PAPERS[:1], steps, compute="local")
    monkeypatch.setitem(STAGES, "page_images", replace(STAGES["page_images"], version="next"))

    log = log_of(ingest(PAPERS[:1], steps).run_ids[0])

    assert "page_images: 1 done" in log and "page_words: 1 done" not in log
    assert len(engine.created) == 1


def test_after_a_kill_the_next_run_attaches_to_the_container(engine, gated):
    with ingest_process(PAPERS[:2]):
        eventually(lambda: gated.starts)
    gated.open()
    ingest(PAPERS[:2])

    assert list(outcomes("text_layer").values()) == ["done"] * 2
    assert (gated.starts, engine.containers) == (1, {})


def test_cancelling_removes_the_container(engine, gated):
    with meanwhile(lambda: eventually(lambda: gated.starts) and cancel_run()), pytest.raises(KeyboardInterrupt):
        ingest(PAPERS[:1])
    assert engine.containers == {} and engine.created[0].state["ExitCode"] == 137
    assert outcomes("text_layer") == {}


def test_a_killed_container_is_a_transient_failure(engine, gated):
    with meanwhile(lambda: eventually(lambda: gated.starts) and engine.created[0].kill()):
        ingest(PAPERS[:1])
    record = records("text_layer")["heat-flow"]
    assert record.error.endswith("was killed") and record.transient


def test_a_missing_image_or_engine_is_named(engine, monkeypatch):
    engine.images.clear()
    (error,) = ingest(PAPERS[:1]).errors
    assert "docker build --tag cosmos:latest ." in error

    monkeypatch.setenv("DOCKER_HOST", f"{engine.url}-absent")
    (error,) = ingest(PAPERS[:1]).errors
    assert f"No Docker engine answers at {engine.url}-absent" in error
    assert outcomes("text_layer") == {}


def test_tasks_run_as_a_command_in_an_image_and_as_an_image_alone(engine, home):
    own_command = ["sh", "-c", "head -c 5 input/fetched_pdf.pdf >output/start"]
    engine.registry["tool:2"] = {"Env": {"PATH": SYSTEM}, "Entrypoint": own_command}
    common = 'version = 1\ninputs = ["fetched_pdf"]\nimage = "tool:2"\n'
    write_task(home / "tasks", "alone", common + 'compute = "local"\nresources = {gpus = 1, memory_mb = 64}')
    write_task(home / "tasks", "size", common + 'command = ["stat", "-c", "%s", "{fetched_pdf}"]')

    assert ingest(PAPERS[:2], ["alone", "size"]).errors == []

    for paper in PAPERS[:2]:
        assert (output(records("alone")[paper.stem]) / "start").read_text() == "%PDF-"
        assert int((output(records("size")[paper.stem]) / "stdout.txt").read_text()) == paper.stat().st_size
    hosts = [container.request["HostConfig"] for container in engine.created]
    asked = [(host.get("Memory", 0), sum(each["Count"] for each in host.get("DeviceRequests", []))) for host in hosts]
    assert sorted(asked) == [(0, 0), (64 << 20, 1), (64 << 20, 1)]


def test_an_image_that_takes_too_long_is_ended(engine, home):
    engine.images["slow:1"] = {"Env": {"PATH": SYSTEM}, "Cmd": ["sleep", "600"]}
    write_task(home / "tasks", "slow", 'version = 1\ninputs = "fetched_pdf"\nimage = "slow:1"\nresources.seconds = 1')
    ingest(PAPERS[:1], ["slow"])
    assert "took over 1 s" in records("slow")["heat-flow"].error
    assert engine.containers == {}
