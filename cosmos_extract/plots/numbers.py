"""The numbers that stand at ticks, and the factor or offset that is printed at an axis's end."""

from __future__ import annotations

import re
from functools import lru_cache

_PLAIN = str.maketrans("−–—‐‑‒⋅∙•✕X*", "------···×××", " \u2009\u202f\u00a0")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_RAISED = r"[⁻⁺]?[⁰¹²³⁴-⁹]{1,2}"
_DECIMAL = r"(?:[0-9]{1,15}(?:[.,·][0-9]{1,15}|\.)?|\.[0-9]{1,15})"
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3}){1,5}(?:\.[0-9]{1,9})?")
_POWER = re.compile(rf"(?:(?P<times>{_DECIMAL})[×x·])?(?P<base>10|2)(?P<exponent>{_RAISED})")
_FLOAT = re.compile(rf"{_DECIMAL}(?:[eE][-+]?0?[0-9]{{1,2}})?")
_SUFFIXES = {"%": 1.0, "°": 1.0, "k": 1e3, "K": 1e3, "M": 1e6}
_FACTOR = re.compile(
    rf"\(?(?:[×x·]?10(?P<raised>{_RAISED})|[×x]?1[eE](?P<plain>[-+]?[0-9]{{1,2}})|[×x](?P<zeros>10{{2,9}}))?\)?"
    r"(?P<offset>[-+][0-9.]+(?:e-?[0-9]+|×10\S+))?"
)


@lru_cache(maxsize=4096)
def tick_value(text: str) -> float | None:
    """Of `−0.5`, `0,5`, `1,000`, `2×10⁻³`, `1e+05`, `20%` or `5k`."""
    text = text.translate(_PLAIN)
    scale = -1.0 if text.startswith("-") else 1.0
    text = text[1:] if text[:1] in ("-", "+") else text
    if text[-1:] in _SUFFIXES:
        if text[-1] == "K" and len(text) > 3:
            return None  # kelvins, or thousands
        text, scale = text[:-1], scale * _SUFFIXES[text[-1]]
    if _THOUSANDS.fullmatch(text):
        return scale * float(text.replace(",", ""))
    if power := _POWER.fullmatch(text):
        return (
            scale * _decimal(power["times"] or "1") * float(power["base"]) ** int(power["exponent"].translate(_LOWERED))
        )
    return scale * _decimal(text) if _FLOAT.fullmatch(text) else None


def factor_and_offset(text: str) -> tuple[float, float] | None:
    """Of `×10⁴`, `1e−3` or `1e−5+2.1e3`. A value is its tick's number times the factor, plus the offset."""
    found = _FACTOR.fullmatch(text.translate(_PLAIN))
    if not found or not any(found.groups()):
        return None
    exponent = (found["raised"] or found["plain"] or "0").translate(_LOWERED)
    offset = tick_value(found["offset"]) if found["offset"] else 0.0
    return None if offset is None else (float(found["zeros"] or 10.0 ** int(exponent)), offset)


def _decimal(text: str) -> float:
    return float(text.replace(",", ".").replace("·", "."))
