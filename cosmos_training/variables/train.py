"""Train the ranker of variables' descriptions: `python -m cosmos_training.variables.train DATA OUT.safetensors`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping
from pathlib import Path

from safetensors.numpy import save_file

from cosmos_extract.equations.variables.describe import find_candidates, glossary_of, placed_equations
from cosmos_extract.model import Document
from cosmos_extract.reading.pages import DocumentWords
from cosmos_training.ranking import Choice, fit
from cosmos_training.variables.labelled import content_words, is_right, page_alone, read_labels, symbol_key

NEARLY_BEST = 0.85  # of the best overlap with the label


def _overlap(description: str, label: str) -> float:
    said = content_words(description)
    return max(2 * len(said & each) / max(len(said) + len(each), 1) for each in map(content_words, label.split(";")))


def choices_of(document: Document, pages: DocumentWords, labels: Mapping[str, str]) -> Iterator[Choice]:
    """One for each symbol of a page. Options that are right but clumsy are left out."""
    glossary, seen = glossary_of(document, find_candidates(document, pages)), set()
    for equation, position in placed_equations(document):
        for term in glossary.variables_of(equation.latex):
            if (key := symbol_key(term.latex)) in seen:
                continue
            seen.add(key)
            options = [(found, relation) for found, relation in glossary.options(term, position) if found.evidence]
            texts = [found.wording for found, _ in options]
            fits = [
                _overlap(text, labels[key]) if key in labels and is_right(text, labels[key]) else 0 for text in texts
            ]
            kept = [at for at, fit in enumerate(fits) if not fit or fit >= NEARLY_BEST * max(fits)]
            if kept:
                yield Choice(
                    [options[at][0].evidence for at in kept],
                    [options[at][1] for at in kept],
                    [fits[at] > 0 for at in kept],
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("out", type=Path)
    args = parser.parse_args()
    choices: list[Choice] = []
    for (paper, page), labels in read_labels("training").items():
        with page_alone(args.data, paper, page) as pipeline:
            choices += choices_of(pipeline["linked_document"], pipeline["page_words"], labels)
    save_file(fit(choices), args.out)


if __name__ == "__main__":
    main()
