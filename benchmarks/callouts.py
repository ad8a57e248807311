"""Call-outs linked rightly, on generated papers whose links are known. Needs pdflatex, bibtex and journal classes."""

from __future__ import annotations

import argparse
import re
import shutil
from collections import Counter
from pathlib import Path
from random import Random

from benchmarks.linked_papers import STYLES, compose
from benchmarks.measuring import print_table
from cosmos_extract import Document, extract

_CODE = re.compile(r"\b[bdgkz][aeiou][lmnr][aou][kv]ite\b")


def found_links(document: Document) -> Counter[tuple[str, str]]:
    """Each call-out as the code words of its sentence and the mark that its target prints."""
    regions = {region.id: region.text for region in document.regions()}
    marks = {each.id: _CODE.findall(each.caption.lower()) for each in document.figures}
    marks |= {each.id: _CODE.findall(each.caption.lower()) for each in document.tables}
    marks |= {
        each.id: re.findall(r"71\d\d|72\d\d", " ".join(map(regions.__getitem__, each.regions)))
        for each in document.equations
    }
    marks |= {each.id: re.findall(r"\b5\d{3}\b", each.raw)[:1] for each in document.references}
    return Counter((" ".join(_CODE.findall(each.sentence)), " ".join(marks[each.target])) for each in document.callouts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder for the papers")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--mistakes", action="store_true", help="list the links that were missed or wrong")
    args = parser.parse_args()
    if not shutil.which("pdflatex"):
        parser.error("pdflatex is missing: install texlive-publishers, texlive-science and texlive-bibtex-extra")
    args.work.mkdir(parents=True, exist_ok=True)
    counts: dict[str, Counter[str]] = {}
    for index, style in enumerate(STYLES):
        paper, pdf = compose(style, Random(f"{args.seed}-{index}")), args.work / f"{args.seed}-{index}-{style[2]}.pdf"
        if not pdf.exists():
            paper.write(pdf)
        wanted, found = Counter(paper.links), found_links(extract(pdf))
        counts[pdf.stem] = Counter(right=(wanted & found).total(), wanted=wanted.total(), found=found.total())
        if args.mistakes:
            print(pdf.name, "missed", list(wanted - found), "wrong", list(found - wanted))
    counts["all"] = sum(counts.values(), Counter())
    print(counts["all"]["wanted"], "links")
    print_table(
        {
            "precision": {name: each["right"] / max(each["found"], 1) for name, each in counts.items()},
            "recall": {name: each["right"] / each["wanted"] for name, each in counts.items()},
            "F1": {name: 2 * each["right"] / (each["wanted"] + each["found"]) for name, each in counts.items()},
        }
    )


if __name__ == "__main__":
    main()
