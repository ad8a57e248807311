"""A worker's peak memory on PDFs of 100 and 1,000 pages, made by joining the PDFs of a folder."""

from __future__ import annotations

import argparse
import tempfile
from itertools import cycle
from pathlib import Path

import pymupdf

from benchmarks.measuring import COSMOS, print_table, run


def join(pdfs: list[Path], pages: int, out: Path) -> Path:
    with pymupdf.open() as joined:
        for path in cycle(pdfs):
            if joined.page_count >= pages:
                break
            with pymupdf.open(path) as pdf:
                joined.insert_pdf(pdf, to_page=min(pdf.page_count, pages - joined.page_count) - 1, links=False)
        joined.save(out)
    return out


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pdfs", type=Path)
    parser.add_argument("--pages", type=int, nargs="+", default=[100, 1000])
    args = parser.parse_args()
    rows = {}
    with tempfile.TemporaryDirectory() as scratch:
        for pages in args.pages:
            pdf = join(sorted(args.pdfs.glob("*.pdf")), pages, Path(scratch, f"{pages}.pdf"))
            cost = run(COSMOS, "extract", pdf, "--out", scratch, "--workers", "1")
            rows[f"{pages} pages"] = {"peak MB": cost.peak_megabytes, "CPU ms a page": 1000 * cost.cpu_seconds / pages}
    print_table(rows, digits=0)


if __name__ == "__main__":
    main()
