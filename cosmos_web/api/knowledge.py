"""The knowledge base: measurements, and the mentions of dictionaries' terms."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Path, Query, Response
from pydantic import BaseModel, Field

from cosmos_corpus.errors import UsageError
from cosmos_corpus.knowledge import measurements as values
from cosmos_corpus.knowledge import terms
from cosmos_corpus.knowledge.papers import Row, Scope
from cosmos_extract.model import Box
from cosmos_web.access import Caller, Reader
from cosmos_web.api.distribution import Distribution, distribution_of
from cosmos_web.api.documents import picture
from cosmos_web.api.downloads import rows_as_file
from cosmos_web.api.objects import SNIPPET_CHARACTERS, surroundings
from cosmos_web.api.search import FromForm, Name
from cosmos_web.corpus import Readable
from cosmos_web.service import Service

COUNTED_ROWS = 20_000
SUGGESTIONS, LISTED_UNITS, LISTED_COUNTS = 24, 12, 1000

FileFormat = Literal["csv", "xlsx", "parquet"]
Bound = Annotated[float, Field(allow_inf_nan=False)]
MeasurementId = Annotated[str, Path(pattern=r"^m[1-9][0-9]{0,7}$")]
DictionaryName = Annotated[str, Path(max_length=100)]

router = APIRouter(prefix="/api", tags=["Knowledge base"])


class Papers(FromForm):
    corpus: Name | None = None
    all_versions: bool = Field(default=False, description="Also the near-duplicates of a paper.")
    page: int = Field(default=1, ge=1, le=COUNTED_ROWS, description="A download has all pages.")
    per_page: int = Field(default=50, ge=1, le=500)

    def scope(self, caller: Caller) -> Scope:
        return Scope(corpus=self.corpus, hidden_corpora=caller.hidden, all_versions=self.all_versions)


class ValueFilters(Papers):
    property: Name | None = Field(default=None, description="Its words, or a dictionary's synonym of them.")
    subject: Name | None = None
    unit: Name | None = Field(default=None, description="Only values that convert to it. They, min and max are in it.")
    min: Bound | None = None
    max: Bound | None = None
    min_confidence: float = Field(default=0, ge=0, le=1)

    def wanted(self, caller: Caller) -> values.Wanted:
        own = self.model_dump(include={"subject", "unit", "min", "max", "min_confidence"})
        return values.Wanted(property_name=self.property, **own, **vars(self.scope(caller)))


class TermFilters(Papers):
    term: Name | None = None


class CountFilters(TermFilters):
    by: terms.CountedBy = "term"


class Values(BaseModel):
    """If `total_is_exact` is false, there may be more, and `units` and `distribution` are of the first `total`."""

    total: int
    total_is_exact: bool
    papers: int
    units: dict[str, int] = Field(description="How many rows print each of the commonest units.")
    distribution: Distribution | None
    rows: list[Row]


@router.get("/measurements")
def measurements(filters: Annotated[ValueFilters, Query()], service: Service, caller: Reader) -> Values:
    """Values by property, subject, unit and range, each with its paper, and how they are distributed."""
    wanted, store = filters.wanted(caller), service.stores.measurements
    counted, is_all = store.counted(wanted, COUNTED_ROWS)
    rows = store.rows(wanted, filters.per_page, (filters.page - 1) * filters.per_page)
    return Values(
        total=len(counted),
        total_is_exact=is_all,
        papers=len({row["document"] for row in counted}),
        units=dict(Counter(row["printed_unit"] for row in counted if row["printed_unit"]).most_common(LISTED_UNITS)),
        distribution=distribution_of(counted),
        rows=[_linked(_shown(row, caller)) for row in rows],
    )


@router.get("/measurements.{file_format}", response_class=Response)
def measurements_file(
    file_format: FileFormat, filters: Annotated[ValueFilters, Query()], service: Service, caller: Reader
) -> Response:
    """All the rows that pass the filters, as CSV, Excel or Parquet."""
    rows = service.stores.measurements.rows(filters.wanted(caller))
    return _download(rows, values.COLUMNS, caller, "measurements", file_format)


@router.get("/properties")
def properties(filters: Annotated[Papers, Query()], service: Service, caller: Reader) -> list[Row]:
    """The properties that most papers give, each with its commonest unit."""
    return service.stores.measurements.commonest(filters.scope(caller), SUGGESTIONS)


@router.get("/documents/{document_id}/measurements/{measurement}.png", response_class=Response)
def measurement_image(visible: Readable, measurement: MeasurementId) -> Response:
    """The part of the page around a value, with the value marked."""
    row = one_measurement(visible, measurement)
    box, page = Box(*(row[name] for name in Box._fields)), visible.page(row["page"])
    return picture(
        visible, page, surroundings(visible.document(), page, row["element"], box, visible.caller.curates), box
    )


@router.get("/documents/{document_id}/measurements/{measurement}")
def one_measurement(visible: Readable, measurement: MeasurementId) -> Row:
    """One value, as printed."""
    if not (row := visible.service.stores.measurements.one(visible.entry.name, int(measurement[1:]))):
        raise HTTPException(404, "This document has no such measurement.")
    return _linked(_shown(row, visible.caller))


@router.get("/dictionaries")
def dictionaries(service: Service, _: Reader) -> list[Row]:
    """Each dictionary, with the number of its terms."""
    return [{"name": each.name, "terms": len(each.terms)} for each in service.stores.dictionaries.all()]


@router.get("/dictionaries/{dictionary}/counts")
def counts(
    dictionary: DictionaryName, filters: Annotated[CountFilters, Query()], service: Service, caller: Reader
) -> list[Row]:
    """How many mentions and papers there are by term, paper or year. The first 1,000."""
    name = _known(dictionary, service)
    return service.stores.terms.counts(name, filters.term, filters.scope(caller), filters.by, LISTED_COUNTS)


@router.get("/dictionaries/{dictionary}/mentions")
def mentions(
    dictionary: DictionaryName, filters: Annotated[TermFilters, Query()], service: Service, caller: Reader
) -> list[Row]:
    """Each mention with its sentence, its box and its paper."""
    name, offset = _known(dictionary, service), (filters.page - 1) * filters.per_page
    rows = service.stores.terms.mentions(name, filters.term, filters.scope(caller), filters.per_page, offset)
    return [_shown(row, caller) for row in rows]


@router.get("/dictionaries/{dictionary}/mentions.{file_format}", response_class=Response)
def mentions_file(
    dictionary: DictionaryName,
    file_format: FileFormat,
    filters: Annotated[TermFilters, Query()],
    service: Service,
    caller: Reader,
) -> Response:
    """All the mentions that pass the filters, as CSV, Excel or Parquet."""
    rows = service.stores.terms.mentions(_known(dictionary, service), filters.term, filters.scope(caller))
    return _download(rows, terms.COLUMNS, caller, "mentions", file_format)


def _known(dictionary: str, service: Service) -> str:
    try:
        return service.stores.dictionaries.known(dictionary)
    except UsageError:
        raise HTTPException(404, "There is no such dictionary.") from None


def _shown(row: Row, caller: Caller) -> Row:
    """A reader gets a snippet of a long sentence: the part around what was found."""
    name = "context" if "context" in row else "sentence"
    if not caller.curates and len(row[name]) > SNIPPET_CHARACTERS:
        start = max(row[name].find(row["text"]) - SNIPPET_CHARACTERS // 2, 0)
        row[name] = row[name][start : start + SNIPPET_CHARACTERS]
    return row


def _linked(row: Row) -> Row:
    return row | {"image": f"/api/documents/{row['document']}/measurements/{row['id']}.png"}


def _download(rows: Iterator[Row], columns: Mapping[str, str], caller: Caller, name: str, file_format: str) -> Response:
    return rows_as_file((_shown(row, caller) for row in rows), columns, name, file_format)
