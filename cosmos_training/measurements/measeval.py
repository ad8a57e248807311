"""MeasEval's paragraphs, in which annotators marked quantities with their units, properties and subjects."""

from __future__ import annotations

import zlib
from pathlib import Path

import msgspec

HELD_OUT_ONE_IN = 4


class Span(msgspec.Struct):
    start: int
    end: int
    text: str

    def overlaps(self, start: int, end: int) -> bool:
        return self.start < end and start < self.end


class Marked(Span):
    unit: str | None = None
    property: Span | None = None
    subject: Span | None = None


class Paragraph(msgspec.Struct):
    id: str
    text: str
    quantities: list[Marked]

    @property
    def is_held_out(self) -> bool:
        """By article, whose id comes before the hyphen."""
        return zlib.crc32(self.id.partition("-")[0].encode()) % HELD_OUT_ONE_IN == 0


def read_paragraphs(data: Path) -> list[Paragraph]:
    lines = (data / "measeval" / "paragraphs.jsonl").read_text(encoding="utf-8").splitlines()
    return [msgspec.json.decode(line, type=Paragraph) for line in lines]
