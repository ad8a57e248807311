"""Render formulas in many fonts, spoil them as scanners do, and store them as training examples.

Usage: python -m cosmos_training.equations.render FORMULAS.txt OUT_DIR. Needs pdflatex and TeX Live's extra fonts.
"""

from __future__ import annotations

import argparse
import contextlib
import io
import random
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pymupdf
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from cosmos_extract.equations.picture.marks import Marks, find_marks
from cosmos_extract.equations.picture.tokens import ACCENTS, END, STYLES, Cursor
from cosmos_extract.storage import atomic
from cosmos_training.equations.made_up import Formulas
from cosmos_training.equations.typeset import COLOUR_STEPS, VOCABULARY, TypesetToken, UnsupportedError, typeset

FONTS = {
    "computer-modern": r"\usepackage{amssymb}",
    "tx": r"\usepackage{txfonts}",
    "kp": r"\usepackage{kpfonts}",
    "charter": r"\usepackage[charter]{mathdesign}",
    "latin-modern": r"\usepackage{amssymb,lmodern}",
    "euler": r"\usepackage{amssymb,mathpazo,eulervm}",
    "stix": r"\usepackage{stix}",
    "times": r"\usepackage{amssymb,mathptmx}",
    "palatino": r"\usepackage{amssymb,mathpazo}",
    "utopia": r"\usepackage{amssymb,fourier}",
    "newtx": r"\usepackage{newtxtext,newtxmath}",
    "libertinus": r"\usepackage{libertinust1math}",
    "bright": r"\usepackage{amssymb,cmbright}",
    "stix-two": r"\usepackage{stix2}",
    "schoolbook": r"\usepackage{amssymb,fouriernc}",
    "old-style": r"\usepackage{amssymb,mathpazo}\DeclareSymbolFont{operators}{OT1}{pplj}{m}{n}",
}
# Computer Modern sets most of today's equations and Times most older ones, so they take more turns.
TURNS = [*FONTS, "computer-modern", "tx", "times", "stix", "computer-modern", "newtx", "schoolbook"]
PREAMBLE = r"""\documentclass{article}\usepackage{amsmath}%s\usepackage{bm}
\ifdefined\mathscr\else\usepackage{mathrsfs}\fi
\pdfcompresslevel=0 \pdfhorigin=6pt \pdfvorigin=6pt
\newcommand\formula[2]{\setbox0\hbox{$\displaystyle #2$}\pdfpageattr{/Formula #1}%%
\pdfpagewidth=\dimexpr\wd0+12pt\relax\pdfpageheight=\dimexpr\ht0+\dp0+12pt\relax\shipout\box0}
\begin{document}
"""
SHARD_FORMULAS = 800
MAX_TOKENS = 150
MAX_MARKS = 140
MAX_SKEW_DEGREES = 1.0
STARVED_SHARE = 0.25
INDEX = {token: index for index, token in enumerate(VOCABULARY)}


def compile_formulas(formulas: Sequence[str], font: str) -> bytes:
    """A PDF with one tightly cut page for each formula."""
    body = "".join(f"\\formula{{{index}}}{{{tex}}}\n" for index, tex in enumerate(formulas))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "all.tex").write_text(PREAMBLE % FONTS[font] + body + r"\end{document}")
        command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "all.tex"]
        subprocess.run(command, cwd=folder, capture_output=True, check=False, timeout=600)
        return Path(folder, "all.pdf").read_bytes()


def formula_pages(pdf: bytes) -> Iterator[tuple[int, pymupdf.Page]]:
    """Each page with the index of its formula; a formula that TeX refused has no page."""
    with pymupdf.open(stream=pdf) as document:
        for page in document:
            kind, index = document.xref_get_key(page.xref, "Formula")
            if kind == "int":
                yield int(index), page


def spoil(grey: NDArray[np.uint8], em_px: float, rng: np.random.Generator) -> NDArray[np.uint8]:
    """Blur, thicken or thin, add noise, and save as a grey or a black-and-white scanner would."""
    if rng.random() < 0.15:
        return grey
    if em_px > 27 and rng.random() < 0.75:
        return _as_old_scan(grey, em_px, rng)
    blurred = Image.fromarray(grey).filter(ImageFilter.GaussianBlur(rng.uniform(0.2, 0.85) * em_px / 30))
    levels = (np.arange(256, dtype=np.float32) / 255) ** rng.uniform(0.75, 1.5) * rng.uniform(215, 250)
    noisy = levels[np.asarray(blurred)] + rng.standard_normal(grey.shape, np.float32) * rng.uniform(0, 8)
    scan: NDArray[np.uint8] = noisy.clip(0, 255).astype(np.uint8)
    if em_px > 25 and rng.random() < 0.15:
        return np.where(scan > rng.uniform(0.55, 0.72) * levels[-1], 255, 0).astype(np.uint8)
    jpeg = io.BytesIO()
    Image.fromarray(scan).save(jpeg, "JPEG", quality=int(rng.integers(40, 90)))
    return np.asarray(Image.open(jpeg))


def _as_old_scan(grey: NDArray[np.uint8], em_px: float, rng: np.random.Generator) -> NDArray[np.uint8]:
    """One bit deep, with ragged edges, and ink that has spread until letters touch or has starved until they break."""
    is_starved = rng.random() < STARVED_SHARE
    blur = rng.uniform(0.5, 0.8 if is_starved else 1.6)
    level = rng.uniform(95, 140) if is_starved else rng.triangular(135, 195, 228)
    blurred = np.asarray(Image.fromarray(grey).filter(ImageFilter.GaussianBlur(blur * em_px / 38)))
    grain = rng.standard_normal(grey.shape, np.float32) * rng.uniform(2, 14) * (blurred < 245)
    paper = np.where(blurred + grain > level, 255, 0).astype(np.uint8)
    return np.asarray(Image.fromarray(paper).filter(ImageFilter.GaussianBlur(rng.uniform(0, 0.5))))


def ink_by_colour(rgb: NDArray[np.uint8], marks: Marks) -> NDArray[np.int64]:
    """How many pixels of each colour each mark holds. Ink has no red, so red measures coverage."""
    scale = marks.labels.shape[0] // rgb.shape[0]
    ys, xs = np.nonzero(rgb[..., 0] < 170)
    pixels = rgb[ys, xs].astype(np.float32)
    steps = np.rint((pixels[:, 1:] - pixels[:, :1]) / (255 - pixels[:, :1]) * COLOUR_STEPS).clip(0, COLOUR_STEPS - 1)
    counts = np.zeros((COLOUR_STEPS**2, len(marks) + 1), np.int64)
    np.add.at(counts, ((steps @ (COLOUR_STEPS, 1)).astype(int), marks.labels[ys * scale, xs * scale]), 1)
    return counts[:, 1:]


def anchors(tokens: list[TypesetToken], counts: NDArray[np.int64], marks: Marks) -> list[int] | None:
    """For each token its mark, counted from 1; an inkless token takes the next one. None if ink was lost."""
    found = [0]
    shared = {a.colour for a, b in pairwise(tokens) if a.text in ACCENTS and a.colour == b.colour}
    corners = marks.boxes[:, 0] + marks.boxes[:, 1]
    for token in reversed(tokens):
        if token.colour < 0:
            found.append(found[-1])
            continue
        ink = counts[token.colour].copy()
        own = np.flatnonzero(ink)
        if not len(own):
            return None
        if token.colour in shared and len(own) > 1:
            is_top = marks.boxes[own, 1] < marks.boxes[own, 1].min() + 0.12
            if not is_top.all():
                ink[own[is_top != (token.text in ACCENTS)]] = 0
        large = np.flatnonzero(ink >= 0.55 * ink.max())
        found.append(1 + int(large[corners[large].argmin()]))
    return found[::-1]


def example(
    page: pymupdf.Page, tokens: list[TypesetToken], rng: np.random.Generator
) -> tuple[Marks, list[list[int]]] | None:
    """A page's marks, and for each step: the token, its style, its mark and the cursor before it."""
    em_px = rng.uniform(14, 22) if rng.random() < 0.12 else rng.uniform(22, 44)
    skew = rng.uniform(-MAX_SKEW_DEGREES, MAX_SKEW_DEGREES) * rng.choice([0, 0.3, 1])
    pixmap = page.get_pixmap(matrix=pymupdf.Matrix(em_px / 10 * rng.uniform(0.94, 1.06), em_px / 10).prerotate(skew))
    rgb = np.frombuffer(pixmap.samples, np.uint8).reshape(pixmap.height, pixmap.width, 3)
    marks = find_marks(spoil(np.ascontiguousarray(rgb[..., 0]), em_px, rng))
    targets = anchors(tokens, ink_by_colour(rgb, marks), marks) if 0 < len(marks) <= MAX_MARKS else None
    if targets is None:
        return None
    cursor, steps = Cursor(), []
    for token, mark in zip([*tokens, TypesetToken(END)], targets, strict=True):
        steps.append([INDEX[token.text], STYLES.index(token.style), mark, *cursor.state()])
        cursor.advance(token.text, mark)
    return marks, steps


def write_shard(formulas: Sequence[str], number: int, path: Path) -> int:
    swaps, rng = random.Random(number), np.random.default_rng(number)
    sources = []
    for latex in formulas:
        with contextlib.suppress(UnsupportedError):
            tex, tokens = typeset(latex, swaps)
            if 0 < len(tokens) <= MAX_TOKENS:
                sources.append((tex, tokens))
    pdf = compile_formulas([tex for tex, _ in sources], TURNS[number % len(TURNS)])
    examples = [found for index, page in formula_pages(pdf) if (found := example(page, sources[index][1], rng))]
    with atomic.replacing_file(path) as draft, draft.open("wb") as file:
        np.savez(
            file,
            boxes=np.concatenate([marks.boxes for marks, _ in examples]),
            patches=np.concatenate([marks.patches for marks, _ in examples]),
            steps=np.concatenate([steps for _, steps in examples]).astype(np.int16),
            sizes=np.array([(len(marks), len(steps)) for marks, steps in examples]),
        )
    return len(examples)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formulas", type=Path, help="one LaTeX formula a line")
    parser.add_argument("out", type=Path, help="shards that are already here are kept")
    parser.add_argument("--made-up", type=int, default=0, help="how many made-up formulas to mix in")
    args = parser.parse_args()
    made_up = Formulas(0)
    formulas = args.formulas.read_text().splitlines() + [made_up.formula() for _ in range(args.made_up)]
    random.Random(0).shuffle(formulas)
    args.out.mkdir(parents=True, exist_ok=True)
    for number, start in enumerate(range(0, len(formulas), SHARD_FORMULAS)):
        path = args.out / f"shard-{number:03}.npz"
        if not path.exists():
            count = write_shard(formulas[start : start + SHARD_FORMULAS], number, path)
            print(f"{path.name}: {count} examples in {TURNS[number % len(TURNS)]}", flush=True)


if __name__ == "__main__":
    main()
