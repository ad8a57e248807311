"""CPU time of reading scans, from the PDF to the linked document, beside Tesseract alone on the same pages.

python -m benchmarks.scans PDF...

Each PDF with an OCR layer is read twice: with that layer as the second reader, and with Tesseract in its place. It runs
in a worker process, with the settings of threads and memory that workers have.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.execution.pool import WorkerPool, cpu_seconds
from cosmos_extract.ocr import tesseract
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.settings import ExtractSettings

DPI = 300


def extraction_seconds(path: Path, settings: ExtractSettings) -> float:
    started = cpu_seconds()
    with Pipeline({"fetched_pdf": path}, settings) as pipeline:
        pipeline["linked_document"]
    return cpu_seconds() - started


def tesseract_seconds(path: Path) -> tuple[float, int]:
    """Rendering is left out. Also gives the number of pages."""
    seconds = 0.0
    with Pdf(path) as pdf:
        for index in range(len(pdf)):
            image = pdf.render_page(index, DPI, grey=True)
            started = cpu_seconds()
            tesseract.recognise(image, DPI, "eng", tesseract.WHOLE_PAGE)
            seconds += cpu_seconds() - started
        return seconds, len(pdf)


def measure(paths: list[Path]) -> str:
    extraction_seconds(paths[0], ExtractSettings())  # imports and models are paid for once a worker
    alone, pages = map(sum, zip(*map(tesseract_seconds, paths), strict=True))
    lines = [f"Tesseract alone: {alone / pages:.2f} s a page, on {pages} pages"]
    for name, settings in (("its OCR layer", ExtractSettings()), ("Tesseract", ExtractSettings(ocr="always"))):
        seconds = sum(extraction_seconds(path, settings) for path in paths)
        lines.append(f"with {name}: {seconds / pages:.2f} s a page, {seconds / alone:.2f} times Tesseract alone")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pdfs", type=Path, nargs="+")
    from benchmarks import scans  # a worker finds a function by its module's real name

    with WorkerPool(1, ExtractSettings(max_document_seconds=3600)) as pool:
        print(pool.submit(scans.measure, parser.parse_args().pdfs).result())


if __name__ == "__main__":
    main()
