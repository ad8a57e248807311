"""Splitting personal names, and lists of them, into given and family names."""

from __future__ import annotations

import re
import unicodedata

from cosmos_extract.model.article import Person

PARTICLES = re.compile(r"van|von|de[rnl]?|d[aiou]s?|della|l[ae]|te[rn]|bin|ben|[ae]l|st\.?|zu|op|'t", re.IGNORECASE)
SUFFIX = re.compile(r"(?:Jr|Sr|JR|SR(?=\.)|II|III|IV|2nd|3rd|4th)\.?")

_ET_AL = re.compile(r"[,;]?\s*(?:\bet\.? ?al\b|\band others\b|\(?\b[Ee]d(?:itor)?s?\b\.?\)|, [Ee]d(?:itor)?s?\b).*")
_SEPARATOR = re.compile(r"\s*(?:[,;，、]|&|…|\.\.\.|\. \. \.|(?<!\S)(?:and|And|AND|und|et)(?!\S))\s*")
_IBERIAN_AND = re.compile(r"(?:(?<=[A-Z.]) [ye]|(?<=\w) [ye](?= [A-Z]\.)|, [ye]) ")  # but not `Ortega y Gasset`
_TRAILING_SUFFIX = re.compile(rf"(?<=\w) (?:{SUFFIX.pattern})(?=,| [A-Z]\.)")
_STOP_FOR_COMMA = re.compile(r"(?<=[a-z]{3})\.(?= [A-Z]\.)")  # as OCR reads `Family, A.`
_DOTTED = re.compile(r"(?:[-‐]?[^\W\d_][a-z]?(?:\.|(?=[-‐])|$)){1,5}")
GLUED_INITIALS = re.compile(r"(?<=[A-Z]\.)(?=[^\W\d_]{3})")
CORPORATE = re.compile(
    r"(?i)\b(?:organi[sz]ation|team|group|committee|council|ministry|society|association|institute|consortium|agency|"
    r"collaborat\w+|community|project|foundation|commission|department|cent(?:er|re)s?|office|university|network|nations|bank|"
    r"survey|staff|corporation|of|for)\b"
)


def plain_letters(text: str) -> str:
    """For comparing names: no case, accents or punctuation."""
    return re.sub(r"[^a-z]", "", unicodedata.normalize("NFKD", text).lower()) or text


def is_initials(word: str) -> bool:
    """`A.`, `A.B.`, `J.-P.`, `Yu.` or `AB`."""
    if "." in word:
        short = word.rstrip(".")
        return (word.lstrip("-‐")[:1].isupper() and bool(_DOTTED.fullmatch(word))) or (
            short.isupper() and len(short) < 4
        )
    letters = word.replace("-", "").replace("‐", "")
    return letters.isalpha() and letters.isupper() and len(letters) <= 4


def split_name(name: str) -> Person:
    """One name, as `Given Family` or as `Family AB`."""
    words = [word for word in GLUED_INITIALS.sub(" ", name).split() if not SUFFIX.fullmatch(word)] or name.split()
    if len(words) < 2 or CORPORATE.search(name):
        return Person(family=" ".join(words))
    ends_in_initials = is_initials(words[-1]) and (len(words[-1]) < 3 or "." in words[-1] or not name.isupper())
    if ends_in_initials and not ("." in words[0] and is_initials(words[0])):
        cut = len(words) - 1
        while cut > 1 and is_initials(words[cut - 1]) and (len(words[cut - 1]) == 1 or "." in words[cut - 1]):
            cut -= 1
        return Person(family=" ".join(words[:cut]), given=" ".join(words[cut:]))
    cut = len(words) - 1
    if is_initials(words[0]) and "." in words[0]:  # "A. B. Garcia Lopez"
        cut = (
            max(index for index, word in enumerate(words[:-1]) if index == 0 or (is_initials(word) and "." in word)) + 1
        )
    else:
        cut = next((index for index in range(1, cut) if PARTICLES.fullmatch(words[index])), cut)
    return Person(family=" ".join(words[cut:]), given=" ".join(words[:cut]))


def split_names(text: str) -> list[Person]:
    """The authors of a reference, in any of the usual styles."""
    text = _IBERIAN_AND.sub(" & ", _TRAILING_SUFFIX.sub("", _ET_AL.sub("", text))).lstrip("—–_-, ").strip()
    if re.fullmatch(r"\w+ \w+ [ye] \w+ \w+", last := text.rpartition(", ")[2]):
        text = text.removesuffix(last) + re.sub(" [ye] ", " & ", last)
    text = _STOP_FOR_COMMA.sub(",", text)
    parts = [part for part in _SEPARATOR.split(text) if any(map(str.isalpha, part)) and not SUFFIX.fullmatch(part)]
    if len(parts) < 3 and CORPORATE.search(text) and not any(map(is_initials, text.split()[1:2])):
        return [Person(family=text)]
    people: list[Person] = []
    while parts:
        part = parts.pop(0)
        if parts and _is_given_name(parts[0], part, first=not people):
            people.append(Person(family=part, given=parts.pop(0)))
        else:
            people.append(split_name(part))
    return people


def _is_given_name(part: str, before: str, *, first: bool) -> bool:
    """Whether `before, part` is one inverted name."""
    family, given = before.split(), part.split()
    if len(family) > 1 and (is_initials(family[-1]) or is_initials(family[0])) and not before.isupper():
        return False
    if all(is_initials(word) or PARTICLES.fullmatch(word) for word in given):
        return "." not in before or len(family) == 1
    single = sum(not PARTICLES.fullmatch(word) for word in family) == 1
    return single or (first and len(given) == 1 and "." not in before)
