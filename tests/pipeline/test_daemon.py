"""With Dagster's real daemon and web server: the inbox, the nightly schedule, what the UI shows, and backfills."""

import os
import shutil
import time
from types import SimpleNamespace

import dagster as dg
import httpx
import pytest

from cosmos_assets.instance import open_instance
from tests.pipeline.helpers import PAPERS, call, environment, free_port, processes_of, run, wait_for, with_sitecustomize

pytestmark = pytest.mark.slow


# Imported by every process that has it on its path: a next release, whose table stage reads one paper differently.
NEXT_RELEASE = """
import dataclasses
from cosmos_extract.stages import STAGES

STAGES["table_cells"] = dataclasses.replace(STAGES["table_cells"], version="next", function="sitecustomize:read_tables")

def read_tables(**inputs):
    from cosmos_extract.tables.stage import read_tables

    tables = read_tables(**inputs)
    for cell in (cell for table in tables for cell in table.cells if cell.text == "Shale"):
        cell.text = cell.html = "Mudstone"
    return tables
"""
REPOSITORY = {"repositoryLocationName": "cosmos", "repositoryName": "__repository__"}
LAUNCH = (
    "mutation($p: ExecutionParams!) { launchRun(executionParams: $p) { ... on LaunchRunSuccess { run { runId } } } }"
)
ASSETS = """{ assetNodes { assetKey { path } staleStatus
    metadataEntries { label ... on TextMetadataEntry { text } }
    assetChecksOrError { ... on AssetChecks { checks { name
        executionForLatestMaterialization { status evaluation { severity description } } } } } } }"""
LOAD_ERROR = """{ workspaceOrError { ... on Workspace { locationEntries {
    locationOrLoadError { ... on PythonError { message errorChain { error { message } } } } } } } }"""
SCHEDULE = "query($s: ScheduleSelector!) { scheduleOrError(scheduleSelector: $s) { ... on Schedule { id } } }"
STOP_SCHEDULE = "mutation($id: String) { stopRunningSchedule(id: $id) { __typename } }"


@pytest.fixture
def env(home):
    quick = {"sensor_interval_seconds": 2, "inbox_settle_seconds": 0, "batch_wait_seconds": 3600, "workers": 1}
    env = environment(home, database_url=os.environ["COSMOS_DATABASE_URL"], batch_size=2, **quick)
    yield env
    call("stop", env=env)
    assert processes_of(home) == []


def runs_of_steps(env, name):
    return {step["step"]: step["run_id"] for step in call("lineage", name, "--json", env=env)["steps"]}


def test_the_corpus_keeps_itself_current(env, home, stores, tmp_path):
    port = free_port()
    (home / "inbox").mkdir()
    for paper in PAPERS[1:]:
        shutil.copy(paper, home / "inbox")

    (home / "cosmos.toml").write_text('backfill_cron = "* * * * *"\n')

    def ask(query, **variables):
        body = {"query": query, "variables": variables}
        return httpx.post(f"http://127.0.0.1:{port}/graphql", json=body, timeout=600, trust_env=False).json()["data"]

    def materialize(asset, **more):
        selector = {**REPOSITORY, "jobName": "__ASSET_JOB", "assetSelection": [{"path": [asset]}]}
        run_id = ask(LAUNCH, p={"selector": selector, **more})["launchRun"]["run"]["runId"]
        wait_for(lambda: instance.get_run_by_id(run_id).is_finished, asset)
        assert instance.get_run_by_id(run_id).is_success
        return run_id

    def graph():
        """What the UI shows: the unsynced assets, the failed checks of staleness, and each asset's settings."""
        time.sleep(1)
        shown = SimpleNamespace(unsynced=set(), stale={}, settings={})
        for node in ask(ASSETS)["assetNodes"]:
            (name,) = node["assetKey"]["path"]
            if name == "word_vectors":  # it is trained only on request
                continue
            shown.unsynced |= {name} if node["staleStatus"] != "FRESH" else set()
            shown.settings[name] = {each["label"]: each.get("text") for each in node["metadataEntries"]}.get("settings")
            (check,) = [each for each in node["assetChecksOrError"]["checks"] if each["name"] == "up_to_date"]
            execution = check["executionForLatestMaterialization"] or {}
            if execution.get("status") != "SUCCEEDED":
                shown.stale[name] = execution.get("evaluation")
        return shown

    def all_is_current():
        shown = graph()
        return not shown.unsynced and not shown.stale and idle()

    def idle():
        """No run is unfinished, and no backfill still waits for the daemon to give it its run."""
        runs = instance.get_runs()
        begun = {each.tags.get("dagster/backfill") for each in runs}
        waiting = [each for each in instance.get_backfills() if each.backfill_id not in begun]
        return all(each.is_finished for each in runs) and not waiting

    assert f"127.0.0.1:{port}" in run("up", "--dagster-port", port, "--port", free_port(), env=env).stdout
    assert "already up" in call("up", env=env)
    with open_instance(stores) as instance:
        wait_for(lambda: stores.catalog.documents.counts().done == 2 and idle(), "the inbox's papers")
        by_sensor = instance.get_runs(dg.RunsFilter(tags={"dagster/sensor_name": "waiting_batches"}))
        assert [each.is_success for each in by_sensor] == [True]

        # The clock starts the nightly job, which finds one transient failure to try again.
        heat = stores.catalog.documents.find("heat-flow")
        failure = "UPDATE lineage SET outcome = 'failed', transient = true, fingerprint = '' WHERE document_id = :id"
        stores.catalog.database.rows(failure + " AND step = 'search_index'", id=heat.id)
        stores.catalog.database.rows(
            "UPDATE documents SET state = 'failed', current_with = '' WHERE id = :id", id=heat.id
        )
        wait_for(lambda: stores.catalog.documents.counts().done == 2, "the nightly backfill")
        ask(
            STOP_SCHEDULE,
            id=ask(SCHEDULE, s={**REPOSITORY, "scheduleName": "nightly_backfill"})["scheduleOrError"]["id"],
        )
        assert instance.get_runs(dg.RunsFilter(tags={"dagster/schedule_name": "nightly_backfill"}))
        assert "dagster/backfill" in instance.get_run_by_id(runs_of_steps(env, "heat-flow")["search_index"]).tags
        wait_for(all_is_current, "the UI to show that nothing is stale")

        shutil.rmtree(stores.artifact(heat.id, "html"))
        run_id = materialize("html", executionMetadata={"tags": [{"key": "dagster/partition", "value": heat.batch}]})
        assert runs_of_steps(env, "heat-flow")["html"] == run_id

        wait_for(idle, "whatever the schedule started before it was stopped")
        (home / "cosmos.toml").write_text("image_dpi = 'high'\n")
        wait_for(lambda: "image_dpi" in str(ask(LOAD_ERROR)), "the UI to show that a setting is wrong")
        (home / "cosmos.toml").write_text("image_dpi = 110\n")
        wait_for(lambda: graph().settings.get("page_images") == "image_dpi = 110", "the UI to show the new setting")
        shown = wait_for(lambda: (now := graph()).stale.get("current_corpus") and now, "the UI to show what is stale")
        assert shown.unsynced == {"current_corpus"}
        assert shown.stale["page_images"]["description"].startswith(
            "2 documents are stale: image_dpi changed from 100 to"
        )
        assert [shown.stale[name]["severity"] for name in ("page_images", "html")] == ["ERROR", "WARN"]
        assert "text_layer" not in shown.stale
        plan = call("backfill", "--dry-run", "--json", env=env)
        assert plan["stale"] == plan["documents"] == call("status", "--json", env=env)["stale"] == 2

        materialize("current_corpus")
        wait_for(all_is_current, "the backfill from the UI")
        redone = instance.get_run_by_id(runs_of_steps(env, "heat-flow")["page_images"])
        assert {key.path[0] for key in redone.asset_selection} == shown.stale.keys() - {"current_corpus"}
        assert "dagster-daemon" in call("stop", env=env)
        call("clean", "--older-than", 0, env=env)  # what the new image_dpi has replaced

        before = {name: runs_of_steps(env, name) for name in ("heat-flow", "river-sediment")}
        upgraded = with_sitecustomize(env, tmp_path / "next", NEXT_RELEASE)
        plan = run("backfill", "--dry-run", env=upgraded).stdout
        assert "2 documents in 1 batch:" in plan and "table_cells" in plan and "page_words" not in plan
        assert call("search", "shale", "--type", "table", "--json", env=env)

        assert "2 brought up to date, 0 failed" in run("backfill", env=upgraded).stderr

        again = {
            name: {s for s, r in runs_of_steps(env, name).items() if r != runs[s]} for name, runs in before.items()
        }
        assert again["river-sediment"] == {"table_cells"}
        following = {"linked_document", "html", "fonduer_tables", "metadata_records", "search_index", "review_queue"}
        following |= {"measurements", "plot_data", "term_mentions", "knowledge_base"}
        assert again["heat-flow"] == {"table_cells", *following}
        assert "dagster/backfill" in instance.get_run_by_id(runs_of_steps(env, "heat-flow")["html"]).tags
    assert call("search", "mudstone", "--json", env=env)[0]["type"] == "table"
    assert "Nothing is stale" in run("backfill", env=upgraded).stdout
    # The old cells, document.json and measurements. The web page shows `Table.html`, so it came out the same.
    assert "Deleted 3 artifacts" in call("clean", "--older-than", 0, env=env)
