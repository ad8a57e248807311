"""The columns that name a table's rows."""

import pytest

from tests.tables.drawing import DrawnPaper

CASES = {
    "names": (1, "Sample|Rock|Mass", "SD-1|Shale|4.1", "SD-2|Shale|3.2", "12b|Chert|5.5"),
    "groups": (2, "Site|Season|Mass", "North|Spring|4.1", "|Autumn|3.2", "South|Spring|5.5", "|Autumn|1.2"),
    "doses": (2, "Drug|Dose|Effect", "Old|0.5|4.1", "Old|1.5|3.2", "New|0.5|5.5", "New|1.5|1.2"),
    "repeats": (1, "Drug|Before|After", "Old|0.7|4.1", "Old|1.5|3.2", "New|0.2|5.5", "New|1.9|1.2"),
    "numbered": (2, "No.|Species|Count", "1|Red fox|41", "2|Badger|32", "3|Stoat|55"),
    "titles": (2, "Site|Season|Mass", "North||", "|Spring|4.1", "|Autumn|3.2", "South||", "|Spring|5.5"),
    "depths": (1, "Depth|Mass|Count", "0.5|4.1|7", "1.5|3.2|9", "4.0|5.5|2", "7.5|1.2|4"),
    "values": (0, "Length|Mass|Count", "3.5|4.1|7", "1.5|3.2|9", "4.0|5.5|2", "2.5|1.2|4"),
}


@pytest.mark.parametrize("case", CASES)
def test_columns_that_name_the_rows(tmp_path, case):
    expected, *rows = CASES[case]
    paper = DrawnPaper(tmp_path)
    paper.table([row.split("|") for row in rows], [72, 160, 250, 340], 100, style="grid")
    assert paper.read()[0].header_columns == expected
