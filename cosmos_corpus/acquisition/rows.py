"""Reads a file of records as rows, whatever its format: CSV, Excel, JSON, JSON Lines or BibTeX."""

import csv
import io
import json
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from cosmos_corpus.errors import UsageError
from cosmos_corpus.text_files import (
    CODE_FENCE,
    DELIMITERS,
    MAX_CELL_CHARACTERS,
    Lines,
    delimited_lines,
    plain_name,
    read_text,
    sheet_lines,
)

FIELDS = {
    "file": ("file", "filename", "pdffile", "path", "filepath", "fileattachments", "pdf"),
    "doi": ("doi", "dois", "articledoi", "itemdoi", "doiurl", "doilink"),
    "title": ("title", "articletitle", "documenttitle", "itemtitle"),
    "authors": ("authors", "author", "authornames", "creator"),
    "abstract": ("abstract", "abstractnote", "summary"),
    "keywords": ("keywords", "keyword", "authorkeywords"),
    "journal": ("journal", "journaltitle", "sourcetitle", "publicationtitle", "containertitle", "booktitle", "venue"),
    "year": ("year", "publicationyear", "date", "publicationdate", "published"),
    "publisher": ("publisher",),
    "url": ("pdfurl", "pdflink", "fulltexturl", "downloadurl", "pdf", "url", "link"),
    "licence": ("licenceurl", "licenseurl", "licence", "license", "rights"),
    "licence_start": ("licencestart", "licensestart", "embargoend"),
}
"""The names under which each field is looked for, in order, without case, spaces or punctuation."""

MAX_ROWS_ABOVE_HEADER = 20
LIST_KEYS = ("message", "items", "records", "papers", "works", "data", "results", "dois")
VERBATIM_IN_BIBTEX = {name for field in ("file", "doi", "url", "licence") for name in FIELDS[field]}


class Row(NamedTuple):
    """`place` says where it stands, such as `line 7`."""

    place: str
    values: dict[str, Any]


class NoHeaderError(UsageError):
    """A table in which no column is known."""


def read_rows(path: Path) -> list[Row]:
    if path.suffix.lower() == ".xlsx":
        return _below_header(path, sheet_lines(path))
    text = CODE_FENCE.sub("", read_text(path))
    if path.suffix.lower() in (".json", ".jsonl") or re.match(r'\s*(\{|\[\s*[{"\]])', text):
        return _json(path, text)
    if path.suffix.lower() == ".bib" or re.match(r"\s*(%.*\s*)*@\w+\s*[{(]", text):
        return _bibtex(path, text)
    csv.field_size_limit(MAX_CELL_CHARACTERS)

    def known_columns(delimiter: str) -> int:
        lines = islice(io.StringIO(text), MAX_ROWS_ABOVE_HEADER)
        return max((_known(next(csv.reader([line], delimiter=delimiter))) for line in lines), default=0)

    if not known_columns(delimiter := max(DELIMITERS, key=known_columns)):
        raise _no_header(path)
    return _below_header(path, delimited_lines(path, text, delimiter))


def _no_header(path: Path) -> NoHeaderError:
    return NoHeaderError(f"{path} has no header row with a column such as file, doi, title, abstract or pdf_url.")


def _known(cells: Sequence[str]) -> int:
    names = set(map(plain_name, cells))
    return sum(not names.isdisjoint(aliases) for aliases in FIELDS.values())


def _below_header(path: Path, lines: Lines) -> list[Row]:
    scores = [_known(cells) for _, cells in lines[:MAX_ROWS_ABOVE_HEADER]]
    if not any(scores):
        raise _no_header(path)
    (_, header), *below = lines[scores.index(max(scores)) :]
    names = [name.strip().lower() for name in header]
    rows = []
    for number, padded in below:
        cells = [cell.strip() for cell in padded]
        if (
            not any(cells)
            or [cell.lower() for cell in cells] == names
            or (cells[0].startswith("# ") and not any(cells[1:]))
        ):
            continue
        if any(cells[len(names) :]):
            raise UsageError(
                f"{path}, line {number}: more values than columns. Quote a value that holds the separator."
            )
        pairs = [(name, cell) for name, cell in zip(names, cells, strict=False) if name and cell]
        rows.append(Row(f"line {number}", dict(reversed(pairs))))
    return rows


def _json(path: Path, text: str) -> list[Row]:
    values, position, decoder = [], 0, json.JSONDecoder(parse_constant=lambda _: None)
    try:
        while start := re.compile(r"\S").search(text, position):
            value, position = decoder.raw_decode(text, start.start())
            values += _json_records(value)
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not valid JSON: {error}") from None
    return [Row(f"record {n}", each if isinstance(each, dict) else {"doi": each}) for n, each in enumerate(values, 1)]


def _json_records(value: Any) -> list[Any]:
    """From a list, one record, a reply that wraps a list, or an object whose keys are file names."""
    if not isinstance(value, dict):
        return value if isinstance(value, list) else [value]
    for key, inner in value.items():
        if plain_name(key) in LIST_KEYS and isinstance(inner, list | dict) and not _known([*value.keys() - {key}]):
            return _json_records(inner)
    if value and not _known(list(value)) and all(isinstance(inner, dict) for inner in value.values()):
        return [
            {"doi" if name.startswith("10.") and "/" in name else "file": name} | inner for name, inner in value.items()
        ]
    return [value]


def _bibtex(path: Path, text: str) -> list[Row]:
    import logging

    from bibtexparser.entrypoint import parse_string
    from bibtexparser.model import Entry

    logging.getLogger("bibtexparser").setLevel(logging.CRITICAL)
    library = parse_string(text)
    entries = list(library.entries)
    for block in library.failed_blocks:
        if block.ignore_error_block is None:
            raise UsageError(
                f"{path}, line {(block.start_line or 0) + 1}: this BibTeX entry has a missing brace or comma."
            )
        if isinstance(block.ignore_error_block, Entry):  # a repeated key or field
            entries += parse_string(_without_repeats(block.ignore_error_block)).entries
    rows = []
    for entry in entries:
        values = {field.key.lower(): _bibtex_value(field.key.lower(), str(field.value)) for field in entry.fields}
        rows.append(Row(f"entry {entry.key}", values | {"key": entry.key}))
    return rows


def _without_repeats(entry: Any) -> str:
    fields = {field.key.lower(): field.value for field in reversed(entry.fields)}
    return f"@{entry.entry_type}{{{entry.key},{','.join(f'{name}={value}' for name, value in fields.items())}}}"


def _bibtex_value(name: str, value: str) -> str | list[str]:
    from bibtexparser.middlewares.names import parse_single_name_into_parts, split_multiple_persons_names

    if plain_name(name) in VERBATIM_IN_BIBTEX:
        return re.sub(r"\\url|\\(?=[_%&#])|[{}]", "", value).strip()
    if name == "author":
        people = (parse_single_name_into_parts(each, strict=False) for each in split_multiple_persons_names(value))
        return [text for person in people if (text := _from_latex(person.merge_first_name_first)) != "others"]
    return _from_latex(value)


def _from_latex(value: str) -> str:
    from pylatexenc.latex2text import LatexNodes2Text

    if re.search(r"[\\{}$~]|--", value):
        value = LatexNodes2Text().latex_to_text(re.sub(r"(?<!\\)([%&])", r"\\\1", value))
    return " ".join(value.split())
