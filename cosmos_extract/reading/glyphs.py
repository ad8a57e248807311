"""From a page's recorded runs to arrays with one row a glyph, in the reading frame."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import Drawings, Font, Shape
from cosmos_extract.reading.fonts import Faces
from cosmos_extract.reading.overprints import first_prints
from cosmos_extract.reading.runs import PageRuns, run_angles, run_matrices

SMALLEST_SIZE = 0.5
HANGS_BELOW_EM = 0.45  # TeX's big operators, delimiters and radicals hang from their baseline
INDEX_SIZE = 0.65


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


def glyph_rows(page: PageRuns, faces: Faces) -> tuple[list[Font], list[Shape], GlyphRows | None]:
    """The page's outlines must have been read."""
    fonts: dict[Font, int] = {}
    shapes = []
    for face, outline, code in page.distinct:
        text, repaired, doubtful = outline.verdict
        font = fonts.setdefault(face.style, len(fonts))
        shapes.append(Shape(font, text, outline.name, code, outline.style, repaired, doubtful))
    runs, run, items, shape = page.runs, page.run, page.items, page.shape

    matrices = run_matrices(runs)
    em = np.array([faces.all[face].em for face in runs["face"].astype(int).tolist()])
    stretch = np.hypot(matrices[:, 0, 0], matrices[:, 0, 1])
    size = (abs(np.linalg.det(matrices)) / np.maximum(stretch, 1e-9) * em)[run]
    (a, b), (c, d) = runs["page_matrix"].transpose(1, 2, 0)[:, :, run]
    e, f = runs["page_shift"].T[:, run]
    origin = np.stack([items["x"] * a + items["y"] * c + e, items["x"] * b + items["y"] * d + f], 1)
    ink = _ink_boxes(np.array([each.outline.ink for each in page.distinct])[shape], matrices[run], origin)
    depth = np.array([outline.ink[3] if face.upside_down else -outline.ink[1] for face, outline, _ in page.distinct])
    blank = np.array([each.text.isspace() for each in shapes])[shape]
    rows = GlyphRows(
        shape=shape,
        origin=origin,
        advance=np.where(runs["vertical"][run] > 0, size, abs(items["advance"]) * stretch[run]),
        size=size,
        ink=ink,
        angle=run_angles(runs)[run],
        colour=runs["colour"][run].astype(int),
        opacity=runs["opacity"][run],
        spaced=np.concatenate([[False], blank[:-1]]),
        hangs=depth[shape] > HANGS_BELOW_EM * em[run],
    )
    _lift_superiors(rows, page, matrices)
    x, y = (ink[:, 0] + ink[:, 2]) / 2, (ink[:, 1] + ink[:, 3]) / 2
    left, top, right, bottom = runs["clip"].T[:, run]
    shown = (left - 1 <= x) & (x <= right + 1) & (top - 1 <= y) & (y <= bottom + 1) & (size >= SMALLEST_SIZE)
    printed = np.flatnonzero(shown & ~blank)
    printed = printed[first_prints(shape[printed], origin[printed], size[printed])]
    return list(fonts), shapes, rows[printed] if len(printed) else None


def _lift_superiors(rows: GlyphRows, page: PageRuns, matrices: np.ndarray) -> None:
    """Give a baseline and a size of their own to digits and letters that their font draws as indices."""
    shifts = np.array([each.outline.index_shift for each in page.distinct])[page.shape]
    shifted = np.flatnonzero(shifts)
    rows.origin[shifted] += shifts[shifted, None] * matrices[page.run[shifted], 1]
    rows.size[shifted] *= INDEX_SIZE


def _ink_boxes(outline: np.ndarray, matrices: np.ndarray, origin: np.ndarray) -> np.ndarray:
    across = outline[:, 0, None] * matrices[:, 0], outline[:, 2, None] * matrices[:, 0]
    up = outline[:, 1, None] * matrices[:, 1], outline[:, 3, None] * matrices[:, 1]
    return np.hstack([origin + np.minimum(*across) + np.minimum(*up), origin + np.maximum(*across) + np.maximum(*up)])
