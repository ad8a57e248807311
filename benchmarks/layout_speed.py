"""CPU time of the layout stages, beside PyMuPDF's layout model, on born-digital pages.

python -m benchmarks.layout_speed DIGITAL_DIR [--every N]

It runs in a worker process, with the settings of threads and memory that workers have.
"""

from __future__ import annotations

import argparse
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.execution.pool import WorkerPool, cpu_seconds
from cosmos_extract.settings import ExtractSettings

PEER_PAGES = 2  # of each document; the peer is slow

spent: dict[str, float] = defaultdict(float)


@contextmanager
def timed(name: str) -> Iterator[None]:
    started = cpu_seconds()
    yield
    spent[name] += cpu_seconds() - started


def warm_up(path: Path) -> None:
    """Imports and the model are paid for once a worker."""
    with Pipeline({"fetched_pdf": path}, ExtractSettings()) as pipeline:
        pipeline["classified_regions"]


def born_digital(paths: list[Path]) -> str:
    pages = 0
    for path in paths:
        with Pipeline({"fetched_pdf": path}, ExtractSettings()) as pipeline:
            pages += len(pipeline["page_words"])
            for stage in ("proposals", "classified_regions"):
                with timed(stage):
                    pipeline[stage]
    ours = (spent["proposals"] + spent["classified_regions"]) / pages
    proposals = spent["proposals"] / pages
    peer = peer_seconds_a_page(paths)
    return (
        f"{pages} born-digital pages: {1000 * ours:.1f} ms a page, {1000 * proposals:.1f} of them for proposals\n"
        f"PyMuPDF's layout model: {1000 * peer:.0f} ms a page, {peer / ours:.1f} times ours"
    )


def peer_seconds_a_page(paths: list[Path]) -> float:
    import pymupdf.layout

    pages = 0
    for path in paths:
        with pymupdf.open(path) as pdf, timed("peer"):
            for page in pdf.pages(0, PEER_PAGES):
                page.get_layout()
                pages += 1
    return spent["peer"] / pages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("digital", type=Path, help="a folder of born-digital PDFs")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth born-digital PDF")
    args = parser.parse_args()
    from benchmarks import layout_speed  # a worker finds a function by its module's real name

    digital = sorted(args.digital.glob("*.pdf"))
    with WorkerPool(1, ExtractSettings(max_document_seconds=3600)) as pool:
        pool.submit(layout_speed.warm_up, digital[-1]).result()
        print(pool.submit(layout_speed.born_digital, digital[:: args.every]).result())


if __name__ == "__main__":
    main()
