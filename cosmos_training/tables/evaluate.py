"""Score the table stage end to end: `python -m cosmos_training.tables.evaluate DATA WORK [SET...]`.

It reads the documents that were held out of training, with the regions that the layout model finds. A folder that is
no training set, such as a scanned twin, is read whole. Words and regions are kept in WORK: empty it when they change.
"""

from __future__ import annotations

import argparse
import json
import time
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.model.tables import Table
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.tables.stage import read_tables
from cosmos_training.scoring.common import Tally
from cosmos_training.scoring.tables import table_f1
from cosmos_training.scoring.tables import tables as measure_tables
from cosmos_training.tables.examples import TRAINING_SETS, documents, gold_tables, stored

CONFIDENCE_BINS = (0, 0.25, 0.5, 0.75, 0.9, 1.001)


def read(pdf: Path, work: Path) -> tuple[list[Table], float]:
    """The tables, and the CPU seconds that this process spent on the stage alone."""
    with Pipeline(stored(pdf, work, "page_words", "classified_regions"), ExtractSettings()) as pipeline:
        inputs = {name: pipeline[name] for name in ("classified_regions", "page_words", "page_images", "fetched_pdf")}
        list(inputs["page_words"])  # unpacks the pages, which a worker already holds
        started = time.process_time()
        return read_tables(**inputs, settings=ExtractSettings()), time.process_time() - started


def score_set(pdfs: list[Path], work: Path) -> list[tuple[float, float]]:
    """Print the set's measures. Returns the confidence and the F1 of each table that has a gold one."""
    tallies: dict[str, list[Tally]] = defaultdict(list)
    outcomes, seconds, count = [], 0.0, 0
    for pdf in filter(gold_tables, pdfs):
        tables, spent = read(pdf, work)
        found = {"tables": [{"html": table.html} for table in tables]}
        for measure, tally in measure_tables(json.loads(pdf.with_suffix(".json").read_bytes()), found):
            tallies[measure].append(tally)
        if not any(table.ocr for table in tables):
            seconds, count = seconds + spent, count + len(tables)
        gold = gold_tables(pdf)
        outcomes += [(t.confidence, f1) for t in tables if (f1 := max(table_f1(g.html, t.html) for g in gold)) > 0.1]
    totals = {measure: sum(own, Tally()) for measure, own in tallies.items()}
    measures = ", ".join(f"{measure} {total.value:.3f}" for measure, total in totals.items())
    speed = f", {1000 * seconds / count:.1f} ms a born-digital table" if count else ""
    print(f"{pdfs[0].parent.name}: {totals['table_exact'].gold:.0f} tables, {measures}{speed}", flush=True)
    return outcomes


def report_confidence(outcomes: list[tuple[float, float]]) -> None:
    confidence, f1 = np.array(outcomes).T
    if 0 < (f1 == 1).mean() < 1:
        print(f"confidence: area under the ROC curve {roc_auc_score(f1 == 1, confidence):.3f}")
    for low, high in pairwise(CONFIDENCE_BINS):
        if len(own := f1[(confidence >= low) & (confidence < high)]):
            print(
                f"  {low:.2f} to {high:.2f}: {len(own)} tables, exact {(own == 1).mean():.2f}, cells {own.mean():.3f}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("sets", nargs="*", default=[*TRAINING_SETS, "latex_papers"], metavar="SET")
    args = parser.parse_intermixed_args()
    sets = (documents(args.data, name, held_out=True) for name in args.sets)
    report_confidence([outcome for pdfs in sets for outcome in score_set(pdfs, args.work)])


if __name__ == "__main__":
    main()
