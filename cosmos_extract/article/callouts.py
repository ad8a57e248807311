"""Finding each mention of a figure, table, equation or reference."""

from __future__ import annotations

from cosmos_extract.model.article import Callout
from cosmos_extract.model.document import Document
from cosmos_extract.reading.pages import DocumentWords


def find_callouts(document: Document, pages: DocumentWords) -> list[Callout]:
    return []
