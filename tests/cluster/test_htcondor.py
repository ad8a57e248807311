"""The HTCondor back end on a real pool, which examples/condor-pool starts on loopback."""

import fcntl
import os
import shutil
import signal
import socket
import subprocess
import sys

import pytest

from cosmos_extract.stages import STAGES
from cosmos_extract.storage import artifacts
from tests.cluster.helpers import (
    PAPERS,
    ROOT,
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

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        os.geteuid() != 0 or not shutil.which("apt-get"), reason="the HTCondor pool needs root on Debian"
    ),
]
POOL = ROOT / ".cache" / "condor"
RUNNING, HELD = 2, 5


@pytest.fixture(scope="module")
def pool():
    script = ROOT / "examples" / "condor-pool"
    POOL.mkdir(parents=True, exist_ok=True)
    with (POOL / "lock").open("w") as lock, pytest.MonkeyPatch.context() as environment:
        fcntl.flock(lock, fcntl.LOCK_EX)
        subprocess.run([script, "stop", POOL], check=True)
        subprocess.run([script, "start", POOL], check=True)
        environment.setenv("CONDOR_CONFIG", str(POOL / "condor_config"))
        try:
            import htcondor2

            htcondor2.reload_config()
            yield htcondor2
        finally:
            subprocess.run([script, "stop", POOL], check=True)


class Jobs:
    """The jobs of one test's home."""

    def __init__(self, htcondor2, home):
        self._htcondor2, self._ours = htcondor2, f'substr(Iwd, 0, {len(str(home))}) == "{home}"'

    def queued(self, status=None):
        constraint = f"{self._ours} && member(JobStatus, {{{status or '1, 2, 5'}}})"
        return sorted(self._htcondor2.Schedd().query(constraint), key=lambda ad: ad["ClusterId"])

    def finished(self):
        eventually(lambda: not self._htcondor2.Schedd().query(self._ours))
        return sorted(self._htcondor2.Schedd().history(self._ours), key=lambda ad: ad["ClusterId"])

    def act(self, action, ad, reason="by the test"):
        self._htcondor2.Schedd().act(getattr(self._htcondor2.JobAction, action), ad["ClusterId"], (reason, "0"))


@pytest.fixture
def jobs(pool, home, monkeypatch):
    monkeypatch.setenv("COSMOS_COMPUTE", "htcondor")
    return Jobs(pool, home)


@pytest.fixture
def gated(gated, jobs, monkeypatch):
    monkeypatch.setenv("COSMOS_HTCONDOR_PYTHON", str(gated.path))
    monkeypatch.setenv("COSMOS_HTCONDOR_DOCUMENTS_PER_JOB", "1")
    return gated


def test_the_pool_makes_what_local_compute_makes_with_gpus_for_the_pytorch_stages_alone(
    local_results, mixed_papers, jobs, home
):
    own = {"page_words": {"memory_mb": 3000, "disk_mb": 100}, "html": {"cpus": 2}}
    finished = ingest(mixed_papers, STAGES, htcondor_gpus=1, htcondor_stages=own, htcondor_submit="+Project = 7")

    assert finished.errors == []
    assert stage_results() == local_results
    ads = jobs.finished()
    assert [(ad["RequestCpus"], ad["RequestMemory"], ad.get("RequestGPUs", 0), ad["Project"]) for ad in ads] == [
        (1, 3000, 0, 7),
        (1, 2048, 1, 7),
        (2, 2048, 0, 7),
    ]
    made_by = {stage: metadata_of(stage)["job ids"].value for stage in STAGES}
    assert [stage for stage in STAGES if made_by[stage] == f"{ads[1]['ClusterId']}.0"] == [
        "classified_regions",
        "equation_latex",
    ]
    (row,) = [record.data for record in metadata_of("classified_regions")["jobs"].records]
    assert row["machine"].endswith("@localhost") and (row["documents"], row["GPUs"]) == (2, 1)
    used = ads[1]["RemoteUserCpu"] + ads[1]["RemoteSysCpu"]  # in whole seconds each, so 0 on a fast machine
    assert row["CPU seconds"] == pytest.approx(used, abs=1)
    assert row["seconds"] > 0 and 0 < row["memory (MB)"] <= ads[1].eval("MemoryUsage")  # which is rounded up
    assert "classified_regions: 2 done and 0 failed" in log_of(finished.run_ids[0])
    assert list((home / "jobs").iterdir()) == []


def test_jobs_work_on_files_in_s3_and_get_no_keys(jobs, bucket, home):
    bucket.use()
    assert ingest(PAPERS[:1]).errors == []

    (ad,), (record,) = jobs.finished(), records("text_layer").values()
    assert "of-the-tests" not in str(ad) and not (home / "artifacts").exists()
    shutil.rmtree(home / "cache")
    assert "Layered Sandstone" in artifacts.load("text_layer", output(record)).text


def test_removed_evicted_and_held_jobs_all_finish(jobs, gated):
    def meddle():
        eventually(lambda: gated.starts == 3)
        removed, evicted, held = jobs.queued()
        jobs.act("Remove", removed)
        jobs.act("VacateFast", evicted)
        jobs.act("Hold", held)
        eventually(lambda: jobs.queued(HELD))
        jobs.act("Release", held)
        eventually(lambda: gated.starts == 6)
        gated.open()

    with meanwhile(meddle):
        finished = ingest(PAPERS, htcondor_held_seconds=600)

    assert list(outcomes("text_layer").values()) == ["done"] * 3
    assert [ad.get("ExitCode") for ad in jobs.finished()] == [None, 0, 0, 0]
    assert sorted(record.data["starts"] for record in metadata_of("text_layer")["jobs"].records) == [2, 2, 2]
    log = log_of(finished.run_ids[0])
    assert "was evicted" in log and "It is submitted again" in log


def test_a_job_that_stays_held_is_reported_and_only_its_document_runs_again(jobs, gated):
    def hold_one():
        eventually(lambda: gated.starts == 2)
        jobs.act("Hold", jobs.queued()[0], "the machine room is flooded")
        eventually(lambda: len(jobs.queued(RUNNING)) == 1 and len(jobs.queued()) == 1)
        gated.open()

    with meanwhile(hold_one):
        ingest(PAPERS[:2], htcondor_held_seconds=0)
    (failed,) = [record for record in records("text_layer").values() if record.outcome == "failed"]
    assert "was held (code 1): the machine room is flooded" in failed.error and failed.transient

    ingest(PAPERS[:2])
    assert list(outcomes("text_layer").values()) == ["done"] * 2
    assert [ad.get("ExitCode") for ad in jobs.finished()] == [None, 0, 0]


def test_after_a_kill_the_next_run_attaches_to_the_jobs(jobs, gated, home):
    with ingest_process(PAPERS[:2]):
        eventually(lambda: gated.starts == 2)
    first, second = sorted(home.glob("jobs/*/job-*/submitted.json"))
    first.unlink()  # as if the kill had come between the submission and its record
    assert len(jobs.queued(RUNNING)) == 2 and second.exists()

    gated.open()
    finished = ingest(PAPERS[:2])

    assert list(outcomes("text_layer").values()) == ["done"] * 2
    assert (gated.starts, len(jobs.finished())) == (2, 2)
    assert log_of(finished.run_ids[0]).count("Attached to HTCondor job") == 2


def test_ctrl_c_and_a_cancel_in_the_ui_remove_the_jobs(jobs, gated, home):
    with ingest_process(PAPERS[:1]) as process:
        eventually(lambda: gated.starts == 1)
        process.send_signal(signal.SIGINT)
        process.wait()
    assert [ad["RemoveReason"].partition(" (")[0] for ad in jobs.finished()] == ["its Dagster run was cancelled"]

    with meanwhile(lambda: eventually(lambda: gated.starts == 2) and cancel_run()), pytest.raises(KeyboardInterrupt):
        ingest(PAPERS[:1])
    assert ["cancelled" in ad["RemoveReason"] for ad in jobs.finished()] == [True, True]
    assert outcomes("text_layer") == {} and not list(home.glob("jobs/*/job-*"))


def test_a_job_that_nothing_matches_is_reported_once_with_what_is_missing(jobs):
    finished = ingest(
        PAPERS[:1],
        ("text_layer", "page_images"),
        htcondor_encrypt=True,
        htcondor_image="cosmos:1",
        htcondor_memory_mb=99999,
        htcondor_unmatched_seconds=0,
    )

    for missing in ("HasEncryptExecuteDirectory", "HasContainer", "RequestMemory = 99999"):
        assert missing in finished.errors[0]
    assert "TARGET.Disk" not in finished.errors[0]
    assert [ad["ContainerImage"] for ad in jobs.finished()] == ["docker://cosmos:1"]
    assert outcomes("text_layer") == outcomes("page_images") == {}


def test_wrong_settings_are_reported_and_fail_no_document(jobs):
    (error,) = ingest(PAPERS[:1], htcondor_submit="universe = parallell").errors
    assert "HTCondor did not accept a job" in error and "parallell" in error

    (error,) = ingest(PAPERS[:1], htcondor_cpus=999, htcondor_idle_seconds=1).errors
    assert "has not started in" in error

    (error,) = ingest(PAPERS[:1], htcondor_python="/no/python").errors
    assert "exit code 127" in error and "/no/python" in error
    assert outcomes("text_layer") == {}


def test_a_task_held_for_memory_runs_again_with_more(jobs, home):
    hog = """
import os, time
kept = b"x" * (200 << 20)
slot = dict(line.split(" = ", 1) for line in open(os.environ["_CONDOR_MACHINE_AD"]))
time.sleep(600 if int(slot["Memory"]) < 200 else 0)
print(slot["Memory"], end="")
"""
    task = 'version = 1\ninputs = "fetched_pdf"\ncommand = "{python} {task}/hog.py"\nresources.memory_mb = 128'
    write_task(home / "tasks", "hog", task)
    (home / "tasks" / "hog.py").write_text(hog)

    finished = ingest(PAPERS[:1], ["hog"])

    assert (output(records("hog")["heat-flow"]) / "stdout.txt").read_text() == "256\n"
    assert "outgrew 128 MB, and runs again with 256 MB" in log_of(finished.run_ids[0])
    assert len(jobs.finished()) == 1


def test_a_task_held_for_disk_runs_again_with_more(jobs, home):
    hog = """
import os, time
slot = dict(line.split(" = ", 1) for line in open(os.environ["_CONDOR_MACHINE_AD"]))
with open(os.path.join(os.environ["_CONDOR_SCRATCH_DIR"], "big"), "wb") as file:
    file.write(b"x" * (100 << 20))
time.sleep(600 if int(slot["Disk"]) < 100 << 10 else 0)
"""
    write_task(home / "tasks", "hog", 'version = 1\ninputs = "fetched_pdf"\ncommand = "{python} {task}/hog.py"')
    (home / "tasks" / "hog.py").write_text(hog)

    finished = ingest(PAPERS[:1], ["hog"], htcondor_disk_mb=1, htcondor_max_disk_mb=1000)

    assert outcomes("hog") == {"heat-flow": "done"}
    (ad,) = jobs.finished()
    assert f"runs again with {ad['RequestDisk'] >> 10} MB of disk" in log_of(finished.run_ids[0])
    assert 100 < ad["RequestDisk"] >> 10 < 400 and "disk" in ad["LastHoldReason"]


def test_an_image_counts_towards_the_disk_request_if_it_is_transferred(jobs, tmp_path):
    with (tmp_path / "cosmos.sif").open("wb") as image:
        image.truncate(3000 << 20)
    settings = {"htcondor_image": image.name, "htcondor_disk_mb": 1000, "htcondor_unmatched_seconds": 0}
    for lines in ("", "transfer_container = false"):
        ingest(PAPERS[:1], htcondor_submit=lines, **settings)
    asked = [("cosmos.sif" in ad["TransferInput"], (ad["RequestDisk"] >> 10) // 1000) for ad in jobs.finished()]
    assert asked == [(True, 4), (False, 1)]


def test_a_task_that_is_only_an_image_is_accepted_by_the_schedd(jobs, home):
    write_task(home / "tasks", "tool", 'version = 1\ninputs = "fetched_pdf"\nimage = "tool:2"')
    (error,) = ingest(PAPERS[:1], ["tool"], htcondor_unmatched_seconds=0).errors
    assert "cannot start" in error and "HasContainer" in error
    assert [ad["ContainerImage"] for ad in jobs.finished()] == ["docker://tool:2"]


def test_without_a_schedd_the_command_says_so(home, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        config = tmp_path / "condor_config"
        config.write_text(f"COLLECTOR_HOST = 127.0.0.1:{closed.getsockname()[1]}\nNETWORK_INTERFACE = 127.0.0.1\n")
        done = subprocess.run(
            [sys.executable, "-m", "cosmos_cli", "ingest", PAPERS[0], "--compute", "htcondor"],
            env=os.environ | {"CONDOR_CONFIG": str(config)},
            capture_output=True,
            text=True,
        )
    assert done.returncode == 1 and "No HTCondor schedd was found" in done.stderr and "Traceback" not in done.stderr
