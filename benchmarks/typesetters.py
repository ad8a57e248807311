"""How well the glyph parser reads formulas in many fonts and styles, and what its confidence is worth.

python -m benchmarks.typesetters FORMULAS.txt WORK_DIR

Each style sets its own random formulas, one to a page. That needs TeX Live with its extra fonts, the TeX Gyre maths
fonts, Playwright, LibreOffice Math, groff and Ghostscript. The PDFs stay in WORK_DIR and are used again.
"""

from __future__ import annotations

import argparse
import json
import random
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from benchmarks.measuring import print_table
from benchmarks.typesetting import is_common, with_chromium, with_eqn, with_latex, with_libreoffice
from cosmos_extract.equations.mathml import to_mathml
from cosmos_extract.equations.stage import read_equations
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.model.core import Region, region_id
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.words import PageWords
from cosmos_extract.settings import ExtractSettings
from cosmos_training.scoring.equations import symbols_of


def _house(script: float, smallest: float, raised: float, lowered: float, axis: float) -> str:
    """A typesetter's own sizes of scripts, their shifts and the height of its fraction bars, in points."""
    shifts = {13: raised, 14: raised, 15: raised, 16: lowered, 17: lowered + 0.5, 22: axis}
    dimensions = "".join(rf"\fontdimen{number}\textfont2={points}pt" for number, points in shifts.items())
    return rf"\DeclareMathSizes{{10}}{{10}}{{{script}}}{{{smallest}}}\everydisplay{{{dimensions}}}"


Style = tuple[Any, ...]  # a function of `benchmarks.typesetting`, and its options
TUNED: dict[str, Style] = {
    "Computer Modern": (with_latex, r"\usepackage{amssymb}"),
    "Times": (with_latex, r"\usepackage{amssymb,mathptmx}"),
    "PX": (with_latex, r"\usepackage{pxfonts}"),
    "Kp": (with_latex, r"\usepackage{kpfonts}"),
    "STIX": (with_latex, r"\usepackage{stix}"),
    "Euler": (with_latex, r"\usepackage{amssymb,mathpazo,eulervm}"),
    "MnSymbol": (with_latex, r"\usepackage{amsfonts,MnSymbol}"),
    "TX, small scripts": (with_latex, r"\usepackage{txfonts}" + _house(5.8, 4.2, 4.5, 2.5, 2.8)),
    "Fourier, large scripts": (with_latex, r"\usepackage{amssymb,fourier}" + _house(8, 6.5, 3.3, 1.6, 2.4)),
    "Chromium, Termes": (with_chromium, "TeX Gyre Termes Math"),
    "Chromium, Latin Modern": (with_chromium, "Latin Modern Math"),
    "bitmap fonts": (with_latex, r"\usepackage{amssymb}\pdfmapfile{euler.map}"),
    "LibreOffice": (with_libreoffice,),
    "eqn, Times": (with_eqn, "T"),
}
HELD_OUT: dict[str, Style] = {
    "Charter": (with_latex, r"\usepackage[charter]{mathdesign}"),
    "Libertinus": (with_latex, r"\usepackage{libertinust1math}"),
    "Iwona": (with_latex, r"\usepackage{amssymb}\usepackage[math]{iwona}"),
    "mathabx": (with_latex, r"\usepackage{amssymb,mathabx}"),
    "Pazo, other scripts": (with_latex, r"\usepackage{amssymb,mathpazo}" + _house(6.5, 5, 4, 2.2, 2.7)),
    "Chromium, Schola": (with_chromium, "TeX Gyre Schola Math"),
    "eqn, Palatino": (with_eqn, "P"),
}
LONGEST = 220  # characters; a longer formula may not fit the page
CONFIDENCE_BANDS = (0.0, 0.3, 0.6, 0.8, 0.95, 1.01)


class Result(NamedTuple):
    latex: str
    found: list[Equation]
    similarity: float

    @property
    def confidence(self) -> float:
        return min((each.confidence for each in self.found), default=0.0)

    @property
    def doubtful(self) -> bool:
        return not self.found or any(each.doubtful for each in self.found)


def typeset(name: str, style: Style, source: Sequence[str], count: int, work: Path) -> tuple[Path, list[str]]:
    pdf = work / (re.sub(r"\W+", "-", name).lower() + ".pdf")
    if not (kept := pdf.with_suffix(".json")).exists():
        setter, *options = style
        usable = list(filter(is_common, source)) if setter in (with_eqn, with_libreoffice) else source
        drawn = random.Random(name).sample(usable, 2 * count)
        formulas = [each for each in drawn if len(each) < LONGEST and to_mathml(each, display=True)][:count]
        kept.write_text(json.dumps(setter(formulas, pdf, *options)))
    return pdf, json.loads(kept.read_text())


def _whole_page(page: PageWords) -> list[Region]:
    if not page.words:
        return []
    place = page.place_of(range(len(page.words)))
    return [
        Region(id=region_id(page.number, 0), page=page.number, label="equation", bbox=place.bbox, words=place.words)
    ]


def read(pdf: Path, formulas: list[str]) -> Iterator[Result]:
    settings = ExtractSettings()
    with Pipeline({"fetched_pdf": pdf}, settings) as pipeline:
        pages = pipeline["page_words"]
        regions = [_whole_page(page) for page in pages]
        maths = read_equations(
            classified_regions=regions, page_words=pages, fetched_pdf=pipeline["fetched_pdf"], settings=settings
        )
    if len(regions) != len(formulas):
        raise SystemExit(f"{pdf} has {len(regions)} pages for {len(formulas)} formulas")
    for number, latex in enumerate(formulas, 1):
        found = [each for each in maths.equations if each.page == number]
        symbols = symbols_of(" ".join(each.latex for each in found))
        yield Result(latex, found, Levenshtein.normalized_similarity(symbols_of(latex), symbols))


def summary(results: Sequence[Result]) -> dict[str, float]:
    right = np.array([each.similarity == 1 for each in results])
    confidence = np.array([each.confidence for each in results])
    sure = ~np.array([each.doubtful for each in results])
    ahead = np.sign(confidence[right, None] - confidence[~right])
    return {
        "formulas": len(results),
        "similarity": mean(each.similarity for each in results),
        "wholly right": right.mean(),
        "doubtful": 1 - sure.mean(),
        "right, of those not doubtful": right[sure].mean() if sure.any() else np.nan,
        "doubtful, of those wrong": 1 - sure[~right].mean() if not right.all() else np.nan,
        "area under the ROC curve": (1 + ahead.mean()) / 2 if ahead.size else np.nan,
    }


def calibration(results: Sequence[Result]) -> dict[str, dict[str, float]]:
    """How often the readings are right, by their confidence and by each doubt that stands alone."""
    groups: dict[str, list[Result]] = {}
    for each in sorted(results, key=lambda each: each.confidence):
        band = int(np.searchsorted(CONFIDENCE_BANDS, each.confidence, "right"))
        groups.setdefault(f"from {CONFIDENCE_BANDS[band - 1]}", []).append(each)
    for each in results:
        if len(each.found) == 1 and (note := each.found[0].note) and "," not in note:
            groups.setdefault(note, []).append(each)
    return {
        "formulas": {name: len(group) for name, group in groups.items()},
        "mean confidence": {name: mean(each.confidence for each in group) for name, group in groups.items()},
        "wholly right": {name: mean(each.similarity == 1 for each in group) for name, group in groups.items()},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("formulas", type=Path, help="a text file with the LaTeX of one formula on each line")
    parser.add_argument("work", type=Path)
    parser.add_argument("--count", type=int, default=120, help="formulas in each style")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    source = args.formulas.read_text().splitlines()
    for title, styles in (("tuned on", TUNED), ("held out", HELD_OUT)):
        results = {
            name: list(read(*typeset(name, style, source, args.count, args.work))) for name, style in styles.items()
        }
        everything = [each for own in results.values() for each in own]
        print_table({name: summary(own) for name, own in (results | {title: everything}).items()})
        print_table(calibration(everything))


if __name__ == "__main__":
    main()
