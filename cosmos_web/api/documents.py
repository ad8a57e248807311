"""One document: what readers may have of it, and the files that only curators may."""

from collections.abc import Iterable
from io import BytesIO
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Response
from fastapi.responses import FileResponse, StreamingResponse
from msgspec.structs import replace
from pydantic import BaseModel

from cosmos_corpus import fonduer
from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.metadata import Description
from cosmos_extract.model import Box, Document, Page
from cosmos_extract.storage import artifacts
from cosmos_extract.storage.artifacts import DOCUMENT_FILE, HTML_FILE
from cosmos_extract.text.doi import doi_to_look_up, doi_url
from cosmos_web.access import Caller, Reader
from cosmos_web.api.downloads import attachment
from cosmos_web.api.objects import (
    WHOLE_PAGE_SHARE,
    crop,
    csv_of,
    equation_of,
    listed,
    listed_equations,
    listed_tables,
    place_of,
    plain,
    shortened,
    table_of,
)
from cosmos_web.api.search import Citation, papers_with_doi
from cosmos_web.corpus import Curated, PageNumber, Readable, VisibleDocument, existing
from cosmos_web.service import Service

Objects = list[dict[str, Any]]

router = APIRouter(prefix="/api", tags=["Documents"])


class Paper(Citation):
    """Readers get the start of the abstract. `state` is `pending` while the document waits to be processed."""

    abstract: str
    keywords: list[str]
    state: str
    warnings: list[str]
    counts: dict[str, int]
    other_versions: list[Citation]
    cited_by: list[Citation]
    cites: list[Citation]


class Extractions(BaseModel):
    paper: Citation
    tables: Objects = []
    figures: Objects = []
    equations: Objects = []
    references: Objects = []


@router.get("/documents/{document_id}")
def paper(visible: Readable) -> Paper:
    """A document's citation, with its other versions, and the documents that it cites or that cite it."""
    entry, caller, stores = visible.entry, visible.caller, visible.service.stores
    record = stores.metadata.get([entry.id]).get(entry.id)
    best = record.described() if record else Description()
    document = visible.document_if_read() or Document()
    versions = [
        _citation(each.id, each.title or each.name, None, each.doi, caller.visible(each.corpora))
        for each in visible.other_versions()
    ]
    return Paper(
        id=entry.id,
        title=shortened(best.title or entry.name),
        authors=best.authors,
        journal=best.journal,
        year=best.year,
        doi=best.doi,
        doi_url=doi_url(best.doi),
        corpora=caller.visible(entry.corpora),
        abstract=best.abstract if caller.curates else shortened(best.abstract),
        keywords=best.keywords,
        state=entry.state,
        warnings=document.warnings,
        counts={
            name: len(getattr(document, name)) for name in ("pages", "tables", "figures", "equations", "references")
        },
        other_versions=versions,
        cited_by=_visible(stores.fonduer.cited_by(entry.id), visible, caller),
        cites=_visible(stores.fonduer.cites(entry.id), visible, caller),
    )


def _citation(document_id: str, title: str, year: int | None, doi: str | None, corpora: list[str]) -> Citation:
    return Citation(id=document_id, title=shortened(title), year=year, doi=doi, doi_url=doi_url(doi), corpora=corpora)


def _visible(links: Iterable[fonduer.CitationLink], visible: VisibleDocument, caller: Caller) -> list[Citation]:
    others = {link.id: link for link in links}
    corpora = {each.id: caller.visible(each.corpora) for each in visible.service.stores.catalog.documents.get(others)}
    return [
        _citation(o.id, o.title or o.name, o.year, o.doi, corpora[o.id]) for o in others.values() if corpora.get(o.id)
    ]


def _base(visible: VisibleDocument) -> str:
    return f"/api/documents/{visible.entry.id}"


@router.get("/documents/{document_id}/tables")
def tables(visible: Readable) -> Objects:
    """Each table, with its cells."""
    return listed_tables(visible.document(), _base(visible), _base(visible))


@router.get("/documents/{document_id}/figures")
def figures(visible: Readable) -> Objects:
    """Each figure, with its caption."""
    document = visible.document()
    return listed(document, document.figures, _base(visible))


@router.get("/documents/{document_id}/equations")
def equations(visible: Readable) -> Objects:
    """Each equation, with its LaTeX and variables."""
    return listed_equations(visible.document(), _base(visible), _base(visible))


@router.get("/documents/{document_id}/references")
def references(visible: Readable) -> Objects:
    """The reference list, parsed."""
    found: Objects = plain(visible.document().references)
    return found if visible.caller.curates else [each | {"raw": shortened(each["raw"])} for each in found]


@router.get("/dois/{doi:path}")
def extractions(doi: Annotated[str, Path(max_length=500)], service: Service, caller: Reader) -> list[Extractions]:
    """All tables, figures, equations and references of a DOI, for each version of the paper."""
    papers = papers_with_doi(doi, service, caller) if doi_to_look_up(doi) else []
    if not papers:
        raise HTTPException(404, "No paper has that DOI.")
    found = {each.id: Extractions(paper=each) for each in papers}
    for entry in service.stores.catalog.documents.get(found):
        visible, own = VisibleDocument(service, caller, entry), found[entry.id]
        if caller.visible(entry.corpora) and visible.document_if_read():
            own.tables, own.figures = tables(visible), figures(visible)
            own.equations, own.references = equations(visible), references(visible)
    return list(found.values())


def _download(content: bytes | str, media_type: str, visible: VisibleDocument, name: str) -> Response:
    return attachment(content, media_type, f"{visible.entry.name}-{name}")


@router.get("/documents/{document_id}/tables/{element}.csv", response_class=Response)
def table_as_csv(visible: Readable, element: str) -> Response:
    """A table as CSV."""
    table = table_of(visible.document(), element)
    return _download(csv_of(table), "text/csv", visible, f"{table.id}.csv")


@router.get("/documents/{document_id}/equations/{element}.tex", response_class=Response)
def equation_as_latex(visible: Readable, element: str) -> Response:
    """An equation as LaTeX."""
    equation = equation_of(visible.document(), element)
    return _download(f"{equation.latex}\n", "text/plain", visible, f"{equation.id}.tex")


@router.get("/documents/{document_id}/model.py", response_class=Response)
def model(visible: Readable) -> Response:
    """The paper's equations and parameters as a Python module."""
    from cosmos_extract.exports.python import to_python  # SymPy is slow to import

    document = visible.document()
    header = replace(document.header, title=shortened(document.header.title or ""))
    return _download(to_python(replace(document, header=header)), "text/x-python", visible, "model.py")


@router.get("/documents/{document_id}/images/{element}.png", response_class=Response)
def image(visible: Readable, element: str, part: int = 1) -> Response:
    """A table, figure or equation as it is printed. A continued table has several parts."""
    found = place_of(visible.document(), element, part)
    page = visible.page(found.page)
    if not visible.caller.curates and found.bbox.area > WHOLE_PAGE_SHARE * page.width * page.height:
        raise HTTPException(403, "This picture is a whole page, which only curators may see.")
    return picture(visible, page, found.bbox)


def picture(visible: VisibleDocument, page: Page, box: Box, marked: Box | None = None) -> Response:
    try:
        return Response(crop(BytesIO(visible.page_image(page.number)), page, box, marked), media_type="image/png")
    except OSError:
        raise DamagedArtifactError("page_images", "damaged") from None


@router.get("/documents/{document_id}/pdf", response_class=FileResponse)
def pdf(visible: Curated) -> Response:
    """The PDF. Curators only."""
    path = existing(visible.service.stores.artifacts.pdf(visible.entry.id))
    return FileResponse(path, media_type="application/pdf", filename=f"{visible.entry.name}.pdf")


@router.get("/documents/{document_id}/document.json", response_class=FileResponse)
def document_json(visible: Curated) -> Response:
    """Everything that was read, with the full text. Curators only."""
    blocks = artifacts.blocks(visible.checked_folder("linked_document"), DOCUMENT_FILE)
    return StreamingResponse(blocks, media_type="application/json")


@router.get("/documents/{document_id}/html", response_class=FileResponse)
def html(visible: Curated) -> Response:
    """The paper as a web page. Curators only."""
    return Response(artifacts.read(visible.checked_folder("html"), HTML_FILE), media_type="text/html")


@router.get("/documents/{document_id}/crops/{region}.png", response_class=FileResponse)
def region_crop(visible: Curated, region: Annotated[str, Path(pattern=r"^p\d{1,7}-r\d{1,7}$")]) -> Response:
    """The web page's picture of a region. Curators only."""
    return Response(visible.region_image(region), media_type="image/png")


@router.get("/documents/{document_id}/pages/{number}.png", response_class=FileResponse)
def page_image(visible: Curated, number: PageNumber) -> Response:
    """A page. Curators only."""
    return Response(visible.page_image(number), media_type="image/png")
