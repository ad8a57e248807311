from cosmos_extract.model.core import Box
from cosmos_extract.model.tables import Cell
from cosmos_extract.tables.outliers import doubt_misfits


def doubted(*texts):
    cells = [Cell(page=1, bbox=Box(0, 0, 1, 1), row=row, column=0, text=text) for row, text in enumerate(texts)]
    doubt_misfits(cells)
    assert [cell.text for cell in cells] == list(texts)
    return [cell.text for cell in cells if cell.doubtful]


def test_a_number_that_may_have_lost_its_point_is_doubted_but_not_changed():
    column = ["49.71", "0.20", "13·86", "−2.89", "7.36", "11.41", "2.10", "0.52", "2.72"]
    assert doubted(*column, "1237", "0", "0.1.3") == ["1237", "0.1.3"]
    assert doubted("120", "8.5", "1380", "43", "7.25") == []
