"""The papers themselves, as a table or for a reference manager."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import Field

from cosmos_corpus import bibliography
from cosmos_corpus.knowledge.papers import Scope
from cosmos_extract.exports.works import Work
from cosmos_web.access import Caller, Reader
from cosmos_web.api.downloads import CITATION_FORMATS, citations_as_file, rows_as_file
from cosmos_web.api.objects import shortened
from cosmos_web.api.search import FromForm, Name
from cosmos_web.corpus import Readable
from cosmos_web.service import Service

router = APIRouter(prefix="/api", tags=["Papers"])


class PaperFilters(FromForm):
    corpus: Name | None = None
    all_versions: bool = Field(default=False, description="Also the near-duplicates of a paper.")


@router.get("/papers.{file_format}", response_class=Response)
def papers_file(
    file_format: Literal["csv", "xlsx", "parquet", "bib", "ris", "json"],
    filters: Annotated[PaperFilters, Query()],
    service: Service,
    caller: Reader,
) -> Response:
    """Every paper as CSV, Excel or Parquet, or as BibTeX, RIS or CSL-JSON. Readers get the start of each abstract."""
    scope = Scope(corpus=filters.corpus, hidden_corpora=caller.hidden, all_versions=filters.all_versions)
    papers = (each._replace(work=_shown(each.work, caller)) for each in bibliography.each_paper(service.stores, scope))
    if file_format in CITATION_FORMATS:
        return citations_as_file((each.work for each in papers), "papers", file_format)
    return rows_as_file((each.row() for each in papers), bibliography.COLUMNS, "papers", file_format)


@router.get("/documents/{document_id}/citation.{ending}", response_class=Response)
def citation_file(visible: Readable, ending: Literal["bib", "ris", "json"]) -> Response:
    """One paper as BibTeX, RIS or CSL-JSON."""
    if not (record := visible.service.stores.metadata.get([visible.entry.id]).get(visible.entry.id)):
        raise HTTPException(404, "This document has not been read yet.")
    return citations_as_file([_shown(bibliography.work_of(record), visible.caller)], "citation", ending)


def _shown(work: Work, caller: Caller) -> Work:
    if not caller.curates:
        work.title, work.abstract = work.title and shortened(work.title), shortened(work.abstract)
    return work
