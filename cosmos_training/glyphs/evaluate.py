"""Measure the glyph model on what it was not trained on: python -m cosmos_training.glyphs.evaluate DATA WORK

WORK is the training's folder. A reading counts as right if it means what the label means: any dash for another, say.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cosmos_extract.reading.shapes.alphabet import CLASSES, INDEX, OTHER, class_of, look_alikes, synonyms
from cosmos_extract.reading.shapes.drawing import Drawn
from cosmos_extract.reading.shapes.judging import Verdict, read_unclaimed
from cosmos_extract.reading.shapes.network import WEIGHTS, GlyphModel
from cosmos_extract.reading.symbols import UNKNOWN
from cosmos_training.glyphs.examples import NO_STYLE, Examples
from cosmos_training.glyphs.fonts import HELD_OUT
from cosmos_training.glyphs.papers import PAPER_SETS, is_left_out, label_of, paper_glyphs, read_labels


def is_right(verdict: Verdict, label: str) -> bool:
    if label == OTHER:
        return class_of(verdict.text) is None
    plain = str(int(label.translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")))) if label.isdigit() else label
    return INDEX.get(class_of(verdict.text) or "?!") in synonyms(plain)


def _report(name: str, verdicts: Sequence[Verdict], labels: Sequence[str]) -> None:
    right = np.array([is_right(verdict, label) for verdict, label in zip(verdicts, labels, strict=True)])
    sure = np.array([not verdict.doubtful for verdict in verdicts])
    print(
        f"{name}: {len(right)} glyphs, {right.mean():.4f} right; "
        f"{1 - sure.mean():.4f} marked doubtful, and {right[sure].mean():.4f} of the others right"
    )


def evaluate_fonts(work: Path, model: GlyphModel) -> None:
    fonts = Examples.load(work / "fonts.npz")
    fonts = fonts[np.isin(fonts.family, HELD_OUT)]
    readings = model.read(list(map(Drawn, fonts.pictures, fonts.ink, fonts.advance)), np.ones(len(fonts)))
    _report("font families", list(map(read_unclaimed, readings.classes)), [CLASSES[each] for each in fonts.label])
    styled = fonts.style != NO_STYLE
    print(f"their styles: {(readings.styles.argmax(1) == fonts.style)[styled].mean():.4f} right")


def evaluate_papers(data: Path, model: GlyphModel) -> None:
    """Where a glyph is not model-labelled, its font's claim serves as the label."""
    paths = [path for name in PAPER_SETS for path in sorted((data / name).glob("*.pdf")) if is_left_out(path)]
    glyphs, labels = [glyph for path in paths for glyph in paper_glyphs(path, model)], read_labels()
    labelled = [(glyph, labels[glyph.key]) for glyph in glyphs if glyph.key in labels]
    wrong = [(g, label) for g, label in labelled if INDEX[label] not in look_alikes(g.outline.claim.text)]
    wrong = [(g, label) for g, label in wrong if g.outline.claim.text == UNKNOWN or class_of(g.outline.claim.text)]
    print(f"{len(paths)} papers")
    _report("wrong or missing claims", [g.outline.verdict for g, _ in wrong], [label for _, label in wrong])
    faulty = {glyph.key for glyph, _ in wrong}
    sound = [g.outline for g in glyphs if g.key not in faulty and g.outline.claim.text != UNKNOWN]
    changed = sum(each.verdict.text != each.claim.text for each in sound)
    print(f"other claims: {len(sound)}, {changed} changed, {sum(each.verdict.doubtful for each in sound)} doubtful")
    distinct = {g.key: (g, label_of(g, labels) or class_of(g.outline.claim.text)) for g in glyphs}.values()
    known = [(g.outline.classes, label) for g, label in distinct if label and g.outline.classes is not None]
    _report("by outline alone", [read_unclaimed(classes) for classes, _ in known], [label for _, label in known])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--weights", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()
    model = GlyphModel(arguments.weights)
    evaluate_fonts(arguments.work, model)
    evaluate_papers(arguments.data, model)


if __name__ == "__main__":
    main()
