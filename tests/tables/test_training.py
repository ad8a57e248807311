"""From a published table to lessons, and from lessons to weights that extraction reads."""

import shutil
from functools import partial
from random import Random

import numpy as np
import pytest

from cosmos_extract.tables.model import TableModel, read_model
from cosmos_extract.tables.sheet import read_sheet
from cosmos_extract.tables.structure import find_grid
from cosmos_training.tables.align import align
from cosmos_training.tables.compose import Content
from cosmos_training.tables.fit import fit_forest
from cosmos_training.tables.office import set_in_browser
from cosmos_training.tables.teacher import Lesson, Teacher
from cosmos_training.tables.truth import parse_cells
from cosmos_training.tables.typeset import typeset
from tests.tables.drawing import DrawnPaper

ROWS = [["Plot", "Cover", "Count"], ["Old pine\nforest", "–", "4"], ["Meadow", "4", "12"], ["Bog", "4", ""]]
HTML = "".join(f"<tr>{''.join(f'<td>{text}</td>' for text in row)}</tr>" for row in ROWS)


def test_published_cells_are_found_and_teach_the_right_answers(tmp_path):
    paper = DrawnPaper(tmp_path)
    paper.text("body_text", 60, "Each Plot was visited 4 times during the summer, whatever the weather.")
    paper.table(ROWS, [72, 150, 220, 290], 100)
    [example] = align("test", parse_cells(HTML), list(paper.inputs()["page_words"]))
    cells = [(example.page.words[word].text, example.cells[cell]) for word, cell in sorted(example.cell_of.items())]
    places = [(text, cell.row, cell.column) for text, cell in cells if text in ("4", "–", "forest")]
    assert places == [("forest", 1, 0), ("–", 1, 1), ("4", 1, 2), ("4", 2, 1), ("4", 3, 1)]

    sheet = read_sheet(example.page, example.cell_of)
    teacher = Teacher(example, sheet)
    assert find_grid(sheet, teacher).slots.shape == (4, 3)
    assert teacher.lessons["link"].answers.sum() == 1
    for question, lesson in teacher.lessons.items():
        assert lesson.names == read_model().forests[question].names


@pytest.mark.parametrize(
    ("program", "maker"),
    [("chromium", set_in_browser), ("pdflatex", typeset), ("pdflatex", partial(typeset, worn=True))],
)
def test_each_word_of_a_generated_table_knows_its_cell(program, maker):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    [example] = maker([Content(parse_cells(HTML), 1, set())], Random(1))
    places = {example.page.words[word].text: example.cells[cell] for word, cell in example.cell_of.items()}
    assert [(places[text].row, places[text].column) for text in ("Count", "forest", "12")] == [(0, 2), (1, 0), (2, 2)]


def test_saved_trees_give_the_answers_that_they_were_taught(tmp_path):
    matrix = np.random.default_rng(0).normal(size=(1200, 2)).astype(np.float32)
    answers = (matrix[:, 0] > 0.5) | (matrix[:, 1] < -1)
    lessons = [(Lesson(["a", "b"], matrix[n::40], answers[n::40]), 1.0) for n in range(40)]
    TableModel({"link": fit_forest("link", lessons)}, np.zeros(1)).save(tmp_path / "model.safetensors")
    chance = read_model(tmp_path / "model.safetensors").forests["link"].chance(np.array([[2, 0], [0, -2], [0, 0]]))
    assert chance.round().tolist() == [1, 1, 0]
