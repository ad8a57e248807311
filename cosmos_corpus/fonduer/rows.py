"""One document as rows of Fonduer's tables: sections, tables, cells, figures, captions, paragraphs and sentences."""

import pickle
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from cosmos_corpus.fonduer import tokens
from cosmos_corpus.fonduer.tokens import Printed, WordKey
from cosmos_extract.model import Document, Region
from cosmos_extract.model.article import Figure
from cosmos_extract.model.tables import Cell, Table

Row = dict[str, Any]

CONTEXT_TABLES = ("context", "document", "section", "table", "cell", "figure", "caption", "paragraph", "sentence")
"""Parents come before their children."""
EXTENSION_TABLES = ("region", "equation", "variable", "reference", "callout")
PICKLE_PROTOCOL = 4
LANGUAGE_COLUMNS = ("lemmas", "pos_tags", "ner_tags", "dep_labels")


class Rows:
    """Rows by table. Ids count from 0 here, in `id` and every `*_id` column, until the database gives real ones."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.tables: dict[str, list[Row]] = defaultdict(list)
        self.count = 0
        self.id_of_element: dict[str, int] = {}
        self.sentence_of_word: dict[WordKey, int] = {}
        self.section_of_region: dict[str, int] = {}

    def add(self, table: str, **values: object) -> int:
        """Adds a row of the document, which has id 0. Its position runs through the whole document unless given."""
        place = {"document_id": 0, "position": len(self.tables[table])} if self.count else {}
        self.tables[table].append({"id": self.count, **place, **values})
        self.count += 1
        return self.count - 1

    def add_context(self, table: str, stable: str | None = None, /, **values: object) -> int:
        """Adds a row that is also a Fonduer `context`. Its stable id ends in `stable`, or else in its position."""
        stable_id = f"{self.name}::{table}:{stable or len(self.tables[table])}"
        self.tables["context"].append({"id": self.count, "type": table, "stable_id": stable_id})
        return self.add(table, **values)


def document_rows(name: str, document: Document, html: str, images: dict[str, str]) -> Rows:
    """`images` gives the URL of each region's crop."""
    rows = Rows(name)
    meta = {"file_name": f"{name}.pdf", "sha256": document.source.sha256}
    rows.add_context("document", "0:0", name=name, text=html, meta=pickle.dumps(meta, PICKLE_PROTOCOL))
    _Walk(rows, document, images).through_regions()
    return rows


class _Walk:
    """Goes through the regions in reading order, and puts each printed word in exactly one sentence."""

    def __init__(self, rows: Rows, document: Document, images: dict[str, str]) -> None:
        self.rows, self.document, self.images = rows, document, images
        self.regions = {region.id: region for region in document.regions()}
        self.offset = 0
        self.used: set[WordKey] = set()
        self.section = rows.add_context("section", name=None)
        floats: list[Table | Figure] = [*document.tables, *document.figures]
        self.floats = {region: each for each in floats for region in (*each.regions, *each.caption_regions)}
        self.unplaced = {each.id: each for each in floats}

        # Headings and joined paragraphs, by their first word.
        self.headings: dict[WordKey, str] = {}
        self.passages: dict[WordKey, list[WordKey]] = {}
        for section in document.sections:
            heading = tokens.keys_of([section.heading_place] if section.heading_place else [])
            if heading:
                self.headings[heading[0]] = section.heading
                self.passages[heading[0]] = heading
            for paragraph in section.paragraphs:
                if keys := tokens.keys_of(paragraph.places):
                    self.passages.setdefault(keys[0], keys)

    def through_regions(self) -> None:
        for region in self.regions.values():
            if (owner := self.floats.get(region.id)) and self.unplaced.pop(owner.id, None):
                self._float(owner)
            if region.label == "reference" and not self._in_references():
                self.section = self.rows.add_context("section", name="References")
            self._region(region)
            self.rows.section_of_region[region.id] = self.section
        for owner in self.unplaced.values():
            self._float(owner)

    def _in_references(self) -> bool:
        return any(row["name"] == "References" for row in self.rows.tables["section"])

    def _region(self, region: Region) -> None:
        loose: list[WordKey] = []
        for key in tokens.keys_of([region]):
            if key in self.passages and key not in self.used:
                self._paragraph(self._take(loose), region)
                loose = []
                if key in self.headings:
                    self.section = self.rows.add_context("section", name=self.headings[key])
                self._paragraph(self._take(self.passages[key]), region)
            else:
                loose.append(key)
        self._paragraph(self._take(loose), region)

    def _float(self, owner: Table | Figure) -> None:
        region = next((self.regions[name] for name in owner.regions if name in self.regions), None)
        if isinstance(owner, Table):
            owner_id = self.rows.add_context("table", name=owner.label, section_id=self.section)
            link = {"table_id": owner_id}
        else:
            url = self.images.get(region.id) if region else None
            owner_id = self.rows.add_context("figure", name=owner.label, section_id=self.section, url=url)
            link = {"figure_id": owner_id}
        self.rows.id_of_element[owner.id] = owner_id
        captions = [self.regions[name] for name in owner.caption_regions if name in self.regions]
        if words := self._take(tokens.keys_of(captions)):
            caption_id = self.rows.add_context("caption", name=captions[0].label, **link)
            self._paragraph(words, captions[0], {"caption_id": caption_id})
        if isinstance(owner, Table):
            region = region or Region(id=owner.id, label="table", page=owner.page, bbox=owner.bbox)
            cells = {(cell.row, cell.column): cell for cell in owner.cells}
            for position, corner in enumerate(sorted(cells)):
                self._cell(cells[corner], position, owner_id, region)

    def _cell(self, cell: Cell, position: int, table_id: int, region: Region) -> None:
        place = {
            "table_id": table_id,
            "row_start": cell.row,
            "row_end": cell.row + cell.row_span - 1,
            "col_start": cell.column,
            "col_end": cell.column + cell.column_span - 1,
        }
        tag = "th" if cell.header else "td"
        stable = f"{len(self.rows.tables['table']) - 1}:{cell.row}:{cell.column}"
        cell_id = self.rows.add_context("cell", stable, position=position, name=tag, **place)
        words = self._take(tokens.keys_of([cell]))
        if _letters("".join(word.text for word in words)) != _letters(cell.text):
            words = tokens.typed_words(cell.text, cell)
        spans = {"rowspan": cell.row_span, "colspan": cell.column_span}
        attributes = [f"class={region.label}", *(f"{name}={span}" for name, span in spans.items() if span > 1)]
        columns = place | {"cell_id": cell_id, "html_tag": tag, "html_attrs": attributes}
        self._paragraph(words, region, {"cell_id": cell_id}, columns)

    def _take(self, keys: Sequence[WordKey]) -> list[Printed]:
        fresh = [key for key in keys if key not in self.used]
        self.used.update(fresh)
        return tokens.printed_words(self.document, fresh)

    def _paragraph(
        self, words: Sequence[Printed], region: Region, links: Row | None = None, more: Row | None = None
    ) -> None:
        if not words:
            return
        shared = {"name": region.label, "section_id": self.section}
        paragraph_id = self.rows.add_context("paragraph", **shared, **links or {})
        markup = {
            "xpath": f"//*[@id='{region.id}']",
            "html_tag": "div",
            "html_attrs": [f"class={region.label}", f"id={region.id}"],
        }
        for sentence in tokens.sentences(words):
            self._sentence(sentence, shared | markup | {"paragraph_id": paragraph_id} | (more or {}))

    def _sentence(self, words: Sequence[Printed], columns: Row) -> None:
        text = " ".join([word.text for word in words])
        texts, offsets, sources = tokens.tokens(words)
        left, top, right, bottom = zip(*[word.box for word in sources], strict=True)
        start, self.offset = self.offset, self.offset + len(text)
        sentence_id = self.rows.add_context(
            "sentence",
            f"{start}:{self.offset}",
            text=text,
            words=texts,
            char_offsets=offsets,
            abs_char_offsets=[start + offset for offset in offsets],
            page=[word.page for word in sources],
            left=list(map(round, left)),
            top=list(map(round, top)),
            right=list(map(round, right)),
            bottom=list(map(round, bottom)),
            dep_parents=[0] * len(texts),
            **dict.fromkeys(LANGUAGE_COLUMNS, [""] * len(texts)),
            **columns,
        )
        self.rows.sentence_of_word.update({key: sentence_id for word in words for key in word.keys})


def _letters(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).split())
