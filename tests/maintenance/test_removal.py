"""A removed paper is gone from every store and from Dagster's history, also if a run was working on it."""

import pytest

from cosmos_assets.batch_run import BatchRun
from cosmos_assets.instance import open_instance
from cosmos_assets.launch import finish
from cosmos_corpus.maintenance.removal import finish_removals
from cosmos_corpus.metadata.postgres import PostgresMetadata
from cosmos_corpus.stores import Stores
from tests.pipeline.helpers import EXAMPLES, call

pytestmark = pytest.mark.slow


def traces(stores, entry):
    """The files and tables that hold the paper's id, name or title."""
    found = [str(path) for path in stores.settings.home.rglob(f"{entry.id}*")]
    pattern = "|".join([entry.id, entry.name, (entry.title or entry.name)[:30]])
    for database in (stores.server.catalog, stores.server.fonduer, stores.server.dagster):
        for (table,) in database.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'public'"):
            if database.rows(f'SELECT 1 FROM "{table}" t WHERE CAST(t AS text) ~ :pattern', pattern=pattern):
                found.append(table)
    return found


def materializations(stores, asset):
    from dagster import AssetKey

    with open_instance(stores) as instance:
        records = instance.fetch_materializations(AssetKey(asset), limit=10).records
    return [{name: value.value for name, value in each.asset_materialization.metadata.items()} for each in records]


def test_a_paper_leaves_dagsters_history_and_the_others_stay(stores, heat):
    assert "event_logs" in traces(stores, heat)
    call("remove", "heat-flow")
    assert traces(stores, heat) == []
    (shown,) = materializations(stores, "page_images")
    assert "data:image" not in shown["preview"] and "zircon" in shown["documents"]


def test_the_preview_of_another_paper_stays(stores, zircon):
    call("remove", "zircon")
    assert traces(stores, zircon) == []
    (shown,) = materializations(stores, "page_images")
    assert "data:image" in shown["preview"]


@pytest.mark.parametrize(
    ("owner", "method", "step"),
    [
        (Stores, "offload", "search_index"),
        (PostgresMetadata, "put", "metadata_records"),
        (BatchRun, "record", "html"),
    ],
    ids=["indexing", "describing", "extracting"],
)
def test_a_paper_removed_during_a_run_does_not_come_back(stores, heat, zircon, monkeypatch, owner, method, step):
    write, said = getattr(owner, method), []

    def remove_and_write(*arguments):
        is_writing = method != "offload" or arguments[1].__name__ == "put"
        if not said and is_writing and heat.id in repr(arguments):
            said.append(call("remove", "heat-flow"))
        return write(*arguments)

    monkeypatch.setattr(owner, method, remove_and_write)
    stores.catalog.documents.mark_stale([heat.id, zircon.id], [step])
    assert not finish(stores, [heat.id, zircon.id]).errors
    assert "A run is under way" in said[0]
    assert traces(stores, heat) == []
    assert call("status", "--json")["done"] == 1


def test_what_a_killed_run_wrote_goes_once_it_is_known_to_have_ended(stores, heat):
    record = stores.metadata.get([heat.id])[heat.id]
    stores.server.dagster.rows("UPDATE runs SET status = 'STARTED'")
    call("remove", "heat-flow")
    stores.metadata.put([record])
    stores.server.dagster.rows("UPDATE runs SET status = 'FAILURE'")
    call("clean")
    assert traces(stores, heat) == []


def test_an_unfinished_removal_spares_the_same_paper_ingested_again(stores, heat):
    stores.server.dagster.rows("UPDATE runs SET status = 'STARTED'")
    call("remove", "heat-flow")
    call("ingest", EXAMPLES / "heat-flow.pdf")
    finish_removals(stores)
    assert stores.search.holds([heat.id]) and stores.fonduer.sentence_counts(["heat-flow"])
    call("verify")


@pytest.mark.parametrize("named", ["heat-flow", EXAMPLES / "heat-flow.pdf"], ids=["name", "file"])
def test_a_paper_that_only_the_catalog_has_lost_can_be_removed_again(stores, heat, named):
    stores.artifacts.delete(heat.id)
    stores.catalog.documents.delete(heat.id)
    assert "Removed heat-flow" in call("remove", named)
    assert traces(stores, heat) == []
    assert "No document has" in call("remove", named, code=2)
