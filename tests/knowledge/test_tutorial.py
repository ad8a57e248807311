"""Runs the tutorial's commands and code as they are printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image

from cosmos_corpus import Corpus

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_tutorial(home, tmp_path):
    (tmp_path / "examples").mkdir()
    shutil.copy(ROOT / "examples" / "heat-flow.pdf", tmp_path / "examples")
    variables = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "COSMOS_WORKERS": "1"}
    printed = ""
    for language, code in re.findall(
        r"```(sh|python)\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL
    ):
        command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        printed += done.stdout
    assert pd.read_excel(tmp_path / "conductivity.xlsx").value.tolist() == [4.21, 3.37, 2.64, 1.85]
    assert re.search(r"Shale +0\.730 +1\.85", printed) and re.search(r"sandstone +\d+ +1 +sandstones", printed)
    assert Image.open(tmp_path / "conductivity.png").size == (640, 480)

    with Corpus(home) as corpus:
        assert corpus.measurements("pore space", "shale").value.tolist() == [6.1]
        assert "Quartz sandstone" in corpus.mentions("rocks", "sandstones").sentence.tolist()
        assert corpus.search("shale").name.unique().tolist() == corpus.papers().name.tolist() == ["heat-flow"]
        document = corpus.document("heat-flow")
    assert "Layered Sandstone" in document._repr_html_() and "<td>Shale</td>" in document.tables[0]._repr_html_()
    assert document.equations[0].latex in document.equations[0]._repr_latex_()
