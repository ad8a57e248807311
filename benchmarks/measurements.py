"""Values found in MeasEval's paragraphs, and the CPU time of the measurements stage.

python -m benchmarks.measurements DATA [--extracted FOLDER]
"""

from __future__ import annotations

import argparse
import re
import time
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from cosmos_extract import Document, ExtractSettings, Measurement, find_measurements
from cosmos_extract.measurements.stage import read_measurements
from cosmos_training.measurements.measeval import Marked, Paragraph, read_paragraphs

PAGES = 11


def _same_unit(found: str | None, marked: str | None) -> bool:
    return re.sub(r"\s", "", found or "") == re.sub(r"\s", "", marked or "")


def _overlap(row: Measurement, marked: Marked) -> bool:
    return marked.overlaps(row.start or 0, row.end or 0)


def _shares_a_word(found: str | None, marked: str) -> bool:
    return bool(set((found or "").split()) & set(marked.split()) - {"of", "the", "in"})


def tally(paragraphs: Iterable[Paragraph]) -> Counter[str]:
    """Only rows and quantities with a unit count. A row is right if it overlaps one that the annotators marked."""
    counts: Counter[str] = Counter()
    for paragraph in paragraphs:
        rows = [row for row in find_measurements(paragraph.text) if row.unit]
        counts["rows"] += len(rows)
        with_units = [each for each in paragraph.quantities if each.unit]
        counts["right rows"] += sum(any(_overlap(row, marked) for marked in with_units) for row in rows)
        for marked in with_units:
            own = [row for row in rows if _overlap(row, marked)]
            counts["marked"] += 1
            counts["found"] += any(_same_unit(row.unit, marked.unit) for row in own)
            for role in ("property", "subject"):
                if own and (span := getattr(marked, role)):
                    counts[role] += 1
                    counts[f"right {role}"] += any(_shares_a_word(getattr(row, role), span.text) for row in own)
    return counts


def time_stage(extracted: Path) -> None:
    """Prints the stage's time, also as a multiple of loading document.json. The first paper is only a warm-up."""
    loading = reading = pages = 0.0
    for number, path in enumerate(sorted(extracted.glob("*/document.json"))):
        started = time.process_time()
        document = Document.load(path)
        loaded = time.process_time()
        read_measurements(linked_document=document, settings=ExtractSettings())
        if number:
            loading, reading = loading + loaded - started, reading + time.process_time() - loaded
            pages += len(document.pages)
    print(f"{PAGES} pages: {1000 * PAGES * reading / pages:.0f} ms, {reading / loading:.1f} times loading the document")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("--extracted", type=Path, help="results of `cosmos extract`, on which to time the stage")
    args = parser.parse_args()
    if args.extracted:
        time_stage(args.extracted)
    paragraphs = read_paragraphs(args.data)
    for name, held_out in (("held out", True), ("the rest", False)):
        n = tally(each for each in paragraphs if each.is_held_out == held_out)
        print(
            f"{name}: recall with the right unit {n['found'] / n['marked']:.3f} of {n['marked']}, "
            f"precision {n['right rows'] / n['rows']:.3f} of {n['rows']}, "
            f"property {n['right property'] / n['property']:.2f}, subject {n['right subject'] / n['subject']:.2f}"
        )


if __name__ == "__main__":
    main()
