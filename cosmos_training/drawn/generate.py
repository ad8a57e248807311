"""Draw documents, and write each as NAME.pdf beside a gold file NAME.json."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import Any

import pymupdf

from cosmos_extract.model.core import Box
from cosmos_training.drawn.blocks import CHAPTER, SECTION, Blocks
from cosmos_training.drawn.canvas import Canvas, Column
from cosmos_training.drawn.front import Front
from cosmos_training.drawn.furniture import Furniture
from cosmos_training.drawn.style import Design, Kind
from cosmos_training.drawn.words import Words
from cosmos_training.papers.text import Corpus

LOOSE = "loose"  # a file of unrelated pages, each of which counts as a document
LOOSE_PAGES = 24
FORMS = {LOOSE: 2.5, "paper": 9, "book": 1, "report": 2}  # how often each is drawn
LOOSE_KINDS: dict[Kind, float] = {"book": 4, "report": 6, "slides": 0.8, "paper": 0.5}


def draw_documents(out: Path, corpus: Corpus, panels: Sequence[Path], count: int, seed: int) -> None:
    """Write documents 0 to `count` - 1, skipping those that are there."""
    out.mkdir(parents=True, exist_ok=True)
    for index in range(count):
        random = Random(f"{seed}-drawn-{index}")
        form = random.choices(list(FORMS), list(FORMS.values()))[0]
        gold = out / f"{index:04}-{form}.json"
        if not gold.exists():
            with pymupdf.open() as pdf:
                pages = _draw(pdf, form, Words(random, corpus), panels)
                pdf.save(gold.with_suffix(".pdf"), garbage=1)
            labels = sorted({region["label"] for page in pages for region in page["regions"]})
            gold.write_text(json.dumps({"region_labels": labels, "pages": pages}))


def _draw(pdf: Any, form: str, words: Words, panels: Sequence[Path]) -> list[dict[str, Any]]:
    random, pages = words.random, []
    kinds: list[Kind] = [kind for kind in LOOSE_KINDS if kind == form]
    for kind in kinds or random.choices(list(LOOSE_KINDS), list(LOOSE_KINDS.values()), k=LOOSE_PAGES):
        design = Design(random, kind)
        furniture = Furniture(design, words)
        for index in range(1 if form == LOOSE else 2 if kind == "paper" else 4):
            canvas = Canvas(pdf.new_page(width=design.width, height=design.height))
            blocks = Blocks(canvas, design, words, panels)
            if kind == "paper":
                _paper_page(blocks, furniture, index if form == kind else random.choice([0, 1, 1]))
            else:
                _book_page(blocks, furniture, index)
            canvas.finish()
            regions = [{"label": label, "bbox": [round(side, 2) for side in box]} for label, box in canvas.regions]
            pages.append({"number": len(pdf), "width": design.width, "height": design.height, "regions": regions})
    return pages


def _text_area(design: Design) -> Column:
    return Column(design.left, design.right, design.top, design.bottom)


def _paper_page(blocks: Blocks, furniture: Furniture, index: int) -> None:
    design = blocks.design
    furniture.draw(blocks.canvas, index, opening=not index and design.chance(0.3))
    columns = (
        _text_area(design).split(design.columns, design.gutter) if index else Front(blocks).draw(_text_area(design))
    )
    if not index:
        if design.chance(0.85):
            blocks.heading(columns[0], SECTION, design.random.choice(["Introduction", "1. Introduction", "Background"]))
        for column in columns:
            while column.room > design.body.step:
                blocks.paragraph(column)
        return
    if design.columns > 1 and design.chance(0.25):
        page = _text_area(design)
        design.random.choice([blocks.exhibits.figure, blocks.exhibits.table, blocks.exhibits.table])(page)
        columns = page.split(design.columns, design.gutter)
    for column in columns:
        if column is columns[-1] and design.chance(0.3):
            blocks.references(column, titled=True)
        blocks.fill(column, continued=design.chance(0.7))


def _book_page(blocks: Blocks, furniture: Furniture, index: int) -> None:
    design, random, page = blocks.design, blocks.random, _text_area(blocks.design)
    if design.dark or design.chance(0.03):
        blocks.canvas.block(Box(0, 0, design.width, design.height), design.accent if design.dark else design.tint)
    weights = [0, 0.3, 0, 9] if design.kind == "slides" else [13, 1.2, 0.7, 5]
    matter = random.choices(["text", "contents", "references", "chapter"], weights)[0]
    furniture.draw(blocks.canvas, index, opening=matter in ("contents", "chapter") and design.chance(0.6))
    if design.chance(0.3):
        blocks.footnotes(page)
    if design.chance(0.25):  # the chapter ends on this page
        page.bottom -= page.room * random.uniform(0.1, 0.6)
    if matter == "contents":
        blocks.contents(page)
    elif matter == "chapter":
        blocks.chapter(page)
    elif design.columns > 1 and design.chance(0.35):
        random.choice([blocks.exhibits.figure, blocks.exhibits.table])(page)
    for at, column in enumerate(page.split(design.columns, design.gutter)):
        if matter == "references":
            blocks.references(column, titled=not at and design.chance(0.4))
        elif matter == "text" and not at and design.chance(0.2):
            blocks.heading(column, random.choice([CHAPTER, SECTION, SECTION]))
            blocks.paragraph(column)
        blocks.fill(column, continued=matter == "text" and column.y == design.top and design.chance(0.45))
