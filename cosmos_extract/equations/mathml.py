"""LaTeX to MathML that is safe to put in a page, whatever the LaTeX holds.

The converter's tree is never serialised as it is: only known elements and plain attribute values are written out.
"""

from __future__ import annotations

import html
import re
from functools import lru_cache
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from cosmos_extract.equations.packages import respell

MAX_LATEX_CHARACTERS = 20_000
_ELEMENTS = frozenset({
    "mi", "mn", "mo", "mtext", "mspace", "mrow", "mfrac", "msqrt", "mroot", "mstyle", "mpadded", "mphantom",
    "menclose", "msub", "msup", "msubsup", "munder", "mover", "munderover", "mtable", "mtr", "mtd",
})  # fmt: skip
_ATTRIBUTES = frozenset({
    "accent", "accentunder", "columnalign", "columnspacing", "depth", "displaystyle", "fence", "form", "height",
    "largeop", "linethickness", "lspace", "mathvariant", "maxsize", "minsize", "movablelimits", "notation",
    "rowspacing", "rspace", "scriptlevel", "separator", "stretchy", "symmetric", "width",
})  # fmt: skip
_CHILDREN = dict.fromkeys(("mfrac", "mroot", "msub", "msup", "munder", "mover"), 2) | {"msubsup": 3, "munderover": 3}
_PLAIN_VALUE = re.compile(r"[A-Za-z0-9 .+%-]{1,40}")
_DEFINITIONS = re.compile(r"\\(?:(?:re)?new(?:command|environment)|[gex]?def|let|DeclareMathOperator)(?![A-Za-z])")
_UNKNOWN_COMMAND = re.compile(r"\\[A-Za-z]+")
_RESPELLINGS = (
    (r"\{aligned\}", "{align*}"),
    (r"\{gathered\}", "{matrix}"),
    (r"\\arg(?![a-z])", r"\\operatorname{arg}"),
)


@lru_cache(maxsize=2048)
def to_mathml(latex: str, *, display: bool) -> str | None:
    """A `<math>` element, or None if the LaTeX does not parse. Macro definitions are refused."""
    if not latex.strip() or len(latex) > MAX_LATEX_CHARACTERS or _DEFINITIONS.search(latex):
        return None
    for spelling, known in _RESPELLINGS:
        latex = re.sub(spelling, known, latex)
    try:
        body = "".join(map(_markup, convert_to_element(respell(latex), display="block" if display else "inline")))
    except Exception:  # the converter's errors share no base class, and it also fails with built-in ones
        return None
    return f'<math display="{"block" if display else "inline"}">{body}</math>'


def _markup(element: Element) -> str:
    text = html.unescape(element.text or "")
    if element.tag == "mi" and _UNKNOWN_COMMAND.fullmatch(text):
        raise ValueError(f"unknown command {text}")
    tag = element.tag if element.tag in _ELEMENTS else "mrow"
    attributes = "".join(
        f' {name}="{value}"'
        for name, value in element.attrib.items()
        if name in _ATTRIBUTES and _PLAIN_VALUE.fullmatch(value)
    )
    children = [_markup(child) for child in element]
    spare = len(children) - _CHILDREN.get(tag, len(children))
    if spare < 0:
        raise ValueError(f"{tag} lacks an argument")
    if spare:  # the converter leaves a matrix and its delimiters ungrouped under a script
        children[: spare + 1] = [f"<mrow>{''.join(children[: spare + 1])}</mrow>"]
    return f"<{tag}{attributes}>{html.escape(text)}{''.join(children)}</{tag}>"
