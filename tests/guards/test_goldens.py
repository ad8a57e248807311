"""A stage's result on the samples changes only with its version, its weights or its inputs."""

from copy import deepcopy

import pytest

from cosmos_extract.stages import STAGES
from tests.guards import goldens


@pytest.fixture(scope="module")
def current():
    return goldens.compute()


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_gives_its_golden_result(stage, current):
    stored = goldens.load()
    for name in goldens.unexplained(stage, stored, current):
        difference = goldens.difference(stored[stage].samples[name], current[stage].samples[name])
        pytest.fail(f"{stage} gives another result on {name}. Raise its version, then `make golden`.\n{difference}")
    outdated = "The golden results are out of date. Run `make golden`, and read the diff."
    assert stage in stored and stored[stage].same_recipe(current[stage]), outdated
    assert stored[stage].samples.keys() == current[stage].samples.keys(), outdated
    assert goldens.changed_samples(stage, stored[stage], current[stage]) == [], outdated


@pytest.fixture
def edited(tmp_path):
    """Results to change, of which `tmp_path` holds the golden files."""
    results = goldens.load()
    assert goldens.regenerate(results, tmp_path) == []
    return results


def first(results, stage, kind, sample="heat-flow"):
    results[stage].samples[sample].artifact = "another"
    return next(fields for each, fields in results[stage].samples[sample].records if each == kind)


def test_a_changed_result_is_written_only_under_a_raised_version(edited, tmp_path):
    first(edited, "equation_latex", "equations")["latex"] = "x = 1"
    (refusal,) = goldens.regenerate(edited, tmp_path)
    assert refusal.startswith("equation_latex gives another result on heat-flow") and '"x = 1"' in refusal
    assert goldens.load(tmp_path) == goldens.load()

    edited["equation_latex"].version += ".1"
    assert goldens.regenerate(edited, tmp_path) == []
    assert goldens.load(tmp_path) == edited


def test_a_raised_stage_explains_later_changes_only_where_its_own_result_changed(edited, tmp_path):
    edited["page_words"].version += ".1"
    first(edited, "table_cells", "tables.cells")["text"] = "7"
    assert [refusal.split()[0] for refusal in goldens.regenerate(edited, tmp_path)] == ["table_cells"]

    first(edited, "page_words", "line")["text"] = "7"
    assert goldens.regenerate(edited, tmp_path) == []


@pytest.mark.parametrize(
    ("shift", "doubt", "changed"), [(0.9, 0.01, []), (1.2, 0, ["heat-flow"]), (0, 0.05, ["heat-flow"])]
)
def test_the_tolerance(edited, shift, doubt, changed):
    stage, before = "classified_regions", deepcopy(edited)
    region = first(edited, stage, "region")
    region["bbox"][0] += shift
    region["confidence"] -= doubt
    assert goldens.changed_samples(stage, before[stage], edited[stage]) == changed


def test_only_another_build_of_tesseract_may_read_a_scan_a_little_differently(edited):
    before, after = goldens.load()["page_words"], edited["page_words"]
    first(edited, "page_words", "line", "tide-gauge-scan")["text"] += " speck"
    assert goldens.changed_samples("page_words", before, after) == ["tide-gauge-scan"]
    after.tools = "another"
    assert goldens.changed_samples("page_words", before, after) == []
    del after.samples["tide-gauge-scan"].records[10:]
    assert goldens.changed_samples("page_words", before, after) == ["tide-gauge-scan"]
