"""Fitting boosted trees with scikit-learn, and laying them out as the arrays that extraction reads."""

from __future__ import annotations

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from cosmos_extract.tables.forest import Forest
from cosmos_training.tables.teacher import Lesson

DEPTH = 6
TREES = {"gap": 100, "link": 150, "row_span": 120, "column_span": 120}
MOST_A_TABLE = 24  # questions with the same answer that one table gives, since a long table's rows are much alike
BINS = 48
SEED = 0


def fit_forest(question: str, lessons: list[tuple[Lesson, float]]) -> Forest:
    """Each lesson comes with the weight of its table."""
    random = np.random.default_rng(SEED)
    matrices, answers, weights = [], [], []
    for lesson, weight in lessons:
        rows, counts = _sample(question, lesson, weight, random)
        matrices.append(lesson.matrix[rows])
        answers.append(lesson.answers[rows])
        weights.append(weight * counts * min(1.0, (2 * MOST_A_TABLE / max(len(lesson.answers), 1)) ** 0.5))
    matrix = np.vstack(matrices)
    trees = HistGradientBoostingClassifier(
        learning_rate=18 / TREES[question], max_iter=TREES[question], max_depth=DEPTH, max_leaf_nodes=28,
        min_samples_leaf=25, l2_regularization=3.0, max_features=0.3, max_bins=BINS, early_stopping=False,
        random_state=SEED,
    ).fit(matrix, np.concatenate(answers), np.concatenate(weights))  # fmt: skip
    forest = _as_arrays(trees, lessons[0][0].names)
    if not np.allclose(forest.chance(matrix[:500]), trees.predict_proba(matrix[:500])[:, 1], atol=0.02):
        raise RuntimeError("the exported trees disagree with scikit-learn, whose layout of trees must have changed")
    return forest


def _sample(question: str, lesson: Lesson, weight: float, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Some rows of each kind, and how many rows each stands for. Gaps of middling width are a kind of their own."""
    kind = lesson.answers.astype(int)
    if question == "gap":
        kind += 2 * np.digitize(lesson.matrix[:, lesson.names.index("width")], (0.4, 1.5))
    most = int(MOST_A_TABLE * max(weight, 1) / (3 if question == "gap" else 1))
    rows, counts = [np.zeros(0, int)], [np.zeros(0)]
    for own in (np.flatnonzero(kind == each) for each in np.unique(kind)):
        rows.append(random.permutation(own)[:most])
        counts.append(np.full(len(rows[-1]), len(own) / len(rows[-1])))
    return np.concatenate(rows), np.concatenate(counts)


def _as_arrays(trees: HistGradientBoostingClassifier, names: list[str]) -> Forest:
    """scikit-learn has no public view of these trees, so `fit_forest` checks the result."""
    width, count = 2**DEPTH, len(trees._predictors)
    feature, leaves = np.zeros((count, width), np.int16), np.zeros((count, width), np.float32)
    threshold = np.full((count, width), np.inf, np.float32)
    for tree, (predictor,) in enumerate(trees._predictors):
        pending = [(0, 1)]
        while pending:
            index, place = pending.pop()
            node = predictor.nodes[index]
            if node["is_leaf"]:
                leaves[tree, (place << (DEPTH + 1 - place.bit_length())) - width] = node["value"]
            else:
                limit = np.float32(node["num_threshold"])
                feature[tree, place] = node["feature_idx"]
                threshold[tree, place] = (
                    np.nextafter(limit, np.float32(-np.inf)) if limit > node["num_threshold"] else limit
                )
                pending += [(int(node["left"]), 2 * place), (int(node["right"]), 2 * place + 1)]
    leaves[0] += trees._baseline_prediction.item()
    return Forest(names, feature, threshold, leaves)
