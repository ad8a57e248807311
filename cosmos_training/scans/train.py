"""Train the recogniser of scanned lines: python -m cosmos_training.scans.train DATA WORK

The first round learns from born-digital papers and from made-up lines, both worn. Its model then reads real scans, and
the second round also learns from the words on which it agrees with their OCR layers. WORK keeps each step's result, so
the same command resumes a stopped run.
"""

from __future__ import annotations

import argparse
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random

import numpy as np
import torch

from cosmos_extract.ocr.recogniser.alphabet import decode
from cosmos_extract.ocr.recogniser.network import WEIGHTS, Recogniser
from cosmos_training.glyphs.papers import is_left_out
from cosmos_training.scans.agreed import scan_runs
from cosmos_training.scans.fit import export, fit
from cosmos_training.scans.printed import paper_runs
from cosmos_training.scans.runs import Run, load_runs, save_runs
from cosmos_training.scans.typeset import Typesetter
from cosmos_training.scans.wear import Wear

PAPER_SETS = ("field_unlabelled", "articles", "docbank")
SCANS_SET = "field_unlabelled"
FIRST_STEPS, STEPS = 7000, 13_000
FIRST_RATE, RATE = 3e-3, 2e-3
PRINTED_SHARE, SCANNED_SHARE = 0.25, 0.15  # of the runs; the rest are made up


def _drawing(printed: Sequence[Run], scanned: Sequence[Run], seed: int) -> Callable[[], Run]:
    chance, wear = Random(seed), Wear(seed)
    typesetter = Typesetter([run.classes for run in printed], seed + 1)

    def draw() -> Run:
        kind = chance.random()
        if scanned and kind > 1 - SCANNED_SHARE:
            picture, classes = chance.choice(scanned)
            return Run(wear.placed(np.ascontiguousarray(picture)), classes)
        picture, classes = chance.choice(printed) if kind < PRINTED_SHARE else typesetter.run()
        return Run(wear.worn(np.ascontiguousarray(picture)), classes)

    return draw


def train(data: Path, work: Path, out: Path, steps: int) -> None:
    work.mkdir(parents=True, exist_ok=True)
    papers = [path for name in PAPER_SETS for path in sorted((data / name).glob("*.pdf")) if not is_left_out(path)]
    if not (work / "printed.npz").exists():
        save_runs([run for paper in papers for run in paper_runs(paper)], work / "printed.npz")
    printed = load_runs(work / "printed.npz")
    print(f"{len(printed)} runs of born-digital papers", flush=True)
    fit(_drawing(printed, [], 0), FIRST_STEPS, FIRST_RATE, work / "first.pt")
    if not (work / "scanned.npz").exists():
        first = Recogniser(work / "first.safetensors")
        words = Counter(word for run in printed for word in re.findall("[a-z]+", decode(run.classes)[0].lower()))
        vocabulary = {word for word, count in words.items() if count > 1}
        scans = [paper for paper in papers if paper.parent.name == SCANS_SET]
        save_runs([run for paper in scans for run in scan_runs(paper, first, vocabulary)], work / "scanned.npz")
    scanned = load_runs(work / "scanned.npz")
    print(f"{len(scanned)} runs of real scans", flush=True)
    export(fit(_drawing(printed, scanned, 10), steps, RATE, work / "second.pt", start=work / "first.pt"), out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {', '.join(PAPER_SETS)}")
    parser.add_argument("work", type=Path)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    parser.add_argument("--steps", type=int, default=STEPS, help="of the second round")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    train(arguments.data, arguments.work, arguments.out, arguments.steps)


if __name__ == "__main__":
    main()
