"""Train the region model: `python -m cosmos_training.layout.train DATA WORK`.

It generates papers, labels the articles, fits the model and tunes DBSCAN. Each step keeps its results in WORK, so
the same command resumes a run that was stopped.
"""

from __future__ import annotations

import argparse
import logging
from pathlib import Path

import torch
from safetensors.torch import save_file

from cosmos_extract.layout.network import RegionModel, best_device
from cosmos_extract.layout.settings import LayoutSettings
from cosmos_training.layout.examples import examples_of
from cosmos_training.layout.fit import calibrate, fit
from cosmos_training.layout.marks import Example
from cosmos_training.layout.sources import GENERATED, TRAINING_SETS, find_sources

PAPERS = 330
STEPS = 12_000
RATE = 3e-3
# How often a page is drawn, against a generated one. Real layouts are few and matter most.
SET_WEIGHTS = {"articles": 2.0, "docbank": 1.2, "dpbench": 5.0, "icdar2013": 2.0, "publaynet": 4.0, GENERATED: 1.0}
KIND_WEIGHTS = {"plain": 1.0, "twin": 0.5, "variant": 0.8, "ocr": 2.5}
FRONT_PAGE_WEIGHT = 2.0
USUAL_NODES = 200  # fuller pages cost more, and are drawn less often

log = logging.getLogger(__name__)


def page_weight(collection: str, kind: str, page: Example) -> float:
    has_title = bool((page.allowed[:, 0] & (page.allowed.sum(1) == 1)).any())
    front = FRONT_PAGE_WEIGHT if has_title and collection == "articles" else 1.0
    return SET_WEIGHTS[collection] * KIND_WEIGHTS[kind] * front * min(1.0, USUAL_NODES / len(page.allowed))


def train(data: Path, work: Path, *, steps: int, seed: int) -> RegionModel:
    pages, weights, unseen = [], [], []
    for source in find_sources(data, work, (*TRAINING_SETS, GENERATED)):
        if source.held_out and source.collection == "articles":
            continue  # these publishers are kept for scoring alone
        for kind, examples in examples_of(source, work, LayoutSettings(), seed).items():
            if source.held_out:
                unseen += examples
            else:
                pages += examples
                weights += [page_weight(source.collection, kind, page) for page in examples]
    log.info("%d pages to train on, %d to calibrate on", len(pages), len(unseen))
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    model = RegionModel().to(best_device())
    fit(model, pages, weights, steps=steps, rate=RATE, seed=seed, checkpoint=work / f"checkpoint-{seed}-{steps}.pt")
    calibrate(model, unseen)
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("work", type=Path, help="a folder for generated papers, caches and results")
    parser.add_argument("--papers", type=int, default=PAPERS)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    model = train(args.data, args.work, steps=args.steps, seed=args.seed)
    save_file(model.state_dict(), args.work / "layout.safetensors")


if __name__ == "__main__":
    main()
