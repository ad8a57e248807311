"""Words as the region model sees them: a cue word or else a shape, and counts of kinds of characters."""

from __future__ import annotations

import re
import struct
import unicodedata
import zlib
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

_CUE_GROUPS = """
figure fig figs scheme chart graph plate diagram abb abbildung figura photo map | table tab tabla tabela tabelle exhibit
abstract summary resumen resumo | keywords keyword key index pacs | references bibliography literature literatur
introduction background | methods method materials methodology experimental | results result discussion
conclusion conclusions | acknowledgements acknowledgments acknowledgement acknowledgment | appendix supplementary annex
funding contributions competing conflict conflicts availability interests interest ethics declarations
objective objectives aim aims purpose | abbreviations | note notes | source sources | chapter section part
theorem lemma proposition corollary definition remark example proof | algorithm listing | continued cont contd
university universidad universidade universitat universite college school faculty
department dept division departamento
institute institut instituto laboratory center centre hospital academy | usa china india germany uk france italy japan
received accepted revised published submitted | correspondence corresponding email mail tel fax | editor edited reviewed
copyright license licence creative commons rights reserved | open access | doi http https www arxiv issn isbn
citation cite | article review original research report | journal j proc proceedings conference press phys rev lett
vol volume pp no issue | page | et | al | author authors | january february march april may june july august september
where | and | the | of | in | a | an | is are was were be | we our | this these that it
to | for | with | by from on at as
if then else let | which thus hence therefore | shows show shown presents | mean sd se ci | total | data values | p | n
sin cos log exp ln max min lim
"""
_CUES = {
    word: index for index, group in enumerate(re.split(r"[|\n]", _CUE_GROUPS.strip()), 1) for word in group.split()
}
FIGURE_CUE, TABLE_CUE, ALGORITHM_CUE = _CUES["figure"], _CUES["table"], _CUES["algorithm"]
LANDMARKS = tuple(
    _CUES[word] for word in ("abstract", "keywords", "introduction", "references", "acknowledgements", "appendix")
)
_FIRST_SHAPE = 96
VOCABULARY = 1024  # 0 stands for no word
COUNTS = ("characters", "lower case", "capitals", "digits", "mathematical", "stops", "commas", "brackets", "years")

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_ROW = struct.Struct(f"{2 + len(COUNTS)}i")
_STEM = re.compile(r"^\W*([^\W\d]*)")
_REPEATS = re.compile(r"(.)\1\1+")


class _Kinds(dict[int, str]):
    """A table for `str.translate`, filled as characters are met: `x`, `X`, `9`, `∑`, `•` or a mark that matters."""

    def __missing__(self, code: int) -> str:
        self[code] = _kind(chr(code))
        return self[code]


_KINDS = _Kinds()


def _kind(char: str) -> str:
    category = unicodedata.category(char)
    if "\u0370" <= char <= "\u03ff" or char >= "\U0001d400" or (category == "Sm" and char not in "=+<|"):
        return "∑"
    if category[0] == "L":
        return "X" if category == "Lu" else "x"
    if category == "Nd":
        return "9"
    return char if char in ".,:;()[]=+<|@%*/-©" else "-" if category == "Pd" else "•"


@lru_cache(maxsize=8192)
def cue_of(text: str) -> int:
    """0 for a word that is no cue."""
    stem = text.lower()
    return _CUES.get(stem if stem.isalpha() else _STEM.findall(stem)[0], 0)


def describe(texts: Iterable[str]) -> np.ndarray:
    """A row for each word: its cue, its shape, and then its `COUNTS`."""
    return np.frombuffer(b"".join(map(_row, texts)), np.int32).reshape(-1, 2 + len(COUNTS))


@lru_cache(maxsize=65536)
def _row(text: str) -> bytes:
    kinds = text.translate(_KINDS)
    return _ROW.pack(cue_of(text), *_shape_and_counts(kinds), "9999" in kinds and bool(_YEAR.search(text)))


@lru_cache(maxsize=16384)
def _shape_and_counts(kinds: str) -> tuple[int, ...]:
    shape = _REPEATS.sub(r"\1\1", kinds)
    shape = shape if len(shape) < 7 else shape[:3] + "~" + shape[-2:]
    token = _FIRST_SHAPE + zlib.crc32(shape.encode()) % (VOCABULARY - _FIRST_SHAPE)
    return token, len(kinds), *[sum(map(kinds.count, group)) for group in ("x", "X", "9", "∑=+<|", ".", ",;", "([")]
