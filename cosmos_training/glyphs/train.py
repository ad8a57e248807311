"""Train the glyph model: python -m cosmos_training.glyphs.train DATA WORK

A short first round on the installed fonts gives a model that finds their mislabelled glyphs, and that confirms the
claims of real papers' fonts. The second round learns from both. WORK keeps each step's result for a later run.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import torch

from cosmos_extract.reading.shapes.alphabet import CLASSES, INDEX, look_alikes
from cosmos_extract.reading.shapes.drawing import Drawn
from cosmos_extract.reading.shapes.network import WEIGHTS, GlyphModel
from cosmos_training.glyphs.examples import Examples
from cosmos_training.glyphs.fit import export, fit
from cosmos_training.glyphs.fonts import FONT_FOLDERS, HELD_OUT, font_examples
from cosmos_training.glyphs.papers import PAPER_SETS, is_left_out, paper_examples, paper_glyphs, read_labels

FIRST_STEPS, STEPS = 2500, 16_000
MISLABELLED_BELOW = 0.02
PAPERS_SHARE = 0.25  # of the examples drawn
CLASS_BALANCE = 0.4  # at 0 all examples are drawn equally often, and at 1 all classes are
_CORNERS = [INDEX[each] for each in "⌊⌋⌈⌉"]


def _balanced(examples: Examples) -> np.ndarray:
    weights = np.bincount(examples.label)[examples.label] ** -CLASS_BALANCE
    tall = examples.ink[:, 3] - examples.ink[:, 1] > 1.3
    weights[tall & np.isin(examples.label, _CORNERS)] /= 10  # papers have far more pieces of brackets, which look alike
    return np.asarray(weights / weights.sum())


def _plausible(examples: Examples, model: GlyphModel) -> np.ndarray:
    kept = []
    for rows in np.array_split(np.arange(len(examples)), len(examples) // 2000 + 1):
        part = examples[rows]
        readings = model.read(list(map(Drawn, part.pictures, part.ink, part.advance)), np.ones(len(part))).classes
        pairs = zip(readings, part.label.tolist(), strict=True)
        kept += [reading[look_alikes(CLASSES[label]) or [label]].sum() > MISLABELLED_BELOW for reading, label in pairs]
    return np.array(kept)


def train(data: Path, work: Path, out: Path, steps: int) -> None:
    work.mkdir(parents=True, exist_ok=True)
    if not (work / "fonts.npz").exists():
        Examples.of(font_examples([Path(folder) for folder in FONT_FOLDERS])).save(work / "fonts.npz")
    fonts = Examples.load(work / "fonts.npz")
    fonts = fonts[~np.isin(fonts.family, HELD_OUT)]
    if not (work / "first.safetensors").exists():
        export(fit(fonts, _balanced(fonts), FIRST_STEPS), fonts, work / "first.safetensors")
    first = GlyphModel(work / "first.safetensors")
    if not (work / "papers.npz").exists():
        paths = [path for name in PAPER_SETS for path in sorted((data / name).glob("*.pdf")) if not is_left_out(path)]
        glyphs = (glyph for path in paths for glyph in paper_glyphs(path, first))
        Examples.of(paper_examples(glyphs, read_labels())).save(work / "papers.npz")
    papers, kept = Examples.load(work / "papers.npz"), fonts[_plausible(fonts, first)]
    print(f"{len(kept)} of {len(fonts)} glyphs of fonts, and {len(papers)} of papers")
    weights = np.concatenate([(1 - PAPERS_SHARE) * _balanced(kept), PAPERS_SHARE * _balanced(papers)])
    export(fit(Examples.joined(kept, papers), weights, steps), kept, out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {', '.join(PAPER_SETS)}")
    parser.add_argument("work", type=Path)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    parser.add_argument("--steps", type=int, default=STEPS)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    train(arguments.data, arguments.work, arguments.out, arguments.steps)


if __name__ == "__main__":
    main()
