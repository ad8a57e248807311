"""A page's recorded runs of text: their direction, and the distinct glyphs that they use."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cosmos_extract.reading.device import ITEM
from cosmos_extract.reading.fonts import Face, Faces, Outline

SQUARE_WITHIN_DEGREES = 3
_FIRST_LIGATURE = 0x110000  # past Unicode: stands for a glyph that prints several characters


class Distinct(NamedTuple):
    face: Face
    outline: Outline
    code: int


class PageRuns(NamedTuple):
    """`items`, `run` and `shape` have a row for each glyph. `run` points into `runs`, and `shape` into `distinct`."""

    runs: np.ndarray
    items: np.ndarray
    run: np.ndarray
    shape: np.ndarray
    distinct: list[Distinct]


def run_matrices(runs: np.ndarray) -> np.ndarray:
    """From glyph space to the page, without the shift."""
    return np.asarray(runs["glyph_matrix"] @ runs["page_matrix"])


def run_angles(runs: np.ndarray) -> np.ndarray:
    matrices = run_matrices(runs)
    degrees = np.degrees(np.arctan2(matrices[:, 0, 1], matrices[:, 0, 0])) + 90 * runs["vertical"]
    square = np.round(degrees / 90) * 90
    snapped = np.where(abs(degrees - square) <= SQUARE_WITHIN_DEGREES, square, degrees)
    return np.asarray(snapped.round() % 360, int)


def find_distinct(runs: np.ndarray, blocks: list[bytes], faces: Faces) -> PageRuns:
    items, run, ligatures = _joined_ligatures(blocks, runs)
    run_faces = runs["face"].astype(np.int64)
    keys = run_faces[run] << 44 | items["glyph"].astype(np.int64) << 24 | (items["unicode"] + 1)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    by_appearance = np.argsort(first)  # so the order does not depend on which pages were read before
    first = first[by_appearance]
    visible = set(run_faces[runs["opacity"] > 0].tolist())
    turned_over = np.linalg.det(run_matrices(runs)) > 0  # the page's y runs downwards, and a font's upwards
    distinct = []
    for own_run, (_, _, _, glyph, unicode, code) in zip(run[first].tolist(), items[first].tolist(), strict=True):
        number = int(run_faces[own_run])
        face = faces.all[number]
        if face.type3 and not face.outlines:
            face.upside_down = bool(turned_over[own_run])
        mapped = ligatures[unicode - _FIRST_LIGATURE] if unicode >= _FIRST_LIGATURE else _character(unicode)
        distinct.append(Distinct(face, face.outline(glyph, code, mapped, number in visible), code))
    return PageRuns(runs, items, run, np.argsort(by_appearance)[inverse], distinct)


def _joined_ligatures(blocks: list[bytes], runs: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """MuPDF gives the later characters of a ligature as items with no glyph. Fold them into the first."""
    items = np.frombuffer(bytearray().join(blocks), ITEM)
    run = np.repeat(np.arange(len(runs)), runs["count"].astype(int))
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
