import pytest

from tests.article.pages import Sheets


@pytest.fixture
def sheets(tmp_path):
    return Sheets(tmp_path)
