"""Score weights on the documents held out of training: `python -m cosmos_training.layout.evaluate DATA WORK`.

Articles have no gold boxes, so they are scored by words, against the labels that alignment gives them.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import msgspec
import numpy as np

from cosmos_extract.layout.classify import classify_pages
from cosmos_extract.layout.context import Context
from cosmos_extract.layout.network import RegionModel, read_model
from cosmos_extract.layout.settings import LayoutSettings
from cosmos_extract.layout.weights import PACKAGED_WEIGHTS
from cosmos_extract.model.core import LABELS, Region
from cosmos_training.layout.examples import labelled, proposed, truth_of
from cosmos_training.layout.sources import GENERATED, Source, find_sources, read
from cosmos_training.layout.tune import proposal_recall

SCORED_SETS = ("docbank", "dpbench", "icdar2013", "pod_tables", "cosmos", GENERATED, "articles")
CONFIDENCE_BINS = (0.7, 0.9, 0.98)


def regions_of(model: RegionModel, source: Source, work: Path) -> list[list[Region]]:
    reading = read(source, work)
    pages = proposed(reading, LayoutSettings())
    sheets = ((*page, sheet) for page, sheet in zip(pages, reading.sheets(), strict=True))
    return list(classify_pages(model, sheets, Context(pages)))


def score_boxes(model: RegionModel, sources: list[Source], work: Path) -> str:
    with tempfile.TemporaryDirectory() as name:
        gold, found = Path(name, "gold"), Path(name, "found")
        gold.mkdir()
        for source in sources:
            for path in (source.pdf, source.gold):
                (gold / path.name).symlink_to(path.resolve())
            pages = [
                {
                    "number": page.number,
                    "regions": [{"label": r.label, "bbox": list(page.frame.to_page(r.bbox))} for r in regions],
                }
                for page, regions in zip(read(source, work).pages, regions_of(model, source, work), strict=True)
            ]
            (found / source.pdf.stem).mkdir(parents=True)
            (found / source.pdf.stem / "document.json").write_bytes(msgspec.json.encode({"pages": pages}))
        command = [sys.executable, "-m", "cosmos_training.scoring.score", str(gold), str(found), "--worst", "4"]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return "\n".join(line for line in report.splitlines() if line.split()[0].endswith(("_boxes", "_ink")))


def judged_spans(model: RegionModel, source: Source, work: Path) -> Iterator[tuple[Region, np.ndarray, int]]:
    """For each span: the region that it was put in, the classes that it may have, and its number of words."""
    reading = read(source, work)
    pages = proposed(reading, LayoutSettings())
    truths, found = truth_of(source, pages), regions_of(model, source, work)
    known = [(page, each) for page, each in pages if page.number in truths and len(each.spans) + len(each.graphics)]
    for (page, proposals), example in zip(known, labelled(reading, pages, truths), strict=True):
        region_of = {word: region for region in found[page.number - 1] for word in region.words}
        for (_, first, end), allowed in zip(proposals.spans.tolist(), example.allowed, strict=False):
            yield region_of[first], allowed, end - first


def score_words(model: RegionModel, sources: list[Source], work: Path) -> str:
    """F1 of each label by words, and how often regions of each confidence are right."""
    right: Counter[str] = Counter()
    wrong: Counter[str] = Counter()
    balance: dict[tuple[str, str], list[float]] = {}
    for source in sources:
        for region, allowed, words in judged_spans(model, source, work):
            correct = allowed[LABELS.index(region.label)]
            if not correct:
                wrong.update({region.label: words})
                wrong.update({LABELS[allowed.argmax()]: words * (allowed.sum() <= 3)})
            if allowed.sum() <= 3:
                right[region.label] += words * correct
                balance.setdefault((source.name, region.id), [region.confidence, 0])[1] += words if correct else -words
    lines = [
        f"{label:22}{2 * right[label] / (2 * right[label] + wrong[label]):.3f}" for label in LABELS if right[label]
    ]
    confidence, margin = np.array(list(balance.values())).T
    bins = np.digitize(confidence, CONFIDENCE_BINS)
    for each in np.unique(bins):
        inside = bins == each
        claimed, share = confidence[inside].mean(), (margin[inside] > 0).mean()
        lines.append(f"{inside.sum()} regions of mean confidence {claimed:.3f}: {share:.3f} right")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("data", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--weights", type=Path, default=PACKAGED_WEIGHTS)
    parser.add_argument("--sets", nargs="+", choices=SCORED_SETS, default=SCORED_SETS)
    parser.add_argument("--proposals", action="store_true", help="also print the recall of each kind of proposal")
    args = parser.parse_args()
    model = read_model(args.weights)
    for name in args.sets:
        sources = [source for source in find_sources(args.data, args.work, (name,)) if source.held_out]
        print(f"\n{name}: {len(sources)} documents held out", flush=True)
        if args.proposals:
            print(proposal_recall(sources, args.work, LayoutSettings()), flush=True)
        if name == "articles":
            print(score_words(model, sources, args.work), flush=True)
        elif sources:
            print(score_boxes(model, sources, args.work), flush=True)


if __name__ == "__main__":
    main()
