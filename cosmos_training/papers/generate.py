"""Compile made-up papers with pdfLaTeX, and write each as NAME.pdf beside a gold file NAME.json."""

from __future__ import annotations

import argparse
import json
import shutil
import subprocess
import tempfile
from pathlib import Path
from random import Random

import pymupdf

from cosmos_training.papers.classes import LatexPaper, compose
from cosmos_training.papers.figures import write_panels
from cosmos_training.papers.text import Corpus, load_corpus
from cosmos_training.papers.truth import read_page, restore_page

PANELS = 240
COMPILE_SECONDS = 120
MOST_ERRORS = 12  # a stray symbol is harmless; more errors than this mean a wrecked layout


def generate(data: Path, out: Path, count: int, seed: int = 0) -> None:
    """Write papers 0 to `count` - 1, skipping those already tried. One that LaTeX rejects leaves NAME.log."""
    if not shutil.which("pdflatex"):
        raise FileNotFoundError("pdflatex is missing: install texlive-publishers, -science and -fonts-extra")
    corpus = load_corpus(data)
    panels = panels_in(out, corpus, seed)
    for index in range(count):
        if not any(out.glob(f"{index:04}-*")):
            paper = compose(Random(f"{seed}-{index}"), corpus, panels)
            _write(paper, out / f"{index:04}-{paper.style}")


def panels_in(out: Path, corpus: Corpus, seed: int) -> list[Path]:
    words = [word for phrase in corpus.keywords for word in phrase.split() if word.isalpha()]
    return write_panels(out.resolve() / "panels", PANELS, words, seed)


def _write(paper: LatexPaper, stem: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "paper.tex").write_text(r"\pdfcompresslevel=1 " + paper.source)
        command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "paper.tex"]
        try:
            subprocess.run(command, cwd=folder, capture_output=True, timeout=COMPILE_SECONDS, check=False)
        except subprocess.TimeoutExpired:
            (folder / "paper.pdf").unlink(missing_ok=True)
        log = (folder / "paper.log").read_text(errors="replace")
        if not (folder / "paper.pdf").exists() or log.count("\n! ") > MOST_ERRORS:
            stem.with_suffix(".log").write_text(log)
            return
        with pymupdf.open(folder / "paper.pdf") as pdf:
            pages = []
            for page in pdf:
                size = {"width": page.rect.width, "height": page.rect.height}
                pages.append({"number": page.number + 1, **size, "regions": read_page(page, paper)})
                restore_page(page, paper)
            pdf.save(stem.with_suffix(".pdf"))
    labels = sorted({region["label"] for page in pages for region in page["regions"]})
    stem.with_suffix(".json").write_text(json.dumps({"style": paper.style, "region_labels": labels, "pages": pages}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds articles, citations and formulas")
    parser.add_argument("out", type=Path)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    generate(args.data, args.out, args.count, args.seed)


if __name__ == "__main__":
    main()
