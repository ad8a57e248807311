"""Table structure, by relations between neighbouring cells as in the ICDAR 2013 competition."""

from __future__ import annotations

from collections import Counter
from itertools import groupby, pairwise

import lxml.html

from cosmos_training.scoring.common import Json, Measures, Tally, fold, match

Relations = Counter[tuple[str, str, str]]


def relations(html: str) -> Relations:
    """Each non-empty cell with its nearest non-empty neighbours to the right and below."""
    grid: dict[tuple[int, int], int] = {}
    texts: list[str] = []
    for row, tr in enumerate(lxml.html.fromstring(html).iter("tr")):
        column = 0
        for cell in tr.iterchildren("td", "th"):
            while (row, column) in grid:
                column += 1
            for down in range(int(cell.get("rowspan") or 1)):
                for across in range(int(cell.get("colspan") or 1)):
                    grid[row + down, column + across] = len(texts)
            texts.append(fold(cell.text_content()))

    neighbours: set[tuple[int, int, str]] = set()
    for axis, direction in enumerate(("right", "below")):
        filled = sorted((at[axis], at[1 - axis], cell) for at, cell in grid.items() if texts[cell])
        for _, line in groupby(filled, key=lambda slot: slot[0]):
            cells = [cell for _, _, cell in line]
            neighbours.update((a, b, direction) for a, b in pairwise(cells) if a != b)
    return Counter((texts[a], texts[b], direction) for a, b, direction in neighbours)


def relation_f1(gold: Relations, found: Relations) -> float:
    return Tally((gold & found).total(), gold.total(), found.total()).value


def table_f1(gold_html: str, found_html: str) -> float:
    """The F1 of the relations between cells, which is 1 for a table that is wholly right."""
    return relation_f1(relations(gold_html), relations(found_html)) if found_html else 0.0


def tables(gold: Json, found: Json) -> Measures:
    boxed = [r for page in gold.get("pages", []) for r in page["regions"] if r["label"] == "table"]
    listed = gold.get("tables") or boxed
    want = [cells for table in listed if table.get("html") and (cells := relations(table["html"]))]
    if not want:
        return
    got = [relations(table["html"]) for table in found.get("tables") or [] if table.get("html")]
    pairs = match(want, got, relation_f1, 0.01)
    complete = len(want) == len(listed) and not gold.get("tables_dropped")
    strays = len(got) - len(pairs) if complete else 0
    yield "table_cells", Tally.share(sum(value for _, _, value in pairs), len(want) + strays)
    yield "table_exact", Tally.share(sum(value == 1 for _, _, value in pairs), len(want))
