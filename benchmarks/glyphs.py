"""The cost of looking at each glyph: python -m benchmarks.glyphs FOLDER...

It records the pages of each PDF twice, with the glyphs drawn, read and judged, and with every font's claim taken on
trust. The difference is given in CPU time a page, and against rendering the same pages.
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from typing import Any

from cosmos_extract.reading.fonts import Faces
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.shapes.network import GlyphModel


class TrustedFaces(Faces):
    def add(self, font: Any) -> int:
        index = super().add(font)
        self.all[index].embedded = False
        return index


def _seconds(pdf: Pdf, faces: Faces) -> float:
    start = time.process_time()
    for _ in record_pages(pdf, faces):
        pass
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    worker_model, pages, rendering = GlyphModel(), 0, 0.0
    costs = {"in one worker": 0.0, "with nothing remembered": 0.0}
    for path in (path for folder in parser.parse_args().folders for path in sorted(folder.glob("*.pdf"))):
        with Pdf(path) as pdf:
            for index in range(len(pdf)):
                pdf.parsed(index)
            start = time.process_time()
            for index in range(len(pdf)):
                pdf.page_pixels(index, pdf.settings.image_dpi)
            pages, rendering = pages + len(pdf), rendering + time.process_time() - start
            _seconds(pdf, TrustedFaces())  # MuPDF keeps the glyphs' boxes from the first pass
            trusting = _seconds(pdf, TrustedFaces())
            for name, model in zip(costs, (worker_model, GlyphModel()), strict=True):
                costs[name] += _seconds(pdf, Faces(model)) - trusting
    for name, seconds in costs.items():
        print(
            f"{name}: {1000 * seconds / pages:.1f} ms a page, {seconds / rendering:.2f} times rendering ({pages} pages)"
        )


if __name__ == "__main__":
    main()
