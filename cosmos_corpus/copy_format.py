"""Rows in the text format of PostgreSQL's COPY. Whole columns are converted at once where their values allow."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec

NULL = "\\N"

_encode_json = msgspec.json.Encoder(enc_hook=lambda number: number.item()).encode
_NEEDS_ESCAPE = re.compile(r"[\\\n\r\t\0]")
_CONTROL_IN_JSON = re.compile(r'\\[^"]')


def copy_text(rows: Iterable[Sequence[object]]) -> bytes:
    """Lists and tuples become arrays. NUL and lone surrogates, which PDFs hold, are dropped."""
    columns = [_column(values) for values in zip(*rows, strict=True)]
    return "\n".join([*map("\t".join, zip(*columns, strict=True)), ""]).encode(errors="ignore")


def _column(values: Sequence[Any]) -> Iterable[str]:
    kinds = set(map(type, values))
    if kinds <= {int, float, bool, type(None)}:
        return [NULL if value is None else str(value) for value in values]
    if kinds == {str} and not _NEEDS_ESCAPE.search("".join(values)):
        return values
    return map(_array if kinds <= {list, tuple} else _value, values)


def _value(value: Any) -> str:
    if value is None:
        return NULL
    if isinstance(value, list | tuple):
        return _array(value)
    return "\\\\x" + value.hex() if isinstance(value, bytes) else _escaped(str(value))


def _array(items: Sequence[Any]) -> str:
    """JSON writes numbers as an array does, and also text that has no backslash or control character."""
    try:
        text = _encode_json(items)[1:-1].decode()
        if "\\" not in text or not _CONTROL_IN_JSON.search(text):
            return "{" + text.replace("\\", "\\\\") + "}"
    except UnicodeEncodeError:
        pass
    quoted = ('"' + item.replace("\\", "\\\\").replace('"', '\\"') + '"' for item in items)
    return _escaped("{" + ",".join(quoted) + "}")


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r").replace("\t", "\\t").replace("\0", "")
