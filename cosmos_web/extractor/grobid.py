"""GROBID's routes. Each request is read and answered at once, and nothing of it is kept."""

import contextlib
import re
from collections.abc import AsyncIterator, Callable
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from starlette.datastructures import FormData

from cosmos_web.access import Caller, Reader
from cosmos_web.extractor import grobid_work
from cosmos_web.extractor.grobid_work import Options
from cosmos_web.extractor.protocol import VERSION
from cosmos_web.extractor.queue import UnavailableError
from cosmos_web.extractor.receiving import file_chunks, with_deadline
from cosmos_web.service import Service, ServiceState

XML, BIBTEX = "application/xml", "application/x-bibtex"
MOST_CITATIONS = 5000
MOST_FIELDS = 100  # besides the citations

router = APIRouter(prefix="/api", tags=["GROBID"])

_FLAG = {"type": "string", "enum": ["0", "1"]}
_PAGE = {"type": "integer", "description": "A page, counted from 1."}
_IGNORED = {"type": "string", "description": "Accepted, and changes nothing: no other service is asked."}
_FIELDS: dict[str, dict[str, Any]] = {
    "input": {"type": "string", "format": "binary"},
    "citations": {"type": "array", "items": {"type": "string"}},
    "teiCoordinates": {"type": "array", "items": {"type": "string"}},
    **dict.fromkeys(("start", "end"), _PAGE),
    **dict.fromkeys(("includeRawCitations", "includeRawAffiliations", "segmentSentences", "generateIDs"), _FLAG),
    **dict.fromkeys(("consolidateHeader", "consolidateCitations"), _IGNORED),
}


def _route(name: str, required: str, *optional: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """The form is only described here. FastAPI would read a declared one before the queue had given it a place."""
    fields = {field: _FIELDS[field] for field in (required, *optional)}
    encoding = "multipart/form-data" if required == "input" else "application/x-www-form-urlencoded"
    body = {"content": {encoding: {"schema": {"type": "object", "properties": fields, "required": [required]}}}}

    def register(endpoint: Callable[..., Any]) -> Callable[..., Any]:
        router.post(f"/{name}", response_class=Response, openapi_extra={"requestBody": body})(endpoint)
        router.put(f"/{name}", include_in_schema=False)(endpoint)
        return endpoint

    return register


@router.get("/isalive")
async def is_alive() -> PlainTextResponse:
    """`true`. Needs no token."""
    return PlainTextResponse("true")


@router.get("/version")
async def version(request: Request) -> Response:
    """COSMOS's own version: JSON, or with `Accept: text/plain` the bare number. Needs no token."""
    if _prefers(request, "text/plain", to="application/json"):
        return PlainTextResponse(VERSION)
    return JSONResponse({"version": VERSION, "revision": "COSMOS"})


@_route("processFulltextDocument", "input", *(name for name in _FIELDS if name not in ("input", "citations")))
async def process_fulltext_document(request: Request, service: Service, caller: Reader) -> Response:
    """A PDF as TEI."""
    return await _read_pdf(request, service, caller, grobid_work.full_text, bibtex=False)


@_route("processHeaderDocument", "input", "consolidateHeader", "includeRawAffiliations", "start", "end")
async def process_header_document(request: Request, service: Service, caller: Reader) -> Response:
    """A PDF's header as TEI, or with `Accept: application/x-bibtex` as BibTeX."""
    return await _read_pdf(request, service, caller, grobid_work.header, bibtex=_prefers(request, BIBTEX, to=XML))


@_route("processReferences", "input", "consolidateCitations", "includeRawCitations")
async def process_references(request: Request, service: Service, caller: Reader) -> Response:
    """A PDF's reference list as TEI, or with `Accept: application/x-bibtex` as BibTeX."""
    return await _read_pdf(request, service, caller, grobid_work.references, bibtex=_prefers(request, BIBTEX, to=XML))


@_route("processCitation", "citations", "consolidateCitations", "includeRawCitations")
async def process_citation(request: Request, service: Service, caller: Reader) -> Response:
    """One reference string as a `biblStruct`, or with `Accept: application/x-bibtex` as BibTeX."""
    return await _parse(request, service, caller, grobid_work.citation)


@_route("processCitationList", "citations", "consolidateCitations", "includeRawCitations")
async def process_citation_list(request: Request, service: Service, caller: Reader) -> Response:
    """Reference strings as TEI in the same order, or with `Accept: application/x-bibtex` as BibTeX."""
    return await _parse(request, service, caller, grobid_work.citation_list)


async def _read_pdf(
    request: Request, service: ServiceState, caller: Caller, work: Callable[..., str | None], *, bibtex: bool
) -> Response:
    async with _admitted(request, service, caller) as form:
        options = _options(form, bibtex)
        return _reply(await service.queue.read_once(file_chunks(form, "input"), caller.name, work, options), bibtex)


async def _parse(request: Request, service: ServiceState, caller: Caller, work: Callable[..., str | None]) -> Response:
    async with _admitted(request, service, caller) as form:
        texts = [each for each in form.getlist("citations") if isinstance(each, str)]
        if not texts:
            raise HTTPException(400, "The form has no text in the field citations.")
        if len(texts) > MOST_CITATIONS:
            raise HTTPException(400, f"Send at most {MOST_CITATIONS} citations at once.")
        options = _options(form, _prefers(request, BIBTEX, to=XML))
        return _reply(await service.queue.in_worker(caller.name, work, texts, options), options.bibtex)


@contextlib.asynccontextmanager
async def _admitted(request: Request, service: ServiceState, caller: Caller) -> AsyncIterator[FormData]:
    """A place in the queue, and the form. GROBID's clients repeat a request for as long as it gets 503, so only a full
    queue or disk gives that.
    """
    try:
        with service.queue.place(caller.name):
            request = with_deadline(request, service.settings.upload_receive_seconds)
            async with request.form(max_files=4, max_fields=MOST_CITATIONS + MOST_FIELDS) as form:
                yield form
    except UnavailableError as error:
        raise HTTPException(500, error.detail) from None


def _options(form: FormData, bibtex: bool) -> Options:
    def is_set(name: str) -> bool:
        return str(form.get(name)).strip().lower() in ("1", "true")

    start, end = _page(form, "start"), _page(form, "end")
    if start and end and end < start:
        raise HTTPException(400, f"end is {end}, which lies before start, {start}.")
    return Options(
        bibtex=bibtex,
        coordinates=frozenset(re.findall(r"\w+", " ".join(map(str, form.getlist("teiCoordinates"))))),
        sentences=is_set("segmentSentences"),
        raw_citations=is_set("includeRawCitations"),
        raw_affiliations=is_set("includeRawAffiliations"),
        ids=is_set("generateIDs"),
        start=start or 1,
        end=end,
    )


def _page(form: FormData, name: str) -> int | None:
    """GROBID's clients send -1 or 0 for no limit."""
    try:
        number = int(str(form.get(name) or -1))
    except ValueError:
        raise HTTPException(400, f"{name} must be a page number.") from None
    return number if number > 0 else None


def _prefers(request: Request, media_type: str, *, to: str) -> bool:
    """Whether `Accept` names this type, and ranks it above the other. Of two equal ones, the first wins."""
    weights: dict[str, float] = {}
    for entry in request.headers.get("accept", "").lower().split(","):
        weight = re.search(r";\s*q=([01](?:\.\d*)?)", entry)
        weights[entry.partition(";")[0].strip()] = float(weight[1]) if weight else 1.0
    offered = [name for name, weight in weights.items() if name in (media_type, to) and weight]
    return max(offered, key=weights.__getitem__, default=to) == media_type


def _reply(text: str | None, bibtex: bool) -> Response:
    if text is None:
        return Response(status_code=204)
    return Response(text.encode(errors="replace"), media_type=f"{BIBTEX if bibtex else XML}; charset=UTF-8")
