"""What the viewer reads and writes, the review queue, the COCO export and the region models. Curators only."""

import math
from datetime import datetime
from itertools import islice, pairwise
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Body, HTTPException, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from cosmos_corpus.curation.changes import Overlap, describe_changes
from cosmos_corpus.curation.coco import write_coco
from cosmos_corpus.curation.corrections import ConflictError, Revision
from cosmos_corpus.curation.review import WaitingPage
from cosmos_corpus.errors import UsageError
from cosmos_corpus.pipeline.staleness import explain
from cosmos_extract.equations.mathml import to_mathml
from cosmos_extract.layout.overlay import COLOURS
from cosmos_extract.model import Label, Page
from cosmos_extract.model.corrections import PageCorrections
from cosmos_web.access import Curator
from cosmos_web.api.downloads import through_file
from cosmos_web.api.edits import LONGEST_TEXT, Edit, Fault, faults
from cosmos_web.api.objects import plain
from cosmos_web.corpus import Curated, PageNumber
from cosmos_web.service import Service

REVIEW_PAGE = 25
MOST_REVISIONS = 200
MOST_FAULTS = 50
SAME_CORNER_POINTS = 0.2

Corpus = Annotated[str, Query(max_length=500, description="Unset, every corpus that the caller may see.")]
QueuePage = Annotated[int, Query(ge=1, le=1_000_000)]

router = APIRouter(prefix="/api", tags=["Curating"])


class Progress(BaseModel):
    """`state` is `pending` until the results have caught up with the corrections. `error` says why they could not.

    `stale` has each step whose result is outdated for a reason of its own, and `failed` each that failed, with why.
    """

    state: str
    processing: bool
    error: str | None
    stale: dict[str, str]
    failed: dict[str, str]


class StepRun(BaseModel):
    """`freshness` is `up to date`, `stale`, `failed`, `held up` by an earlier failure, or `skipped`."""

    step: str
    outcome: str
    version: str
    model: str | None
    inputs: list[str]
    settings: dict[str, Any]
    seconds: float
    finished_at: datetime
    error: str | None
    freshness: str
    reason: str
    run_url: str | None


class PageView(BaseModel):
    """A page as it was last read, and its corrections, which may be newer. Each word is its text and its box.

    `drawn` has the ids of the regions that were read from a box that a curator drew.
    """

    title: str
    number: int
    pages: int
    width: float
    height: float
    text_source: str
    regions: list[dict[str, Any]]
    drawn: list[str]
    words: list[tuple[str, tuple[float, float, float, float]]]
    tables: list[dict[str, Any]]
    equations: list[dict[str, Any]]
    header: dict[str, Any]
    anchors: dict[str, tuple[float, float, float, float]]
    warnings: list[str]
    colours: dict[Label, str]
    revision: Revision
    progress: Progress
    lineage: list[StepRun]


class Conflict(BaseModel):
    """`version` is the latest. After a merge, `overlaps` has each thing that both sides changed."""

    detail: str
    version: int
    overlaps: list[Overlap]


class Refusal(BaseModel):
    detail: str
    faults: list[Fault] = []


class Version(BaseModel):
    """A version of a page's corrections, with what it changed in words."""

    version: int
    curator: str | None
    saved_at: datetime | None
    changes: list[str]


@router.get("/documents/{document_id}/pages/{number}")
def page_view(visible: Curated, number: PageNumber) -> PageView:
    """All that the viewer shows of a page."""
    document, page = visible.document(), visible.page(number)
    here = {region.id for region in page.regions}
    tables = [
        plain(msgspec.structs.replace(table, html="", cells=[cell for cell in table.cells if cell.page == number]))
        | {"regions": table.regions}
        for table in document.tables
        if here.intersection(table.regions)
    ]
    equations = [
        plain(each) | {"regions": each.regions, "mathml": to_mathml(each.latex, display=True) if each.latex else None}
        for each in document.equations
        if each.page == number
    ]
    places = [(each.id, each) for group in (document.tables, document.figures, document.equations) for each in group]
    starts = [(each.id, each.heading_place) for each in document.sections if each.heading_place]
    starts += [(each.id, each.places[0]) for each in document.references if each.places]
    revision = visible.service.corrections.of_page(visible.entry.id, number)
    return PageView(
        title=visible.entry.title or visible.entry.name,
        number=number,
        pages=len(document.pages),
        width=page.width,
        height=page.height,
        text_source=page.text_source,
        regions=plain(page.regions),
        drawn=_drawn(visible, page, revision),
        words=[(word.text, word.bbox) for word in page.words],
        tables=tables,
        equations=equations,
        header=plain(document.header),
        anchors={name: place.bbox for name, place in (*places, *starts) if place.page == number},
        warnings=document.warnings,
        colours=COLOURS,
        revision=revision,
        progress=progress(visible),
        lineage=lineage(visible),
    )


def _drawn(visible: Curated, page: Page, revision: Revision) -> list[str]:
    boxes = [tag.bbox for tag in revision.corrections.boxes if tag.origin == "drawn"]
    if visible.entry.state != "done":  # the reading may be that of any earlier version
        boxes = visible.service.corrections.ever_drawn(visible.entry.id, page.number)
    return [
        region.id
        for region in page.regions
        if region.confidence == 1 and any(math.dist(region.bbox, box) <= SAME_CORNER_POINTS for box in boxes)
    ]


@router.put(
    "/documents/{document_id}/pages/{number}/corrections",
    response_model=Revision,
    responses={409: {"description": "Edited meanwhile", "model": Conflict}, 422: {"model": Refusal}},
)
def save(visible: Curated, number: PageNumber, edit: Edit) -> Revision | Response:
    """Replace a page's corrections. If someone has saved since `based_on`, nothing is stored, and the reply is 409.

    With `merge`, the reply is 409 only if both changed the same thing. Otherwise it has both sides' changes.
    """
    if found := list(islice(faults(edit.corrections, visible.page(number), visible.document()), MOST_FAULTS)):
        return JSONResponse(Refusal(detail=found[0].message, faults=found).model_dump(), 422)
    store = visible.service.corrections
    change = (visible.entry.id, number, edit.corrections, visible.caller.name, edit.based_on)
    try:
        if edit.merge:
            return store.merge(*change, started_from=edit.started_from, prefer=edit.prefer)
        return store.save(*change)
    except ConflictError as error:
        conflict = Conflict(detail=str(error), version=error.current.version, overlaps=list(error.overlaps))
        return JSONResponse(conflict.model_dump(), 409)


@router.get("/documents/{document_id}/pages/{number}/corrections")
def history(visible: Curated, number: PageNumber) -> list[Revision]:
    """The saved versions of a page's corrections, newest first, with who saved each and when."""
    return visible.service.corrections.history(visible.entry.id, number, MOST_REVISIONS)


@router.get("/documents/{document_id}/pages/{number}/changes")
def changes(visible: Curated, number: PageNumber, after: Annotated[int, Query(ge=0)] = 0) -> list[Version]:
    """What each version of a page's corrections changed, newest first. `after` leaves out versions up to that one."""
    store, key = visible.service.corrections, (visible.entry.id, number)
    count = min(store.of_page(*key).version - after, MOST_REVISIONS)
    revisions = [*store.history(*key, count + 1), Revision(0, None, None, PageCorrections())] if count > 0 else []
    return [
        Version(
            version=new.version,
            curator=new.curator,
            saved_at=new.saved_at,
            changes=describe_changes(old.corrections, new.corrections),
        )
        for new, old in pairwise(revisions[: count + 1])
    ]


@router.get("/documents/{document_id}/lineage")
def lineage(visible: Curated) -> list[StepRun]:
    """What each step made of the document, with a link to its Dagster run."""
    service, document_id = visible.service, visible.entry.id
    records = service.stores.catalog.lineage.of([document_id])[document_id]
    explained = explain(service.graph(), visible.entry, records)
    runs = []
    for record in records.values():
        freshness, reason = explained.get(record.step, ("skipped", "the step is no longer in the graph"))
        run = StepRun(
            step=record.step,
            outcome=record.outcome,
            version=record.version,
            model=record.model,
            inputs=list(record.inputs),
            settings=record.settings,
            seconds=record.seconds,
            finished_at=record.finished_at,
            error=record.error,
            freshness=freshness,
            reason=reason,
            run_url=record.run_id and f"{service.dagster_url}/runs/{record.run_id}",
        )
        runs.append(run)
    return runs


@router.get("/documents/{document_id}/progress")
def progress(visible: Curated) -> Progress:
    """Whether the results have caught up with the corrections, the settings, the models and the code."""
    entry, processor, graph = visible.entry, visible.service.processor, visible.service.graph()
    records = visible.service.stores.catalog.lineage.of([entry.id])[entry.id]
    explained = explain(graph, entry, records)
    failed = {name: each.reason for name, each in explained.items() if each.freshness == "failed"}
    due = graph.plan(entry, {name: record.status for name, record in records.items()}).due
    stale = {name: explained[name].reason for name in due if explained[name].freshness in ("stale", "not run")}
    error = processor.error_of(entry.id) if entry.state == "pending" or stale else None
    if entry.state == "failed":
        error = next((f"{name}: {cause}" for name, cause in failed.items() if name in graph.required), error)
    return Progress(
        state=entry.state, processing=processor.busy_with(entry.id), error=error, stale=stale, failed=failed
    )


@router.post("/documents/{document_id}/process", status_code=202)
def process(visible: Curated) -> Progress:
    """Run the asset graph on a document now. Under `cosmos up`, a sensor does that by itself."""
    visible.service.processor.request(visible.entry.id)
    return progress(visible)


@router.post("/mathml")
def mathml(latex: Annotated[str, Body(embed=True, max_length=LONGEST_TEXT)], _: Curator) -> dict[str, str | None]:
    """LaTeX as MathML, or null if it does not parse."""
    return {"mathml": to_mathml(latex, display=True)}


@router.get("/review")
def review(service: Service, caller: Curator, corpus: Corpus = "", page: QueuePage = 1) -> list[WaitingPage]:
    """Pages that nobody has checked, with the least certain first."""
    return service.review.waiting(caller.hidden, corpus or None, (page - 1) * REVIEW_PAGE, REVIEW_PAGE)


@router.get("/coco.zip", response_class=Response)
def coco(service: Service, caller: Curator, corpus: Corpus = "") -> Response:
    """The checked pages as a COCO data set, with their images."""
    checked = service.corrections.checked(caller.hidden, corpus or None)
    return through_file(lambda file: write_coco(service.stores, checked, file), "coco", "zip")


class Tuning(BaseModel):
    name: str
    parent: str
    made_at: datetime
    score_before: float
    score_after: float
    better: bool
    run_url: str | None


class Models(BaseModel):
    """`previous` is the model to go back to, and `later` has those to go forward to."""

    in_use: str
    previous: str | None
    later: list[str]
    attempts: list[Tuning]


@router.get("/models")
def models(service: Service, _: Curator) -> Models:
    """The region model in use, and each attempt to fine-tune it, newest first."""
    known = service.models.history()
    attempts = [
        Tuning(
            **{name: getattr(each, name) for name in Tuning.model_fields if name != "run_url"},
            run_url=each.run_id and f"{service.dagster_url}/runs/{each.run_id}",
        )
        for each in reversed(known.attempts)
    ]
    previous = known.current.parent if known.current else None
    return Models(in_use=known.in_use, previous=previous, later=service.models.later(known), attempts=attempts)


@router.post("/models/go-back")
def go_back(service: Service, caller: Curator, leaving: Annotated[str, Body(embed=True, max_length=100)]) -> Models:
    """Return from the model `leaving`, which must be the one in use, to the one that it was tuned from."""
    try:
        service.models.go_back(leaving)
    except UsageError as error:
        raise HTTPException(409, str(error)) from None
    return models(service, caller)


@router.post("/models/go-forward")
def go_forward(service: Service, caller: Curator, to: Annotated[str, Body(embed=True, max_length=100)]) -> Models:
    """Return to the model `to`, which was tuned from the one in use and left by going back."""
    try:
        service.models.go_forward(to)
    except UsageError as error:
        raise HTTPException(409, str(error)) from None
    return models(service, caller)
