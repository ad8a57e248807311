"""With Dagster's real daemon and web server: the inbox, a materialization from the UI, and backfills."""

import os
import shutil

import dagster as dg
import httpx
import pytest

from cosmos_assets.instance import open_instance
from tests.pipeline.helpers import PAPERS, call, environment, free_port, processes_of, run, wait_for, with_sitecustomize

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


@pytest.fixture
def env(home):
    quick = {"sensor_interval_seconds": 3, "inbox_settle_seconds": 0, "batch_wait_seconds": 3600, "workers": 1}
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

    def launch(job, **more):
        parameters = {"selector": {**REPOSITORY, "jobName": job, **more.pop("selector", {})}, **more}
        reply = httpx.post(
            f"http://127.0.0.1:{port}/graphql", json={"query": LAUNCH, "variables": {"p": parameters}}, timeout=600
        )
        run_id = reply.json()["data"]["launchRun"]["run"]["runId"]
        wait_for(lambda: instance.get_run_by_id(run_id).is_finished, job)
        assert instance.get_run_by_id(run_id).is_success
        return run_id

    def idle():
        return all(each.is_finished for each in instance.get_runs())

    assert f"127.0.0.1:{port}" in run("up", "--dagster-port", port, "--port", free_port(), env=env).stdout
    assert "already up" in call("up", env=env)
    with open_instance(stores) as instance:
        wait_for(lambda: stores.catalog.documents.counts().done == 2 and idle(), "the inbox's papers")
        assert [each.is_success for each in instance.get_runs(dg.RunsFilter(job_name="process_batch"))] == [True]

        heat = stores.catalog.documents.find("heat-flow")
        shutil.rmtree(stores.artifact(heat.id, "html"))
        partition = {"tags": [{"key": "dagster/partition", "value": heat.batch}]}
        run_id = launch("__ASSET_JOB", selector={"assetSelection": [{"path": ["html"]}]}, executionMetadata=partition)
        assert runs_of_steps(env, "heat-flow")["html"] == run_id

        # What the nightly schedule starts: here it finds one transient failure to try again.
        failure = "UPDATE lineage SET outcome = 'failed', transient = true, fingerprint = '' WHERE document_id = :id"
        stores.catalog.database.rows(failure + " AND step = 'search_index'", id=heat.id)
        stores.catalog.database.rows(
            "UPDATE documents SET state = 'failed', current_with = '' WHERE id = :id", id=heat.id
        )
        launch("keep_current")
        wait_for(lambda: stores.catalog.documents.counts().done == 2 and idle(), "the nightly backfill")
        assert "dagster/backfill" in instance.get_run_by_id(runs_of_steps(env, "heat-flow")["search_index"]).tags
        assert "dagster-daemon" in call("stop", env=env)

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
        assert again["heat-flow"] == {"table_cells", *following}
        assert "dagster/backfill" in instance.get_run_by_id(runs_of_steps(env, "heat-flow")["html"]).tags
    assert call("search", "mudstone", "--json", env=env)[0]["type"] == "table"
    assert "Nothing is stale" in run("backfill", env=upgraded).stdout
    # The old cells and document.json. The web page shows `Table.html`, so it came out the same.
    assert "Deleted 2 artifacts" in call("clean", "--older-than", 0, env=env)
