"""The Data page: measurements with their distribution, and a dictionary's counts by year."""

import math
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from cosmos_corpus.errors import UsageError
from cosmos_corpus.knowledge.papers import Row
from cosmos_web.access import Reader
from cosmos_web.api import knowledge
from cosmos_web.api.distribution import Distribution, point_of
from cosmos_web.corpus import corpus_sizes
from cosmos_web.pages import render
from cosmos_web.service import Service

TICKS, LISTED_TERMS, MOST_YEARS = 6, 30, 300

router = APIRouter(include_in_schema=False)


@router.get("/data")
def measurements_page(
    request: Request, filters: Annotated[knowledge.ValueFilters, Query()], service: Service, caller: Reader
) -> Response:
    asked = filters.model_dump(exclude_defaults=True, exclude={"page", "per_page"})
    shown: dict[str, Any] = {"filters": filters, "asked": asked, "corpora": corpus_sizes(service, caller)}
    shown |= {"suggested": knowledge.properties(filters, service, caller), "is_outlier": _is_outlier}
    shown["dictionaries"] = service.stores.dictionaries.names()
    if asked.keys() <= {"corpus"}:
        return render(request, "data.html", **shown)
    try:
        found = knowledge.measurements(filters, service, caller)
    except UsageError as error:
        return render(request, "data.html", 400, problem=str(error), **shown)
    return render(request, "data.html", found=found, plot=found.distribution and _plot(found.distribution), **shown)


@router.get("/data/dictionaries/{dictionary}")
def dictionary_page(
    request: Request,
    dictionary: knowledge.DictionaryName,
    filters: Annotated[knowledge.CountFilters, Query()],
    service: Service,
    caller: Reader,
) -> Response:
    years, terms = (
        knowledge.counts(dictionary, filters.model_copy(update=update), service, caller)
        for update in ({"by": "year"}, {"by": "term", "term": None})
    )
    return render(
        request,
        "dictionary.html",
        name=dictionary,
        filters=filters,
        corpora=corpus_sizes(service, caller),
        dictionaries=service.stores.dictionaries.names(),
        total=sum(row["mentions"] for row in years),
        undated=sum(row["mentions"] for row in years if row["year"] is None),
        years=_every_year([row for row in years if row["year"] is not None]),
        terms=terms[:LISTED_TERMS],
        mentions=knowledge.mentions(dictionary, filters, service, caller),
    )


def _every_year(counted: list[Row]) -> list[Row]:
    """With the years in between, which have no mention."""
    by_year = {row["year"]: row for row in counted}
    if not by_year or max(by_year) - min(by_year) > MOST_YEARS:
        return counted
    return [
        by_year.get(year, {"year": year, "mentions": 0, "papers": 0}) for year in range(min(by_year), max(by_year) + 1)
    ]


def _is_outlier(row: Row, distribution: Distribution | None) -> bool:
    point = point_of(row)
    if not distribution or not distribution.outliers or point is None or row["unit"] != distribution.unit:
        return False
    low, high = distribution.fences
    return not (low <= point <= high or math.isclose(point, low) or math.isclose(point, high))


def _plot(distribution: Distribution) -> dict[str, Any]:
    """Where the ticks and the outliers stand, in per cent of the plot's width."""
    along = math.log10 if distribution.logarithmic else float
    first, last = along(distribution.edges[0]), along(distribution.edges[-1])
    rough = (last - first) / TICKS
    size = 10.0 ** math.floor(math.log10(rough))
    step = next(size * each for each in (1, 2, 5, 10) if size * each >= rough)
    step = max(step, 1) if distribution.logarithmic else step
    ticks = [n * step for n in range(math.ceil(first / step), math.floor(last / step) + 1)]
    return {
        "ticks": [(100 * (at - first) / (last - first), 10**at if distribution.logarithmic else at) for at in ticks],
        "outliers": [(100 * (along(each.value) - first) / (last - first), each) for each in distribution.outliers],
    }
