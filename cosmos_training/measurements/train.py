"""Train the rankers of properties and subjects: `python -m cosmos_training.measurements.train DATA OUT_FOLDER`."""

from __future__ import annotations

import argparse
import csv
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from safetensors.numpy import save_file

from cosmos_extract import extract
from cosmos_extract.measurements.naming import ROLES, Phrase, Sentence
from cosmos_extract.measurements.text import sentences_with_values
from cosmos_extract.model import Document
from cosmos_extract.model.passages import Passage, is_prose, passages_of
from cosmos_training.measurements.made_up import made_up
from cosmos_training.measurements.measeval import Paragraph, Span, read_paragraphs
from cosmos_training.ranking import Choice, fit

LABELS = Path(__file__).parent / "labels.tsv"
SENTENCES_OF_A_FORM = 8
OWN_WEIGHT = 2  # MeasEval often marks a verb as the property, and these labels never do

Labelled = tuple[str, Choice]
Labels = dict[tuple[int, str], dict[str, str]]
"""By page and value as printed, the last word of the property and of the subject."""


def _choice(candidates: list[tuple[Phrase, list[str]]], wanted: list[bool]) -> Choice:
    return Choice([evidence for _, evidence in candidates], [["any"] for _ in candidates], wanted)


def _covered(sentence: Sentence, phrases: list[Phrase], span: Span | None) -> list[bool]:
    """The first phrase that a marked span touches, which holds its head."""
    spans = [(sentence.tokens[each.first].start, sentence.tokens[each.stop - 1].end) for each in phrases]
    first = min((each for each in spans if span and span.overlaps(*each)), default=None)
    return [each == first for each in spans]


def of_paragraph(paragraph: Paragraph) -> Iterator[Labelled]:
    """Where no noun is marked as the property, a subject right beside the value stands in, as in `5% NaCl`."""
    for sentence, mentioned in sentences_with_values(Passage(paragraph.text), "."):
        for at, each in zip(sentence.positions, mentioned, strict=True):
            marked = next((gold for gold in paragraph.quantities if gold.overlaps(*each.span)), None)
            if not marked or not (candidates := sentence.candidates(at, each.si_unit)):
                continue
            phrases = [phrase for phrase, _ in candidates]
            name, subject = (_covered(sentence, phrases, span) for span in (marked.property, marked.subject))
            if not any(name) and any(wanted and _adjoins(p, at) for p, wanted in zip(phrases, subject, strict=True)):
                name, subject = subject, name
            yield "property", _choice(candidates, name)
            yield "subject", _choice(candidates, subject)


def _adjoins(phrase: Phrase, at: int) -> bool:
    return at + 1 <= phrase.first <= at + 2 or at - 2 <= phrase.stop <= at


def read_labels() -> dict[str, Labels]:
    labels: dict[str, Labels] = defaultdict(dict)
    with LABELS.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            labels[row["paper"]][int(row["page"]), row["value"]] = {role: row[role] for role in ROLES}
    return labels


def of_paper(document: Document, labels: Labels) -> Iterator[Labelled]:
    """A label is for the first time that its value is printed on its page."""
    left = dict(labels)
    for traced in passages_of(document, is_prose):
        for sentence, mentioned in sentences_with_values(traced.passage, "."):
            for at, each in zip(sentence.positions, mentioned, strict=True):
                page = traced.owners(*each.span)[0][0].page
                label = left.pop((page, traced.passage.text[slice(*each.span)]), None)
                if not label or not (candidates := sentence.candidates(at, each.si_unit)):
                    continue
                for role, word in label.items():
                    wanted = [word in sentence.wording(phrase).split() for phrase, _ in candidates]
                    if any(wanted) or not word:
                        yield role, _choice(candidates, wanted)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("out", type=Path)
    parser.add_argument("--extracted", type=Path, help="results of `cosmos extract` on field_unlabelled, to save time")
    args = parser.parse_args()
    labelled = [each for one in read_paragraphs(args.data) if not one.is_held_out for each in of_paragraph(one)]
    labelled += [each for one in made_up(SENTENCES_OF_A_FORM) for each in of_paragraph(one)]
    for paper, labels in read_labels().items():
        if args.extracted:
            document = Document.load(args.extracted / paper / "document.json")
        else:
            document = extract(args.data / "field_unlabelled" / f"{paper}.pdf")
        labelled += [*of_paper(document, labels)] * OWN_WEIGHT
    for role in ROLES:
        choices = [choice for own, choice in labelled if own == role]
        save_file(fit(choices), args.out / f"measurements-{role}.safetensors")
        print(f"{role}: {len(choices)} examples")


if __name__ == "__main__":
    main()
