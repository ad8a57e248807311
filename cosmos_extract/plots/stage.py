"""The `plot_data` stage: each figure gives its panels' series, or a reason why it has none."""

from __future__ import annotations

import logging
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from cosmos_extract.errors import describe
from cosmos_extract.model.core import Box, Page, Word
from cosmos_extract.model.document import Document
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.plots import Plot
from cosmos_extract.plots.drawing import Unreadable, read_drawing
from cosmos_extract.plots.figure import NO_AXES, RASTER, read_figure
from cosmos_extract.plots.lettering import Pictures
from cosmos_extract.plots.phrases import from_words

if TYPE_CHECKING:
    from cosmos_extract.reading.pdf import Pdf
    from cosmos_extract.settings import ExtractSettings

MARGIN = 22.0  # points around a figure's box, which may have missed a label
FEWEST_MARKS = 5
LONGEST_LABEL = 14  # words of a region that may be a figure's label

log = logging.getLogger(__name__)


def read_plots(*, linked_document: Document, fetched_pdf: Pdf, settings: ExtractSettings) -> list[Plot]:
    plots = []
    pictures: Pictures = {}
    for figure in linked_document.figures:
        try:
            page = linked_document.pages[figure.page - 1]
            found = _plots_in(fetched_pdf, page, figure.bbox, pictures)
        except Unreadable as reason:
            found = [Plot(figure="", page=0, bbox=figure.bbox, reason=str(reason))]
        except Exception as error:  # one figure's failure must not cost the document
            log.warning("%s: the plots of %s could not be read", fetched_pdf.path, figure.id, exc_info=True)
            found = [Plot(figure="", page=0, bbox=figure.bbox, reason=f"reading it failed: {describe(error)}")]
        for plot in found:
            plots.append(plot)
            plot.id, plot.figure, plot.page = f"plot-{len(plots)}", figure.id, figure.page
    return plots


def _plots_in(pdf: Pdf, page: Page, box: Box, pictures: Pictures) -> list[Plot]:
    """Those within a box of the page. Raises `Unreadable` if it has none."""
    if page.text_source == "ocr_layer":
        raise Unreadable(RASTER)
    words, parsed = _words_near(page, box.padded(MARGIN)), pdf.parsed(page.number - 1)
    frame = Frame(page.width, page.height)
    drawing = read_drawing(parsed, frame, box.padded(MARGIN))
    if len(drawing.marks) < FEWEST_MARKS:
        raise Unreadable(RASTER if drawing.pictures else NO_AXES)
    phrases = from_words(words, drawing.glyphs, frame)
    angles = Counter(each.angle for each in phrases if box.holds(*each.box.centre))
    angle = (
        angles.most_common(1)[0][0] if angles and angles[0] < 0.1 * angles.total() else 0 if angles else page.text_angle
    )
    if angle in (90, 180, 270):  # the figure lies on its side
        frame = Frame(page.width, page.height, float(angle))
        drawing = read_drawing(parsed, frame, frame.from_page(box).padded(MARGIN))
        phrases = from_words(words, drawing.glyphs, frame)
    plots = read_figure(drawing, phrases, frame.from_page(box), pictures)
    matrix = np.reshape(frame.inverse(), (3, 2))
    for plot in plots:
        plot.bbox = Box.of(frame.to_page(plot.bbox))
        for series in plot.series:
            on_page = (np.array(series.drawn_at) @ matrix[:2] + matrix[2]).round(2)
            series.drawn_at = list(zip(*on_page.T.tolist(), strict=True))
    return plots


def _words_near(page: Page, box: Box) -> list[Word]:
    regions = (
        each
        for each in page.regions
        if each.bbox.shared_area(box) and each.label != "figure_caption"
        if each.label in ("figure", "other") or len(each.words) <= LONGEST_LABEL
    )
    return [page.words[i] for region in regions for i in region.words if box.holds(*page.words[i].bbox.centre)]
