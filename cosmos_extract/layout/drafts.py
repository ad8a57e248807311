"""Regions in the making, which merging and splitting work on."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cosmos_extract.model.core import Box, Label

FLOATS: tuple[Label, ...] = ("figure", "table")
CAPTIONS: tuple[Label, ...] = ("figure_caption", "table_caption")
CAPTION_REACH = 45.0  # points between a caption and what it describes


class Part(NamedTuple):
    """A span or a graphic. `chance` is the classifier's probability for the label of the draft that holds it."""

    box: Box
    span: int | None
    weight: float
    chance: float


@dataclass(eq=False)
class Draft:
    label: Label
    parts: list[Part]
    box: Box = field(init=False)

    def __post_init__(self) -> None:
        self.box = Box.around(part.box for part in self.parts)

    @property
    def spans(self) -> list[int]:
        return [part.span for part in self.parts if part.span is not None]

    @property
    def confidence(self) -> float:
        return sum(part.weight * part.chance for part in self.parts) / sum(part.weight for part in self.parts)

    def relabel(self, label: Label) -> None:
        """Overrule the classifier. The new label has at most the probability that the old one left."""
        if label != self.label:
            self.label, self.parts = label, [part._replace(chance=1 - part.chance) for part in self.parts]

    def take(self, other: Draft) -> None:
        other.relabel(self.label)
        self.parts += other.parts
        self.box = Box.around([self.box, other.box])


def distance(a: Box, b: Box) -> float:
    """Negative where the boxes overlap."""
    return max(-a.shared_width(b), -a.shared_height(b))
