"""Accuracy and CPU time of reading equations, from whole PDFs and from single pictures.

python -m benchmarks.equations --papers SET... --scans SET... --images DIR
"""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean, median

import msgspec
import pymupdf
import torch
from rapidfuzz.distance import Levenshtein

from benchmarks.measuring import print_table, run
from cosmos_extract.equations.picture.files import read_image_file
from cosmos_extract.equations.stage import read_equations
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.settings import ExtractSettings
from cosmos_training.scoring.common import match
from cosmos_training.scoring.equations import symbols_of
from cosmos_training.scoring.score import score_in_a_new_process

MEASURES = ("latex_similarity", "latex_exact", "equation_number")
LEAST_SIMILARITY = 0.3


def _write(folder: Path, equations: object) -> None:
    folder.mkdir(parents=True)
    (folder / "document.json").write_bytes(msgspec.json.encode({"equations": equations}))


def measure_papers(gold: Path, work: Path) -> dict[str, float]:
    """The scorer's measures after the real layout stage, and the CPU time of the displays alone.

    The time is a median over equations, each at its paper's mean, since one picture can outweigh the rest.
    """
    settings, costs = ExtractSettings(), []
    for pdf in sorted(gold.glob("*.pdf")):
        with Pipeline({"fetched_pdf": pdf}, settings) as pipeline:
            _write(work / pdf.stem, pipeline["equation_latex"].equations)
            regions = [[each for each in page if "equation" in each.label] for page in pipeline["classified_regions"]]
            words, source = pipeline["page_words"], pipeline["fetched_pdf"]
            started = time.process_time()
            maths = read_equations(classified_regions=regions, page_words=words, fetched_pdf=source, settings=settings)
            costs += [1000 * (time.process_time() - started) / max(len(maths.equations), 1)] * len(maths.equations)
    scores = score_in_a_new_process(gold, work)
    measures = {name: scores[name] for name in MEASURES if name in scores}
    return measures | measure_confidence(gold, work) | {"CPU ms each": median(costs or [0])}


def measure_confidence(gold: Path, work: Path) -> dict[str, float]:
    """Over the readings from glyphs that are paired with a true equation, as the scorer pairs them."""
    readings = []
    for path in sorted(work.glob("*/document.json")):
        true = json.loads((gold / f"{path.parent.name}.json").read_text()).get("equations") or []
        found = json.loads(path.read_text())["equations"]
        want, got = ([symbols_of(each["latex"]) for each in side] for side in (true, found))
        pairs = match(list(filter(None, want)), got, Levenshtein.normalized_similarity, LEAST_SIMILARITY)
        readings += [(found[at], value == 1) for _, at, value in pairs if found[at].get("read_from") == "glyphs"]
    sure = [(each["confidence"], is_right) for each, is_right in readings if not each.get("doubtful")]
    if not sure:
        return {}
    return {
        "not doubtful": len(sure) / len(readings),
        "their mean confidence": mean(confidence for confidence, _ in sure),
        "of those, wholly right": mean(is_right for _, is_right in sure),
    }


def measure_images(folder: Path, work: Path) -> dict[str, dict[str, float]]:
    """The scorer's measures for all pictures in `gold.jsonl`, and for those not marked as doubtful."""
    rows = [json.loads(line) for line in (folder / "gold.jsonl").read_text().splitlines()]
    read_image_file(folder / rows[0]["image"])  # loads the model
    started = time.process_time()
    readings = [read_image_file(folder / row["image"]) for row in rows]
    cost = 1000 * (time.process_time() - started) / len(rows)
    results = {}
    for name, sure_only in ((folder.name, False), ("of those, not doubtful", True)):
        gold, found = work / f"gold-{sure_only}", work / f"found-{sure_only}"
        gold.mkdir(parents=True)
        kept = [(row, each) for row, each in zip(rows, readings, strict=True) if not (sure_only and each.doubtful)]
        for index, (row, reading) in enumerate(kept):
            (gold / f"{index}.json").write_text(json.dumps({"equations": [{"latex": row["latex"]}]}))
            (gold / f"{index}.pdf").write_bytes(_blank_pdf())
            _write(found / str(index), [{"latex": reading.latex}])
        scores = score_in_a_new_process(gold, found)
        results[name] = {name: scores[name] for name in MEASURES[:2]} | {"share": len(kept) / len(rows)}
    results[folder.name]["CPU ms each"] = cost
    return results


def _blank_pdf() -> bytes:
    with pymupdf.open() as pdf:
        pdf.new_page()
        return bytes(pdf.tobytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--papers", type=Path, nargs="*", default=[], help="folders of PDFs with gold files")
    parser.add_argument("--scans", type=Path, nargs="*", default=[], help="the same, to be measured as scanned twins")
    parser.add_argument("--images", type=Path, help="a folder of pictures with gold.jsonl")
    args = parser.parse_args()
    torch.set_num_threads(1)
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for gold in args.papers:
            results[gold.name] = measure_papers(gold, work / gold.name)
        for gold in args.scans:
            twin = work / f"{gold.name}, scanned"
            run(sys.executable, "-m", "cosmos_training.scoring.make_scans", gold, twin)
            results[twin.name] = measure_papers(twin, work / f"found-{twin.name}")
        if args.images:
            results |= measure_images(args.images, work / "images")
    print_table(results)


if __name__ == "__main__":
    main()
