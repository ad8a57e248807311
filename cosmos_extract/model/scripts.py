"""Writing a word's raised and lowered characters, so that 10⁴ never becomes 104."""

from __future__ import annotations

from html import escape
from itertools import groupby

_TAGS = {"^": "sup", "_": "sub"}
_UNICODE = {
    "^": dict(zip("0123456789+-−–=()n", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁼⁽⁾ⁿ", strict=True)),
    "_": dict(zip("0123456789+-−–=()", "₀₁₂₃₄₅₆₇₈₉₊₋₋₋₌₍₎", strict=True)),
}


def script_runs(text: str, scripts: str) -> list[tuple[str, str]]:
    """The text in pieces, each with its mark: `^`, `_` or a space."""
    if not scripts:
        return [(text, " ")]
    pairs = groupby(zip(text, scripts, strict=True), key=lambda pair: pair[1])
    return [("".join(character for character, _ in run), mark) for mark, run in pairs]


def as_html(text: str, scripts: str) -> str:
    """Escaped, with `<sup>` and `<sub>`."""
    if not scripts:
        return escape(text, quote=False)
    pieces = ((escape(piece, quote=False), _TAGS.get(mark)) for piece, mark in script_runs(text, scripts))
    return "".join(f"<{tag}>{piece}</{tag}>" if tag else piece for piece, tag in pieces)


def as_unicode(text: str, scripts: str) -> str:
    """Plain text of the same length, with Unicode's raised and lowered characters where it has them."""
    if not scripts:
        return text
    return "".join(_UNICODE.get(mark, {}).get(c, c) for c, mark in zip(text, scripts, strict=True))
