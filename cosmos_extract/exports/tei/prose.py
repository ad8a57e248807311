"""Running text as TEI: sentences, call-outs, doubtful words, and raised and lowered characters.

Most readers of TEI keep the characters and drop the markup. So raised digits are Unicode's own, as in `10³`, and a
doubtful word is followed by `[?]`.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from cosmos_extract.exports.spans import DOUBT_MARK
from cosmos_extract.exports.tei.markup import add, append_text
from cosmos_extract.exports.tei.pages import Pages, WordId
from cosmos_extract.exports.tei.tracing import Link, TracedText
from cosmos_extract.model.article import Callout
from cosmos_extract.model.document import Document
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.text.sentences import sentence_spans

_REF_TYPES = {"reference": "bibr", "figure": "figure", "table": "table", "equation": "formula"}
_SHIFTED = re.compile(r"\^+|_+")
_NOT_SHIFTED_BY_UNICODE = re.compile(r"[^⁰¹²³⁴-ⁿ₀-₎,\d]")


class _Mark(NamedTuple):
    start: int
    end: int
    tag: str
    attributes: dict[str, str | None]


class ProseWriter:
    """`ids` has the `xml:id` of each reference, figure, table and equation, by its id in the document."""

    def __init__(self, document: Document, pages: Pages, *, sentences: bool, linked: bool) -> None:
        self.pages, self.sentences = pages, sentences
        self.traced_words: set[WordId] = set()
        self.ids = {each.id: f"b{number}" for number, each in enumerate(document.references)}
        self.ids |= {each.id: f"fig_{number}" for number, each in enumerate(document.figures)}
        self.ids |= {each.id: f"tab_{number}" for number, each in enumerate(document.tables)}
        self.ids |= {each.id: f"formula_{number}" for number, each in enumerate(document.equations)}
        self._callouts: dict[WordId, list[Callout]] = defaultdict(list)
        for each in document.callouts if linked else ():
            if each.words and each.target in self.ids:
                self._callouts[each.page, each.words[0]].append(each)

    def trace(self, text: str, words: Sequence[WordId]) -> TracedText:
        traced = TracedText(text, words, self.pages)
        self.traced_words.update(traced.words())
        return traced

    def add_paragraph(self, parent: Element, traced: TracedText, kind: str = "text") -> None:
        coords = self.pages.coords("p", traced.words())
        paragraph = add(parent, "p", rend=None if kind == "text" else kind, coords=coords)
        links = self._links(traced)
        layers = [self._refs(traced, links), list(self._doubts(traced)), list(_shifts(traced))]
        if self.sentences:
            layers.insert(0, list(self._sentences(traced, links)))
        text = as_unicode(traced.text, traced.scripts) if kind == "code" else traced.text  # code is stored as typed
        _fill(paragraph, text, 0, len(text), layers)

    def write(self, element: Element, traced: TracedText, *, doubts: bool = True) -> None:
        """Adds text that is no paragraph to the end of an element."""
        unclear = list(self._doubts(traced)) if doubts else []
        layers = [self._refs(traced, self._links(traced)), unclear, list(_shifts(traced))]
        _fill(element, traced.text, 0, len(traced.text), layers)

    def _links(self, traced: TracedText) -> list[Link]:
        return traced.links(each for word in traced.words() for each in self._callouts.get(word, ()))

    def _refs(self, traced: TracedText, links: list[Link]) -> list[_Mark]:
        marks = []
        for start, end, callout in links:
            words = traced.words(start, end) or [(callout.page, index) for index in callout.words]
            kind, target = _REF_TYPES[callout.kind], f"#{self.ids[callout.target]}"
            attributes = {"type": kind, "target": target, "coords": self.pages.coords("ref", words)}
            marks.append(_Mark(start, end, "ref", attributes))
        return marks

    def _doubts(self, traced: TracedText) -> Iterator[_Mark]:
        """Each doubtful word, without the punctuation that follows it. A word broken over two lines counts as one."""
        doubtful = {word for word in traced.words() if self.pages.word(word).doubtful}
        for word in re.finditer(r"\S+", traced.text) if doubtful else ():
            if not doubtful.isdisjoint(traced.owners[word.start() : word.end()]):
                yield _Mark(word.start(), word.start() + len(word[0].rstrip(".,;:") or word[0]), "unclear", {})

    def _sentences(self, traced: TracedText, links: list[Link]) -> Iterator[_Mark]:
        """All that is raised counts as a citation, which belongs to the sentence before. None ends in a call-out."""
        text = "".join("¹" if mark == "^" else each for each, mark in zip(traced.text, traced.scripts, strict=True))
        start = 0
        for _, end in sentence_spans(text):
            if not any(link.start < end < link.end for link in links):
                yield _Mark(start, end, "s", {"coords": self.pages.coords("s", traced.words(start, end))})
                start = end + 1


def _shifts(traced: TracedText) -> Iterator[_Mark]:
    """Only where Unicode has no raised or lowered form, as for most letters."""
    for run in _SHIFTED.finditer(traced.scripts):
        if _NOT_SHIFTED_BY_UNICODE.search(traced.text, *run.span()):
            yield _Mark(*run.span(), "hi", {"rend": "superscript" if run[0][0] == "^" else "subscript"})


def _fill(parent: Element, text: str, start: int, end: int, layers: Sequence[Sequence[_Mark]]) -> None:
    """Each layer's marks are in order and do not overlap. They are cut at the edges of the layers before."""
    if not layers:
        return append_text(parent, text[start:end])
    done = start
    for mark in layers[0]:
        first, last = max(mark.start, start), min(mark.end, end)
        if first < last or start < mark.start == mark.end <= end:
            _fill(parent, text, done, first, layers[1:])
            element = add(parent, mark.tag, None, **mark.attributes)
            if mark.tag == "ref":  # its readers expect plain text
                element.text = text[first:last]
            else:
                _fill(element, text, first, last, layers[1:])
            if mark.tag == "unclear" and text[first:last].strip(".,;:()[]"):
                append_text(element, DOUBT_MARK)
            done = last
    _fill(parent, text, done, end, layers[1:])
