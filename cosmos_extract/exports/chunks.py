"""A document as passages of bounded length, for retrieval. The export and search by meaning share them."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import msgspec
from msgspec import Struct

from cosmos_extract.exports.spans import Span, joined, packed, sentences_within, shortened, span_at, traced_words
from cosmos_extract.exports.table_rows import bands_of
from cosmos_extract.model.article import Figure, Header, Paragraph, Section
from cosmos_extract.model.core import Box, Place
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.tables import Table

MAX_CHARACTERS = 1000
"""About what a model that reads 256 tokens takes in whole."""
SMALLEST_LIMIT = 200
DOUBTFUL_GRID = 0.5
NAMED_AUTHORS = 3

Kind = Literal["abstract", "text", "table", "figure", "footnote"]


class PageBox(Struct):
    page: int
    bbox: Box


class Chunk(Struct, kw_only=True):
    """A passage. `element` is the id of its section, table or figure, and `headings` runs from the top of the tree.

    The first `lead_length` characters of a table's `text` are the caption and the header, which its other passages
    repeat. `[?]` follows each word, cell or equation that may be misread, and then the passage is `doubtful`.
    """

    id: str
    paper: str
    kind: Kind
    element: str | None
    label: str | None
    headings: list[str]
    text: str
    lead_length: int
    doubtful: bool
    citation: str
    doi: str | None
    pages: list[int]
    boxes: list[PageBox]


class _Piece(NamedTuple):
    lead: Span
    body: Span


def to_chunks(
    document: Document, *, name: str = "", max_characters: int = MAX_CHARACTERS, header: Header | None = None
) -> list[Chunk]:
    """The abstract, sections with their equations, tables, figures' captions and footnotes, in that order.

    `name` is the paper's, and starts each id. `header` replaces the document's own in the citation.
    """
    if max_characters < SMALLEST_LIMIT:
        raise ValueError(f"max_characters must be at least {SMALLEST_LIMIT}, and is {max_characters}")
    header = header or document.header
    citation = citation_of(header)
    chunks: list[Chunk] = []
    for kind, part, headings, pieces in _Cutter(document, max_characters).parts():
        for lead, body in pieces:
            whole = joined([lead, body], "\n")
            boxes = _boxes(body if body.spots else whole)
            chunk = Chunk(
                id=f"{name}#{len(chunks) + 1}",
                paper=name,
                kind=kind,
                element=part.id if part else None,
                label=part.label if isinstance(part, Table | Figure) else None,
                headings=headings,
                text=whole.text,
                lead_length=len(lead.text),
                doubtful=whole.doubtful,
                citation=citation,
                doi=header.doi,
                pages=sorted({box.page for box in boxes}),
                boxes=boxes,
            )
            chunks.append(chunk)
    return chunks


def to_json_lines(chunks: Iterable[Chunk]) -> bytes:
    """UTF-8, one passage a line."""
    return msgspec.json.Encoder().encode_lines(list(chunks))


def citation_of(header: Header) -> str:
    names = [author.name for author in header.authors]
    who = ", ".join(names[:NAMED_AUTHORS]) + (" et al." if len(names) > NAMED_AUTHORS else "")
    opening = f"{who} ({header.year})".strip() if header.year else who
    sentences = [part if part[-1] in ".?!" else f"{part}." for part in (opening, header.title, header.journal) if part]
    return " ".join([*sentences, f"https://doi.org/{header.doi}"] if header.doi else sentences)


class _Cutter:
    def __init__(self, document: Document, limit: int) -> None:
        self.document, self.limit = document, limit
        self.regions = {region.id: region for region in document.regions()}
        self.paths: dict[str | None, list[str]] = {}
        for section in document.sections:
            self.paths[section.id] = [*self.paths.get(section.parent, []), *filter(None, [section.heading])]

    def parts(self) -> Iterator[tuple[Kind, Section | Table | Figure | None, list[str], Iterable[_Piece]]]:
        document, header = self.document, self.document.header
        yield (
            "abstract",
            None,
            ["Abstract"],
            self._prose(self._text(header.abstract, header.places.get("abstract", []))),
        )
        for section, blocks in self._sections():
            spans = [span for block in blocks for span in self._block(block)]
            yield "text", section, self.paths[section.id] if section else [], self._prose(spans)
        mentioned_in = self._paths_of_first_mentions()
        for table in document.tables:
            yield "table", table, mentioned_in.get(table.id, []), self._table(table)
        for figure in document.figures:
            pieces = self._prose(sentences_within(self._caption(figure), self.limit) if figure.caption else [])
            yield "figure", figure, mentioned_in.get(figure.id, []), pieces
        for page in document.pages:
            notes = [
                span for each in page.regions if each.label == "footnote" for span in self._text(each.text, [each])
            ]
            yield "footnote", None, [], self._prose(notes)

    def _sections(self) -> Iterator[tuple[Section | None, list[Paragraph | Equation]]]:
        """Each equation follows the paragraph that is printed before it."""
        order = {name: position for position, name in enumerate(self.regions)}
        starts = {(each.page, each.words[0]): order[each.id] for each in self.regions.values() if each.words}
        placed: list[tuple[int, int, Paragraph | None]] = []
        at = 0
        for number, section in enumerate(self.document.sections):
            if (place := section.heading_place) and place.words:
                at = max(at, starts.get((place.page, place.words[0]), at))
                placed.append((at, number, None))
            for paragraph in section.paragraphs or [Paragraph(text=section.text)]:
                at = max([at, *(order.get(name, at) for name in paragraph.regions[:1])])
                placed.append((at, number, paragraph))
        following: dict[int, list[Equation]] = defaultdict(list)
        for equation in self.document.equations:
            at = min((order[name] for name in equation.regions if name in order), default=len(order))
            following[bisect_right(placed, at, key=lambda each: each[0]) - 1].append(equation)
        yield None, [*following[-1]]
        blocks: list[list[Paragraph | Equation]] = [[] for _ in self.document.sections]
        for index, (_, number, block) in enumerate(placed):
            blocks[number] += [*filter(None, [block]), *following[index]]
        yield from zip(self.document.sections, blocks, strict=True)

    def _paths_of_first_mentions(self) -> dict[str, list[str]]:
        sections = self.document.sections
        paths = {name: self.paths[s.id] for s in sections for each in s.paragraphs for name in each.regions}
        return {each.target: paths[each.region] for each in reversed(self.document.callouts) if each.region in paths}

    def _block(self, block: Paragraph | Equation) -> list[Span]:
        if isinstance(block, Equation):
            if not block.latex:
                return [span_at(" ".join(filter(None, ("Equation", block.label, "was not read."))), [block], True)]
            return [span_at(f"$${block.latex}$$ {block.label or ''}".strip(), [block], block.doubtful)]
        if block.kind != "code":
            return self._text(block.text, block.places)
        words = iter(traced_words(block.text, block.places, self.document))
        lines = [joined([next(words) for _ in line.split()]) for line in block.text.split("\n")]
        return list(packed(lines, self.limit, "\n"))

    def _text(self, text: str, places: Sequence[Place]) -> list[Span]:
        return sentences_within(traced_words(text, places, self.document), self.limit)

    def _prose(self, spans: Iterable[Span]) -> Iterator[_Piece]:
        return (_Piece(Span(""), piece) for piece in packed(spans, self.limit, "\n\n"))

    def _caption(self, part: Table | Figure) -> list[Span]:
        places: list[Place] = [self.regions[name] for name in part.caption_regions if name in self.regions]
        label = [span_at(f"{part.label}:", places or [part])] if part.label else []
        return [*label, *traced_words(part.caption, places or [Place(page=part.page, bbox=part.bbox)], self.document)]

    def _table(self, table: Table) -> Iterator[_Piece]:
        words = self._caption(table)
        notes = [
            word
            for each in table.notes
            for word in traced_words(f"{each.mark or ''} {each.text}", [each], self.document)
        ]
        if not table.cells:
            words.append(span_at("The cells were not read.", [table], True))
            yield from self._prose(sentences_within([*words, *notes], self.limit))
            return
        warning = Span("")
        if table.confidence < DOUBTFUL_GRID:
            warning = span_at("Rows and columns are uncertain.", [], True)
        caption = joined(words)
        header, groups = next(bands_of(table, room=2**62))
        lead = joined([caption, warning, header], "\n")
        body = joined([*(line for title, rows in groups for line in (title, *rows)), joined(notes)], "\n")
        if len(lead.text) + 1 + len(body.text) <= self.limit:
            yield _Piece(lead, body)
            return
        if (short := shortened(caption, self.limit // 3)) != caption:
            yield from self._prose(sentences_within(words, self.limit))
        caption = joined([short, warning], "\n")
        for header, groups in bands_of(table, room=self.limit - len(caption.text) - 1):
            yield from self._rows(joined([caption, header], "\n"), groups)
        yield from (_Piece(short, each) for each in sentences_within(notes, self.limit - len(short.text) - 1))

    def _rows(self, lead: Span, groups: list[tuple[Span, list[Span]]]) -> Iterator[_Piece]:
        """A subheading within the table is repeated over each passage of its rows."""
        longest = max(len(line.text) for title, rows in groups for line in (title, *rows))
        if self.limit - len(lead.text) - 1 < min(longest, self.limit // 4) or not longest:
            yield from self._prose([lead])
            lead = shortened(lead, self.limit // 2)
        room = self.limit - len(lead.text) - 1
        runs: list[Span] = []
        for title, rows in groups:
            left = room - len(title.text) - 1
            if title.text and rows and all(len(row.text) <= left for row in rows):
                first, *others = packed(rows, left, "\n")
                runs += [joined([title, first], "\n"), *(joined([title._replace(spots=()), e], "\n") for e in others)]
            else:
                runs += [title, *rows]
        if longest:
            yield from (_Piece(lead, piece) for piece in packed(runs, room, "\n"))


def _boxes(span: Span) -> list[PageBox]:
    parts: dict[tuple[int, Box], list[Box]] = defaultdict(list)
    for spot in span.spots:
        parts[spot.page, spot.part].append(spot.bbox)
    return [PageBox(page, Box.around(boxes)) for (page, _), boxes in parts.items()]
