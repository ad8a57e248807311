"""Equation LaTeX, compared by the symbols and structure that it prints, however it is spelled.

Spacing, alignment, delimiter size, typeface and closing punctuation do not count.
"""

from __future__ import annotations

import html
import re
import unicodedata
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from rapidfuzz.distance import Levenshtein

from cosmos_training.scoring.common import Json, Measures, Tally, fold, match

RESPELLINGS = [
    (r"\\(?:begin|end)\{(?:aligned|align\*?|gathered|gather\*?|split|eqnarray\*?)\}", " "),
    (r"\\\\(?:\[[^\]]*\])?|(?<!\\)&|(?<!\\)~", " "),
    (r"\\(?:left|right|middle)\s*\.", " "),
    (r"\\(?:left|right|middle|[bB]igg?[lrm]?)(?![a-zA-Z])", " "),
    (r"\\(?:(?:no)?limits|(?:display|text|script|scriptscript)style|boldmath)(?![a-zA-Z])", " "),
    (r"\\(?:rm|bf|it|cal|sf|tt|bm|pmb|boldsymbol|math(?:op|bin|rel|ord|open|close|punct))(?![a-zA-Z])", " "),
    (r"\\(?:math(?:rm|bf|it|cal|sf|tt|bb|scr|frak|normal)|operatorname\*?)(?![a-zA-Z])", " "),
    (r"\\[dtc]frac(?![a-zA-Z])", r"\\frac "),
    (r"\\[lr]vert(?![a-zA-Z])", "|"),
    (r"\\[lr]Vert(?![a-zA-Z])", "||"),
    (r"\\coloneqq(?![a-zA-Z])", ":="),
    (r"\\(?:hspace\*?|[hv]?phantom)\{[^{}]*\}", " "),
]
ALIKE = str.maketrans({
    "−": "-", "–": "-", "∗": "*", "∣": "|", "‖": "||", "∥": "||", "⋯": "...", "·": "⋅",
    "〈": "<", "〉": ">", "⟨": "<", "⟩": ">", "⩽": "≤", "⩾": "≥", "∼": "~", "˜": "~", "ˆ": "^",
    "¯": "‾", "―": "‾", "'": "′", "⊺": "T", "⊤": "T", "⟶": "→", "⟹": "⇒", "∶": ":",
})  # fmt: skip
SCRIPTS = {"msub": "_", "munder": "_", "msup": "^", "mover": "^", "msubsup": "_^", "munderover": "_^"}
PARTS = {"mfrac": ("frac", "over"), "mroot": ("root", "index")}


def flatten(node: Element) -> list[str]:
    parts = [flatten(child) for child in node]
    if node.tag in SCRIPTS and parts:
        return parts[0] + enclose(tuple(SCRIPTS[node.tag]), parts[1:])
    if node.tag in PARTS:
        return enclose(PARTS[node.tag], parts)
    text = re.sub(r"\\(?=[a-z])", "", html.unescape(node.text or ""))  # \arg prints its own name
    text = text.translate(ALIKE).replace("‾", "¬¬")  # NFKC would turn an overline into a space
    symbols = [c for c in unicodedata.normalize("NFKC", text) if c.isprintable() and not c.isspace()]
    symbols += [symbol for part in parts for symbol in part]
    return enclose(("sqrt",), [symbols]) if node.tag == "msqrt" else symbols


def enclose(marks: tuple[str, ...], parts: list[list[str]]) -> list[str]:
    symbols: list[str] = []
    for mark, part in zip(marks, parts, strict=False):
        if part:
            symbols += part if set(part) == {"′"} else [f"<{mark}", *part, "/>"]
    return symbols


def symbols_of(latex: str) -> list[str]:
    """The printed symbols in order, with structure marks; empty where the LaTeX does not parse."""
    for pattern, replacement in RESPELLINGS:
        latex = re.sub(pattern, replacement, latex)
    try:
        symbols = flatten(convert_to_element(latex))
    except Exception:  # the converter raises many unrelated types
        return []
    while symbols and symbols[-1] in ",.;":
        symbols.pop()
    return symbols


def equations(gold: Json, found: Json) -> Measures:
    want = [(symbols, e) for e in gold.get("equations") or [] if (symbols := symbols_of(e["latex"]))]
    if not want:
        return
    got = [(symbols_of(e.get("latex") or ""), e) for e in found.get("equations") or []]
    pairs = match(want, got, lambda a, b: Levenshtein.normalized_similarity(a[0], b[0]), 0.3)
    yield "latex_similarity", Tally.share(sum(value for _, _, value in pairs), len(want))
    yield "latex_exact", Tally.share(sum(value == 1 for _, _, value in pairs), len(want))
    numbered = {i for i, (_, equation) in enumerate(want) if equation.get("label")}
    right = sum(fold(want[i][1]["label"]) == fold(got[j][1].get("label")) for i, j, _ in pairs if i in numbered)
    yield "equation_number", Tally.share(right, len(numbered))
