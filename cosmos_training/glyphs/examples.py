"""Labelled glyphs as arrays, and their files."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cosmos_extract.model.words import Style
from cosmos_extract.reading.shapes.alphabet import INDEX, STYLES
from cosmos_extract.reading.shapes.drawing import Drawn

NO_STYLE = -1


class Example(NamedTuple):
    drawn: Drawn
    label: str  # one of the model's classes
    style: Style | None
    family: str  # a font family, or the paper that the glyph is from


@dataclass
class Examples:
    pictures: np.ndarray
    ink: np.ndarray
    advance: np.ndarray
    label: np.ndarray
    style: np.ndarray
    family: np.ndarray

    @classmethod
    def of(cls, examples: Iterable[Example]) -> Examples:
        kept = [each for each in examples if not each.drawn.blank]
        return cls(
            np.stack([each.drawn.picture for each in kept]),
            np.array([each.drawn.ink for each in kept], np.float32),
            np.array([each.drawn.advance for each in kept], np.float32),
            np.array([INDEX[each.label] for each in kept]),
            np.array([STYLES.index(each.style) if each.style else NO_STYLE for each in kept]),
            np.array([each.family for each in kept]),
        )

    @classmethod
    def joined(cls, *parts: Examples) -> Examples:
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    @classmethod
    def load(cls, path: Path) -> Examples:
        with np.load(path) as arrays:
            return cls(**arrays)

    def save(self, path: Path) -> None:
        np.savez(path, **vars(self))

    def __len__(self) -> int:
        return len(self.label)

    def __getitem__(self, rows: np.ndarray) -> Examples:
        return Examples(*(getattr(self, each.name)[rows] for each in fields(self)))
