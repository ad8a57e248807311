"""Whether the cached reading of another version of a paper is true of this one's text too."""

from collections import Counter
from collections.abc import Sequence

from cosmos_extract.model.article import Header, Reference
from cosmos_web.extractor.academic import YEAR
from cosmos_web.extractor.contexts import letters_of
from cosmos_web.extractor.uploads import HeaderAndCitations

END_LETTERS = 20
"""Only the ends of a reference or an abstract are looked for, since a page break may lie within it."""


def agrees(cached: HeaderAndCitations, text: str) -> bool:
    letters = letters_of(text).casefold()
    pieces = [*_of_header(cached.header), *(each.raw for each in cached.references)]
    ends = (end for piece in pieces for own in [letters_of(piece)] for end in (own[:END_LETTERS], own[-END_LETTERS:]))
    return all(end.casefold() in letters for end in ends) and unlisted(cached.references, text) <= cached.unlisted


def unlisted(references: Sequence[Reference], text: str) -> int:
    """How many lines with a year follow the start of the reference list and are in none of these references.

    A text that has more such lines than the one that the references were read from may have more references. A line
    that recurs, as a running head or a stamp does, is not counted.
    """
    listed = "".join(letters_of(each.raw) for each in references)
    lines = [(letters_of(line), bool(YEAR.search(line))) for line in text.splitlines()]
    counts = Counter(letters for letters, _ in lines)
    start = next((at for at, (own, _) in enumerate(lines) if len(own) > END_LETTERS and listed.startswith(own)), 0)
    return sum(is_dated and counts[own] == 1 and own not in listed for own, is_dated in lines[start:])


def _of_header(header: Header) -> list[str]:
    return [header.title or "", header.abstract or "", *(each.name.rpartition(" ")[2] for each in header.authors)]
