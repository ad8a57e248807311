"""Scores on a quick sample of the labelled sets, and the floors below them. `make floors` runs this to raise them."""

import json
import math
import os
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean

from cosmos_extract import extract_all
from cosmos_training.scoring.check import check_all
from cosmos_training.scoring.score import score_in_a_new_process

DATA = Path(os.environ.get("COSMOS_TEST_DATA") or Path(__file__).parents[3] / "shared" / "data")
FLOORS = Path(__file__).with_name("floors.json")
MARGIN = 0.02
OCR_MARGIN = 0.1  # builds of Tesseract differ

# No model was trained on any of these.
SAMPLES = {
    "articles": (
        "articles/elsevier-a941fab8", "articles/jmir-8ba0e96e", "articles/nature-7a0a9c7d", "articles/oup-ddf374b0",
        "articles/plos-05ecab80", "articles/scielo-74d1e387", "articles/tabriz-university-63062232",
        "articles/wiley-0d6e749f",
    ),
    "equations": (
        "latex_papers/Quartic-Potential-main", "latex_papers/acceptance-rejection-manuscript",
        "latex_papers/celerite-grad-ms", "latex_papers/publications-2014_MandtBlei",
        "latex_papers/sliding-layers-paper",
    ),
    "regions": ("cosmos/bucky",),
    "field": ("field/fedo1995", "field/gudmundsson1999", "field/nye2000", "field/pralong2003", "field/turbidite2019"),
    "scans": ("field/halothane1971", "field/holland1994_appB"),
    "reported": ("reported/*",),
}  # fmt: skip


def measure(work):
    """Each sample's scores, by measure."""
    for sample, patterns in SAMPLES.items():
        (work / "gold" / sample).mkdir(parents=True)
        for path in (path for pattern in patterns for path in DATA.glob(f"{pattern}.*")):
            (work / "gold" / sample / path.name).symlink_to(path.resolve())
    results = extract_all(work / "gold", work / "found", workers=1)
    assert [f"{each.pdf}: {each.error}" for each in results if each.error] == []
    return {sample: _scores(sample, work / "gold" / sample, work / "found") for sample in SAMPLES}


def _scores(sample, gold, found):
    if not any(gold.glob("*.checks.json")):
        return score_in_a_new_process(gold, found)
    passed = defaultdict(list)
    for verdict in check_all(gold, found):
        passed["checks" if sample == "scans" else f"{verdict.check['type']} checks"].append(verdict.passed)
    return {name: mean(values) for name, values in sorted(passed.items())}


def raised(floors, scores):
    result = {}
    for sample, values in scores.items():
        margin, old = OCR_MARGIN if sample == "scans" else MARGIN, floors.get(sample, {})
        new = {name: math.floor(1000 * (value - margin)) / 1000 for name, value in values.items() if value > margin}
        result[sample] = {name: max(old.get(name, 0), new.get(name, 0)) for name in old | new}
    return result


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit("Set COSMOS_TEST_DATA to the folder of labelled sets.")
    with tempfile.TemporaryDirectory() as scratch:
        floors = raised(json.loads(FLOORS.read_text()), measure(Path(scratch)))
    FLOORS.write_text(json.dumps(floors, indent=1) + "\n")
