import os
import time

import dagster as dg
import pytest

from cosmos_assets.build import build_definitions
from cosmos_assets.resources.stores import run_lock
from cosmos_assets.sensors import inbox, runs
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from tests.pipeline.helpers import PAPERS, call
from tests.pipeline.toy import queue_run


@pytest.fixture
def stores(home):
    with Stores(load_settings(inbox_settle_seconds=0, batch_wait_seconds=0)) as opened:
        opened.settings.inbox_folder.mkdir()
        yield opened


def names(stores):
    return {entry.name: entry.corpora for page in stores.catalog.documents.each() for entry in page}


def test_the_inbox_waits_until_a_file_is_completely_copied(stores, monkeypatch):
    path, data = stores.settings.inbox_folder / "rocks" / "slow.pdf", PAPERS[0].read_bytes()
    path.parent.mkdir()
    path.write_bytes(data[: len(data) // 2])
    assert inbox.look_in_inbox(stores)[:2] == (0, 1)

    path.write_bytes(data)
    with Stores(load_settings(inbox_settle_seconds=3600)) as patient:
        assert inbox.look_in_inbox(patient)[:2] == (0, 1)
    assert inbox.look_in_inbox(stores)[:2] == (1, 0)
    assert inbox.look_in_inbox(stores)[:2] == (0, 0)
    assert names(stores) == {"slow": ["rocks"]}

    (stores.settings.inbox_folder / "stalled.pdf").write_bytes(data[:100])
    later = time.time() + 60
    monkeypatch.setattr(inbox.time, "time", lambda: later)
    assert inbox.look_in_inbox(stores).taken == 1


def test_a_large_inbox_is_gone_through_in_bounded_ticks(stores, monkeypatch):
    monkeypatch.setattr(inbox, "FILES_SEEN_PER_TICK", 2)
    for name in ("a.pdf", "a/b/c.pdf", "a/d.PDF", "e.pdf", "f/g.pdf", ".h.pdf", "i.pdf.part"):
        path = stores.settings.inbox_folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{name} %%EOF")
    ticks = [inbox.look_in_inbox(stores)]
    while ticks[-1].cursor:
        ticks.append(inbox.look_in_inbox(stores, ticks[-1].cursor))
    assert [tick.taken for tick in ticks] == [2, 2, 1]
    assert sorted(names(stores)) == ["a", "c", "d", "e", "g"]


def test_the_batch_sensor_requests_one_run_and_retries_a_killed_one(stores, monkeypatch, tmp_path):
    (stores.settings.inbox_folder / "a.pdf").write_text("%%EOF")
    inbox.look_in_inbox(stores)
    definitions = build_definitions(stores)
    sensor = definitions.resolve_sensor_def("waiting_batches")

    def tick(*, later=False):
        if later:
            stores.catalog.database.rows("UPDATE batches SET due_at = now() WHERE due_at IS NOT NULL")
        with dg.build_sensor_context(
            instance_ref=instance.get_ref(), definitions=definitions, resources=definitions.resources
        ) as context:
            return sensor.evaluate_tick(context)

    with dg.DagsterInstance.local_temp(str(tmp_path)) as instance:
        first = tick()
        (request,) = first.run_requests
        assert first.dynamic_partitions_requests[0].partition_keys == [request.partition_key]
        assert not tick().run_requests

        run = instance.add_run(dg.DagsterRun("process_batch", tags=request.tags, status=dg.DagsterRunStatus.STARTED))
        monkeypatch.setattr(runs, "GRACE_SECONDS", 0)
        with stores.catalog.database.lock(run_lock(run.run_id)):
            assert not tick(later=True).run_requests
        retries = [request.run_key for _ in range(4) for request in tick(later=True).run_requests]
        assert instance.get_run_by_id(run.run_id).status == dg.DagsterRunStatus.FAILURE
        assert retries == [f"{request.partition_key}/1", f"{request.partition_key}/2"]


def evaluate(stores, name, instance):
    definitions = build_definitions(stores)
    given = {"instance_ref": instance.get_ref(), "definitions": definitions, "resources": definitions.resources}
    with dg.build_sensor_context(**given) as context:
        return definitions.resolve_sensor_def(name).evaluate_tick(context)


def test_a_refused_file_is_named_in_the_tick_and_in_status_until_it_is_gone(stores, tmp_path, monkeypatch):
    folder = stores.settings.inbox_folder
    (folder / "trials (2024)").mkdir()
    (folder / "locked").mkdir()
    (folder / "trials (2024)" / "a.pdf").write_text("%%EOF")
    os.mkfifo(folder / "pipe.pdf")
    scandir = os.scandir

    def without_permission(path):
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    with monkeypatch.context() as patch, dg.DagsterInstance.local_temp(str(tmp_path)) as instance:
        patch.setattr(os, "scandir", without_permission)
        message = evaluate(stores, "inbox", instance).skip_message
    for output in (message, call("status")):
        assert "trials (2024)/a.pdf: 'trials (2024)' cannot name a corpus" in output
        assert "pipe.pdf: cannot be taken in: it is not a regular file" in output
        assert "locked/: the folder cannot be read: Permission denied" in output

    (folder / "trials (2024)").rename(folder / "trials")
    assert inbox.look_in_inbox(stores).taken == 1
    assert [each["file"] for each in call("status", "--json")["inbox_refused"]] == ["pipe.pdf"]


def test_new_papers_go_ahead_of_a_backfill_that_has_queued_their_batch(stores, tmp_path):
    (stores.settings.inbox_folder / "a.pdf").write_text("%%EOF")
    inbox.look_in_inbox(stores)
    batch = stores.catalog.documents.find("a").batch
    with dg.DagsterInstance.local_temp(str(tmp_path)) as instance:
        queue_run(instance, batch, {runs.BACKFILL_TAG: "from the UI"})
        (request,) = evaluate(stores, "waiting_batches", instance).run_requests
    assert (request.partition_key, request.tags[runs.PRIORITY_TAG]) == (batch, "1")
