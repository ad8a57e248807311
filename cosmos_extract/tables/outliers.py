"""Doubting a scanned number that does not fit its column, as when its point did not print. No text is changed."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from cosmos_extract.model.tables import Cell

LEAST_NUMBERS, USUAL_SHARE = 4, 0.75
MISFIT = 0.5  # the confidence of such a cell
_DECIMAL = re.compile(r"[-−+]?\d*[.,·](\d+)")
_WHOLE = re.compile(r"[-−+]?(\d+(?: \d+)?)")
_BROKEN = re.compile(r"[-−+]?\d+[.·]{1,2}(?:\d*[.·]\d*| \d+)?")


def doubt_misfits(cells: Sequence[Cell]) -> None:
    columns: dict[int, list[Cell]] = defaultdict(list)
    for cell in cells:
        if cell.text and not cell.header and cell.column_span == 1:
            columns[cell.column].append(cell)
    for column in columns.values():
        decimals = Counter(len(found[1]) for cell in column if (found := _DECIMAL.fullmatch(cell.text)))
        if decimals.total() < max(LEAST_NUMBERS, USUAL_SHARE * len(column)):
            continue
        for cell in column:
            whole = _WHOLE.fullmatch(cell.text)
            if _BROKEN.fullmatch(cell.text) or (whole and len(whole[1]) > min(decimals)):
                cell.confidence, cell.doubtful = min(cell.confidence, MISFIT), True
