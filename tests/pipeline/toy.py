"""A graph of small steps that Dagster really runs."""

import hashlib
from contextlib import nullcontext
from dataclasses import replace

import dagster as dg
from dagster._core.remote_origin import RegisteredCodeLocationOrigin, RemoteJobOrigin, RemoteRepositoryOrigin

from cosmos_assets.assets.decorator import batch_asset
from cosmos_assets.batch_run import materialize
from cosmos_assets.resources.base import Runtime
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.work import each_document
from cosmos_corpus.catalog import Arrival
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.pipeline.steps import Step
from cosmos_extract.execution.outcome import Outcome
from cosmos_extract.storage import artifacts


class Toy:
    """Three documents in two batches, and steps first -> second -> third whose results the test chooses."""

    def __init__(self, stores):
        self.stores, self.calls, self.results = stores, [], {}
        arrivals = [Arrival(hashlib.sha256(name.encode()).hexdigest(), 1, name, name) for name in "abc"]
        stores.catalog.documents.register(arrivals)
        stores.catalog.batches.seal()
        chain = {"first": (), "second": ("first",), "third": ("second",)}
        self.steps = {name: Step(name=name, version="1", inputs=inputs) for name, inputs in chain.items()}
        self.runners = {name: self._runner(name) for name in chain}

    def _asset(self, step):
        @batch_asset(step, group="toy", kind="python")
        def asset(context: dg.AssetExecutionContext, corpus: CorpusResource):
            return materialize(context, corpus, self.runners[step.name])

        return asset

    def _runner(self, step):
        def one(item):
            self.calls.append(f"{step} {item.document.name}")
            result = self.results.get(self.calls[-1], "same")
            if isinstance(result, Exception):
                raise result
            item.output.mkdir(parents=True, exist_ok=True)
            (item.output / "result").write_text(result)
            return Outcome(digest=artifacts.digest(item.output))

        return lambda work: each_document(work, one)

    def change(self, step, **values):
        self.steps[step] = replace(self.steps[step], **values)

    @property
    def graph(self):
        return Graph(self.stores.settings, self.steps.values())

    def run(self, *only, instance=None):
        """Runs every asset, or `only` some, on the batch of a and b, and returns what was really computed."""
        self.calls, graph = [], self.graph
        ((_, batch),) = self.stores.catalog.batches.sealed_after(0, 1)
        assets = [self._asset(step) for step in graph.steps.values()]
        with nullcontext(instance) if instance else dg.DagsterInstance.ephemeral() as instance:
            instance.add_dynamic_partitions("batches", [batch])
            resources = {"corpus": CorpusResource.of(Runtime(self.stores, graph))}
            self.result = dg.materialize(
                assets,
                instance=instance,
                resources=resources,
                partition_key=batch,
                selection=only or None,
                raise_on_error=False,
            )
        return sorted(self.calls)

    def shown(self, asset):
        """The metadata of the last run's materialization."""
        (made,) = self.result.asset_materializations_for_node(asset)
        return {name: value.value for name, value in made.metadata.items()}

    def counts(self):
        return self.stores.catalog.documents.counts(self.graph.versions)


def queue_run(instance, batch, tags=(), assets=None):
    """A run that waits in Dagster's queue."""
    selection = assets and {dg.AssetKey(name) for name in assets}
    run = dg.DagsterRun("process_batch", tags={"dagster/partition": batch, **dict(tags)}, asset_selection=selection)
    origin = RemoteJobOrigin(RemoteRepositoryOrigin(RegisteredCodeLocationOrigin("cosmos"), "r"), run.job_name)
    return instance.add_run(run._replace(status=dg.DagsterRunStatus.QUEUED, remote_job_origin=origin))
