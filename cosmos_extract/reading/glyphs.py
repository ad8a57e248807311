"""From a page's recorded runs to arrays with one row a glyph, in the reading frame."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from pymupdf import mupdf

from cosmos_extract.errors import DocumentError
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import Drawings, Font, Shape
from cosmos_extract.reading.device import ITEM, Recorder
from cosmos_extract.reading.fonts import Faces
from cosmos_extract.reading.overprints import first_prints
from cosmos_extract.reading.pdf import Pdf

TURNED_PAGE_SHARE = 0.6  # of the glyphs, for the whole page to be read sideways
SQUARE_WITHIN_DEGREES = 3
SMALLEST_SIZE = 0.5
HANGS_BELOW_EM = 0.45  # TeX's big operators, delimiters and radicals hang from their baseline
_FIRST_LIGATURE = 0x110000  # past Unicode: stands for a glyph that prints several characters


@dataclass
class GlyphRows:
    """`angle` is in whole degrees, clockwise. `spaced` marks a glyph that follows a space character."""

    shape: np.ndarray
    origin: np.ndarray
    advance: np.ndarray
    size: np.ndarray
    ink: np.ndarray
    angle: np.ndarray
    colour: np.ndarray
    opacity: np.ndarray
    spaced: np.ndarray
    hangs: np.ndarray

    def __len__(self) -> int:
        return len(self.shape)

    def __getitem__(self, rows: np.ndarray) -> GlyphRows:
        return GlyphRows(*(getattr(self, each.name)[rows] for each in fields(self)))


class Recording(NamedTuple):
    frame: Frame
    fonts: list[Font]
    shapes: list[Shape]
    glyphs: GlyphRows | None
    drawings: Drawings
    picture_dpi: float


def record_page(pdf: Pdf, index: int, faces: Faces) -> Recording:
    frame = Frame(*pdf.page_size(index))
    recorder = _record(pdf, index, faces, frame)
    if angle := _main_angle(recorder):
        frame = Frame(frame.page_width, frame.page_height, float(angle))
        recorder = _record(pdf, index, faces, frame)
    fonts, shapes, glyphs = _glyph_rows(recorder, faces) if recorder.runs else ([], [], None)
    return Recording(frame, fonts, shapes, glyphs, recorder.artwork.drawings(), recorder.picture_dpi)


def _record(pdf: Pdf, index: int, faces: Faces, frame: Frame) -> Recorder:
    faces.begin_page()
    page, limit = (0, 0, frame.width, frame.height), pdf.settings.max_page_operations
    recorder = Recorder(faces, page, limit)
    matrix = mupdf.FzMatrix(*frame.matrix())
    mupdf.fz_run_display_list(pdf.parsed(index), recorder, matrix, mupdf.FzRect(*page), recorder.cookie)
    mupdf.fz_close_device(recorder)
    if recorder.operations_left < 0:
        raise DocumentError(f"page {index + 1} has over {limit} glyphs and drawings (max_page_operations)")
    return recorder


def _matrices(runs: np.ndarray) -> np.ndarray:
    """From glyph space to the page, without the shift."""
    return np.asarray(runs[:, 5:9].reshape(-1, 2, 2) @ runs[:, 9:13].reshape(-1, 2, 2))


def _angles(runs: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    degrees = np.degrees(np.arctan2(matrices[:, 0, 1], matrices[:, 0, 0])) + 90 * runs[:, 4]
    square = np.round(degrees / 90) * 90
    snapped = np.where(abs(degrees - square) <= SQUARE_WITHIN_DEGREES, square, degrees)
    return np.asarray(snapped.round() % 360, int)


def _main_angle(recorder: Recorder) -> int:
    if not recorder.runs:
        return 0
    runs = np.nan_to_num(np.array(recorder.runs))
    counts = np.bincount(_angles(runs, _matrices(runs)), runs[:, 0], 360)[::90]
    return 90 * int(counts.argmax()) if counts.max() > TURNED_PAGE_SHARE * runs[:, 0].sum() else 0


def _glyph_rows(recorder: Recorder, faces: Faces) -> tuple[list[Font], list[Shape], GlyphRows | None]:
    runs = np.nan_to_num(np.array(recorder.runs))
    items, run, ligatures = _joined_ligatures(recorder, runs)
    face = runs[:, 1].astype(np.int64)
    fonts, shapes, shape, outlines = _shapes(items, face[run], ligatures, faces)

    matrices = _matrices(runs)
    em = np.array([faces.all[each].em for each in face.tolist()])
    stretch = np.hypot(matrices[:, 0, 0], matrices[:, 0, 1])
    size = (abs(np.linalg.det(matrices)) / np.maximum(stretch, 1e-9) * em)[run]
    a, b, c, d, e, f, left, top, right, bottom = runs[:, 9:19].T[:, run]
    origin = np.stack([items["x"] * a + items["y"] * c + e, items["x"] * b + items["y"] * d + f], 1)
    outline = outlines[shape]
    ink = _ink_boxes(outline, matrices[run], origin)
    blank = np.array([each.text.isspace() for each in shapes])[shape]
    rows = GlyphRows(
        shape=shape,
        origin=origin,
        advance=np.where(runs[run, 4] > 0, size, abs(items["advance"]) * stretch[run]),
        size=size,
        ink=ink,
        angle=_angles(runs, matrices)[run],
        colour=runs[run, 2].astype(int),
        opacity=runs[run, 3],
        spaced=np.concatenate([[False], blank[:-1]]),
        hangs=outline[:, 1] < -HANGS_BELOW_EM * em[run],
    )
    x, y = (ink[:, 0] + ink[:, 2]) / 2, (ink[:, 1] + ink[:, 3]) / 2
    shown = (left - 1 <= x) & (x <= right + 1) & (top - 1 <= y) & (y <= bottom + 1) & (size >= SMALLEST_SIZE)
    printed = np.flatnonzero(shown & ~blank)
    printed = printed[first_prints(shape[printed], origin[printed], size[printed])]
    return fonts, shapes, rows[printed] if len(printed) else None


def _joined_ligatures(recorder: Recorder, runs: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """MuPDF gives the later characters of a ligature as items with no glyph. Fold them into the first."""
    items = np.frombuffer(bytearray().join(recorder.items), ITEM)
    run = np.repeat(np.arange(len(runs)), runs[:, 0].astype(int))
    codes, glyphs = items["unicode"], items["glyph"]
    codes[codes >= _FIRST_LIGATURE] = 0xFFFD
    glyphs[0] = max(glyphs[0], 0)
    texts: dict[int, str] = {}
    head = 0
    for index in np.flatnonzero(glyphs < 0).tolist():
        head = head if glyphs[index - 1] < 0 else index - 1
        texts[head] = texts.get(head, _character(codes[head])) + _character(codes[index])
    ligatures = {text: number for number, text in enumerate(dict.fromkeys(texts.values()))}
    for index, text in texts.items():
        codes[index] = _FIRST_LIGATURE + ligatures[text]
    return items[glyphs >= 0], run[glyphs >= 0], list(ligatures)


def _character(code: int) -> str:
    return chr(code) if code >= 0 else ""


def _shapes(
    items: np.ndarray, face: np.ndarray, ligatures: list[str], faces: Faces
) -> tuple[list[Font], list[Shape], np.ndarray, np.ndarray]:
    keys = face << 44 | items["glyph"].astype(np.int64) << 24 | (items["unicode"] + 1)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    by_appearance = np.argsort(first)  # so the order does not depend on which pages were read before
    first = first[by_appearance]
    fonts: dict[Font, int] = {}
    shapes, outlines = [], []
    for number, (_, _, _, glyph, unicode, code) in zip(face[first].tolist(), items[first].tolist(), strict=True):
        mapped = ligatures[unicode - _FIRST_LIGATURE] if unicode >= _FIRST_LIGATURE else _character(unicode)
        text, name, ink = faces.all[number].outline(glyph, code, mapped)
        shapes.append(Shape(fonts.setdefault(faces.all[number].style, len(fonts)), text, name, code))
        outlines.append(ink)
    return list(fonts), shapes, np.argsort(by_appearance)[inverse], np.array(outlines)


def _ink_boxes(outline: np.ndarray, matrices: np.ndarray, origin: np.ndarray) -> np.ndarray:
    across = outline[:, 0, None] * matrices[:, 0], outline[:, 2, None] * matrices[:, 0]
    up = outline[:, 1, None] * matrices[:, 1], outline[:, 3, None] * matrices[:, 1]
    return np.hstack([origin + np.minimum(*across) + np.minimum(*up), origin + np.maximum(*across) + np.maximum(*up)])
