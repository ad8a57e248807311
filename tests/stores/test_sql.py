"""`cosmos sql` prints rows as they come."""

import pytest
from click.testing import CliRunner

from cosmos_cli.main import cosmos
from tests.pipeline.helpers import call


@pytest.mark.parametrize("options", [(), ("--json",)], ids=["table", "json"])
def test_rows_are_printed_before_the_last_is_computed(home, options):
    query = "SELECT 'row ' || n AS name, 1 / (5000 - n) AS fails_at_last FROM generate_series(1, 5000) n"
    result = CliRunner().invoke(cosmos, ["sql", query, *options])
    assert (result.exit_code, "row 4000" in result.stdout, "division by zero" in result.stderr) == (2, True, True)


@pytest.mark.parametrize("count", [0, 1, 100, 2345])
def test_every_row_is_printed_whole(home, count):
    query = f"SELECT n, repeat('x', n / 100) AS text FROM generate_series(1, {count}) n"
    expected = [{"n": n, "text": "x" * (n // 100)} for n in range(1, count + 1)]
    assert call("sql", query, "--json") == expected
    _, *lines, total = call("sql", query).splitlines()
    assert [line.split() for line in lines] == [f"{row['n']} {row['text']}".split() for row in expected]
    assert total.startswith(f"({count:,} row")
