"""Train the region model: `python -m cosmos_training.layout.train DATA WORK`.

It generates papers, fetches manuals, labels the real pages, and trains the packaged model further. Each step keeps its
results in WORK, so the same command resumes a run that was stopped.
"""

from __future__ import annotations

import argparse
import logging
import tomllib
from pathlib import Path

import torch
from safetensors.torch import save

from cosmos_extract.layout.network import RegionModel, best_device, read_model
from cosmos_extract.layout.settings import LayoutSettings
from cosmos_extract.layout.weights import PACKAGED_WEIGHTS
from cosmos_extract.storage import atomic
from cosmos_training.drawn.generate import draw_documents
from cosmos_training.layout.examples import examples_of
from cosmos_training.layout.fit import calibrate, fit
from cosmos_training.layout.manuals import fetch_manuals
from cosmos_training.layout.marks import Example
from cosmos_training.layout.sources import (
    DRAWN,
    FIELD,
    GENERATED,
    MANUALS,
    OWN_FOLDERS,
    TRAINING_SETS,
    UNLABELLED_SETS,
    find_sources,
)
from cosmos_training.layout.tune import PARTS, tune
from cosmos_training.papers.generate import generate, panels_in
from cosmos_training.papers.text import load_corpus

PAPERS, DRAWN_DOCUMENTS = 370, 780
STEPS = 28_000
RATE = 2e-3
TUNE_ON_EVERY = 3  # documents
# How often a page is drawn, against a generated one. Real layouts are few and matter most.
SET_WEIGHTS = {"articles": 3.5, "docbank": 1.4, "dpbench": 6.0, "icdar2013": 2.0, "publaynet": 4.0}
SET_WEIGHTS |= {GENERATED: 1.6, DRAWN: 1.3, FIELD: 2.2, MANUALS: 1.5}
KIND_WEIGHTS = {"plain": 1.0, "twin": 0.5, "variant": 0.8}
FRONT_PAGE_WEIGHT = 2.0
USUAL_NODES = 200  # fuller pages cost more, and are drawn less often

log = logging.getLogger(__name__)


def page_weight(collection: str, kind: str, page: Example) -> float:
    has_title = bool((page.allowed[:, 0] & (page.allowed.sum(1) == 1)).any())
    front = FRONT_PAGE_WEIGHT if has_title and collection == "articles" else 1.0
    return SET_WEIGHTS[collection] * KIND_WEIGHTS[kind] * front * min(1.0, USUAL_NODES / len(page.allowed))


def train(data: Path, work: Path, *, steps: int, seed: int, rate: float = RATE, afresh: bool = False) -> RegionModel:
    """`afresh` starts from random weights, and tunes DBSCAN too. The packaged model expects DBSCAN's defaults."""
    settings = tuned_settings(data, work) if afresh else LayoutSettings()
    pages, weights, unseen = [], [], []
    for source in find_sources(data, work, (*TRAINING_SETS, *UNLABELLED_SETS, GENERATED, DRAWN)):
        if source.held_out and source.collection in ("articles", *UNLABELLED_SETS):
            continue  # these are kept for scoring alone
        for kind, examples in examples_of(source, work, settings, seed).items():
            if source.held_out:
                unseen += examples
            else:
                pages += examples
                weights += [page_weight(source.collection, kind, page) for page in examples]
    log.info("%d pages to train on, %d to calibrate on", len(pages), len(unseen))
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    model = RegionModel().to(best_device()) if afresh else read_model(PACKAGED_WEIGHTS).train()
    fit(model, pages, weights, steps=steps, rate=rate, seed=seed, checkpoint=work / f"checkpoint-{seed}-{steps}.pt")
    calibrate(model, unseen)
    return model


def tuned_settings(data: Path, work: Path) -> LayoutSettings:
    """The best DBSCAN settings, which are kept as lines for `cosmos.toml`."""
    path = work / "dbscan.toml"
    if not path.exists():
        sources = [source for source in find_sources(data, work, ("articles", GENERATED)) if not source.held_out]
        lines = []
        for name, values in tune(sources[::TUNE_ON_EVERY], work).model_dump(include=set(PARTS)).items():
            pairs = ", ".join(f"{key} = {value}" for key, value in values.items())
            lines.append(f"{name} = {{ {pairs} }}\n")
        atomic.make_folder(path.parent)
        atomic.write_bytes(path, "".join(lines).encode())
    return LayoutSettings.model_validate(tomllib.loads(path.read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("work", type=Path, help="a folder for generated papers, caches and results")
    parser.add_argument("--papers", type=int, default=PAPERS)
    parser.add_argument("--drawn", type=int, default=DRAWN_DOCUMENTS)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--rate", type=float, default=RATE)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--afresh", action="store_true", help="start from random weights, and write dbscan.toml too")
    args = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    papers, corpus = args.work / OWN_FOLDERS[GENERATED], load_corpus(args.data)
    generate(args.data, papers, args.papers, args.seed)
    draw_documents(args.work / OWN_FOLDERS[DRAWN], corpus, panels_in(papers, corpus, args.seed), args.drawn, args.seed)
    fetch_manuals(args.work / OWN_FOLDERS[MANUALS])
    model = train(args.data, args.work, steps=args.steps, seed=args.seed, rate=args.rate, afresh=args.afresh)
    atomic.write_bytes(args.work / "layout.safetensors", save(model.state_dict()))
    log.info("wrote layout.safetensors in %s", args.work)


if __name__ == "__main__":
    main()
