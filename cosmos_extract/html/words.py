"""Words as hOCR spans, with their scripts, inline maths and links."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from itertools import groupby

from cosmos_extract.equations.mathml import to_mathml
from cosmos_extract.model import Box, Document, Word
from cosmos_extract.model.equations import InlineMath
from cosmos_extract.model.scripts import as_html


def coordinates(box: Box) -> str:
    return f"{round(box[0])} {round(box[1])} {round(box[2])} {round(box[3])}"


class WordWriter:
    def __init__(self, document: Document) -> None:
        self._pages = document.pages
        self._targets: dict[int, dict[int, str]] = defaultdict(dict)
        self._maths: dict[int, dict[int, InlineMath]] = defaultdict(dict)
        for callout in document.callouts:
            for index in callout.words:
                self._targets[callout.page].setdefault(index, callout.target)
        for maths in document.inline_math:
            self._maths[maths.page].update(dict.fromkeys(maths.words, maths))

    def plain(self, page: int, indices: Sequence[int]) -> str:
        words = self._pages[page - 1].words
        return "".join([_span(words[index]) for index in indices])

    def linked(self, page: int, indices: Sequence[int]) -> str:
        pieces = []
        for target, run in groupby(indices, self._targets[page].get):
            text = self._with_maths(page, list(run))
            space = " " if text.endswith(" ") else ""
            pieces.append(f'<a href="#{escape(target)}">{text.rstrip()}</a>{space}' if target else text)
        return "".join(pieces)

    def _with_maths(self, page: int, indices: list[int]) -> str:
        pieces = []
        for maths, group in groupby(indices, self._maths[page].get):
            run = list(group)
            printed = self.plain(page, run)
            if maths and len(run) == len(maths.words) and (markup := to_mathml(maths.latex, display=False)):
                printed = f"{escape(maths.before)}{markup}{escape(maths.after)} <span hidden>{printed}</span>"
            pieces.append(printed)
        return "".join(pieces)


def _span(word: Word) -> str:
    if word.joins == "drop":
        text = as_html(word.text[:-1], word.scripts[:-1]) + "&shy;"
    else:
        text = word.text if word.text.isalpha() and not word.scripts else as_html(word.text, word.scripts)
    if word.doubtful:
        text = f'<mark class="unsure" title="Doubtful characters: compare them with the page">{text}</mark>'
    certainty = f"; x_wconf {round(100 * word.confidence)}" if word.confidence < 1 else ""
    title = f"bbox {coordinates(word.bbox)}{certainty}"
    return f'<span class="ocrx_word" title="{title}">{text}</span>{"" if word.joins else " "}'
