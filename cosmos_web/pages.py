"""The pages. Each calls the API's own functions, so a page never shows more than the API would."""

import re
from pathlib import PurePosixPath
from typing import Annotated, Any

import jinja2
from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from cosmos_corpus.accounts import LOGIN_SECONDS
from cosmos_corpus.acquisition.works import open_copy_in
from cosmos_extract.equations.mathml import to_mathml
from cosmos_extract.model import Document
from cosmos_web.access import COOKIE, Curator, Reader
from cosmos_web.api import curation, documents, search
from cosmos_web.api.objects import objects_of
from cosmos_web.corpus import Curated, PageNumber, Readable, corpus_sizes
from cosmos_web.service import Service

TABS = {"": "All", "paper": "Papers", "table": "Tables", "figure": "Figures", "equation": "Equations"}
TABS |= {"reference": "References"}
MODES = {"words": "Words", "meaning": "Meaning", "both": "Both"}
RELATED_TERMS = 8
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("cosmos_web"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_templates.globals["mathml"] = to_mathml
_templates.filters["number"] = lambda value, digits=10: "" if value is None else f"{value:.{digits}g}"

router = APIRouter(include_in_schema=False)


def render(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    def with_query(**changes: object) -> str:
        return f"?{request.url.include_query_params(**changes).query}"

    who = getattr(request.state, "caller", None)
    page = _templates.get_template(template).render(path=request.url.path, who=who, with_query=with_query, **values)
    return HTMLResponse(page.encode(errors="replace"), status)


@router.get("/")
def search_page(
    request: Request, filters: Annotated[search.Filters, Query()], service: Service, caller: Reader
) -> Response:
    manner = {"page", "per_page", "by_paper", "synonyms", "facets", "mode"}
    asked = filters.model_dump(exclude_defaults=True, exclude=manner)
    shown = filters.model_copy(update={"facets": True} | ({} if asked else {"type": ["paper"]}))
    results, corpora = search.search(shown, service, caller), corpus_sizes(service, caller)
    offers: dict[str, Any] = {"tabs": TABS, "modes": MODES if service.settings.semantic_search else {}}
    related = search.related(service, caller, filters.q, RELATED_TERMS).terms if filters.q else []
    return render(
        request,
        "search.html",
        filters=filters,
        asked=asked,
        results=results,
        corpora=corpora,
        related=related,
        **offers,
    )


@router.get("/documents/{document_id}")
def paper_page(request: Request, visible: Readable) -> Response:
    document, files = visible.document_if_read(), f"/api/documents/{visible.entry.id}"
    read, objects = document is not None, objects_of(document or Document(), files, files)
    objects |= {"files": files, "open_copy": open_copy_in(visible.entry.metadata)}
    if read:
        objects |= {"plots": visible.plots(), "references": documents.references(visible)}
    if visible.caller.curates:
        sources = visible.service.stores.catalog.documents.sources([visible.entry.id]).get(visible.entry.id, [])
        objects["viewer"] = f"/documents/{visible.entry.id}/pages"
        objects |= {"progress": curation.progress(visible), "file": PurePosixPath(sources[0]).name if sources else ""}
    return render(request, "paper.html", paper=documents.paper(visible), read=read, **objects)


@router.get("/documents/{document_id}/pages/{number}")
def viewer_page(request: Request, visible: Curated, number: PageNumber) -> Response:
    if visible.document_if_read() is None:  # Dagster links to every document's first page
        return RedirectResponse(f"/documents/{visible.entry.id}", 303)
    page = visible.page(number)
    title = visible.entry.title or visible.entry.name
    return render(request, "viewer.html", id=visible.entry.id, title=title, number=number, page=page)


@router.get("/review")
def review_page(
    request: Request, service: Service, caller: Curator, corpus: curation.Corpus = "", page: curation.QueuePage = 1
) -> Response:
    waiting = curation.review(service, caller, corpus, page)
    more = len(waiting) == curation.REVIEW_PAGE
    corpora = corpus_sizes(service, caller)
    return render(request, "review.html", waiting=waiting, more=more, corpus=corpus, page=page, corpora=corpora)


@router.get("/models")
def models_page(request: Request, service: Service, caller: Curator) -> Response:
    checked = service.corrections.checked(caller.hidden)
    return render(
        request,
        "models.html",
        models=curation.models(service, caller),
        pages=sum(map(len, checked.values())),
        documents=len(checked),
        overridden=service.models.is_overridden_by(service.settings.layout_weights),
        dagster_url=service.dagster_url,
    )


@router.post("/models/go-back")
def go_back(leaving: Annotated[str, Form(max_length=100)], service: Service, caller: Curator) -> Response:
    curation.go_back(service, caller, leaving)
    return RedirectResponse("/models", 303)


@router.post("/models/go-forward")
def go_forward(to: Annotated[str, Form(max_length=100)], service: Service, caller: Curator) -> Response:
    curation.go_forward(service, caller, to)
    return RedirectResponse("/models", 303)


@router.get("/docs")
def api_page(request: Request) -> Response:
    return render(request, "docs.html")


@router.get("/login")
def login_page(request: Request, next: str = "/") -> Response:
    return render(request, "login.html", next=next)


@router.post("/login")
def log_in(
    request: Request, service: Service, token: Annotated[str, Form()] = "", next: Annotated[str, Form()] = "/"
) -> Response:
    if not (cookie := service.accounts.log_in(token.strip())):
        return render(request, "login.html", 401, next=next, refused=True)
    service.accounts.log_out(request.cookies.get(COOKIE, ""))
    reply = RedirectResponse(next if _OWN_PATH.fullmatch(next) else "/", 303)
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    reply.set_cookie(COOKIE, cookie, LOGIN_SECONDS, secure=secure, httponly=True, samesite="lax")
    return reply


@router.post("/logout")
def log_out(request: Request, service: Service) -> Response:
    service.accounts.log_out(request.cookies.get(COOKIE, ""))
    reply = RedirectResponse("/login", 303)
    reply.delete_cookie(COOKIE)
    return reply
