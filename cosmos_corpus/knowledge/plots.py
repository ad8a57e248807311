"""The data of plots, stored as a row for each series and given out as a row for each point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cosmos_corpus.database import Database
from cosmos_corpus.knowledge.names import phrase_key
from cosmos_corpus.knowledge.papers import CITATION, CITATION_SQL, REAL, TEXT, WHOLE, Row, Scope, streamed
from cosmos_extract.model.plots import Plot

OF_SERIES = dict.fromkeys(("figure", "plot", "series", "kind"), TEXT) | {"series_number": WHOLE, "page": WHOLE}
OF_SERIES |= dict.fromkeys(("x_label", "x_unit", "y_label", "y_unit"), TEXT)
OF_POINT = {"category": TEXT} | dict.fromkeys(("x", "y", "error_below", "error_above"), REAL)
STORED = (*OF_SERIES, *OF_POINT, "label_words")
COLUMNS = OF_SERIES | OF_POINT | CITATION


def curves_of(plots: Iterable[Plot]) -> Iterator[Row]:
    """A row for each series, with a list in each of a point's columns."""
    for plot in plots:
        shared = {"figure": plot.figure, "plot": plot.id, "page": plot.page}
        shared |= {"x_label": plot.x.label, "x_unit": plot.x.unit, "y_label": plot.y.label, "y_unit": plot.y.unit}
        for number, series in enumerate(plot.series, start=1):
            names = dict(enumerate(series.categories or []))
            yield shared | {
                "series": series.name,
                "kind": series.kind,
                "series_number": number,
                "category": [names.get(round(x), "") for x, _ in series.points] if names else [],
                "x": [x for x, _ in series.points],
                "y": [y for _, y in series.points],
                "error_below": [below for below, _ in series.errors or []],
                "error_above": [above for _, above in series.errors or []],
                "label_words": _words(plot.x.label, plot.y.label, series.name),
            }


def points_of(curves: Iterable[Row]) -> Iterator[Row]:
    for curve in curves:
        for at in range(len(curve["x"])):
            yield curve | {name: curve[name][at] if curve[name] else None for name in OF_POINT}


def points(database: Database, label: str | None, scope: Scope) -> Iterator[Row]:
    """The points of the series whose name and axes' labels hold the words of `label`."""
    query = f"""SELECT {", ".join(f"c.{name}" for name in (*OF_SERIES, *OF_POINT))}, {CITATION_SQL}
                FROM kb_curve c JOIN paper p USING (name)
                WHERE c.label_words @> CAST(:words AS text[]) AND {scope.sql} ORDER BY c.id"""
    return points_of(streamed(database, query, scope.parameters | {"words": _words(label)}))


def _words(*labels: str | None) -> list[str]:
    return sorted({word for label in labels for word in phrase_key(label).split()})
