"""The CPU time of the table stage for 200 and for 2,000 rows: `python -m benchmarks.tables`.

Each table is read once on a single tall page, and once continued over pages of 50 rows. For the time that real
tables take, and for accuracy, see `cosmos_training.tables.evaluate`.
"""

from __future__ import annotations

import tempfile
import time
from pathlib import Path
from random import Random

import pymupdf

from benchmarks.measuring import print_table
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.model.core import Box, Region, region_id
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.tables.stage import read_tables

SHORT, LONG, ROWS_A_PAGE = 200, 2000, 50
HEADER = ("Sample", "Depth (m)", "Mass (g)", "Count", "Ratio", "Grade")
SIZE, PITCH, COLUMN, MARGIN = 5, 7, 60, 30  # points; a page may be no taller than 14,400
REPEATS = 3


def write_table(path: Path, rows: int, rows_a_page: int) -> None:
    random, font, right = Random(0), pymupdf.Font("helv"), MARGIN + COLUMN * len(HEADER)
    with pymupdf.open() as pdf:
        for first in range(0, rows, rows_a_page):
            page = pdf.new_page(width=right + MARGIN, height=2 * MARGIN + PITCH * (rows_a_page + 1))
            writer = pymupdf.TextWriter(page.rect)
            for line in range(rows_a_page + 1):
                values = [f"Site {first + line}", *(f"{random.uniform(0, 99):.2f}" for _ in HEADER[1:])]
                for column, text in enumerate(values if line else HEADER):
                    writer.append((MARGIN + COLUMN * column, MARGIN + PITCH * line + SIZE), text, font, SIZE)
            writer.write_text(page)
            for line in (0, 1, rows_a_page + 1):
                page.draw_line((MARGIN, MARGIN + PITCH * line), (right, MARGIN + PITCH * line), width=0.3)
        pdf.save(path)


def milliseconds(rows: int, rows_a_page: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "table.pdf"), rows, rows_a_page)
        with Pipeline({"fetched_pdf": path}, settings := ExtractSettings()) as pipeline:
            inputs = {name: pipeline[name] for name in ("page_words", "page_images", "fetched_pdf")}
            regions = []
            for page in inputs["page_words"]:
                box, words = Box(0, 0, page.width, page.height), list(range(len(page.words)))
                regions.append(
                    [
                        Region(
                            id=region_id(page.number, 0),
                            label="table",
                            page=page.number,
                            bbox=box,
                            words=words,
                            confidence=0.9,
                        )
                    ]
                )
            times = []
            for _ in range(REPEATS):
                started = time.process_time()
                tables = read_tables(classified_regions=regions, settings=settings, **inputs)
                times.append(time.process_time() - started)
    if (shapes := [(table.row_count, table.column_count) for table in tables]) != [(rows + 1, len(HEADER))]:
        raise SystemExit(f"the table of {rows} rows was misread, as {shapes}")
    return 1000 * min(times)


def main() -> None:
    results = {}
    for name, rows_a_page in (("one page", LONG), ("continued", ROWS_A_PAGE)):
        short, long = (milliseconds(rows, min(rows, rows_a_page)) for rows in (SHORT, LONG))
        results[name] = {f"{SHORT} rows, ms": short, f"{LONG} rows, ms": long, "ratio": long / short}
    print_table(results, digits=1)


if __name__ == "__main__":
    main()
