"""What the page's picture shows: connected components that are not text, and the white-space grid."""

from __future__ import annotations

import re

import numpy as np
from PIL import Image

from cosmos_extract.layout.geometry import Patches, areas, around, group_boxes
from cosmos_extract.model.words import PageWords
from cosmos_extract.reading.images import PageImages, turned

DPI = 50
COLOUR_STEP = 4  # pixels of the page's picture
LONGEST_SIDE = 1200  # pixels; a poster is looked at less closely
CONTRAST = {"text_layer": 8, "ocr_layer": 22, "ocr": 22}  # grey levels between ink and paper
SMALL_MARK = 14  # points; smaller components are joined with others near them
MARK_SPACING = 7.0
MOST_GRAPHICS = 80
BACKGROUND_SHARE = 0.7
MOST_PAINTED = 400  # more drawings of one kind than this are treated as the one box around them
GRID_CUTS = ((0, 9.0), (1, 8.0), (0, 6.0), (1, 14.0))  # axis, least white space in points: rows, columns, and again
PALE_GREYS = slice(150, 252)


class Sheet:
    """A small grey picture of a page in its reading frame, and perhaps a coarser one in RGB."""

    def __init__(self, upright: Image.Image, page: PageWords, colours: np.ndarray | None = None) -> None:
        self.colours = colours
        factor = max(1, round(upright.width / page.width * 72 / DPI), -(-max(upright.size) // LONGEST_SIDE))
        self.image = _without_watermarks(upright, page).reduce(factor)
        self.scale = upright.width / page.width / factor
        self.grey = np.asarray(self.image)
        counts = np.bincount(self.grey[::4, ::4].ravel(), minlength=256)
        white_margin = counts[255] > 0.15 * counts.sum() and page.source == "text_layer"
        self.paper = 255 if white_margin else int(counts.argmax())

    def pixels(self, boxes: np.ndarray, margin: float = 0.0) -> list[list[int]]:
        """Boxes as the pixels that they touch, at least one each."""
        size = np.array(self.image.size)
        low = np.clip(np.floor((boxes[:, :2] - margin) * self.scale), 0, size - 1)
        high = np.clip(np.ceil((boxes[:, 2:] + margin) * self.scale), low + 1, size)
        return np.hstack([low, high]).astype(int).tolist()  # type: ignore[no-any-return]

    def paint(self, mask: np.ndarray, boxes: np.ndarray, value: bool, margin: float = 0.0) -> None:
        for x0, y0, x1, y1 in self.pixels(boxes, margin):
            mask[y0:y1, x0:x1] = value


def coloured_sheet(images: PageImages, page: PageWords) -> Sheet:
    """Colours are looked at only where a born-digital page has shading or artwork."""
    drawn, colours = page.drawings, None
    if page.source == "text_layer" and len(drawn.fills) + len(drawn.paths) + len(drawn.images):
        pixels = images.pixels(page.number - 1)
        colours = pixels[::COLOUR_STEP, ::COLOUR_STEP] if pixels.ndim == 3 else None
    if colours is not None and page.frame.angle:
        colours = np.asarray(turned(Image.fromarray(colours), page.frame))
    return Sheet(images.upright(page), page, colours)


def _without_watermarks(upright: Image.Image, page: PageWords) -> Image.Image:
    """Whiten a pale watermark's letters, which would pass for shading or artwork. Darker ink under them stays."""
    words = [page.words[index] for line in page.lines if line.aside == "watermark" for index in line.words]
    letters = [box for word in words for box in page.glyphs.ink[word.first_glyph : word.end_glyph]]
    if not letters:
        return upright
    grey = np.array(upright)
    corners = (np.array(letters) * upright.width / page.width + np.array([-1, -1, 2, 2])).clip(0).astype(int)
    windows = [grey[y0:y1, x0:x1] for x0, y0, x1, y1 in corners.tolist()]
    counts = np.bincount(np.concatenate([window.ravel() for window in windows]), minlength=256)
    level = PALE_GREYS.start + int(counts[PALE_GREYS].argmax())
    for window in windows:
        window[window >= level - 2] = 255
    return Image.fromarray(grey)


def graphic_ink(sheet: Sheet, page: PageWords, spans: np.ndarray) -> np.ndarray:
    """Which pixels are ink but not text. Where the PDF lists its drawings, only ink inside one counts."""
    contrast = CONTRAST[page.source]
    ink = (sheet.grey < sheet.paper - contrast) | (sheet.grey > min(255, sheet.paper + 2 * contrast))
    if page.source == "text_layer":
        drawn = np.zeros_like(ink)
        for boxes in (page.drawings.rules, page.drawings.fills, page.drawings.paths, page.drawings.images):
            sheet.paint(drawn, boxes if len(boxes) <= MOST_PAINTED else around(boxes)[None], True, 1.0)
        ink &= drawn
        _fill_pictures(ink, sheet, page.drawings.images[:MOST_PAINTED])
    sheet.paint(ink, spans, False, 0.0 if page.source == "text_layer" else 0.7)
    return np.asarray(ink)


def _fill_pictures(ink: np.ndarray, sheet: Sheet, pictures: np.ndarray) -> None:
    """A raster picture is one thing, however its ink is scattered, unless it is the page's background."""
    for x0, y0, x1, y1 in sheet.pixels(pictures):
        window = ink[y0:y1, x0:x1]
        if window.size < BACKGROUND_SHARE * ink.size and window.any():
            rows, columns = np.flatnonzero(window.any(1)), np.flatnonzero(window.any(0))
            window[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] = True


def graphics(ink: np.ndarray, scale: float) -> np.ndarray:
    """Boxes of the 8-connected components. Small marks, such as dots or unread letters, come in clumps."""
    boxes = Patches(ink).boxes() / scale
    small = (boxes[:, 2:] - boxes[:, :2]).max(1) < SMALL_MARK
    if small.any():
        clumps = _clumps(boxes[small])
        boxes = np.vstack([boxes[~small], clumps[(clumps[:, 2:] - clumps[:, :2]).max(1) * scale > 2.5]])
    if len(boxes) > MOST_GRAPHICS:
        order = np.argsort(-areas(boxes), kind="stable")
        rest = _clumps(boxes[order[MOST_GRAPHICS // 2 :]], 3 * MARK_SPACING)
        boxes = np.vstack([boxes[order[: MOST_GRAPHICS // 2]], rest[np.argsort(-areas(rest))[: MOST_GRAPHICS // 2]]])
    return np.asarray(boxes, np.float32)


def _clumps(boxes: np.ndarray, spacing: float = MARK_SPACING) -> np.ndarray:
    x, y = ((boxes[:, :2] + boxes[:, 2:]) / 2 / spacing).astype(int).T
    taken = np.zeros((y.max() + 1, x.max() + 1), bool)
    taken[y, x] = True
    return group_boxes(boxes, Patches(taken).at(x, y))


def grid_cells(ink: np.ndarray, scale: float) -> np.ndarray:
    """Cut the page at its white space into rows, columns and finer rows. Each cell is shrunk to its ink."""
    cells = [(0, 0, ink.shape[1], ink.shape[0])]
    for axis, least in (*GRID_CUTS, (0, LONGEST_SIDE / scale)):
        cut = []
        inked_run = re.compile(rb"\x01+(?:\x00{1,%d}\x01+)*" % max(1, int(least * scale) - 1))
        for x0, y0, x1, y1 in cells:
            for run in inked_run.finditer(ink[y0:y1, x0:x1].any(1 - axis).tobytes()):
                start, end = run.span()
                cut.append((x0 + start, y0, x0 + end, y1) if axis else (x0, y0 + start, x1, y0 + end))
        cells = cut
    return np.array(cells, np.float32).reshape(-1, 4) / np.float32(scale)
