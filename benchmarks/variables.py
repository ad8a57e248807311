"""Precision and recall of variables' descriptions and units, against model-labelled pages that the ranker never saw.

python -m benchmarks.variables DATA [--labels test journals training] [--show]

Precision counts all that is given on those pages, also of a symbol that has no label. Only `journals` has units.
"""

from __future__ import annotations

import argparse
from collections import Counter
from pathlib import Path

from benchmarks.measuring import print_table
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Variable
from cosmos_training.variables.labelled import is_right, page_alone, read_labels, symbol_key, unit_key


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


def tally_units(document: Document, labels: dict[str, str]) -> Counter[str]:
    variables = [variable for equation in document.equations for variable in equation.variables]
    found = {symbol_key(each.symbol): unit_key(each.unit) for each in reversed(variables) if each.unit}
    right = sum(found.get(symbol) == unit_key(unit) for symbol, unit in labels.items())
    return Counter(labelled=len(labels), right=right, described=len(found))


def summary(counts: Counter[str]) -> dict[str, float]:
    precision = counts["right"] / max(counts["described"], 1)
    return {"labels": counts["labelled"], "precision": precision, "recall": counts["right"] / counts["labelled"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("--labels", nargs="+", choices=("test", "journals", "training"), default=["test", "journals"])
    parser.add_argument("--show", action="store_true", help="list what was wrong or missed")
    args = parser.parse_args()
    rows = {}
    for name in args.labels:
        descriptions, units, unit_labels = Counter[str](), Counter[str](), read_labels(name, "unit")
        for (paper, page), labels in read_labels(name).items():
            with page_alone(args.data, paper, page) as pipeline:
                descriptions += tally(pipeline["linked_document"], labels, args.show)
                units += tally_units(pipeline["linked_document"], unit_labels.get((paper, page), {}))
        rows[name] = summary(descriptions)
        if unit_labels:
            rows[f"{name}, units"] = summary(units)
    print_table(rows)


if __name__ == "__main__":
    main()
