"""Header, sections, captions and references."""

from __future__ import annotations

import re
import unicodedata

from rapidfuzz.distance import LCSseq

from cosmos_training.scoring.common import Json, Measures, Tally, fold, likeness, match, tally_texts

HEADING_NUMBER = re.compile(r"^\s*(?:\d+(?:\.\d+)*\.?|[IVX]+\.|[A-Z]\.)\s*\|?\s*")
CAPTION_LABEL = re.compile(r"^\s*(?:fig(?:ure)?|table|scheme)\W*\w{0,2}\d+\W*", re.IGNORECASE)
NOT_BODY = {"abstract", "keywords", "references"}
REFERENCE_FIELDS = ("first_author", "title", "venue", "year", "volume", "first_page")


def words(text: object) -> list[str]:
    """Runs of letters. Digits are left out, as citation marks differ between XML and print."""
    return re.findall(r"[^\W\d_]+", unicodedata.normalize("NFKC", str(text or "")).casefold())


def lcs_f1(gold: object, found: object) -> float:
    a, b = words(gold), words(found)
    return Tally(LCSseq.similarity(a, b), len(a), len(b)).value


def name_of(item: str | Json) -> str:
    return item if isinstance(item, str) else item.get("name") or ""


def header(gold: Json, found: Json) -> Measures:
    want, got = gold.get("header") or {}, found.get("header") or {}
    if want.get("title"):
        yield "title", Tally.share(fold(want["title"]) == fold(got.get("title")))
    if want.get("abstract"):
        yield "abstract", Tally.share(lcs_f1(want["abstract"], got.get("abstract")))
    for key, floor in (("authors", 0.85), ("affiliations", 0.7)):
        if want.get(key):
            names = [name_of(item) for item in got.get(key) or []]
            yield key, Tally.share(tally_texts(want[key], names, floor).value)


def heading_of(section: Json) -> str:
    return fold(HEADING_NUMBER.sub("", section.get("heading") or ""))


def sections(gold: Json, found: Json) -> Measures:
    want = gold.get("sections")
    if not want:
        return
    ignored = NOT_BODY | {heading_of(section) for section in gold.get("back_sections", [])}
    ignored -= {"", *map(heading_of, want)}
    got = [section for section in found.get("sections") or [] if heading_of(section) not in ignored]
    pairs = match(want, got, lambda a, b: likeness(heading_of(a), heading_of(b)), 0.9)
    if any(i == len(want) - 1 for i, _, _ in pairs):  # what follows the body is back matter
        got = got[: max(j for _, j, _ in pairs) + 1]

    headed = Tally(
        sum(bool(heading_of(want[i])) for i, _, _ in pairs),
        sum(bool(heading_of(section)) for section in want),
        sum(bool(heading_of(section)) for section in got),
    )
    if headed.gold:
        yield "headings", Tally.share(headed.value)
    if with_text := sum(bool(words(section["text"])) for section in want):
        credit = sum(lcs_f1(want[i]["text"], got[j].get("text")) for i, j, _ in pairs)
        yield "section_text", Tally.share(credit / with_text)
        bodies = (" ".join(section.get("text") or "" for section in side) for side in (want, got))
        yield "reading_order", Tally.share(lcs_f1(*bodies))


def captions(gold: Json, found: Json) -> Measures:
    for kind in ("figures", "tables"):
        want, got = (
            [CAPTION_LABEL.sub("", item["caption"]) for item in side.get(kind) or [] if item.get("caption")]
            for side in (gold, found)
        )
        if gold.get("sections"):  # only publisher XML lists every caption
            yield "caption_text", tally_texts(want, got, 0.8)


def fields_of(reference: Json) -> dict[str, str]:
    first = next(iter(reference.get("authors") or []), "")
    family = first if isinstance(first, str) else first.get("family")
    values = {**reference, "first_author": family}
    return {field: fold(values.get(field)) for field in REFERENCE_FIELDS if fold(values.get(field))}


def bag_of(reference: Json) -> set[str]:
    text = " ".join(str(reference.get(key) or "") for key in ("raw", "title", "venue", "year"))
    return set(re.findall(r"\w+", unicodedata.normalize("NFKC", text).casefold()))


def references(gold: Json, found: Json, printed_text: str) -> Measures:
    """A gold field counts only where the PDF prints it."""
    want, got = gold.get("references"), found.get("references") or []
    if not want:
        return
    pairs = match([*map(bag_of, want)], [*map(bag_of, got)], lambda a, b: len(a & b) / max(len(a | b), 1), 0.4)
    yield "references_found", Tally(len(pairs), len(want), len(got))

    printed = fold(printed_text)
    partner = {i: j for i, j, _ in pairs}
    total = Tally()
    for i, reference in enumerate(want):
        given = fields_of(got[partner[i]]) if i in partner else {}
        for field, value in fields_of(reference).items():
            if value in printed:
                total += Tally(given.get(field) == value, 1, field in given)
    strays = (reference for j, reference in enumerate(got) if j not in partner.values())
    yield "reference_fields", total + Tally(claimed=sum(len(fields_of(stray)) for stray in strays))
