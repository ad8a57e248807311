"""What keeps a running home small: the retention of Dagster's history, rotated logs, and shared connections."""

import asyncio
import os

import dagster as dg
import psutil

from cosmos_assets import report
from cosmos_assets.instance import open_instance
from cosmos_assets.partitions import BATCHES
from cosmos_assets.retention import shorten_history
from cosmos_corpus import logs
from cosmos_web.extractor.queue import UploadQueue


def test_old_history_goes_and_the_state_of_each_partition_stays(toy, monkeypatch):
    monkeypatch.setattr(report, "preview", lambda *_: ("Page 1", "cGljdHVyZQ=="))
    stores, database = toy.stores, toy.stores.server.dagster
    ((_, batch),) = stores.catalog.batches.sealed_after(0, 1)

    def run(*only):
        toy.run(*only, instance=instance)
        return toy.result.run_id

    def shown():
        keys = [dg.AssetKey(name) for name in toy.steps]
        latest = [instance.fetch_materializations(key, 1).records[0] for key in keys]
        return [
            (
                instance.get_status_by_partition(key, [batch], BATCHES)[batch].value,
                record.run_id,
                record.asset_materialization.metadata["inputs used"].value,
                record.asset_materialization.tags,
            )
            for key, record in zip(keys, latest, strict=True)
        ]

    def previews():
        return len(database.rows("SELECT FROM event_logs WHERE event LIKE '%data:image%'"))

    with open_instance(stores) as instance:
        made, _, second, third = run(), run(), run("first", "second"), run("third")
        for passed in (False, True):
            check = dg.AssetCheckEvaluation(dg.AssetKey("first"), "up_to_date", passed)
            instance.report_runless_asset_event(check)
        before = shown()
        assert shorten_history(instance, stores, 1) == (0, 0) and previews()

        assert shorten_history(instance, stores, 0) == (1, 3)

        assert {each.run_id for each in instance.get_runs()} == {made, second, third}
        assert shown() == before and before[0][:2] == ("MATERIALIZED", second) and not previews()
        assert [row[0] for row in database.rows("SELECT execution_status FROM asset_check_executions")] == ["SUCCEEDED"]
        assert shorten_history(instance, stores, 0) == (0, 0)

        toy.change("first", version="2")
        toy.results |= {f"{step} {name}": "new" for step in toy.steps for name in "ab"}
        newest = run()
        assert shorten_history(instance, stores, 0) == (3, 1)
        assert [each.run_id for each in instance.get_runs()] == [newest]


def test_instances_share_connections_and_replace_those_that_were_cut(stores):
    sessions = "FROM pg_stat_activity WHERE datname = :name"
    name = stores.server.dagster.url.database
    with open_instance(stores) as instance:
        before = set(stores.catalog.database.rows(f"SELECT pid {sessions}", name=name))
        with dg.DagsterInstance.from_ref(instance.get_ref()) as another:
            another.add_dynamic_partitions("batches", ["a"])
            assert set(stores.catalog.database.rows(f"SELECT pid {sessions}", name=name)) <= before
        stores.catalog.database.rows(f"SELECT pg_terminate_backend(pid, 60000) {sessions}", name=name)
        assert instance.get_dynamic_partitions("batches") == ["a"] and instance.get_runs() == []


def test_a_full_log_is_rotated_while_its_writer_holds_it_open(tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "MAX_BYTES", 5)
    (folder := tmp_path / "postgres").mkdir()
    with (folder / "server.log").open("ab", buffering=0) as writer:
        for text in ("oldest", "second", "third.", "fourth", "new"):
            writer.write(text.encode())
            logs.rotate_logs(tmp_path)
    assert [path.read_text() for path in sorted(folder.iterdir())] == ["new", "fourth", "third.", "second"]


def test_idle_upload_workers_end_and_start_again(stores):
    queue = UploadQueue(stores.settings.model_copy(update={"upload_idle_seconds": 1e-9}), stores.catalog.database)

    async def use():
        with queue.place("someone"):
            worker = await queue.in_worker("someone", os.getpid)
            await queue.rest()
            assert psutil.pid_exists(worker)
        await queue.rest()
        return worker

    first, second = asyncio.run(use()), asyncio.run(use())
    assert first != second and not psutil.pid_exists(first) and not psutil.pid_exists(second)
