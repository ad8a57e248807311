"""Train the region model for scans: `python -m cosmos_training.layout.train_scans DATA WORK`.

It starts from the packaged model for born-digital pages, and learns from scanned twins of that model's data, from worn
pages that OCR has read, and from model-labelled real scans. Each step keeps its results in WORK.
"""

from __future__ import annotations

import argparse
import json
import logging
from pathlib import Path
from random import Random

import torch
from safetensors.torch import save

from cosmos_extract.layout.network import read_model
from cosmos_extract.layout.settings import LayoutSettings
from cosmos_extract.layout.weights import PACKAGED_WEIGHTS
from cosmos_extract.model.core import Box
from cosmos_extract.storage import atomic
from cosmos_extract.storage.packing import pack, unpack
from cosmos_training.drawn.generate import LOOSE, draw_documents
from cosmos_training.layout.examples import labelled, proposed, with_taught_pages
from cosmos_training.layout.fit import calibrate, fit
from cosmos_training.layout.marks import UNKNOWN, Example, Mark, PageTruth, classes
from cosmos_training.layout.scans import scanned_twin, worn_twin
from cosmos_training.layout.sources import (
    DRAWN,
    FIELD,
    GENERATED,
    OWN_FOLDERS,
    TRAINING_SETS,
    Source,
    find_sources,
    read,
)
from cosmos_training.layout.train import USUAL_NODES, page_weight
from cosmos_training.papers.generate import generate, panels_in
from cosmos_training.papers.text import load_corpus

LABELS = Path(__file__).parent / "scans.json"
PAPERS, DRAWN_DOCUMENTS = 130, 130
STEPS, RATE = 6000, 1.2e-3
# The mean number of worn pages that are made from each document.
WORN_PAGES = {"articles": 0.7, "docbank": 1.2, "icdar2013": 0.5, FIELD: 1.0, GENERATED: 1.0, DRAWN: 0.3}
WORN_WEIGHT, REAL_WEIGHT = 4.0, 12.0  # against a twin of a generated page
FLOWING = ("body_text", "list", "reference", "footnote")  # where their paragraphs end is not labelled

log = logging.getLogger(__name__)


def twin_examples(source: Source, work: Path) -> dict[str, list[Example]]:
    """By kind: `twin` and `worn`."""
    path, settings, random = work / "scan-examples" / f"{source.name}.bin", LayoutSettings(), Random(source.name)
    if not path.exists():
        reading = read(source, work)
        truths = with_taught_pages(source, work, reading, proposed(reading, settings))
        twin, alone = scanned_twin(reading, random), source.collection == "dpbench" or source.name.endswith(LOOSE)
        examples = {"twin": labelled(twin, proposed(twin, settings), truths, alone), "worn": []}
        count = int(WORN_PAGES.get(source.collection, 0) + random.random())
        for number in random.sample(sorted(truths), min(count, len(truths))):
            page, picture = worn_twin(source.pdf, reading.pages[number - 1], random)
            if page.frame == reading.pages[number - 1].frame:
                twin.pages[number - 1], twin.pictures[number - 1] = page, picture
                examples["worn"] += labelled(twin, proposed(twin, settings), {number: truths[number]}, alone)
        atomic.make_folder(path.parent)
        atomic.write_bytes(path, pack(examples))
    kept: dict[str, list[Example]] = unpack(path.read_bytes(), dict[str, list[Example]])
    return kept


def real_examples(data: Path, work: Path) -> list[Example]:
    """A region in `LABELS` is its possible labels and its box. A smaller region holds within a larger one."""
    examples = []
    for name, pages in json.loads(LABELS.read_bytes()).items():
        reading, truths = read(Source(FIELD, data / FIELD / f"{name}.pdf"), work), {}
        for number, regions in pages.items():
            frame, marks = reading.pages[int(number) - 1].frame, []
            for index, (names, *box) in enumerate(regions):
                region = UNKNOWN if names.split()[0] in FLOWING else index
                marks.append(Mark(frame.from_page(Box(*box)), classes(*names.split()), region))
            truths[int(number)] = PageTruth(marks)
        examples += labelled(reading, proposed(reading, LayoutSettings()), truths)
    return examples


def train(data: Path, work: Path, steps: int) -> None:
    pages, weights, unseen = [], [], []
    for source in find_sources(data, work, (*TRAINING_SETS, FIELD, GENERATED, DRAWN)):
        most = {GENERATED: PAPERS, DRAWN: DRAWN_DOCUMENTS}.get(source.collection)
        if most and int(source.pdf.stem.partition("-")[0]) >= most:
            continue  # the main model's training has made more in this folder
        if source.held_out and source.collection not in ("docbank", GENERATED):
            continue
        for kind, examples in twin_examples(source, work).items():
            if source.held_out:
                unseen += examples if kind == "worn" else []
                continue
            pages += examples
            weight = WORN_WEIGHT if kind == "worn" else 1.0
            weights += [weight * page_weight(source.collection, "plain", page) for page in examples]
    real = real_examples(data, work)
    weights += [REAL_WEIGHT * min(1.0, USUAL_NODES / len(page.allowed)) for page in real]
    log.info("%d twins and %d real pages to train on, %d to calibrate on", len(pages), len(real), len(unseen))
    torch.set_flush_denormal(True)
    model = read_model(PACKAGED_WEIGHTS).train()
    fit(model, pages + real, weights, steps=steps, rate=RATE, seed=0, checkpoint=work / f"scans-{steps}.pt")
    calibrate(model, unseen)
    atomic.write_bytes(work / "layout-scans.safetensors", save(model.state_dict()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("work", type=Path, help="a folder for generated papers, caches and results")
    parser.add_argument("--steps", type=int, default=STEPS)
    args = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    papers, corpus = args.work / OWN_FOLDERS[GENERATED], load_corpus(args.data)
    generate(args.data, papers, PAPERS)
    draw_documents(args.work / OWN_FOLDERS[DRAWN], corpus, panels_in(papers, corpus, 0), DRAWN_DOCUMENTS, 0)
    train(args.data, args.work, args.steps)


if __name__ == "__main__":
    main()
