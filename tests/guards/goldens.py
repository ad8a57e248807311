"""Golden results: what each version of each stage makes of the samples. `make golden` runs this to rewrite them.

Tolerance: texts, labels, counts and order are exact. A coordinate may move by 1 point, a confidence by 0.02, and any
other measure by 0.1. What Tesseract or poppler read is held to the same on the build that made the golden file; on
another build, 80% of its words must be the same.
"""

import difflib
import hashlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import PDF, STAGES
from cosmos_extract.storage import artifacts
from cosmos_extract.storage.digests import file_sha256
from tests.guards.summaries import summarise

CHECKOUT = Path(__file__).parents[2]
FOLDER = Path(__file__).parent / "golden"
SAMPLES = (
    "examples/enzyme-kinetics.pdf",
    "examples/heat-flow.pdf",
    "examples/river-sediment.pdf",
    "examples/tide-gauge-scan.pdf",
    "tests/equations/data/displays.pdf",
    "tests/equations/data/displays-times.pdf",
)
SCANS = ("tide-gauge-scan",)
POINTS, CONFIDENCE, OTHER_MEASURES = 1.0, 0.02, 0.1
SHARED_WORDS = 0.8
DIGITS = 12


@dataclass
class Sample:
    """`pdf` and `artifact` are digests. They tell which inputs have changed, and no test compares them."""

    pdf: str
    artifact: str
    records: list = field(default_factory=list)


@dataclass
class Golden:
    """One stage's results. `tools` is a digest of the builds of Tesseract and poppler that they were made with."""

    version: str
    weights: str
    tools: str
    samples: dict = field(default_factory=dict)

    def same_recipe(self, other):
        return (self.version, self.weights) == (other.version, other.weights)

    def text(self):
        lines = [_line("stage", {"version": self.version, "weights": self.weights, "tools": self.tools})]
        for name, sample in self.samples.items():
            lines += ["", _line("sample", {"name": name, "pdf": sample.pdf, "artifact": sample.artifact})]
            lines += [_line(*record) for record in sample.records]
        return "\n".join(lines) + "\n"


def _line(kind, fields):
    return f"{kind} {json.dumps(fields, ensure_ascii=False, separators=(',', ':'))}"


def load(folder=FOLDER):
    """The stored results, by stage."""
    return {path.stem: _parse(path.read_text(encoding="utf-8")) for path in folder.glob("*.txt")}


def _parse(text):
    lines = (line.split(" ", 1) for line in text.split("\n") if line)
    (_, heading), *records = ((kind, json.loads(fields)) for kind, fields in lines)
    golden = Golden(**heading)
    for kind, fields in records:
        if kind == "sample":
            sample = golden.samples[fields["name"]] = Sample(fields["pdf"], fields["artifact"])
        else:
            sample.records.append((kind, fields))
    return golden


def compute():
    """Today's results, by stage."""
    results = {name: Golden(stage.version, _weights(stage), _tools()) for name, stage in STAGES.items()}
    for pdf in (CHECKOUT / sample for sample in SAMPLES):
        with Pipeline({PDF: pdf}, ExtractSettings()) as pipeline:
            for stage in STAGES:
                with tempfile.TemporaryDirectory() as scratch:
                    folder = Path(scratch)
                    artifacts.save(stage, pipeline[stage], folder)
                    digests = file_sha256(pdf)[:DIGITS], artifacts.digest(folder)[:DIGITS]
                    results[stage].samples[pdf.stem] = Sample(*digests, summarise(stage, folder))
    return results


def _weights(stage):
    files = stage.weight_files()
    return " ".join(file_sha256(path)[:DIGITS] for path in files)


@cache
def _tools():
    """Tesseract's banner also names the CPU's vector instructions, on which its sums depend."""
    said = ""
    for command in (["pdftotext", "-v"], ["tesseract", "--version"], ["tesseract", "--list-langs"]):
        if shutil.which(command[0]):
            said += subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
    models = (Path(folder, "eng.traineddata") for folder in re.findall(r'languages in "(.*)"', said))
    sizes = [model.stat().st_size for model in models if model.exists()]
    return hashlib.sha256(f"{said.partition('List of')[0]}{sizes}".encode()).hexdigest()[:DIGITS]


def changed_samples(stage, old, new):
    """The samples that both hold, and whose results differ by more than the tolerance."""
    changed = []
    for name in old.samples.keys() & new.samples.keys():
        before, after = old.samples[name].records, new.samples[name].records
        read_by_a_tool = stage == "text_layer" or (name in SCANS and stage != "page_images")
        if read_by_a_tool and old.tools != new.tools:
            same = _shared_words(before, after) >= SHARED_WORDS
        else:
            same = _close(before, after)
        if not same:
            changed.append(name)
    return sorted(changed)


def _close(before, after, tolerance=POINTS):
    if isinstance(before, float) and isinstance(after, float):
        return round(abs(before - after), 6) <= tolerance
    if isinstance(before, dict) and isinstance(after, dict):
        return before.keys() == after.keys() and all(
            _close(before[name], after[name], CONFIDENCE if name == "confidence" else OTHER_MEASURES) for name in before
        )
    if isinstance(before, list | tuple) and isinstance(after, list | tuple):
        return len(before) == len(after) and all(map(_close, before, after))
    return before == after


def _shared_words(before, after):
    first, second = (Counter(re.findall(r"\b[^\W\d]{2,}\b", json.dumps(each))) for each in (before, after))
    return 1.0 if first == second else 2 * (first & second).total() / (first.total() + second.total())


def difference(before, after, most_lines=20):
    """The first records that differ, for a message."""
    lines = ([_line(*record) for record in sample.records] for sample in (before, after))
    changes = [line for line in difflib.unified_diff(*lines, lineterm="", n=0) if not line.startswith("@@")]
    return "\n".join(changes[2 : 2 + most_lines])


def unexplained(stage, stored, current):
    """The samples on which a stage's result has changed although the corpus would call its stored result current."""
    if stage not in stored:
        return []
    changed = changed_samples(stage, stored[stage], current[stage])
    return [name for name in changed if not _is_redone(stage, name, stored, current)]


def _is_redone(stage, sample, stored, current):
    """Whether a backfill would run a stage again: for its version or weights, or because an input came out changed."""
    if stage not in stored or sample not in stored[stage].samples or not stored[stage].same_recipe(current[stage]):
        return True
    if stored[stage].samples[sample].pdf != current[stage].samples[sample].pdf:
        return True
    return any(
        _is_redone(name, sample, stored, current)
        and _artifact(stored, name, sample) != _artifact(current, name, sample)
        for name in STAGES[stage].inputs
        if name != PDF
    )


def _artifact(results, stage, sample):
    return results[stage].samples[sample].artifact if stage in results and sample in results[stage].samples else None


def regenerate(current, folder=FOLDER):
    """Rewrites the golden files, or else none of them and returns the reasons."""
    stored = load(folder)
    refusals = [
        f"{stage} gives another result on {name}, and is still version {current[stage].version}:\n"
        + difference(stored[stage].samples[name], current[stage].samples[name])
        for stage in current
        for name in unexplained(stage, stored, current)
    ]
    if not refusals:
        folder.mkdir(exist_ok=True)
        for stage, golden in current.items():
            (folder / f"{stage}.txt").write_text(golden.text(), encoding="utf-8")
        for stage in stored.keys() - current.keys():
            (folder / f"{stage}.txt").unlink()
    return refusals


if __name__ == "__main__":
    if refusals := regenerate(compute()):
        advice = (
            "Nothing was written. Raise the version of the first stage named, so that stored results become stale.\n"
            "If you have raised it since the last commit, restore tests/guards/golden with git and run this again."
        )
        sys.exit("\n\n".join([*refusals, advice]))
