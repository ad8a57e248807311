"""Runs of words from real scans, model-labelled where a first recogniser and the scan's OCR layer agree."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from itertools import groupby
from pathlib import Path
from random import Random

from rapidfuzz.distance import Levenshtein

from cosmos_extract.ocr.reading import MARGIN, ReadLine, read_lines
from cosmos_extract.ocr.recogniser.alphabet import SPACE, encode
from cosmos_extract.ocr.recogniser.decoding import ReadWord
from cosmos_extract.ocr.recogniser.network import TALL, Recogniser
from cosmos_extract.ocr.scan import upright_scan
from cosmos_extract.ocr.witness import Weighed, weigh
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.trust import has_ocr_layer
from cosmos_extract.reading.wording import read_glyphs
from cosmos_training.scans.runs import Run

WIDEST = 330  # pixels
SURE = 0.95
EASY_SHARE = 0.25  # of the runs of prose that the first recogniser is sure of, the share that is kept
PUNCTUATION = "()[].,;:“”‘’-"
_AMBIGUOUS = re.compile(r"[A-Za-z].*[01]|\d[OlI]")  # both readers take the O of Al₂O₃ for a zero


def scan_runs(paper: Path, recogniser: Recogniser, vocabulary: Container[str]) -> Iterator[Run]:
    """`vocabulary` has known words in lower case. If the OCR layer has one, it overrules a reading that is close."""
    chance = Random(paper.stem)
    with Pdf(paper) as pdf:
        for index, recording in enumerate(record_pages(pdf)):
            layer, opacity = read_glyphs(index + 1, recording)
            if not has_ocr_layer(layer, opacity):
                continue
            scan = upright_scan(pdf, index, pdf.render_page(index, 100, grey=True), recording.picture_dpi, recogniser)
            lines = read_lines(scan.marks, recogniser)
            for line, seen in zip(lines, scan.seen_on(lines, scan.seen_in(layer)), strict=True):
                weighed = weigh(line.words, " ".join(word.text for word in seen))
                labels = [_label(word, each, vocabulary) for word, each in zip(line.words, weighed, strict=True)]
                yield from _line_runs(line, labels, chance)


def _label(word: ReadWord, weighed: Weighed, vocabulary: Container[str]) -> list[int] | None:
    """An OCR layer has no superscripts, subscripts or signs, so it cannot confirm those."""
    (text, scripts), bare = word.spelled(), weighed.seen.strip(PUNCTUATION)
    if _AMBIGUOUS.search(text):
        return None
    if weighed.agreement == "agreed":
        is_plain = not scripts and (bare.isalpha() or not any(map(str.isalpha, bare)))
        return word.classes if word.certainty > (0.1 if is_plain else 0.8) else None
    if weighed.agreement == "same digits" or (scripts and weighed.agreement == "disputed"):
        return word.classes if word.certainty > SURE else None
    ours = text.strip(PUNCTUATION).lower()
    is_known = len(bare) > 2 and bare.lower() in vocabulary and (bare[1:].islower() or bare.isupper())
    if (
        is_known
        and not scripts
        and ours not in vocabulary
        and Levenshtein.distance(text, weighed.seen) <= len(bare) // 3
    ):
        return encode(weighed.seen)
    return word.classes if word.certainty > SURE and len(ours) > 3 and ours in vocabulary else None


def _line_runs(line: ReadLine, labels: list[list[int] | None], chance: Random) -> Iterator[Run]:
    pixels = line.ink.tall / TALL
    spans = [[round((x - line.ink.x0) / pixels) + MARGIN for x in span] for span in line.spans]
    for (is_labelled, _), group in groupby(range(len(labels)), lambda at: (bool(labels[at]), spans[at][0] // WIDEST)):
        run = list(group)
        classes = [each for at in run for each in (SPACE, *(labels[at] or []))][1:]
        words = [line.words[at] for at in run]
        is_easy = all(word.certainty > SURE and word.spelled()[0].strip(PUNCTUATION).isalpha() for word in words)
        if (
            is_labelled
            and (len(classes) > 1 or words[0].certainty > SURE)
            and (not is_easy or chance.random() < EASY_SHARE)
        ):
            yield Run(line.strip[:, max(spans[run[0]][0] - 2, 0) : spans[run[-1]][1] + 2], classes)
