"""What COPY writes is what PostgreSQL gives back."""

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cosmos_corpus.database import copy_rows, run

TEXT = st.text(st.sampled_from('ab "\\{},\n\r\t\0\1\x7fNé\ud800'), max_size=5) | st.just("NULL")
NUMBER = st.floats(allow_nan=False, allow_infinity=False)
ROW = st.tuples(st.none() | TEXT, st.none() | st.lists(TEXT), st.none() | NUMBER, st.lists(NUMBER), st.binary())


def kept(value):
    if isinstance(value, str):
        return value.replace("\0", "").replace("\ud800", "")
    return [kept(item) for item in value] if isinstance(value, list) else value


@settings(max_examples=100, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(ROW, max_size=3))
def test_any_values_come_back(stores, rows):
    with stores.catalog.database.begin() as connection:
        run(connection, "CREATE TEMPORARY TABLE t (a text, b text[], c float8, d float8[], e bytea) ON COMMIT DROP")
        copy_rows(connection, "t", "abcde", rows)
        found = [[*row[:4], bytes(row.e)] for row in run(connection, "SELECT * FROM t")]
    assert found == [kept(list(row)) for row in rows]
