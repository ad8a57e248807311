"""Which installed fonts the glyph model learns from, and which families are left out to measure it."""

from __future__ import annotations

import random
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from cosmos_training.glyphs import tex_fonts, unicode_fonts
from cosmos_training.glyphs.examples import Example

FONT_FOLDERS = ("/usr/share/texlive/texmf-dist/fonts", "/usr/share/texmf/fonts", "/usr/share/fonts", "/usr/share/wine")
FACES_A_FAMILY = 10

# Folders of text and maths typefaces. Those of one design share a family, so that none is on both sides of the split.
_ONE_DESIGN = {
    "utopia": "utopia erewhon erewhon-math heuristica linguisticspro fourier mdput",
    "kepler": "kpfonts kpfonts-otf",
    "fira": "fira firamath",
    "baskerville": "baskervaldx baskervillef librebaskerville",
    "garamond": "ebgaramond garamond-libre garamond-math cormorantgaramond mdugm",
    "charter": "charter xcharter xcharter-math charis mdbch",
    "stix": "stix stix-word stix2-otf xits step esstix boondox dutchcal",
    "libertine": "libertine libertinus-fonts",
    "computer-modern": "cm cmextra symbols lm lm-math cmu newcomputermodern concmath-otf hfbright lxfonts",
}
_SINGLE = """
sourcecodepro sourcesanspro sourceserifpro gillius mintspirit roboto poltawski alegreya plex imfellenglish cabin
librebodoni librecaslon librefranklin raleway crimson iwona antt archivo atkinson chivo clara cochineal coelacanth
cooperhewitt courierten domitian drm etbb euler-math euler fbb gfsbodoni gfsneohellenicmath ibarra inconsolata
inriafonts
montserrat newpx newtx newtxsf nimbus15 nunito oldstandard playfair rosario scholax tempora merriweather droid opensans
gofonts noto bitter quattrocento spectral arvo asana-math crimsonpro doulossil junicode theanodidot theanomodern
theanooldstyle freefont urw-base35 ancient-scripts crosextra dejavu liberation2 tex-gyre tex-gyre-math belleek txfonts
pxfonts mathpazo symbol rsfs doublestroke fonts
"""
FAMILIES = {name: name for name in _SINGLE.split()} | {
    folder: family for family, folders in _ONE_DESIGN.items() for folder in folders.split()
}
HELD_OUT = ("utopia", "kepler", "fira", "baskerville", "gillius", "asana-math", "ibarra", "theanodidot")

_NOT_TEXT = re.compile(
    r"(?i)D050000L|StandardSym|Z003|chorus|initial|keyboard|outline|shadow|uncial|flower|ornament|thin|hair|black|"
    r"SC\b|SC-|caps|lmromandunh|lmromanunsl|cmunu|cmunci|Samaritan|Devanagari(?!-)|^(?:marlett|symbol|webdings|wingding|"
    r"courier|fixedsys|ms_sans|small_fonts|system)|drm(?:sc|tc|it?sc|sym|doz|fig|gr|ui)|NonUni|STIX(?:Var|Siz|Int)"
)
_ALWAYS = re.compile(r"(?i)math|symbol")
_PLAIN_FACE = re.compile(r"(?i)(?:regular|roman|italic|oblique|bold|book|it)$")


def font_examples(folders: Sequence[Path]) -> Iterator[Example]:
    by_folder: dict[Path, list[Path]] = defaultdict(list)
    for path in sorted(path for folder in folders for path in folder.rglob("*") if path.parent.name in FAMILIES):
        if path.suffix in (".pfb", ".ttf") and tex_fonts.is_listed(path):
            yield from tex_fonts.font_examples(path, FAMILIES[path.parent.name])
        elif path.suffix in (".otf", ".ttf") and not _NOT_TEXT.search(path.stem):
            by_folder[path.parent].append(path)
    for folder, paths in by_folder.items():
        for path in _chosen(paths):
            yield from unicode_fonts.font_examples(path, FAMILIES[folder.name])
    yield from unicode_fonts.east_asian_examples()


def _chosen(paths: list[Path]) -> list[Path]:
    """The maths fonts, and some of the rest. Folders that gather many designs give more."""
    gathers = paths[0].parent.name in ("noto", "urw-base35", "tex-gyre", "lm", "cmu", "liberation2", "dejavu")
    rest = [path for path in paths if not _ALWAYS.search(path.stem)]
    random.Random(0).shuffle(rest)
    rest.sort(key=lambda path: not _PLAIN_FACE.search(path.stem))
    return [path for path in paths if _ALWAYS.search(path.stem)] + rest[: FACES_A_FAMILY * (3 if gathers else 1)]
