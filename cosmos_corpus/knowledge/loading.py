"""Writing a paper's measurements, mentions and plots into the knowledge base's tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection

from cosmos_corpus.database import Database, copy_rows, lock_key, run
from cosmos_corpus.knowledge.mentions import Mention
from cosmos_corpus.knowledge.names import phrase_key, stored_words
from cosmos_corpus.knowledge.plots import STORED, curves_of
from cosmos_extract.model.measurements import Measurement
from cosmos_extract.model.plots import Plot

SERIES = ("property", "unit", "si_unit", "difference")
VALUE = (
    "value", "uncertainty", "uncertainty_below", "uncertainty_above", "low", "high", "si_value", "si_uncertainty",
    "si_low", "si_high", "confidence", "page", "bbox", "doubtful", "comparator", "source", "text", "subject", "symbol",
    "element", "context",
)  # fmt: skip
PLACE = ("page", "bbox", "text", "element", "sentence")


def load(
    database: Database,
    name: str,
    measurements: Sequence[Measurement],
    mentions: Sequence[Mention],
    plots: Sequence[Plot],
) -> None:
    """Replaces the rows of the document with this name, in one transaction."""
    with database.begin() as connection:
        _delete_rows(connection, name)
        _load_measurements(connection, name, measurements)
        _load_mentions(connection, name, mentions)
        curves = ((name, *(curve[column] for column in STORED)) for curve in curves_of(plots))
        copy_rows(connection, "kb_curve", ("name", *STORED), curves)


def set_standing(database: Database, name: str, standing: int) -> None:
    """As the search index has judged it, so that both prefer the same version of a paper."""
    query = "INSERT INTO kb_standing VALUES (:name, :standing) ON CONFLICT (name) DO UPDATE SET standing = :standing"
    database.rows(query, name=name, standing=standing)


def delete(connection: Connection, name: str) -> None:
    _delete_rows(connection, name)
    run(connection, "DELETE FROM kb_standing WHERE name = :name", name=name)


def _delete_rows(connection: Connection, name: str) -> None:
    run(connection, "SELECT pg_advisory_xact_lock(:key)", key=lock_key(f"knowledge {name}"))
    for table in ("kb_series", "kb_term", "kb_curve"):
        run(connection, f"DELETE FROM {table} WHERE name = :name", name=name)


def _reserve(connection: Connection, table: str, count: int) -> list[int]:
    query = "SELECT nextval(pg_get_serial_sequence(:table, 'id')) FROM generate_series(1, :count)"
    return sorted(row[0] for row in run(connection, query, table=table, count=count))


def _load_measurements(connection: Connection, name: str, measurements: Sequence[Measurement]) -> None:
    series: dict[tuple[object, ...], list[tuple[int, Measurement]]] = defaultdict(list)
    for number, row in enumerate(measurements, start=1):
        series[tuple(getattr(row, field) for field in SERIES)].append((number, row))
    summaries, values = [], []
    for key, (shared, rows) in zip(_reserve(connection, "kb_series", len(series)), series.items(), strict=True):
        ends = [end for _, row in rows for end in (row.si_value, row.si_low, row.si_high) if end is not None]
        subjects = sorted({word for _, row in rows for word in phrase_key(row.subject).split()})
        words = stored_words(rows[0][1].property)
        summaries.append(
            (key, name, *shared, words, subjects, len(rows), min(ends, default=None), max(ends, default=None))
        )
        values += [(key, n, phrase_key(row.subject), *(getattr(row, field) for field in VALUE)) for n, row in rows]
    summary = ("property_words", "subject_words", "size", "si_least", "si_most")
    copy_rows(connection, "kb_series", ("id", "name", *SERIES, *summary), summaries)
    copy_rows(connection, "kb_value", ("series", "number", "subject_key", *VALUE), values)


def _load_mentions(connection: Connection, name: str, mentions: Sequence[Mention]) -> None:
    terms: dict[tuple[str, str], list[tuple[int, Mention]]] = defaultdict(list)
    for number, mention in enumerate(mentions, start=1):
        terms[mention.dictionary, mention.term].append((number, mention))
    keyed = list(zip(_reserve(connection, "kb_term", len(terms)), terms.items(), strict=True))
    counts = ((key, name, *term, len(own)) for key, (term, own) in keyed)
    places = ((key, n, *(getattr(each, field) for field in PLACE)) for key, (_, own) in keyed for n, each in own)
    copy_rows(connection, "kb_term", ("id", "name", "dictionary", "term", "size"), counts)
    copy_rows(connection, "kb_place", ("series", "number", *PLACE), places)
