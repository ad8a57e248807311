"""Train the table model: `python -m cosmos_training.tables.train DATA WORK`.

The real tables are split into folds by document. Each fold is read by forests that never saw it, which gives the
cross-validated figures and the outcomes to which the confidence is fitted. The final forests see all folds.
"""

from __future__ import annotations

import argparse
import zlib
from collections import defaultdict
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from cosmos_extract.tables.cells import make_cells
from cosmos_extract.tables.forest import Forest
from cosmos_extract.tables.markup import table_html
from cosmos_extract.tables.model import PACKAGED_WEIGHTS, QUESTIONS, ModelJudge, TableModel
from cosmos_extract.tables.sheet import read_sheet
from cosmos_extract.tables.structure import find_grid
from cosmos_training.scoring.tables import table_f1
from cosmos_training.tables.examples import TRAINING_SETS, generated_examples, gold_tables, real_examples
from cosmos_training.tables.fit import fit_forest
from cosmos_training.tables.teacher import Lesson, Teacher, as_scanned, reorder
from cosmos_training.tables.truth import Example

FOLDS = 3
REAL_WEIGHT, WORN_WEIGHT = 4.0, 1.5  # of a real and of a worn table, against another generated one
SCANNED_SHARE = 0.15  # of the generated tables; each real one is also taught as if scanned
REORDERED_SHARE = 0.3
GENERATED = {"journal": 1500, "office": 1200, "worn": 400}


class Taught(NamedTuple):
    fold: int | None  # None for a generated table
    weight: float
    lessons: dict[str, Lesson]


class ScoredTable(NamedTuple):
    name: str
    scanned: bool
    f1: float
    signs: np.ndarray


def fold_of(example: Example) -> int:
    return zlib.crc32(example.name.rpartition("/")[0].encode()) % FOLDS


def teach(example: Example, reordering: Random | None = None) -> dict[str, Lesson]:
    if not (sheet := read_sheet(example.page, example.cell_of)):
        return {}
    if reordering:
        reorder(sheet, example, reordering)
    teacher = Teacher(example, sheet)
    find_grid(sheet, teacher)
    return teacher.lessons


def teach_real(examples: list[Example], random: Random) -> list[Taught]:
    printed = [Taught(fold_of(example), REAL_WEIGHT, teach(example)) for example in examples]
    return printed + [Taught(fold_of(example), 1, teach(as_scanned(example, random))) for example in examples]


def teach_generated(examples: list[Example], random: Random) -> list[Taught]:
    taught = []
    for example in examples:
        is_worn = example.page.source != "text_layer"
        own = as_scanned(example, random) if not is_worn and random.random() < SCANNED_SHARE else example
        reordering = random if not is_worn and random.random() < REORDERED_SHARE else None
        taught.append(Taught(None, WORN_WEIGHT if is_worn else 1, teach(own, reordering)))
    return taught


def fit_forests(taught: list[Taught]) -> dict[str, Forest]:
    return {q: fit_forest(q, [(t.lessons[q], t.weight) for t in taught if q in t.lessons]) for q in QUESTIONS}


def score_table(model: TableModel, example: Example, data: Path) -> ScoredTable:
    document, _, number = example.name.rpartition("/")
    gold = gold_tables(data / f"{document}.pdf")[int(number) - 1]
    sheet, judge = read_sheet(example.page, example.cell_of), ModelJudge(model)
    assert sheet is not None
    grid = find_grid(sheet, judge)
    found = table_html(make_cells(grid, 1, lambda *_: None))
    return ScoredTable(example.name, sheet.ocr, table_f1(gold.html, found), judge.warning_signs(grid))


def calibrate(outcomes: list[ScoredTable]) -> np.ndarray:
    signs, right = np.array([each.signs for each in outcomes]), [each.f1 == 1 for each in outcomes]
    fitted = LogisticRegression(max_iter=1000).fit(signs[:, 1:], right)
    print(f"confidence: area under the ROC curve {roc_auc_score(right, fitted.decision_function(signs[:, 1:])):.3f}")
    return np.concatenate([fitted.intercept_, fitted.coef_[0]])


def report(outcomes: list[ScoredTable]) -> None:
    scores = defaultdict(list)
    for each in outcomes:
        scores[each.name.partition("/")[0], each.scanned].append(each.f1)
    for name in TRAINING_SETS:
        own = np.array(scores[name, False])
        print(f"{name}: {len(own)} tables, cells {own.mean():.3f}, exact {(own == 1).mean():.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {', '.join(TRAINING_SETS)} and formulas")
    parser.add_argument("work", type=Path, help="a folder for what can be kept between runs")
    parser.add_argument("--generated", type=int, default=sum(GENERATED.values()), help="how many tables to make up")
    parser.add_argument("--out", type=Path, default=PACKAGED_WEIGHTS)
    args = parser.parse_args()

    random, real = Random(0), real_examples(args.data, args.work)
    taught = teach_real(real, random)
    for maker, count in GENERATED.items():
        count = count * args.generated // sum(GENERATED.values())
        taught += teach_generated(generated_examples(args.data, args.work, maker, count), random)
    outcomes = []
    for fold in range(FOLDS):
        model = TableModel(fit_forests([each for each in taught if each.fold != fold]), np.zeros(0))
        unseen = [example for example in real if example.whole and fold_of(example) == fold]
        unseen += [as_scanned(example, random) for example in unseen]
        outcomes += [score_table(model, example, args.data) for example in unseen]
    report(outcomes)
    TableModel(fit_forests(taught), calibrate(outcomes)).save(args.out)


if __name__ == "__main__":
    main()
