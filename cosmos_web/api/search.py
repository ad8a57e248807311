"""Search, on whichever back end is set, and the list of corpora."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, model_validator

from cosmos_corpus import search as index
from cosmos_corpus.search.answers import answer
from cosmos_corpus.search.related import NoTermsError
from cosmos_extract.text.doi import doi_to_look_up, doi_url
from cosmos_web.access import Caller, Reader
from cosmos_web.api.objects import SNIPPET_CHARACTERS, shortened
from cosmos_web.corpus import corpus_sizes
from cosmos_web.service import Service, ServiceState

DEEPEST_HIT = 9000
OBJECTS = ("table", "figure", "equation")

Year = Annotated[int, Field(ge=0, le=9999)]
Name = Annotated[str, Field(max_length=500)]

router = APIRouter(prefix="/api", tags=["Search"])


class FromForm(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, values: dict[str, Any]) -> dict[str, Any]:
        """A form sends its empty fields too."""
        return {name: value for name, value in values.items() if value not in ("", [""])}


class Filters(FromForm):
    q: Name = Field(
        default="",
        description='Words, "a phrase", prefix*, `or`, -word, `SiO2 > 60`. Without it, the filters alone select.',
    )
    mode: index.Mode = Field(default="words", description="`meaning` and `both` need the setting `semantic_search`.")
    type: list[index.EntryType] = Field(default=[], description="May be repeated. Unset, everything but references.")
    corpus: Name | None = None
    journal: Name | None = Field(default=None, description="Its name, or the starts of words in it.")
    year: Year | None = None
    year_from: Year | None = None
    year_to: Year | None = None
    doi: Name | None = None
    paper: Name | None = Field(default=None, description="The `id` of one paper.")
    min_confidence: float = Field(default=0, ge=0, le=1)
    all_versions: bool = Field(default=False, description="Also the near-duplicates of a paper.")
    synonyms: bool = Field(default=False, description="Also what the dictionaries list together with a word.")
    by_paper: bool = Field(default=False, description="Only the best hit of each paper.")
    facets: bool = Field(default=False, description="Also count the hits by journal, year and corpus.")
    page: int = Field(default=1, ge=1, le=DEEPEST_HIT)
    per_page: int = Field(default=10, ge=1, le=100)

    @model_validator(mode="after")
    def _not_too_deep(self) -> "Filters":
        if self.page * self.per_page > DEEPEST_HIT:
            raise ValueError(f"only the first {DEEPEST_HIT} hits can be paged through: narrow the search")
        return self


class Citation(BaseModel):
    """`id` names a document unless `has_pdf` is false: then only its abstract was indexed."""

    id: str
    title: str
    authors: list[str] = []
    journal: str | None = None
    year: int | None = None
    doi: str | None = None
    doi_url: str | None = None
    corpora: list[str]
    has_pdf: bool = True


class Hit(BaseModel):
    """`snippet` is plain text, with the spans in `highlights`. `snippet_html` is escaped, with `<mark>`."""

    paper: Citation
    type: index.EntryType
    element: str
    label: str
    caption: str
    page: int | None
    bbox: tuple[float, float, float, float] | None
    confidence: float
    score: float
    snippet: str
    highlights: list[tuple[int, int]]
    snippet_html: str
    latex: str | None
    hits_in_paper: int | None = Field(default=None, description="With `by_paper`.")
    links: dict[str, str] = Field(description="Those that apply of `paper`, `viewer`, `thumbnail`, `csv` and `latex`.")


class Facets(BaseModel):
    journals: dict[str, int]
    years: dict[str, int]
    corpora: dict[str, int]


class Hits(BaseModel):
    """If `total_is_exact` is false, there are at least `total`."""

    total: int
    total_is_exact: bool
    page: int
    per_page: int
    hits: list[Hit]
    papers: int | None = Field(default=None, description="With `by_paper`, how many there are to page through.")
    facets: Facets | None = None
    notes: list[str] = Field(default=[], description="How the query was read.")


class RelatedTerm(BaseModel):
    term: str
    similarity: float


class RelatedTerms(BaseModel):
    terms: list[RelatedTerm]
    notes: list[str] = Field(default=[], description="Why there are none to offer.")


@router.get("/search")
def search(filters: Annotated[Filters, Query()], service: Service, caller: Reader) -> Hits:
    """Papers, sections, tables, figures and equations, with the best first."""
    results = answer(
        service.stores,
        index.Query(
            text=filters.q,
            types=filters.type or index.DEFAULT_TYPES,
            corpus=filters.corpus,
            journal=filters.journal,
            year_from=filters.year or filters.year_from,
            year_to=filters.year or filters.year_to,
            doi=filters.doi and doi_to_look_up(filters.doi),
            paper_id=filters.paper,
            min_confidence=round(filters.min_confidence, 6),
            hidden_corpora=caller.hidden,
            all_versions=filters.all_versions,
            by_paper=filters.by_paper,
            facets=filters.facets,
            offset=(filters.page - 1) * filters.per_page,
            limit=filters.per_page,
        ),
        filters.synonyms,
        filters.mode,
    )
    return Hits(
        total=results.total,
        total_is_exact=results.total_is_exact,
        page=filters.page,
        per_page=filters.per_page,
        hits=[_hit(hit, caller) for hit in results.hits],
        papers=results.papers,
        facets=_facets(results.facets) if results.facets else None,
        notes=results.notes,
    )


@router.get("/related")
def related(
    service: Service,
    _: Reader,
    q: Annotated[str, Query(max_length=500, description="A word or a phrase.")] = "",
    limit: Annotated[int, Query(ge=1, le=100)] = 10,
) -> RelatedTerms:
    """The terms that the open corpora use as they use this one. Restricted corpora have no part in them."""
    try:
        return RelatedTerms(terms=[RelatedTerm(**each._asdict()) for each in service.stores.related.to(q, limit)])
    except NoTermsError as error:
        return RelatedTerms(terms=[], notes=[str(error)])


@router.get("/corpora")
def corpora(service: Service, caller: Reader) -> dict[str, int]:
    """The number of documents in each corpus that the caller may see."""
    return corpus_sizes(service, caller)


def papers_with_doi(doi: str, service: ServiceState, caller: Caller) -> list[Citation]:
    filters = Filters(type=["paper"], doi=doi, all_versions=True, per_page=100)
    return list({hit.paper.id: hit.paper for hit in search(filters, service, caller).hits}.values())


def _facets(facets: index.Facets) -> Facets:
    years = {str(year): count for year, count in facets.years.items()}
    return Facets(journals=facets.journals, years=years, corpora=facets.corpora)


def _hit(hit: index.Hit, caller: Caller) -> Hit:
    hit.snippet = hit.snippet[:SNIPPET_CHARACTERS]
    hit.highlights = [(start, end) for start, end in hit.highlights if end <= SNIPPET_CHARACTERS]
    paper = hit.paper
    return Hit(
        paper=Citation(
            id=paper.id,
            title=shortened(paper.title or paper.name),
            authors=paper.authors,
            journal=paper.journal,
            year=paper.year,
            doi=paper.doi,
            doi_url=doi_url(paper.doi),
            corpora=caller.visible(paper.corpora),
            has_pdf=paper.has_pdf,
        ),
        type=hit.type,
        element=hit.element,
        label=hit.label,
        caption=hit.heading if hit.type in OBJECTS else shortened(hit.heading),
        page=hit.page,
        bbox=hit.bbox,
        confidence=round(hit.confidence, 3),
        score=hit.score,
        snippet=hit.snippet,
        highlights=hit.highlights,
        snippet_html=hit.snippet_html(),
        latex=hit.latex,
        hits_in_paper=hit.hits_in_paper,
        links=_links(hit, caller) if paper.has_pdf else {},
    )


def _links(hit: index.Hit, caller: Caller) -> dict[str, str]:
    base, anchor = f"/documents/{hit.paper.id}", f"#{hit.element}" if hit.element else ""
    links = {"paper": base + (anchor if hit.type in OBJECTS else "")}
    if caller.curates and hit.page:
        links["viewer"] = f"{base}/pages/{hit.page}{anchor}"
        links["thumbnail"] = f"/api{base}/pages/{hit.page}.png"
    if hit.type in OBJECTS:
        links["thumbnail"] = f"/api{base}/images/{hit.element}.png"
    if hit.type == "table":
        links["csv"] = f"/api{base}/tables/{hit.element}.csv"
    if hit.latex:
        links["latex"] = f"/api{base}/equations/{hit.element}.tex"
    return links
