"""Sheets of the glyphs that have no label yet, for labelling: python -m cosmos_training.glyphs.sheets OUT FOLDER...

Each cell shows a glyph at its true size between its baseline and its advance, under its number, and beside it, in red,
the model's reading. `OUT/glyphs.csv` gives each number's key and reading, to be corrected and added to `labels.csv`.
"""

from __future__ import annotations

import argparse
import csv
import math
from collections.abc import Sequence
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from cosmos_extract.reading.shapes.alphabet import INDEX
from cosmos_extract.reading.shapes.drawing import FILLED, SIDE
from cosmos_extract.reading.shapes.network import packaged_model
from cosmos_training.glyphs.papers import PaperGlyph, label_of, paper_glyphs, read_labels

COLUMNS, ROWS = 20, 13
CELL, EM, BASELINE = 76, 40, 56  # pixels
LABEL_FONT = "STIXGeneral-Regular.otf"


def draw_sheet(glyphs: Sequence[PaperGlyph], first_number: int) -> Image.Image:
    sheet = Image.new("RGB", (COLUMNS * CELL, math.ceil(len(glyphs) / COLUMNS) * CELL), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.truetype(LABEL_FONT, 20)
    for position, glyph in enumerate(glyphs):
        x, y = position % COLUMNS * CELL, position // COLUMNS * CELL
        pen.rectangle((x, y, x + CELL, y + CELL), outline="lightgrey")
        _draw_glyph(sheet, glyph, x + 6, y + BASELINE)
        pen.text((x + 2, y), str(first_number + position), "blue", font_size=13)
        pen.text((x + CELL - 2, y), glyph.reading or "n/a", "red", font, "ra")
    return sheet


def _draw_glyph(sheet: Image.Image, glyph: PaperGlyph, x: int, baseline: int) -> None:
    picture, (left, bottom, right, top), advance = glyph.drawn
    width, height = right - left, top - bottom
    across, down = (FILLED * math.sqrt(side / max(width, height)) / 2 for side in (width, height))
    scale = min(EM, (CELL - 16) / max(width, height))
    size = max(1, round(width * scale)), max(1, round(height * scale))
    middle = SIDE / 2
    box = (middle - across, middle - down, middle + across, middle + down)
    ink = Image.fromarray(picture).resize(size, Image.Resampling.LANCZOS, box)
    baseline -= max(0, round(-bottom * scale) - (CELL - BASELINE))
    ImageDraw.Draw(sheet).line((x, baseline, x + advance * scale, baseline), "lightgreen")
    sheet.paste("black", (x + max(0, round(left * scale)), baseline - round(top * scale)), ink)


def write_sheets(glyphs: Sequence[PaperGlyph], out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for sheet, first in enumerate(range(0, len(glyphs), COLUMNS * ROWS)):
        draw_sheet(glyphs[first : first + COLUMNS * ROWS], first).save(out / f"sheet-{sheet}.png")
    with (out / "glyphs.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("glyph", "label"), *((glyph.key, glyph.reading) for glyph in glyphs)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    arguments = parser.parse_args()
    papers, labels = [paper for folder in arguments.folders for paper in sorted(folder.glob("*.pdf"))], read_labels()
    glyphs = (glyph for paper in papers for glyph in paper_glyphs(paper, packaged_model()))
    unlabelled = {glyph.key: glyph for glyph in glyphs if label_of(glyph, labels) is None}
    write_sheets(sorted(unlabelled.values(), key=lambda glyph: INDEX[glyph.reading]), arguments.out)


if __name__ == "__main__":
    main()
