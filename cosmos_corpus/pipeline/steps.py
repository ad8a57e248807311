"""What each step reads, and all that decides its result. `cosmos status` loads this, so it imports nothing heavy."""

import functools
import hashlib
import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cosmos_corpus import backends, duplicates
from cosmos_corpus.database import location_of
from cosmos_corpus.knowledge.dictionaries import Dictionaries
from cosmos_corpus.search.meaning.model import model_key
from cosmos_corpus.settings import Settings
from cosmos_corpus.tasks.files import CustomTask, Loaded, load_tasks
from cosmos_extract.reading import fingerprints
from cosmos_extract.stages import CORRECTIONS, PDF, STAGES, Stage


def digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


@dataclass(frozen=True, kw_only=True)
class Step:
    """What one asset does to one document."""

    name: str
    version: str
    inputs: tuple[str, ...] = ()  # must be done for a document first
    optional_inputs: tuple[str, ...] = ()  # run first if they are in the graph, and count whatever their outcome
    settings: Mapping[str, Any] = field(default_factory=dict)  # all that can change the result, and no secret
    model: str | None = None  # a digest of its weights
    required: bool = True  # whether a document is done only once this step is

    @property
    def all_inputs(self) -> tuple[str, ...]:
        return (*self.inputs, *self.optional_inputs)

    @functools.cached_property
    def recipe(self) -> str:
        """A digest of all that decides the result apart from the inputs."""
        return digest_of([self.name, self.version, self.model, dict(self.settings)])


FETCHED_PDF = Step(name=PDF, version="1")
PAGE_CORRECTIONS = Step(name=CORRECTIONS, version="1", inputs=(PDF,))
NEAR_DUPLICATES = Step(name=duplicates.STEP, version=fingerprints.VERSION, inputs=("text_layer", "page_words"))
REVIEW_QUEUE = Step(name="review_queue", version="2", inputs=("linked_document",))
FONDUER_TABLES = Step(name="fonduer_tables", version="2", inputs=("html", "linked_document"))
METADATA_RECORDS = Step(
    name="metadata_records", version="1", inputs=(PDF, "linked_document"), optional_inputs=(duplicates.STEP,)
)
SEARCH_INDEX = Step(name="search_index", version="4", inputs=("metadata_records", "linked_document"))
PASSAGE_EMBEDDINGS = Step(name="passage_embeddings", version="1", inputs=("linked_document",))
PASSAGE_INDEX = Step(name="passage_index", version="1", inputs=(PASSAGE_EMBEDDINGS.name, "metadata_records"))
TERM_MENTIONS = Step(name="term_mentions", version="1", inputs=("linked_document",))
KNOWLEDGE_BASE = Step(name="knowledge_base", version="1", inputs=("measurements", "plot_data", TERM_MENTIONS.name))

OWN_STEPS = frozenset(STAGES) | {
    step.name
    for step in (
        FETCHED_PDF,
        PAGE_CORRECTIONS,
        NEAR_DUPLICATES,
        REVIEW_QUEUE,
        FONDUER_TABLES,
        METADATA_RECORDS,
        SEARCH_INDEX,
        PASSAGE_EMBEDDINGS,
        PASSAGE_INDEX,
        TERM_MENTIONS,
        KNOWLEDGE_BASE,
    )
}


def all_steps(settings: Settings) -> list[Step]:
    """Every step, with its settings. The graph's version digests this order, so a new one has all documents checked."""
    loaded = custom_tasks(settings)
    for problem in loaded.problems.values():
        _warn_once(problem)
    fonduer = {"database": location_of(settings.fonduer_url)} if settings.fonduer_url else {}
    dictionaries = Dictionaries(settings.home).digests()
    return [
        PAGE_CORRECTIONS,
        REVIEW_QUEUE,
        *map(task_step, loaded.tasks),
        NEAR_DUPLICATES,
        *(_stage_step(stage, settings) for stage in STAGES.values()),
        FETCHED_PDF,
        replace(FONDUER_TABLES, settings=fonduer),
        replace(METADATA_RECORDS, settings={"store": backends.metadata_location(settings), **fonduer}),
        replace(SEARCH_INDEX, settings={"index": backends.search_location(settings), **fonduer}),
        replace(TERM_MENTIONS, settings={f"dictionary {name}": digest for name, digest in dictionaries.items()}),
        replace(KNOWLEDGE_BASE, settings=fonduer),
        *(_steps_of_meaning(settings) if settings.semantic_search else ()),
    ]


def custom_tasks(settings: Settings) -> Loaded:
    return load_tasks(settings, sorted(OWN_STEPS))


def task_step(task: CustomTask) -> Step:
    """A task that fails on a document does not make that document a failure."""
    spec = task.spec
    return Step(
        name=spec.name,
        version=spec.version,
        inputs=tuple(dict.fromkeys(spec.inputs)),
        optional_inputs=tuple(name for name in spec.subset.reads if name not in spec.inputs),
        settings=spec.model_dump(
            mode="json", include={"command", "image", "subset", "resources"}, exclude_defaults=True
        ),
        model=task.digest,
        required=False,
    )


def _steps_of_meaning(settings: Settings) -> list[Step]:
    """A model's folder counts by its files, so that it can be moved."""
    named = {} if Path(settings.embedding_model).is_absolute() else {"embedding_model": settings.embedding_model}
    return [
        replace(PASSAGE_EMBEDDINGS, settings=named, model=model_key(settings)),
        replace(PASSAGE_INDEX, settings={"index": backends.search_location(settings)}),
    ]


def _stage_step(stage: Stage, settings: Settings) -> Step:
    models = tuple(name for name in stage.settings if isinstance(getattr(settings, name), Path))
    has_model = models or stage.weight_files()
    return Step(
        name=stage.name,
        version=stage.version,
        inputs=stage.inputs,
        optional_inputs=stage.optional_inputs,
        settings=settings.model_dump(mode="json", include=set(stage.settings) - set(models), exclude_none=True),
        model=replace(stage, version="", settings=models).recipe(settings) if has_model else None,
    )


@functools.cache
def _warn_once(problem: str) -> None:
    print(f"Warning: a task is left out. {problem}", file=sys.stderr)
