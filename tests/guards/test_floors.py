"""No score on the quick sample falls below its floor."""

import json

import pytest

from tests.guards import floors

FLOORS = json.loads(floors.FLOORS.read_text())


@pytest.fixture(scope="module")
def scores(tmp_path_factory):
    return floors.measure(tmp_path_factory.mktemp("floors"))


@pytest.mark.slow
@pytest.mark.skipif(not floors.DATA.is_dir(), reason="the labelled sets are absent")
@pytest.mark.parametrize("sample", floors.SAMPLES)
def test_no_score_is_below_its_floor(sample, scores):
    reached = {name: scores[sample].get(name, 0) for name in FLOORS[sample]}
    fallen = [
        f"{name}: {reached[name]:.3f} < {floor}" for name, floor in FLOORS[sample].items() if reached[name] < floor
    ]
    assert reached and not fallen


def test_floors_are_raised_and_never_lowered():
    old = {"articles": {"title": 0.9, "authors": 0.5, "abstract": 0.7}}
    scores = {"articles": {"title": 0.5, "authors": 0.75, "headings": 0.0}}
    assert floors.raised(old, scores) == {"articles": {"title": 0.9, "authors": 0.73, "abstract": 0.7}}
