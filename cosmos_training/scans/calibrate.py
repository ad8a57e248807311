"""Fit the confidences of words read from pixels: python -m cosmos_training.scans.calibrate DATA

Pages of the born-digital papers that training left out are worn, and read by the recogniser and Tesseract. Their own
words say which readings are right. It prints the figures for `cosmos_extract.ocr.confidence`, and the accuracy.
"""

from __future__ import annotations

import argparse
import re
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from random import Random
from typing import NamedTuple, get_args

import numpy as np
from sklearn.linear_model import LogisticRegression

from cosmos_extract.model.core import DOUBTFUL_BELOW
from cosmos_extract.model.words import PageWords
from cosmos_extract.ocr import tesseract
from cosmos_extract.ocr.confidence import confidence, legibilities, log_odds
from cosmos_extract.ocr.reading import read_lines
from cosmos_extract.ocr.recogniser.network import packaged_recogniser
from cosmos_extract.ocr.scan import scan_at
from cosmos_extract.ocr.witness import Agreement, Seen, folded, weigh
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.trust import is_covered_by_pictures
from cosmos_extract.reading.wording import read_glyphs
from cosmos_training.glyphs.papers import is_left_out
from cosmos_training.layout.scans import worn_picture, write_scan

PAPER_SETS = ("field_unlabelled", "articles")
PAGES = 8  # of each paper, from which the one with the most digits is taken


class Reading(NamedTuple):
    certainty: float
    legibility: float
    agreement: Agreement
    is_number: bool
    is_right: bool
    tesseract_is_right: bool


def _compared(text: str, scripts: str) -> str:
    """The text as it is compared: a superscript digit differs from a plain one, but a subscript digit does not."""
    pairs = zip(folded(text), scripts.ljust(len(text)), strict=True)
    return "".join("^" + each if mark == "^" and each.isdigit() else each for each, mark in pairs)


def _is_right(found: str, wanted: str, is_piece: bool) -> bool:
    """A space may fall elsewhere than in the PDF, but not within a number. Closing punctuation does not count."""
    if is_piece and found:
        return bool(re.search(rf"(?<![\d.]){re.escape(found)}(?!\.?\d)", wanted))
    return found.rstrip(".,;:") == wanted.rstrip(".,;:")


def paper_readings(paper: Path) -> Iterator[Reading]:
    random = Random(paper.stem)
    with Pdf(paper) as pdf, tempfile.TemporaryDirectory() as folder:
        pages = [read_glyphs(at, each).page for at, each in enumerate(islice(record_pages(pdf), PAGES), 1)]
        page = max(pages, key=lambda page: sum(word.text[0].isdigit() for word in page.words))
        if is_covered_by_pictures(page) or page.frame.angle:
            return
        picture = worn_picture(pdf, page.number - 1, random, dpi := random.choice([200, 240, 300]))
        write_scan(picture, pdf.page_size(page.number - 1), Path(folder, "scan.pdf"))
        with Pdf(Path(folder, "scan.pdf")) as scanned:
            yield from _page_readings(scanned, dpi, page)


def _page_readings(scanned: Pdf, dpi: int, truth: PageWords) -> Iterator[Reading]:
    scan = scan_at(scanned, 0, 0, dpi)
    lines = [line for line in read_lines(scan.marks, packaged_recogniser()) if not line.angle]
    theirs = tesseract.recognise(scan.image, scan.dpi, "eng", tesseract.WHOLE_PAGE)
    seen = [Seen(word.text, word.box, at) for at, line in enumerate(theirs) for word in line.words]
    x0, x1, level = (np.array([(*word.bbox[::2], word.baseline) for word in truth.words]) * scan.marks.scale).T
    for line, share, legibility in zip(lines, scan.seen_on(lines, seen), legibilities(lines), strict=True):
        on_line = abs(level - line.ink.baseline) < 0.4 * line.ink.tall
        weighed = weigh(line.words, " ".join(word.text for word in share))
        for word, (left, right), each in zip(line.words, line.spans, weighed, strict=True):
            overlap = np.minimum(x1, right) - np.maximum(x0, left)
            own = [
                truth.words[at] for at in np.flatnonzero(on_line & (overlap > np.minimum(x1 - x0, right - left) / 2))
            ]
            if own and all(printed.confidence == 1 for printed in own):
                is_piece = len(own) == 1 and right - left < 0.8 * (own[0].bbox.width * scan.marks.scale)
                wanted, found = "".join(_compared(w.text, w.scripts) for w in own), _compared(each.text, each.scripts)
                is_number = any(map(str.isdigit, found))
                are_right = (_is_right(text, wanted, is_piece) for text in (found, folded(each.seen)))
                yield Reading(word.certainty, legibility, each.agreement, is_number, *are_right)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    papers = [path for name in PAPER_SETS for path in sorted((data / name).glob("*.pdf")) if is_left_out(path)]
    readings = [reading for paper in papers for reading in paper_readings(paper)]
    for agreement in get_args(Agreement):
        # Where a layer leaves ink out, that says nothing about our reading of it. So `alone` is fitted to all words.
        own = [each for each in readings if agreement in (each.agreement, "alone")]
        evidence = [(log_odds(each.certainty), log_odds(each.legibility), each.is_number) for each in own]
        model = LogisticRegression().fit(evidence, [each.is_right for each in own])
        figures = ", ".join(f"{each:.2f}" for each in (*model.coef_[0], *model.intercept_))
        print(f'"{agreement}": ({figures}),  # of {len(own)} words')
    for name, is_number in (("words with a digit", True), ("other words", False)):
        own = [each for each in readings if each.is_number == is_number]
        right, theirs = np.array([(each.is_right, each.tesseract_is_right) for each in own]).T
        sure = np.array([confidence(*each[:4]) >= DOUBTFUL_BELOW for each in own])
        print(
            f"{len(own)} {name}: {right.mean():.3f} right, and {theirs.mean():.3f} by Tesseract. "
            f"{1 - sure.mean():.3f} are marked doubtful, and {right[sure].mean():.3f} of the others are right"
        )


if __name__ == "__main__":
    main()
