"""Blocks in their rows and columns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cosmos_extract.tables.blocks import COLUMNS, ROWS, Block
from cosmos_extract.tables.sheet import Sheet
from cosmos_extract.tables.tracks import Tracks

EMPTY = -1


@dataclass(slots=True)
class Grid:
    """`slots[row, column]` is the position in `blocks` of the block there, or `EMPTY`. No two blocks overlap."""

    sheet: Sheet
    tracks: tuple[Tracks, Tracks]
    blocks: list[Block]
    slots: np.ndarray
    clashes: int = 0  # blocks that had to give way to others
    header_rows: int = 0
    _walls: dict[tuple[int, bool], np.ndarray] = field(default_factory=dict)

    @classmethod
    def place(cls, sheet: Sheet, tracks: tuple[Tracks, Tracks], blocks: list[Block]) -> Grid:
        """Small blocks go first. One whose place is taken shrinks to what is free, or else joins the block there."""
        grid = cls(sheet, tracks, [], np.full((len(tracks[ROWS]), len(tracks[COLUMNS])), EMPTY))
        for block in sorted(blocks, key=lambda block: sum(block.last) - sum(block.first)):
            area = grid.area(block)
            if (area.item() if area.size == 1 else area.max()) != EMPTY:
                grid.clashes += 1
                if area.min() != EMPTY:
                    holder = grid.blocks[area[0, 0]]
                    holder.absorb(block)
                    holder.tokens.sort()
                    continue
                _shrink(block, area == EMPTY)
                area = grid.area(block)
            area[:] = len(grid.blocks)
            grid.blocks.append(block)
        return grid

    def drop_hollow_tracks(self) -> None:
        """A heading that is centred between two columns makes a third, which is left empty once it spans them."""
        for axis in (ROWS, COLUMNS):
            kept = np.zeros(len(self.tracks[axis]), bool)
            kept[[block.first[axis] for block in self.blocks if block.first[axis] == block.last[axis]]] = True
            for block in self.blocks:
                kept[block.first[axis]] |= not kept[block.first[axis] : block.last[axis] + 1].any()
            if kept.all():
                continue
            before = np.append(0, kept.cumsum()).tolist()
            for block in self.blocks:
                block.first[axis], block.last[axis] = before[block.first[axis]], before[block.last[axis] + 1] - 1
            old = self.tracks[axis]
            new = Tracks(old.cuts[np.flatnonzero(kept)[:-1]], old.low[kept], old.high[kept])
            self.tracks = (new, self.tracks[COLUMNS]) if axis == ROWS else (self.tracks[ROWS], new)
            self.header_rows = before[self.header_rows] if axis == ROWS else self.header_rows
            self.slots, self._walls = self.slots.compress(kept, axis), {}

    def area(self, block: Block) -> np.ndarray:
        return self.slots[block.first[ROWS] : block.last[ROWS] + 1, block.first[COLUMNS] : block.last[COLUMNS] + 1]

    def text(self, block: Block) -> str:
        return " ".join([self.sheet.tokens[index].text for index in block.tokens])

    def edges(self, axis: int) -> np.ndarray:
        """The cuts, with the table's two outer edges."""
        box = self.sheet.box
        low, high = (box.y0, box.y1) if axis == ROWS else (box.x0, box.x1)
        return np.concatenate([[low], self.tracks[axis].cuts, [high]])

    def walls(self, axis: int, *, shading: bool = False) -> np.ndarray:
        """Whether a rule parts each track from the next (second index), in each track across them (first index)."""
        if (axis, shading) not in self._walls:
            ruling, middle = (self.sheet.shades if shading else self.sheet.rules)[axis], self.tracks[axis].middle
            across = self.tracks[1 - axis].middle[:, None]
            self._walls[axis, shading] = ruling.between(middle[None, :-1], middle[None, 1:], across)
        return self._walls[axis, shading]


def _shrink(block: Block, free: np.ndarray) -> None:
    """To the free rectangle that starts at the block's first free slot."""
    row, column = map(int, np.argwhere(free)[0])
    width = int(np.append(free[row, column:], False).argmin())
    height = int(np.append(free[row:, column : column + width].all(1), False).argmin())
    block.first = [block.first[ROWS] + row, block.first[COLUMNS] + column]
    block.last = [block.first[ROWS] + height - 1, block.first[COLUMNS] + width - 1]
