"""What a backfill would redo, and what that would cost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.pipeline.staleness import Outdated, outdated_documents
from cosmos_corpus.stores import Stores

TYPICAL_PAGES = 12


@dataclass
class BatchPlan:
    """For each step: documents that are due, those that follow if their inputs change, and the cost of both."""

    key: str
    ids: list[str] = field(default_factory=list)
    due: Counter[str] = field(default_factory=Counter)
    following: Counter[str] = field(default_factory=Counter)
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def steps(self) -> frozenset[str]:
        return frozenset(self.due + self.following)


@dataclass
class Backfill:
    """The batches that fit the budget, and whether more are waiting behind them."""

    batches: list[BatchPlan]
    over_budget: bool

    @property
    def seconds(self) -> float:
        return sum(sum(batch.seconds.values()) for batch in self.batches)


def plan_backfill(
    stores: Stores,
    graph: Graph,
    budget_hours: float,
    *,
    open_batch: bool = False,
    is_queued: Callable[[BatchPlan], bool] = lambda _: False,
) -> Backfill:
    """Takes stale batches while their recorded times fit the budget, and always one, so that there is progress.

    A batch for which `is_queued` holds is left out, and uses none of the budget.
    """
    batches, left = list[BatchPlan](), budget_hours * 3600
    per_page = stores.catalog.lineage.seconds_per_page()
    for key, documents in outdated_documents(stores.catalog, graph, open_batch=open_batch):
        batch = _plan_batch(key, documents, per_page)
        if not batch.ids or is_queued(batch):
            continue
        left -= sum(batch.seconds.values())
        if left < 0 and batches:
            return Backfill(batches, over_budget=True)
        batches.append(batch)
    return Backfill(batches, over_budget=False)


def _plan_batch(key: str, documents: Sequence[Outdated], per_page: Mapping[str, float]) -> BatchPlan:
    batch = BatchPlan(key)
    for entry, statuses, plan in documents:
        batch.ids.append(entry.id)
        batch.due.update(plan.due)
        batch.following.update(plan.following)
        for step in (*plan.due, *plan.following):
            last = statuses.get(step)
            estimate = per_page.get(step, 0.0) * (entry.pages or TYPICAL_PAGES)
            batch.seconds[step] += last.seconds if last and last.outcome != "skipped" else estimate
    return batch
