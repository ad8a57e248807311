"""The steps in order, and the one rule for what is stale: a step is due on a document whose fingerprint has changed.

A fingerprint covers the step's recipe (code version, model, settings), the digests of its inputs, and how often
something outside the graph has made it stale. Assets, `cosmos ingest`, `cosmos status` and backfills all ask here.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from cosmos_corpus.catalog import CatalogEntry
from cosmos_corpus.catalog.documents import State
from cosmos_corpus.catalog.lineage import Statuses
from cosmos_corpus.pipeline.steps import Step, all_steps, digest_of
from cosmos_corpus.settings import Settings

VERSION_DIGITS = 16

ArtifactExists = Callable[[str, str], bool]


class Plan(NamedTuple):
    """The steps that are due on a document, and those that follow them, which run only if their inputs then change."""

    due: list[str]
    following: list[str]


class Graph:
    def __init__(self, settings: Settings, steps: Iterable[Step] | None = None) -> None:
        self.steps = _in_order(all_steps(settings) if steps is None else steps)
        self.required = [name for name, step in self.steps.items() if step.required]
        self._upstream: dict[str, set[str]] = {}
        for name, step in self.steps.items():
            self._upstream[name] = {name}.union(*(self._upstream[each] for each in step.all_inputs))
        self._max_attempts = settings.max_attempts
        # A refusal for exceeding a limit stands only while the limits do.
        self._limits = digest_of({name: value for name, value in settings.extract if name.startswith("max_")})
        version = digest_of([[s.recipe, s.inputs, s.optional_inputs] for s in self.steps.values()])[:VERSION_DIGITS]
        self.versions = (version, f"{version}-{self._limits[:VERSION_DIGITS]}")
        """The graph's version, as the catalog notes it on a document that is up to date: without failures, and with."""

    def inputs(self, step: Step, statuses: Statuses) -> dict[str, str] | None:
        """The digest of each input, or None while one that the step needs is not done."""
        digests = {}
        for name in step.all_inputs:
            status = statuses.get(name)
            if (status is None or status.outcome != "done") and name in step.inputs:
                return None
            if status and status.outcome != "skipped":
                digests[name] = status.digest or status.outcome
        return digests

    def fingerprint(self, step: Step, entry: CatalogEntry, inputs: dict[str, str], *, failed: bool = False) -> str:
        revision = entry.revisions.get(step.name, 0)
        return _fingerprint(step.recipe, tuple(inputs.items()), revision, failed and self._limits)

    def is_due(
        self,
        step: Step,
        entry: CatalogEntry,
        statuses: Statuses,
        exists: ArtifactExists | None = None,
        retry: bool = True,
    ) -> bool:
        """`exists` finds artifacts that were deleted from the disk. `retry` counts failures that have tries left."""
        inputs, status = self.inputs(step, statuses), statuses.get(step.name)
        if inputs is None:
            return False
        if status is None:
            return True
        failed = status.outcome == "failed"
        if status.fingerprint != self.fingerprint(step, entry, inputs, failed=failed):
            return True
        if failed:
            return retry and status.transient and status.attempts < self._max_attempts
        return bool(exists and status.artifact and not exists(entry.id, status.artifact))

    def is_current(self, step: Step, entry: CatalogEntry, statuses: Statuses) -> bool:
        """Whether a step, and every step that it follows, is done and not due."""
        return all(
            name in statuses and statuses[name].outcome == "done" and not self.is_due(self.steps[name], entry, statuses)
            for name in self._upstream[step.name]
        )

    def plan(
        self, entry: CatalogEntry, statuses: Statuses, exists: ArtifactExists | None = None, retry: bool = True
    ) -> Plan:
        plan = Plan([], [])
        moving, done = set[str](), {name for name, status in statuses.items() if status.outcome == "done"}
        for name, step in self.steps.items():
            if self.is_due(step, entry, statuses, exists, retry):
                plan.due.append(name)
                moving.add(name)
            elif not moving.isdisjoint(step.all_inputs) and all(each in moving or each in done for each in step.inputs):
                plan.following.append(name)
                moving.add(name)
        return plan

    def state_of(self, entry: CatalogEntry, statuses: Statuses) -> tuple[State, str]:
        """A document's state, and the graph's version if nothing at all is due."""
        failures = {name for name in self.steps if name in statuses and statuses[name].outcome == "failed"}
        due = self.plan(entry, statuses).due
        version = "" if due else self.versions[bool(failures)]
        if due and not set(self.plan(entry, statuses, retry=False).due).isdisjoint(self.required):
            return "pending", version
        return "done" if failures.isdisjoint(self.required) else "failed", version


@functools.lru_cache(maxsize=5000)
def _fingerprint(recipe: str, inputs: tuple[tuple[str, str], ...], revision: int, limits: str | bool) -> str:
    """A run asks for each of its batch's fingerprints some twenty times."""
    return digest_of([recipe, dict(inputs), revision, limits])


def _in_order(steps: Iterable[Step]) -> dict[str, Step]:
    """Steps by their distance from the PDF, and so each after its inputs. Unknown optional inputs are dropped."""
    given = {step.name: step for step in steps}
    ordered: dict[str, Step] = {}
    depths: dict[str, int] = {}

    def visit(name: str, path: tuple[str, ...]) -> None:
        if name in path or name not in given:
            raise ValueError(f"step {path[-1]} reads {name}, which is no step or leads back to it")
        if name not in ordered:
            step = given[name]
            step = replace(step, optional_inputs=tuple(each for each in step.optional_inputs if each in given))
            for upstream in step.all_inputs:
                visit(upstream, (*path, name))
            ordered[name] = step
            depths[name] = 1 + max((depths[each] for each in step.all_inputs), default=0)

    for name in given:
        visit(name, ())
    return {name: ordered[name] for name in sorted(given, key=depths.__getitem__)}
