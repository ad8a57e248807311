"""The FastAPI application: its routes, its guard, its error replies and its housekeeping."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Mapping, Sequence
from importlib.metadata import version
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.errors import StoreError, UsageError
from cosmos_corpus.logs import rotate_logs
from cosmos_corpus.stores import Stores
from cosmos_web import data_page, pages, upload_page
from cosmos_web.api import curation, documents, knowledge, papers, plots, search
from cosmos_web.extractor import grobid
from cosmos_web.extractor import routes as extractor
from cosmos_web.guard import Guard
from cosmos_web.service import Service, ServiceState

SWEEP_SECONDS = 60
DESCRIPTION = "Reads uploaded papers, searches the corpus, and takes curators' corrections."

log = logging.getLogger("cosmos_web")
_own = APIRouter(tags=["Service"])
ROUTERS = (
    pages.router,
    data_page.router,
    upload_page.router,
    extractor.prefixed,
    grobid.router,
    search.router,
    knowledge.router,
    plots.router,
    papers.router,
    documents.router,
    curation.router,
    extractor.at_root,
    _own,
)


@_own.get("/health")
def health(service: Service) -> dict[str, str]:
    """Whether the service reaches its database. Needs no token."""
    service.stores.catalog.database.rows("SELECT 1")
    return {"status": "ok"}


def create_app(stores: Stores, process_command: Sequence[str], *, warm_up: bool = False) -> FastAPI:
    """`process_command` is a program that runs the asset graph on the document ids that follow it."""
    service = ServiceState(stores, process_command)

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        if warm_up:
            service.queue.warm_up()
        sweeper = asyncio.create_task(_sweep(service))
        yield
        sweeper.cancel()
        await asyncio.to_thread(service.close)

    app = FastAPI(
        title="COSMOS",
        version=version("cosmos-pdf"),
        description=DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
    )
    app.state.service = service
    app.add_middleware(Guard, settings=stores.settings)
    for kind in (HTTPException, RequestValidationError, UsageError, StoreError, DamagedArtifactError, ClientDisconnect):
        app.add_exception_handler(kind, _error_reply)

    app.mount("/static/swagger", StaticFiles(packages=[("fastapi_swagger", "resources")]))
    app.mount("/static", StaticFiles(packages=[("cosmos_web", "static")]))
    for router in ROUTERS:
        app.include_router(router)
    return app


async def _sweep(service: ServiceState) -> None:
    while True:
        try:
            await asyncio.to_thread(service.queue.sweep)
        except (StoreError, OSError) as error:
            log.warning("Expired uploads could not be cleared: %s", error)
        await service.queue.rest()
        await asyncio.to_thread(rotate_logs, service.stores.settings.home)
        await asyncio.sleep(SWEEP_SECONDS)


def _fault(error: Mapping[str, Any]) -> str:
    """Pydantic's message for a pattern would show the regular expression."""
    message = "It is not in the right form" if error["type"] == "string_pattern_mismatch" else error["msg"]
    return f"{'.'.join(map(str, error['loc'][1:] or error['loc']))}: {message}"


def _as_http(error: Exception) -> HTTPException:
    match error:
        case HTTPException():
            return error
        case RequestValidationError():
            return HTTPException(422, "; ".join(map(_fault, error.errors())).encode(errors="replace").decode()[:1000])
        case DamagedArtifactError():
            return HTTPException(503, f"This document cannot be shown, because {error}.")
        case StoreError():
            log.error("%s", error)  # it may name a server, which is not for the caller
            return HTTPException(
                503, "A database or the file store is not answering. Try again shortly.", {"Retry-After": "10"}
            )
    return HTTPException(400, str(error) or "The request was cut off.")


def _error_reply(request: Request, error: Exception) -> Response:
    """JSON under /api, a page for a browser, and otherwise plain text, as CiteSeerExtractor's clients expect."""
    fault = _as_http(error)
    if request.url.path.startswith("/api/"):
        return JSONResponse({"detail": fault.detail}, fault.status_code, fault.headers)
    if "text/html" not in request.headers.get("accept", ""):
        return PlainTextResponse(fault.detail, fault.status_code, fault.headers)
    if fault.status_code == 401 and request.method == "GET":
        wanted = f"{request.url.path}?{request.url.query}".rstrip("?")
        return RedirectResponse(f"/login?{urlencode({'next': wanted})}", 303)
    return pages.render(request, "error.html", fault.status_code, message=fault.detail)
