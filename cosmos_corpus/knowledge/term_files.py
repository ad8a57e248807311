"""Reads a dictionary's file as people save it: a list of terms, or a table or JSON with their synonyms."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from cosmos_corpus.errors import UsageError
from cosmos_corpus.text_files import CODE_FENCE, DELIMITERS, Lines, delimited_lines, plain_name, read_text, sheet_lines

MAX_ROWS_ABOVE_HEADER = 20
LONGEST_TERM = 200
TERM_COLUMNS = ("term", "terms", "preferredterm", "keyword", "keywords", "name", "label")

_SYNONYM_COLUMN = re.compile(r"(?:synonym|alias|altlabel|othername)(?:e?s)?\d*")
_BULLET = re.compile(r"^(?:[-*•] |\d+[.)] )")
_PARTED = re.compile(r"[\t;|]|, |(?<=[^\W\d]{2}),(?=[^\W\d]{2})")
_INVISIBLE = re.compile("[\u200b-\u200f\u00ad\ufeff\ud800-\udfff\x00-\x08\x0e-\x1f]")

Entry = tuple[str, str, list[str]]
"""Where it stands, the term, and its synonyms."""


def read_terms(path: Path) -> dict[str, list[str]]:
    """A term that is listed twice has the synonyms of both."""
    terms: dict[str, dict[str, None]] = {}
    for place, term, synonyms in _entries(path):
        term, *others = (" ".join(_INVISIBLE.sub("", each).split()) for each in (term, *synonyms))
        if any(len(each) > LONGEST_TERM for each in (term, *others)):
            raise UsageError(f"{path}, {place}: a term has more than {LONGEST_TERM} characters.")
        if any(map(str.isalnum, term)):
            terms.setdefault(term, {}).update((each, None) for each in others if any(map(str.isalnum, each)))
        elif any(others):
            raise UsageError(f"{path}, {place}: there are synonyms, but no term.")
    if not terms:
        raise UsageError(f"{path} holds no terms.")
    return {term: [each for each in synonyms if each != term] for term, synonyms in terms.items()}


def _entries(path: Path) -> Iterable[Entry]:
    if path.suffix.lower() == ".xlsx":
        lines = sheet_lines(path)
        return _table(path, lines) if _header_of(lines) is not None else _single_column(path, lines)
    text = CODE_FENCE.sub("", read_text(path))
    if path.suffix.lower() == ".json" or re.match(r'\s*(\{\s*"|\[\s*[{"])', text):
        return _json(path, text)
    first = list(enumerate(islice(text.split("\n"), MAX_ROWS_ABOVE_HEADER)))

    def width(delimiter: str) -> int:
        cells = [(number, line.split(delimiter)) for number, line in first]
        return 0 if (at := _header_of(cells)) is None else len(cells[at][1])

    if width(delimiter := max(DELIMITERS, key=width)) > 1:
        return _table(path, delimited_lines(path, text, delimiter))
    return _list(path, text)


def _header_of(lines: Lines) -> int | None:
    for at, (_, cells) in enumerate(lines[:MAX_ROWS_ABOVE_HEADER]):
        names = {plain_name(cell) for cell in cells} - {""}
        if not names.isdisjoint(TERM_COLUMNS if len(names) > 1 else TERM_COLUMNS[:2]):
            return at
    return None


def _table(path: Path, lines: Lines) -> Iterator[Entry]:
    (_, header), *rows = lines[_header_of(lines) :]
    names = [plain_name(cell) for cell in header]
    while not names[-1]:
        names.pop()
    own = next(names.index(name) for name in TERM_COLUMNS if name in names)
    others = [at for at, name in enumerate(names) if _SYNONYM_COLUMN.fullmatch(name)]
    for number, cells in rows:
        cells = [cell.strip() for cell in cells] + [""] * len(names)
        is_rule = not any(map(str.isalnum, "".join(cells)))
        if is_rule or list(map(plain_name, cells[: len(names)])) == names or cells[0].startswith("# "):
            continue
        beyond = list(filter(None, cells[len(names) :]))
        if beyond and others[-1:] != [len(names) - 1]:
            raise UsageError(
                f"{path}, line {number}: more values than columns. Quote a value that holds the separator."
            )
        listed = [*(cells[at] for at in others), *beyond]
        yield f"line {number}", cells[own], [each for cell in listed for each in _synonyms(cell)]


def _synonyms(cell: str) -> list[str]:
    """A comma parts them only if nothing else does, and never within a name such as 2,4-D."""
    return re.split(r"[;|\n]", cell) if re.search(r"[;|\n]", cell) else _PARTED.split(cell)


def _single_column(path: Path, lines: Lines) -> Iterator[Entry]:
    for number, cells in lines:
        if len(filled := [cell for cell in cells if cell.strip()]) > 1:
            raise _needs_header(path, number)
        yield from ((f"line {number}", cell, []) for cell in filled)


def _list(path: Path, text: str) -> Iterator[Entry]:
    """One term a line, or all on one line."""
    lines = [(n, line.strip().strip(DELIMITERS + " ")) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith(("# ", "##", "sep="))]
    header = _header_of([(number, [line]) for number, line in lines])
    if header is not None:
        lines = [each for each in lines[header + 1 :] if plain_name(each[1]) not in TERM_COLUMNS[:2]]
    elif len(lines) == 1:
        lines = [(lines[0][0], each.strip()) for each in _synonyms(lines[0][1])]
    else:
        parted = [number for number, line in lines if _PARTED.search(line) and not _is_quoted(line)]
        if 2 * len(parted) >= len(lines) > 0:
            raise _needs_header(path, parted[0])
    for number, line in lines:
        yield f"line {number}", line[1:-1].replace('""', '"') if _is_quoted(line) else _BULLET.sub("", line), []


def _is_quoted(line: str) -> bool:
    return re.fullmatch(r'"(?:[^"]|"")*"', line) is not None


def _needs_header(path: Path, number: int) -> UsageError:
    return UsageError(
        f"{path}, line {number}: this looks like a table, but no column is headed `term`. "
        "Add a first line with `term` and, if there are any, `synonyms`."
    )


def _json(path: Path, text: str) -> Iterator[Entry]:
    """A list of terms or of objects with `term` and `synonyms`, or an object from each term to its synonyms."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not valid JSON: {error}") from None
    if isinstance(value, dict) and len(value) == 1 and plain_name(*value) in ("terms", "data", "items"):
        (value,) = value.values()
    if isinstance(value, dict):
        value = [{"term": term, "synonyms": synonyms} for term, synonyms in value.items()]
    for number, item in enumerate(value if isinstance(value, list) else [value], 1):
        fields = {plain_name(key): each for key, each in item.items()} if isinstance(item, dict) else {"term": item}
        term = next((fields[name] for name in TERM_COLUMNS if name in fields), None)
        synonyms = next((each for name, each in fields.items() if _SYNONYM_COLUMN.fullmatch(name)), None) or []
        synonyms = _synonyms(synonyms) if isinstance(synonyms, str) else synonyms
        if not isinstance(synonyms, list) or not all(isinstance(each, str) for each in (term, *synonyms)):
            raise UsageError(f"{path}, entry {number}: a term and its synonyms must be text.")
        yield f"entry {number}", str(term), synonyms
