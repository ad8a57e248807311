"""Staleness, early cut-off, retries and budgets, on a graph of small steps that Dagster really runs."""

import shutil

import dagster as dg
import yaml

from cosmos_assets.build import build_definitions
from cosmos_assets.instance import WORKSPACE, instance_settings
from cosmos_corpus.errors import StoreError
from cosmos_corpus.maintenance.cleaning import clean
from cosmos_corpus.pipeline.backfill import plan_backfill
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract.errors import DocumentError, TransientError
from tests.pipeline.helpers import CHECKOUT


def test_the_definitions_describe_each_asset_and_connect_to_nothing(home):
    with Stores(load_settings(database_url=f"postgresql:///none?host={home}")) as stores:
        definitions = build_definitions(stores)
        dg.Definitions.validate_loadable(definitions)
        specs = {spec.key.path[0]: spec for spec in definitions.resolve_all_asset_specs()}
    assert all(spec.description and spec.code_version for spec in specs.values())
    assert specs.pop("current_corpus").partitions_def is specs.pop("word_vectors").partitions_def is None
    assert {spec.partitions_def.name for spec in specs.values()} == {"batches"}
    assert {"inbox", "waiting_batches"} <= {sensor.name for sensor in definitions.sensors}
    assert yaml.safe_load((CHECKOUT / "dagster.yaml").read_text()) == instance_settings(1)
    assert yaml.safe_load((CHECKOUT / "workspace.yaml").read_text()) == WORKSPACE


def test_a_setting_or_a_model_changes_only_the_recipes_that_read_it(home, tmp_path):
    def changed(**options):
        before, after = Graph(load_settings()).steps, Graph(load_settings(**options)).steps
        return [name for name in before if before[name].recipe != after[name].recipe]

    (tmp_path / "model").write_bytes(b"weights")
    assert changed(image_dpi=150) == ["page_images"]
    assert changed(layout_weights=tmp_path / "model") == ["classified_regions"]
    assert changed(workers=7, compute="htcondor", batch_size=5) == []


def test_only_what_is_stale_runs_and_the_same_bytes_stop_there(toy):
    assert len(toy.run()) == 6
    assert toy.run() == []

    toy.change("second", version="2")
    toy.results["second b"] = "different"
    assert (toy.counts().done, toy.counts().stale) == (2, 2)
    unfinished, stale = plan_backfill(toy.stores, toy.graph, 1).batches
    assert (unfinished.due, stale.due, stale.following) == ({"first": 1}, {"second": 2}, {"third": 2})
    assert toy.run() == ["second a", "second b", "third b"]
    assert (toy.counts().done, toy.counts().stale) == (2, 0)

    b = toy.stores.catalog.documents.find("b").id
    assert clean(toy.stores) == (0, 0)
    assert clean(toy.stores, grace_hours=0)[0] == 1
    assert len(list(toy.stores.artifacts.folder(b).iterdir())) == 3
    shutil.rmtree(toy.stores.artifact(b, "first"))
    assert toy.run() == ["first b"]


def test_a_backfill_keeps_to_its_budget(toy):
    toy.run()
    toy.stores.catalog.database.rows("UPDATE lineage SET seconds = 1800")
    toy.stores.catalog.database.rows("UPDATE documents SET pages = 12")
    toy.change("second", settings={"dpi": 2})
    whole, part = (plan_backfill(toy.stores, toy.graph, hours) for hours in (3.5, 3))
    assert (whole.seconds, whole.over_budget) == (3.5 * 3600, False)
    assert (part.seconds, part.over_budget) == (1.5 * 3600, True)


def test_transient_failures_are_retried_a_bounded_number_of_times(toy):
    toy.results = {"second a": TransientError("it timed out"), "second b": DocumentError("it is unreadable")}
    assert toy.run() == ["first a", "first b", "second a", "second b"]
    assert toy.counts().failed == 2
    assert plan_backfill(toy.stores, toy.graph, 1).batches[0].due == {"second": 1}
    assert toy.run() == ["second a"]
    assert toy.run() == []
    assert [batch.due for batch in plan_backfill(toy.stores, toy.graph, 1).batches] == [{"first": 1}]

    toy.results = {}
    toy.stores.settings = load_settings(max_pages=9999)
    assert toy.run() == ["second a", "second b", "third a", "third b"]


def test_a_store_that_is_down_fails_its_asset_and_a_retry_catches_up(toy):
    toy.results = {"second b": StoreError("the index is down")}
    toy.run()
    (failure,) = toy.result.get_step_failure_events()
    assert (failure.step_key, failure.step_failure_data.user_failure_data.description) == (
        "second",
        "the index is down",
    )
    assert (toy.counts().failed, toy.counts().pending) == (0, 3)
    toy.results = {}
    assert toy.run() == ["second b", "third a", "third b"]


def test_a_change_made_while_its_step_runs_is_not_lost(toy):
    documents, inner = toy.stores.catalog.documents, toy.runners["third"]

    def interrupted(work):
        documents.mark_stale([documents.find("a").id], ["third"])
        return inner(work)

    toy.runners["third"] = interrupted
    toy.run()
    assert [documents.find(name).state for name in "ab"] == ["pending", "done"]
    toy.runners["third"] = inner
    assert toy.run() == ["third a"]
