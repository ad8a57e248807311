"""The resources, as Dagster's UI shows them and as a launchpad changes them."""

import dagster as dg
import pytest

from cosmos_assets.build import build_definitions
from cosmos_assets.resources.compute.backends import HTCondorResource
from cosmos_assets.resources.stores import SearchResource
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores

SECRETS = {
    "database_url": "postgresql://me:hush@db.invalid/cosmos?password=hush",
    "fonduer_url": "postgresql://me:hush@db.invalid/fonduer",
    "mongodb_url": "mongodb://me:hu@sh@mongo.invalid/cosmos",
    "elasticsearch_url": "https://me:hush@search.invalid",
    "elasticsearch_api_key": "hush",
    "crossref_url": "https://me:hush@crossref.invalid",
    "crossref_token": "hush",
    "backup_passphrase": "hush",
    "htcondor_submit": "environment = KEY=hush",
}


def test_the_ui_gets_the_settings_and_no_secret(home):
    from dagster._core.remote_representation.external_data import RepositorySnap

    with Stores(load_settings(**SECRETS, htcondor_memory_mb=4321)) as stores:
        definitions = build_definitions(stores)
    snapshot = RepositorySnap.from_def(definitions.get_repository_def())

    shown = {each.name: each.configured_values for each in snapshot.resources}
    assert shown["htcondor"]["htcondor_memory_mb"] == "4321"
    assert shown["metadata_store"]["mongodb_url"] == '"mongodb://mongo.invalid/cosmos"'
    assert all(isinstance(each, dg.ConfigurableResource) for each in definitions.resources.values())
    assert "hush" not in dg.serialize_value(snapshot)


@pytest.fixture
def run_with(home):
    """Gives the settings that an op's HTCondor resource has, under the launchpad's config with these changes."""

    @dg.op
    def look(htcondor: HTCondorResource, search: SearchResource):
        return htcondor.settings

    @dg.job
    def job():
        look()

    def run(**config):
        with Stores(load_settings(htcondor_gpus=1, htcondor_submit="+Project = 7")) as stores:
            resources = {**build_definitions(stores).resources, "io_manager": dg.mem_io_manager}
            shown = {name: resources[name].model_dump(exclude={"runtime"}) for name in config}
            run_config = {"resources": {name: {"config": shown[name] | config[name]} for name in config}}
            bound = dg.Definitions(jobs=[job], resources=resources).resolve_job_def("job")
            return bound.execute_in_process(run_config).output_for_node("look")

    return run


def test_a_run_may_ask_the_pool_for_more(run_with):
    settings = run_with(htcondor={"htcondor_memory_mb": 9000, "htcondor_stages": '{"html": {"cpus": 2}}'})
    assert (settings.htcondor_memory_mb, settings.htcondor_stages["html"].cpus) == (9000, 2)
    assert (settings.htcondor_gpus, settings.submit_commands) == (1, {"+Project": "7"})

    with pytest.raises(dg.Failure, match="htcondor_cpus: Input should be greater"):
        run_with(htcondor={"htcondor_cpus": 0})


def test_a_run_may_not_move_a_store(run_with):
    with pytest.raises(dg.DagsterResourceFunctionError) as caught:
        run_with(search={"elasticsearch_index": "other"})
    assert "differs from the settings in elasticsearch_index" in str(caught.value.__cause__)
