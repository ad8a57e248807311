"""The scorer and the checker, on results whose scores can be worked out by hand."""

import json

import pymupdf
import pytest

from cosmos_training.scoring.check import check_all
from cosmos_training.scoring.equations import symbols_of
from cosmos_training.scoring.score import score_in_a_new_process
from cosmos_training.scoring.tables import table_f1

TABLE = "<table><tr><td>a</td><td>b</td></tr><tr><td>1</td><td>{}</td></tr></table>"


def write_result(folder, document):
    (folder / "found" / "paper").mkdir(parents=True)
    (folder / "found" / "paper" / "document.json").write_text(json.dumps(document))


def test_one_wrong_cell_of_four_spoils_half_of_the_relations():
    assert [table_f1(TABLE.format(2), found) for found in (TABLE.format(2), TABLE.format(3), "")] == [1, 0.5, 0]


def test_latex_is_compared_by_what_it_prints():
    assert symbols_of(r"\left( \dfrac{a}{b} \right)^2 \,.") == symbols_of(r"(\frac ab)^{2}") != []
    assert symbols_of("x^2") != symbols_of("x_2")


def test_scores_of_a_partly_right_result(tmp_path):
    with pymupdf.open() as pdf:
        page = pdf.new_page()
        for top in (100, 300):
            page.draw_rect((100, top, 200, top + 100), fill=(0, 0, 0))
        pdf.save(tmp_path / "paper.pdf")
    figures = [{"label": "figure", "bbox": [100, top, 200, top + 100]} for top in (100, 300)]
    gold = {
        "header": {"title": "Heat Flow", "authors": ["First Author", "Second Writer"], "abstract": "a b c d"},
        "region_labels": ["figure"],
        "pages": [{"number": 1, "regions": figures}],
    }
    (tmp_path / "paper.json").write_text(json.dumps(gold))
    header = {"title": "HEAT FLOW.", "authors": [{"name": "First Author"}], "abstract": "a b x d"}
    padded = {"label": "figure", "bbox": [20, 20, 280, 280]}
    write_result(tmp_path, {"header": header, "pages": [{"number": 1, "regions": [padded]}]})
    expected = {"title": 1, "authors": 2 / 3, "abstract": 0.75, "figure_boxes": 2 / 3}
    assert score_in_a_new_process(tmp_path, tmp_path / "found") == pytest.approx(expected)


def test_a_spot_check_minds_signs_and_raised_digits_but_not_spaces_or_dashes(tmp_path):
    wanted = {"-3×10⁴ Pa": True, "−3 × 104 Pa": False, "+3 × 10⁴": False}
    checks = [{"type": "text", "page": 1, "text": text} for text in wanted]
    for name in ("paper", "unread"):
        (tmp_path / f"{name}.checks.json").write_text(json.dumps({"group": "made up", "checks": checks}))
    write_result(tmp_path, {"pages": [{"number": 1, "regions": [{"text": "at −3 × 10⁴ Pa"}]}]})
    assert [each.passed for each in check_all(tmp_path, tmp_path / "found")] == [*wanted.values(), False, False, False]
