"""Precision and recall of variables' descriptions, against model-labelled pages of arXiv papers.

python -m benchmarks.variables PDF_DIR [--show]

A page's labels are all the symbols of its displays that the page itself describes. A description is right if it holds
at least half of the content words of one of the label's wordings. Each page is extracted by itself, and precision
counts every description given there, also of a symbol that has no label.
"""

from __future__ import annotations

import argparse
import csv
import re
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import pymupdf

from benchmarks.measuring import print_table
from cosmos_extract.equations.variables.phrases import is_content
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Variable
from cosmos_extract.pipeline import Pipeline
from cosmos_extract.settings import ExtractSettings

LABELS = Path(__file__).parent / "data"
_TYPEFACE = re.compile(r"\\(?:math[a-z]+|boldsymbol|text)|var(?=phi|epsilon)|wide|[{}\s]")


def symbol_key(latex: str) -> str:
    """Labels were made from the page's characters, so typefaces do not count."""
    return _TYPEFACE.sub("", latex.replace(r"\overline", r"\bar"))


def _content_words(text: str) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"[^\W_]+", text.lower()) if is_content(word)}


def is_right(description: str, label: str) -> bool:
    said = _content_words(description)
    return any(2 * len(said & wanted) >= len(wanted) for wanted in map(_content_words, label.split(";")))


def tally(document: Document, labels: dict[str, str], show: bool) -> Counter[str]:
    found: dict[str, Variable] = {}
    for equation in document.equations:
        for variable in equation.variables:
            if variable.description:
                found.setdefault(symbol_key(variable.symbol), variable)
    counts = Counter(labelled=len(labels))
    for symbol in {**labels, **found}:
        said = found.get(symbol)
        right = bool(said and said.description and symbol in labels and is_right(said.description, labels[symbol]))
        counts.update(right=right, described=said is not None)
        if show and not right:
            print(f"  {symbol}: labelled {labels.get(symbol)!r}, found {said and said.description!r}")
    return counts


def read_labels(path: Path) -> dict[tuple[str, int], dict[str, str]]:
    pages: dict[tuple[str, int], dict[str, str]] = defaultdict(dict)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            pages[row["paper"], int(row["page"])][symbol_key(row["symbol"])] = row["description"]
    return pages


def read_page(path: Path, number: int) -> Document:
    """The labels cover one page, so that page is extracted by itself."""
    with tempfile.TemporaryDirectory() as folder, pymupdf.open(path) as pdf:
        pdf.select([number - 1])
        pdf.save(alone := Path(folder, "page.pdf"))
        with Pipeline({"fetched_pdf": alone}, ExtractSettings()) as pipeline:
            document: Document = pipeline["linked_document"]
            return document


def summary(counts: Counter[str]) -> dict[str, float]:
    precision = counts["right"] / max(counts["described"], 1)
    return {"labels": counts["labelled"], "precision": precision, "recall": counts["right"] / counts["labelled"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("papers", type=Path, help="the folder of the labelled papers, as arxiv_NUMBER.pdf")
    parser.add_argument("--show", action="store_true", help="list what was wrong or missed")
    args = parser.parse_args()
    results = {}
    for path in sorted(LABELS.glob("variables-*.csv")):
        counts: Counter[str] = Counter()
        for (paper, page), labels in read_labels(path).items():
            counts += tally(read_page(args.papers / f"{paper}.pdf", page), labels, args.show)
        results[path.stem.removeprefix("variables-")] = summary(counts)
    print_table(results)


if __name__ == "__main__":
    main()
