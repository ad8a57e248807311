"""What a curator is told about stale and failed documents, and what is then launched."""

from types import SimpleNamespace

import dagster as dg
import pytest

from cosmos_assets import backfill
from cosmos_assets.checks.staleness import staleness_checks
from cosmos_assets.resources.base import Runtime
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.sensors import staleness as sensors
from cosmos_assets.sensors.staleness import evaluations
from cosmos_corpus.catalog import Arrival
from cosmos_corpus.pipeline import staleness
from cosmos_corpus.pipeline.backfill import plan_backfill
from cosmos_corpus.pipeline.steps import Step
from cosmos_extract.errors import DocumentError
from tests.pipeline.toy import queue_run


def checks(toy):
    return {each.asset_key.path[0]: each for each in evaluations(toy.stores.catalog, toy.graph)}


def table(check, name):
    return [tuple(row.data.values()) for row in check.metadata[name].records]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"settings": {"dpi": 2}}, "dpi changed from unset to 2"),
        ({"version": "2"}, "the code version changed from 1 to 2"),
        ({"model": "abc"}, "the model changed"),
    ],
)
def test_the_checks_name_the_stale_assets_their_batches_and_the_cause(toy, change, cause):
    toy.run()
    assert all(each.passed for each in checks(toy).values())  # the new document c is not stale

    toy.change("second", **change)
    found = checks(toy)
    failed = {name: each.severity.name for name, each in found.items() if not each.passed}
    assert failed == {"second": "ERROR", "third": "WARN", "current_corpus": "ERROR"}
    assert table(found["second"], "cause") == [(cause, 2)]
    assert table(found["third"], "cause") == [(f"it follows second, where {cause}", 2)]
    assert table(found["third"], "stale batches") == [(toy.stores.catalog.documents.find("a").batch, 2)]

    toy.results["second b"] = "different"
    toy.run("second")
    assert table(checks(toy)["third"], "cause") == [("the result of second changed", 1)]
    toy.run()
    assert all(each.passed for each in checks(toy).values())


def test_a_survey_that_stops_early_says_so(toy, monkeypatch):
    toy.run()
    toy.change("second", version="2")
    monkeypatch.setattr(staleness, "SURVEYED_BATCHES", 1)
    assert checks(toy)["second"].description == "Nothing is stale in the batches that were examined."


def test_a_corpus_too_large_to_survey_is_sampled_and_still_counted(toy, monkeypatch):
    toy.run()
    toy.change("second", version="2")
    monkeypatch.setattr(staleness, "SAMPLE_SECONDS", 0)
    assert staleness.survey(toy.stores.catalog, toy.graph).complete
    monkeypatch.setattr(staleness, "SURVEYED_DOCUMENTS", 2)
    assert not staleness.survey(toy.stores.catalog, toy.graph).complete
    assert staleness.count_documents(toy.stores.catalog, toy.graph).stale == 2


def test_the_runs_of_a_backfill_leave_the_checks_to_the_sensor(toy):
    def evaluated(tags):
        resources = {"corpus": CorpusResource.of(Runtime(toy.stores, toy.graph))}
        assets = [*map(dg.AssetSpec, [*toy.steps, "current_corpus"]), staleness_checks(toy.graph)]
        result = dg.materialize(assets, selection=dg.AssetSelection.all_asset_checks(), resources=resources, tags=tags)
        assert result.success
        return sorted(each.asset_key.path[0] for each in result.get_asset_check_evaluations())

    assert evaluated({}) == ["current_corpus", "first", "second", "third"]
    assert evaluated({"dagster/backfill": "abc"}) == []


def test_the_sensor_pauses_after_a_slow_survey_unless_the_graph_changes(toy, monkeypatch):
    clock, cursor = SimpleNamespace(now=0, time=lambda: clock.now), None

    def slowly(catalog, graph):
        clock.now += 3
        return evaluations(catalog, graph)

    def tick():
        nonlocal cursor
        resources = {"corpus": CorpusResource.of(Runtime(toy.stores, toy.graph))}
        with dg.build_sensor_context(instance=instance, cursor=cursor, resources=resources) as context:
            result = sensors.staleness_sensor(toy.stores.settings)(context)
        cursor = getattr(result, "cursor", cursor)
        return getattr(result, "skip_reason", result).skip_message

    monkeypatch.setattr(sensors, "time", clock)
    monkeypatch.setattr(sensors, "evaluations", slowly)
    monkeypatch.setattr(sensors, "Graph", lambda settings: toy.graph)
    toy.run()
    with dg.DagsterInstance.ephemeral() as instance:
        assert [tick(), tick()] == ["Nothing is stale.", "Nothing has changed."]
        toy.change("second", version="2")
        assert tick().startswith("2 documents are stale")
        toy.run()
        assert tick() == "The checks were reported a moment ago."
        clock.now += 30
        assert tick() == "Nothing is stale."


def test_later_assets_do_not_call_a_failed_or_stale_document_up_to_date(toy):
    toy.run()
    toy.change("first", version="2", settings={"dpi": 2})
    toy.run("third")
    assert "up to date" not in toy.shown("third")["documents"]
    assert toy.shown("third")["still stale"] == 2

    toy.results["first b"] = DocumentError("it is unreadable")
    toy.run()
    assert (toy.shown("first")["settings used"], toy.shown("third")["inputs used"]) == ("dpi = 2", "second")
    for asset in ("second", "third"):
        shown = toy.shown(asset)
        a, b = shown["documents"].replace("\\", "").splitlines()[2:]
        assert "already up to date" in a
        assert "**held up**: first failed: it is unreadable. Its earlier result is kept" in b
        assert (shown["done"], shown["held up by an earlier asset"]) == (1, 1)


def test_status_and_a_dry_run_count_the_same_documents(toy):
    def counted():
        counts = staleness.count_documents(toy.stores.catalog, toy.graph)
        plan = plan_backfill(toy.stores, toy.graph, 1, open_batch=True)
        assert counts.stale + counts.pending == sum(len(batch.ids) for batch in plan.batches)
        return counts.stale, counts.pending

    toy.steps["extra"] = Step(name="extra", version="1", inputs=("first",), required=False)
    toy.runners["extra"] = toy.runners["third"]
    toy.results["second b"] = DocumentError("it is unreadable")
    toy.run()
    toy.stores.catalog.documents.register([Arrival("d" * 64, 1, "d", "d")])  # in the open batch
    assert counted() == (0, 2)

    del toy.steps["extra"]  # a new graph, in which nothing is due
    assert counted() == (0, 2)
    toy.change("third", version="2")  # which b never reaches
    assert counted() == (1, 2)
    toy.change("second", version="2")  # on which b failed
    assert counted() == (2, 2)


def test_a_queued_batch_does_not_use_up_the_nightly_budget(toy, monkeypatch):
    toy.run()
    toy.stores.catalog.database.rows("UPDATE lineage SET seconds = 3600")
    toy.stores.catalog.database.rows("UPDATE documents SET pages = 12")
    toy.change("second", version="2")
    stale, new = (toy.stores.catalog.documents.find(name).batch for name in "ac")
    monkeypatch.setattr(backfill, "launch", lambda batches, *_: {"id": [batch.key for batch in batches]})

    def launched():
        corpus = CorpusResource.of(Runtime(toy.stores, toy.graph))
        return backfill.launch_from_run(instance, corpus, budget_hours=1)["backfills"].get("id")

    with dg.DagsterInstance.ephemeral() as instance:
        assert launched() == [new]
        queue_run(instance, new)
        assert launched() == [stale]
        queue_run(instance, stale, assets=["third"])
        assert launched() == [stale]
        queue_run(instance, stale, assets=["second", "third"])
        assert launched() is None
