"""The share of known series that come back from each plotting program, and the CPU time of the plots stage.

python -m benchmarks.plots generated FOLDER [--programs matplotlib gnuplot ...] [--plots 20] [--seed 1]
python -m benchmarks.plots papers PDFS EXTRACTED
"""

from __future__ import annotations

import argparse
import subprocess
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pymupdf

from benchmarks.plot_programs import PROGRAMS, Case, make_case
from cosmos_extract import ExtractSettings, extract
from cosmos_extract.model.plots import Plot, Series
from cosmos_extract.plots.stage import read_plots
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.storage.long_documents import read_document

TOLERANCE = 0.005  # of the data's range on each axis, which is less than the axis
SHARE = 0.95
PROSE = "The samples were measured at regular times, and the depth of each was compared with that of the model. " * 9


def write_paper(draw: Callable[[Case, Path], None], cases: list[Case], path: Path) -> None:
    """A page for each plot, with text and a caption."""
    with pymupdf.open() as paper:
        for number, case in enumerate(cases, 1):
            drawn = path.with_name(f"{path.stem}-{number}.pdf")
            draw(case, drawn)
            page = paper.new_page()
            page.insert_textbox((72, 72, 523, 220), PROSE, fontsize=10, fontname="tiro")
            with pymupdf.open(drawn) as plot:
                page.show_pdf_page(pymupdf.Rect(130, 200, 465, 450), plot, len(plot) - 1)
            page.insert_text(
                (150, 470), f"Figure {number}. Depth of each sample against time.", fontsize=9, fontname="tiro"
            )
            page.insert_textbox((72, 500, 523, 760), PROSE * 2, fontsize=10, fontname="tiro")
        paper.save(path)


def write_outlined(source: Path, path: Path, cases: list[Case]) -> None:
    """The same paper with the text of its plots drawn as curves, by Ghostscript."""

    def outline(_: Case, out: Path) -> None:
        drawn = out.with_name(out.name.replace(path.stem, source.stem))
        subprocess.run(["gs", "-q", "-dNoOutputFonts", "-sDEVICE=pdfwrite", "-o", out, drawn], check=True)

    write_paper(outline, cases, path)


def matches(case: Case, rows: np.ndarray, series: Series) -> bool:
    points = np.array(series.points)
    if (points[:, list(case.log)] <= 0).any():
        return False

    def scaled(values: np.ndarray) -> np.ndarray:
        return np.stack([np.log10(own) if log else own for own, log in zip(values.T, case.log, strict=False)], 1)

    found, wanted = scaled(points), scaled(rows)
    tolerance = TOLERANCE * np.ptp(scaled(np.vstack(list(case.series.values()))), axis=0)
    hit = (abs(wanted[:, None] - found) <= tolerance).all(2).any(1)
    if case.kind == "line":  # a program may leave out the points on a straight stretch
        hit |= abs(np.interp(wanted[:, 0], *found.T) - wanted[:, 1]) <= tolerance[1]
    return bool(hit.mean() >= SHARE and (case.kind == "line" or len(wanted) >= SHARE * len(found)))


def tally(cases: list[Case], plots: list[Plot]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for number, case in enumerate(cases, 1):
        given = [series for plot in plots if plot.page == number for series in plot.series]
        counts["given"] += len(given)
        counts["unlike any"] += sum(not any(matches(case, rows, s) for rows in case.series.values()) for s in given)
        for name, rows in case.series.items():
            counts["series"] += 1
            counts["found"] += any(each.name == name and matches(case, rows, each) for each in given)
    return counts


def generated(folder: Path, programs: list[str], count: int, seed: int) -> None:
    """Papers and their documents are kept in the folder, so that a second run only reads the plots again."""
    folder.mkdir(parents=True, exist_ok=True)
    cases = [make_case(number, seed) for number in range(count)]
    for program in programs:
        plain, outlined = (folder / f"{program}{kind}-seed{seed}-of{count}.pdf" for kind in ("", "-curves"))
        if not outlined.exists():
            write_paper(PROGRAMS[program], cases, plain)
            write_outlined(plain, outlined, cases)
        for path in (plain, outlined):
            if not (stored := path.with_suffix(".json")).exists():
                stored.write_bytes(extract(path).to_json())
            with Pdf(path) as pdf:
                plots = read_plots(linked_document=read_document(stored), fetched_pdf=pdf, settings=ExtractSettings())
            counts = tally(cases, plots)
            print(f"{path.stem}: {counts['found'] / counts['series']:.2f}", dict(counts))


def papers(pdfs: Path, extracted: Path) -> None:
    """The stage is timed on a PDF just opened, and again with its pages parsed, beside the recording of their text."""
    seconds: dict[str, list[float]] = {"plots, parsing the pages": [], "plots alone": [], "recording the pages": []}
    counts: Counter[str] = Counter()
    for path in sorted(pdfs.glob("*.pdf")):
        document = read_document(extracted / path.stem / "document.json")
        with Pdf(path) as pdf:
            for name, own in seconds.items():
                start = time.process_time()
                if name.startswith("plots"):
                    plots = read_plots(linked_document=document, fetched_pdf=pdf, settings=ExtractSettings())
                else:
                    list(record_pages(pdf))
                own.append(time.process_time() - start)
        counts.update(each.reason or "read" for each in plots)
    for name, own in seconds.items():
        print(f"{name}: mean {1000 * np.mean(own):.0f} ms, median {1000 * np.median(own):.0f} ms a paper")
    print(*(f"{count:5} {reason}" for reason, count in counts.most_common()), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    made = commands.add_parser("generated")
    made.add_argument("folder", type=Path)
    made.add_argument("--programs", nargs="+", choices=PROGRAMS, default=list(PROGRAMS))
    made.add_argument("--plots", type=int, default=20)
    made.add_argument("--seed", type=int, default=1)
    real = commands.add_parser("papers")
    real.add_argument("pdfs", type=Path)
    real.add_argument("extracted", type=Path, help="the folder that `cosmos extract` wrote for them")
    arguments = parser.parse_args()
    if arguments.command == "generated":
        generated(arguments.folder, arguments.programs, arguments.plots, arguments.seed)
    else:
        papers(arguments.pdfs, arguments.extracted)


if __name__ == "__main__":
    main()
