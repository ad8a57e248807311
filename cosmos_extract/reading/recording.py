"""Recording a document's pages. Several are taken at once, so that a font is judged on as many glyphs as possible."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pymupdf import mupdf

from cosmos_extract.errors import DocumentError
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import Drawings
from cosmos_extract.reading.curves.reading import with_curves
from cosmos_extract.reading.device import Recorder
from cosmos_extract.reading.fonts import Faces
from cosmos_extract.reading.glyphs import Recording, glyph_rows
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.runs import PageRuns, find_distinct, run_angles
from cosmos_extract.reading.shapes.bars import with_bars_as_rules
from cosmos_extract.reading.shapes.neighbours import with_twins_told_apart

TURNED_PAGE_SHARE = 0.6  # of the glyphs, for the whole page to be read sideways
PAGES_AT_ONCE = 32
GLYPHS_AT_ONCE = 500_000


class _Recorded(NamedTuple):
    page: int  # from 0
    frame: Frame
    runs: PageRuns | None
    drawings: Drawings
    picture_dpi: float


def record_pages(pdf: Pdf, faces: Faces | None = None) -> Iterator[Recording]:
    faces = faces or Faces()
    waiting: list[_Recorded] = []
    for index in range(len(pdf)):
        waiting.append(_record_upright(pdf, index, faces))
        glyphs = sum(len(page.runs.items) for page in waiting if page.runs)
        if len(waiting) == PAGES_AT_ONCE or glyphs > GLYPHS_AT_ONCE or index == len(pdf) - 1:
            faces.read_outlines()
            yield from (_finished(pdf, page, faces) for page in waiting)
            waiting.clear()
            faces.make_room()


def _finished(pdf: Pdf, page: _Recorded, faces: Faces) -> Recording:
    fonts, shapes, rows = glyph_rows(page.runs, faces) if page.runs else ([], [], None)
    recording = Recording(page.frame, fonts, shapes, rows, page.drawings, page.picture_dpi)
    recording = with_curves(recording, pdf.parsed(page.page), faces.model)
    if recording.glyphs is None:
        return recording
    shapes = with_twins_told_apart(recording.shapes, recording.glyphs)
    return with_bars_as_rules(recording._replace(shapes=shapes), recording.glyphs)


def _record_upright(pdf: Pdf, index: int, faces: Faces) -> _Recorded:
    pdf.parsed(index, keep_fonts=True)
    frame = Frame(*pdf.page_size(index))
    recorder = _record(pdf, index, faces, frame)
    if angle := _main_angle(runs := recorder.runs()):
        frame = Frame(frame.page_width, frame.page_height, float(angle))
        recorder = _record(pdf, index, faces, frame)
        runs = recorder.runs()
    page_runs = find_distinct(runs, recorder.items, faces) if len(runs) else None
    return _Recorded(index, frame, page_runs, recorder.artwork.drawings(), recorder.picture_dpi)


def _record(pdf: Pdf, index: int, faces: Faces, frame: Frame) -> Recorder:
    page, limit = (0, 0, frame.width, frame.height), pdf.settings.max_page_operations
    recorder = Recorder(faces, page, limit)
    matrix = mupdf.FzMatrix(*frame.matrix())
    mupdf.fz_run_display_list(pdf.parsed(index), recorder, matrix, mupdf.FzRect(*page), recorder.cookie)
    mupdf.fz_close_device(recorder)
    if recorder.operations_left < 0:
        raise DocumentError(f"page {index + 1} has over {limit} glyphs and drawings (max_page_operations)")
    return recorder


def _main_angle(runs: np.ndarray) -> int:
    if not len(runs):
        return 0
    counts = np.bincount(run_angles(runs), runs["count"], 360)[::90]
    return 90 * int(counts.argmax()) if counts.max() > TURNED_PAGE_SHARE * runs["count"].sum() else 0
