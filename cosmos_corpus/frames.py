"""Rows as DataFrames, and those as CSV, JSON Lines, Parquet or Excel, written some thousands of rows at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import IO, Any

import pandas as pd

from cosmos_corpus.knowledge.papers import FLAG, REAL, TEXT, Row
from cosmos_extract.tables.export import NOT_IN_XML

ROWS_PER_WRITE = 20_000
ROWS_PER_SHEET = 1_048_575  # and the header
LONGEST_EXCEL_CELL = 32_767
STARTS_A_FORMULA = r"^(?![-+]?[\d.,]+(?:[eE][-+]?\d+)?$)(?=[-+=@\t\r].)"


def frame_of(rows: Iterable[Row], columns: Mapping[str, str], plain: bool = False) -> pd.DataFrame:
    """With `plain`, numbers and flags have NumPy's types, which every plotting library takes."""
    types = {name: {REAL: "float64", FLAG: "bool"}.get(kind, kind) if plain else kind for name, kind in columns.items()}
    return pd.DataFrame(list(rows), columns=list(columns)).astype(types)


def frames_of(rows: Iterator[Row], columns: Mapping[str, str]) -> Iterator[pd.DataFrame]:
    """At least one frame, so that an empty export still has its columns."""
    while True:
        frame = frame_of(islice(rows, ROWS_PER_WRITE), columns)
        is_last = len(frame) < ROWS_PER_WRITE
        yield frame
        if is_last:
            return


def write(parts: Iterable[pd.DataFrame], file: IO[bytes], file_format: str) -> int:
    """Returns the number of rows."""
    sizes: list[int] = []

    def counted() -> Iterator[pd.DataFrame]:
        for frame in parts:
            sizes.append(len(frame))
            yield frame

    writers = {"csv": _write_csv, "jsonl": _write_json_lines, "parquet": _write_parquet, "xlsx": _write_excel}
    writers[file_format](counted(), file)
    return sum(sizes)


def _write_csv(parts: Iterator[pd.DataFrame], file: IO[bytes]) -> None:
    """A spreadsheet would run text that starts like a formula, so that gets a `'` first, or in LaTeX a space."""
    for number, frame in enumerate(parts):
        texts: Sequence[str] = [name for name in frame if frame[name].dtype == TEXT]
        for name in texts:
            guard = " " if name in ("latex", "symbol") else "'"
            frame[name] = frame[name].astype(object).str.replace(STARTS_A_FORMULA, guard, regex=True)
        file.write(frame.to_csv(index=False, header=number == 0).encode())


def _write_json_lines(parts: Iterator[pd.DataFrame], file: IO[bytes]) -> None:
    for frame in parts:
        if len(frame):
            file.write(frame.to_json(orient="records", lines=True, force_ascii=False).encode())


def _write_parquet(parts: Iterator[pd.DataFrame], file: IO[bytes]) -> None:
    import pyarrow
    from pyarrow.parquet import ParquetWriter

    tables = (pyarrow.Table.from_pandas(frame, preserve_index=False) for frame in parts)
    first = next(tables)
    with ParquetWriter(file, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _write_excel(parts: Iterator[pd.DataFrame], file: IO[bytes]) -> None:
    """Rows beyond what a sheet holds go on in the next."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, NOT_IN_XML.sub("", value)[:LONGEST_EXCEL_CELL])
        text.data_type = "s"  # or else a leading = makes it a formula
        return text

    def new_sheet(columns: Iterable[str]) -> Any:
        made = book.create_sheet()
        made.freeze_panes = "A2"
        made.append(list(columns))
        return made

    book, sheet, written = Workbook(write_only=True), None, 0
    for frame in parts:
        sheet = sheet or new_sheet(frame)
        for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False):
            if written == ROWS_PER_SHEET:
                sheet, written = new_sheet(frame), 0
            sheet.append([cell(value) for value in row])
            written += 1
    book.save(file)
