"""Model-labelled descriptions of variables on pages of public papers, and when a description is right.

A page's labels are all the symbols of its displays that the page itself describes. A description is right if it holds
at least half of the content words of one of the label's wordings.
"""

from __future__ import annotations

import csv
import re
import tempfile
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pymupdf

from cosmos_extract.equations.variables.phrases import is_content
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.settings import ExtractSettings

LABELS = Path(__file__).parent / "labels"
SETS = ("docbank", "latex_papers", "articles")
_TYPEFACE = re.compile(r"\\(?:math[a-z]+|boldsymbol|text)|var(?=phi|epsilon)|wide|[{}\s]")
_SYNONYMS = {r"\overline": r"\bar", r"\ast": "*", r"\prime": "'", r"\parallel": r"\|", r"\min": "min", r"\max": "max"}
_PRIMES = re.compile(r"\^?('+)(?=$|[_^])")


def symbol_key(latex: str) -> str:
    """Equal for two spellings of one symbol. Labels come from the page's characters, so typefaces do not count."""
    for spelling, other in _SYNONYMS.items():
        latex = latex.replace(spelling, other)
    key = _TYPEFACE.sub("", latex)
    return _PRIMES.sub("", key) + "".join(_PRIMES.findall(key))


def content_words(text: str) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"[^\W_]+", text.lower()) if is_content(word)}


def is_right(description: str, label: str) -> bool:
    said = content_words(description)
    return any(2 * len(said & wanted) >= len(wanted) for wanted in map(content_words, label.split(";")))


def unit_key(text: str) -> str:
    """Equal for two spellings of one unit, such as `K s⁻¹` and `Ks−1`."""
    return re.sub(r"[\s·⋅]", "", unicodedata.normalize("NFKC", text)).replace("−", "-")


def read_labels(name: str, column: str = "description") -> dict[tuple[str, int], dict[str, str]]:
    """By paper and page, and then by symbol. Only the journals' labels have a column of units."""
    pages: dict[tuple[str, int], dict[str, str]] = defaultdict(dict)
    with (LABELS / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row.get(column):
                pages[row["paper"], int(row["page"])][symbol_key(row["symbol"])] = row[column]
    return pages


@contextmanager
def page_alone(data: Path, paper: str, number: int) -> Iterator[Pipeline]:
    """The labels cover one page, so that page is extracted by itself."""
    paths = [data / name / f"{paper}.pdf" for name in SETS]
    with tempfile.TemporaryDirectory() as folder, pymupdf.open(next(filter(Path.exists, paths), paths[0])) as pdf:
        pdf.select([number - 1])
        pdf.save(alone := Path(folder, "page.pdf"))
        with Pipeline({"fetched_pdf": alone}, ExtractSettings()) as pipeline:
            yield pipeline
