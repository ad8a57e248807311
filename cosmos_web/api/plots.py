"""The data that were recovered from a document's plots."""

from typing import Any

import msgspec
from fastapi import APIRouter, Response

from cosmos_corpus.knowledge import plots as store
from cosmos_web.api.downloads import rows_as_file
from cosmos_web.corpus import Readable

router = APIRouter(prefix="/api", tags=["Documents"])


@router.get("/documents/{document_id}/plots")
def plots(visible: Readable, page: int | None = None) -> list[dict[str, Any]]:
    """Each panel of a figure, with its axes and series, or with the reason why it has none."""
    found: list[dict[str, Any]] = msgspec.to_builtins([each for each in visible.plots() if page in (None, each.page)])
    return found


@router.get("/documents/{document_id}/plots.csv", response_class=Response)
def plots_as_csv(visible: Readable, figure: str | None = None) -> Response:
    """A row for each point of the document's plots, or of one figure's."""
    rows = store.points_of(store.curves_of(each for each in visible.plots() if figure in (None, each.figure)))
    return rows_as_file(rows, store.OF_SERIES | store.OF_POINT, "plots", "csv")
