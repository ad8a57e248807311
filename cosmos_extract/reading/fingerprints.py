"""Fingerprints of a paper's text, which tell whether two PDFs are versions of one paper.

A 64-bit simhash finds copies that hardly differ. MinHash bands find versions that were edited, such as a proof and
the published paper. Either only proposes a candidate, and `Fingerprint.matches` decides.
"""

from __future__ import annotations

import hashlib
import re
import struct
import unicodedata
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

VERSION = "2"

SHINGLE_WORDS = 3
MIN_SHINGLES = 100
MIN_SHINGLES_OF_SCAN = 500
"""Less text may be no more than a stamp, or the cover sheet of a scan, which unrelated papers share."""
MAX_STAMP_WORDS = 40

MAX_HAMMING_DISTANCE = 3
SUB_HASHES = MAX_HAMMING_DISTANCE + 1
"""Simhashes that differ in at most k bits agree in one of k + 1 parts."""

MINHASH_BITS = 8
MINHASHES = 1 << MINHASH_BITS
BANDS, BAND_ROWS = 64, 3
"""Texts that share 40% of their shingles share a band 98.5% of the time, and at 50%, 99.98%."""

MIN_SIMILARITY = 0.4

_MATHS_LETTERS = re.compile("[\U0001d400-\U0001d7ff]+")
_BROKEN_WORD = re.compile(r"[-\u00ad\u2010]\n")
_IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff"
# Variables and the remains of formulas are one or two letters long. Each ideograph counts as a word.
_WORD = re.compile(rf"[^\W\d_{_IDEOGRAPHS}]{{3,}}|[{_IDEOGRAPHS}]")
_OPERATORS = frozenset({"sin", "cos", "tan", "exp", "log", "lim", "max", "min", "sup", "inf", "det", "arg", "mod"})
_PACKED = struct.Struct(f"<QI{MINHASHES}I")


@dataclass(frozen=True)
class Fingerprint:
    simhash: int
    words: int
    minhashes: tuple[int, ...]

    def keys(self) -> list[int]:
        """Signed 64-bit numbers to index. Only texts that share one need to be compared."""
        return self.sub_hash_keys() + self.band_keys()

    def sub_hash_keys(self) -> list[int]:
        """Each part of the simhash, with the number of its table above it."""
        bits = 64 // SUB_HASHES
        return [table << bits | (self.simhash >> table * bits) % (1 << bits) for table in range(SUB_HASHES)]

    def band_keys(self) -> list[int]:
        bands = (self.minhashes[band * BAND_ROWS : (band + 1) * BAND_ROWS] for band in range(BANDS))
        packed = (struct.pack(f"<{BAND_ROWS + 1}I", number, *band) for number, band in enumerate(bands))
        return [int.from_bytes(hashlib.blake2b(band, digest_size=8).digest(), signed=True) for band in packed]

    def distance(self, other: Fingerprint) -> int:
        """In how many bits the simhashes differ."""
        return (self.simhash ^ other.simhash).bit_count()

    def similarity(self, other: Fingerprint) -> float:
        """An estimate of the share of their runs of three words that the texts have in common (the Jaccard index)."""
        return sum(map(int.__eq__, self.minhashes, other.minhashes)) / MINHASHES

    def matches(self, other: Fingerprint) -> bool:
        return self.similarity(other) >= MIN_SIMILARITY

    def to_bytes(self) -> bytes:
        return _PACKED.pack(self.simhash, self.words, *self.minhashes)

    @classmethod
    def from_bytes(cls, data: bytes) -> Fingerprint:
        simhash, words, *minhashes = _PACKED.unpack(data)
        return cls(simhash, words, tuple(minhashes))


def fingerprint(text: str) -> Fingerprint | None:
    """The fingerprint of a text, or None if it has too few words to be told from others."""
    words = prose_words(text)
    shingles = _shingles(words)
    if len(shingles) < MIN_SHINGLES or (len(shingles) < MIN_SHINGLES_OF_SCAN and _mostly_bare(text)):
        return None
    return Fingerprint(_simhash(shingles), len(words), _minhashes(shingles))


def prose_words(text: str) -> list[str]:
    """Words in lower case, without digits and maths, which make unrelated papers look alike."""
    text = unicodedata.normalize("NFKC", _MATHS_LETTERS.sub(" ", _BROKEN_WORD.sub("", text))).lower()
    return [word for word in _WORD.findall(text) if word not in _OPERATORS]


def _mostly_bare(text: str) -> bool:
    """Whether at least half of the pages, each ended by a form feed, have no more text than a stamp."""
    pages = text.removesuffix("\f").split("\f")
    return 2 * sum(len(prose_words(page)) <= MAX_STAMP_WORDS for page in pages) >= len(pages)


def _shingles(words: list[str]) -> NDArray[np.uint64]:
    """The distinct hashes of each run of words, in ascending order."""
    import numpy as np

    hashes = np.fromiter(map(zlib.crc32, map(str.encode, words)), np.uint64, len(words))
    count = max(0, len(words) - SHINGLE_WORDS + 1)
    shingles = np.zeros(count, np.uint64)
    for offset in range(SHINGLE_WORDS):
        shingles = _mix(shingles + hashes[offset : offset + count])
    shingles.sort()
    return np.concatenate([shingles[:1], shingles[1:][shingles[1:] != shingles[:-1]]])


def _mix(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Spreads each bit over all 64, with the constants of SplitMix64."""
    import numpy as np

    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        values = (values ^ (values >> np.uint64(shift))) * np.uint64(factor)
    return values ^ (values >> np.uint64(31))


def _simhash(shingles: NDArray[np.uint64]) -> int:
    import numpy as np

    ones = np.unpackbits(shingles.astype(">u8").view(np.uint8)).reshape(-1, 64).sum(axis=0, dtype=np.int64)
    return int.from_bytes(np.packbits(ones * 2 > len(shingles)).tobytes())


def _minhashes(shingles: NDArray[np.uint64]) -> tuple[int, ...]:
    """One-permutation MinHash: the first shingle at or after each of evenly spaced points on the circle of hashes."""
    import numpy as np

    points = np.arange(MINHASHES, dtype=np.uint64) << np.uint64(64 - MINHASH_BITS)
    # In a short text neighbouring points find the same shingle, so the points of one band lie far apart.
    points = points[np.arange(MINHASHES) * (MINHASHES // BAND_ROWS | 1) % MINHASHES]
    return tuple(shingles[np.searchsorted(shingles, points) % len(shingles)].astype(np.uint32).tolist())
