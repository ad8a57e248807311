"""Printing known fields in many citation styles. Publishers' XML has the fields, but seldom the printed string."""

from __future__ import annotations

import re
from random import Random
from string import Formatter, ascii_uppercase
from typing import Any

from cosmos_extract.article.tagger import TAGS, Span
from cosmos_training.references.data import Example

# `<...>` is printed half of the time. A field whose name is no tag is printed without a label.
JOURNAL_STYLES = (
    "{author}. {title}. {venue}<.> {year}< {month}< {day}>>;< >{volume}<({issue})>:< >{pages}.",
    "{author}. {title}. {venue}<.> {year};< >{volume}<< >({issue})>:< >{pages}<.>",
    "{author}. {title}. {venue}. {year};{volume}<({issue})> Suppl {day}:{pages}.",
    "{author}. {title}. {venue}. {year}< {month}>;{volume}<({issue})>.",
    "{author}. {title}. {venue}<.> {year}.",
    "{author}: {title}. {venue} {year}, {volume}<({issue})>:< >{pages}.",
    "{author}<.> ({year}{letter})<.> {title}. {venue}<.> {volume}<({issue})>:< >{pages}<.>",
    "{author}<,> ({year}{letter})<.> {title}. {venue}<.><,> {volume}<< >({issue})>, <pp. >{pages}.",
    "{author}<,> ({year}{letter}). {title}. {venue}, {volume}<({issue})>, {pages}.",
    "{author}, {year}{letter}. {title}. {venue}<.> {volume}< ({issue})>, {pages}.",
    "{author}<.> {year}{letter}. {title}. {venue}<.><,> {volume}<({issue})>:< >{pages}.",
    "{author}<.> {title}. {venue}<.> {volume}<({issue})>, {pages} ({year}).",
    "{author}, {title}, {venue}<.> {volume}< ({issue})> ({year})<,> {pages}.",
    "{author}<.> {title}. {venue}<.> ({year}) {volume}:{pages}.",
    "{author}. {title}. {venue}<.> {year}, {volume}<({issue})>, {pages}.",
    "{author}, “{title},” {venue}, vol. {volume}, <no. {issue}, >pp. {pages}, <{month}. >{year}.",
    "{author}, “{title},” {venue}, vol. {volume}, Article ID {other}, {pages} pages, {year}.",
    "{author}. {title}. {venue}, <{place}, >v.< >{volume}, <n.< >{issue}, >p.< >{pages}, <{month}. >{year}.",
    "{author}. {year}. “{title}.” {venue} {volume}<, no. {issue}>: {pages}.",
    "{author} ({year}) ‘{title}’, {venue}, {volume}({issue}), pp. {pages}.",
    "{author}. {title}. {venue}<.> {volume}: {pages}, {year}.",
    "{author}, {venue}<.> {year}, {volume}, {pages}.",
    "{author}<.> {venue}<.> {year}<;> {volume}: {pages}<.>",
    "{author}, {year}{letter}, {title}: {venue}, v. {volume}, <no. {issue}, >p. {pages}.",
    "{author}, {year}{letter}: {title}. {venue}<.>, {volume}<({issue})>, {pages}.",
    "{author}, {title}, {venue}<.>, {volume}<({issue})>, {pages}, {year}{letter}.",
    "{author} ({year}{letter}), {title}, {venue}<.>, {volume}<({issue})>, {pages}<, doi:{doi}>.",
    "{author}<,> {year}{letter}<.> {title}. {venue}<.><,> {volume}<:> {pages}<.>",
    "{author}<.> ({year}{letter}): {title}. {venue}<.>, Vol. {volume}, <No. {issue}, ><pp. >{pages}.",
    "{author}<.> “{title}.” {venue}, <{month} >{year}{letter}, {volume}<({issue})>, <pp. >{pages}.",
    "{author} {year}{letter} {title}<.> {venue}<.><,> {volume}<,> {pages}<.>",
)
UNTITLED_STYLES = (
    "{author}<.> {venue}<.> {year}, {volume}< ({issue})>, {pages}.",
    "{author}<.> {venue}<.> {year}, {volume}, {pages}.",
    "{author}, {venue}<.>, {year}, {volume}, {pages}.",
    "{author}, {venue}<.><,> {volume}<,> {pages} ({year})<, and references therein>.",
    "{author}, {venue}<.> {volume}, {pages} ({year}).",
    "{author}, {venue}<.><,> {volume} ({year})<,> {pages}.",
    "{author}<,> {year}{letter}<,> {venue}<.><,> {volume}<,> {pages}",
    "{author} ({year}{letter})<.> {venue}<.><,> {volume}, {pages}.",
)
BOOK_STYLES = (
    "{author}. {title}. <{edition}. >{place}: {publisher}; {year}.< p. {pages}.>",
    "{author}<.> ({year})<.> {title}<, {edition}>. {publisher}, {place}.",
    "{author}<.> ({year})<.> {title}< ({edition}.)>. {place}: {publisher}.",
    "{author}. {title}<, {edition}.>; {publisher}: {place}, {year}<; pp. {pages}>.",
    "{author}<.> {title} ({publisher}, <{place}, >{year}).",
    "{author}, {title}, {publisher}, {place}, <{edition}, >{year}.",
    "{author}<,> {year}<.> {title}<:> {publisher}, {place}, {day}{day} <p>p.",
    "{author}, {year}, {title}, in {editor}, ed<s>., {venue}: {place}, {publisher}, p. {pages}.",
    "{author}, <{title}, >in {venue}, edited by {editor} ({publisher}, {place}, {year})<, p. {pages}>.",
    "{author}. {title}. In: {editor}, editors. {venue}. <{edition}. >{place}: {publisher}; {year}. p. {pages}.",
    "{author} ({year}). {title}. In {editor} (Eds.), {venue} (pp. {pages}). {place}: {publisher}.",
    "{author}<,> {year}. {title}. In: {editor} (eds) {venue}. {publisher}, {place}, pp {pages}.",
    "{author}<.> {title}. <{year}. >Available< online>< at>: {url} (accessed <on >{day} {month} {seen}).",
    "{author}. {title}< [Internet]>. <{place}: {publisher}; >{year}< [cited {seen} {month} {day}]>. Available: {url}",
    "{author}<.> ({year}). {title}. <Retrieved from >{url}",
)
ENDINGS = (
    " doi:< >{doi}<.>", " https://doi.org/{doi}<.>", " DOI: {doi}", " [CrossRef]< [PubMed]>", " PMID: {other}<.>",
    " [doi: {doi}]< [Medline: {other}]>", " doi: {doi} PMID: {other}", " Epub {seen} {month} {day}.", " {url}",
)  # fmt: skip
NAME_STYLES = (
    "{family} {bare}", "{family} {bare}", "{family} {bare}", "{family}, {spaced}", "{family}, {dotted}",
    "{family} {dotted}", "{family}, {bare}", "{dotted} {family}", "{spaced} {family}", "{family}, {given}",
    "{given} {family}", "{capitals}, {spaced}", "{spaced} {capitals}", "{family} {apart}", "{family}, {spaced}",
)  # fmt: skip
PLACES = ("New York", "London", "Geneva", "Berlin, Germany", "Boca Raton, FL, USA", "Oxford, UK", "Washington, DC")
MONTHS = ("Jan", "Feb", "Mar", "April", "May", "Jun", "July", "Aug", "Sep", "Oct", "November", "Dec")
BODIES = ("World Health Organization", "R Core Team", "Ministry of Health", "National Research Council", "FAO", "WHO")
KINDS_OF_BODY = ("{} Survey Staff", "{} Study Group", "National {} Council", "Office for {}", "{} Corporation")
REPEATED = ("——", "———", "—", "——, and {}", "——, ——, and {}", "—— & {}")
MISREAD = {".": ",", ",": ".", "l": "1", "I": "1", ":": ";", "e": "c", "–": "-"}
BOOK_SHARE, UNTITLED_SHARE, ENDING_SHARE, BORROWED_SHARE, SCANNED_SHARE = 0.15, 0.2, 0.3, 0.35, 0.15

_OPTIONAL = re.compile(r"<([^<>]*)>")


class Typesetter:
    """Draws references from articles' gold files, and mixes in the titles and publishers of labelled strings."""

    def __init__(self, articles: list[dict[str, Any]], citations: list[Example], random: Random) -> None:
        self._random = random
        needed = {"authors", "title", "venue", "year", "volume", "first_page"}
        self._records = [each for article in articles for each in article["references"] if needed <= each.keys()]
        self._dois = [each["doi"] for each in self._records if "doi" in each]
        self._given = [name.split()[0] for article in articles for name in article["header"]["authors"]]
        self._borrowed: dict[str, list[str]] = {tag: [] for tag in TAGS}
        for text, spans in citations:
            for start, end, tag in spans:
                self._borrowed[tag].append(text[start:end])

    def example(self) -> Example:
        random = self._random
        is_book = random.random() < BOOK_SHARE
        is_untitled = random.random() < UNTITLED_SHARE
        style = random.choice(BOOK_STYLES if is_book else UNTITLED_STYLES if is_untitled else JOURNAL_STYLES)
        style += random.choice(ENDINGS) if random.random() < ENDING_SHARE and "{url}" not in style else ""
        while _OPTIONAL.search(style):
            style = _OPTIONAL.sub(lambda found: found[1] * random.randrange(2), style)
        values = self._values(is_book)
        text, spans = "", []
        for literal, name, _, _ in Formatter().parse(style):
            text += literal.removeprefix(".") if text.endswith((".", "?", "!")) else literal
            if name:
                tag = "other" if name in ("place", "edition", "url") else name
                if tag in TAGS:
                    spans.append(Span(len(text), len(text) + len(values[name].rstrip(".")), tag))
                text += values[name]
        if random.random() < SCANNED_SHARE:
            text = "".join(MISREAD.get(each, each) if random.random() < 0.06 else each for each in text)
        return Example(text, spans)

    def _values(self, is_book: bool) -> dict[str, str]:
        random = self._random
        record, other = random.choice(self._records), random.choice(self._records)
        title = random.choice(self._borrowed["title"]) if random.random() < BORROWED_SHARE else other["title"]
        year = str(random.randint(1965, 2030) if random.random() < 0.8 else random.randint(1880, 1965))
        author = self._names(random.choice(self._records)["authors"])
        if random.random() < (0.25 if is_book else 0.02):
            subject = max(other["title"].split(), key=len).title()
            author = random.choice(BODIES + KINDS_OF_BODY).format(subject)
        elif random.random() < 0.03:
            author = random.choice(REPEATED).format(self._names(other["authors"][:1]))
        return {
            "author": author,
            "editor": self._names(other["authors"][:3]),
            "title": (title.title() if random.random() < 0.12 else title).rstrip("."),
            "venue": self._venue(record["venue"]),
            "publisher": random.choice(self._borrowed["publisher"]),
            "year": year,
            "letter": random.choice("ab") if random.random() < 0.06 else "",
            "volume": year if record["volume"] == str(record["year"]) else record["volume"],
            "issue": str(random.randint(1, 12)) if random.random() < 0.93 else random.choice(("1-2", "Pt 3", "7459")),
            "pages": self._pages(record["first_page"]),
            "doi": random.choice(self._dois),
            "other": str(random.randint(10**5, 4 * 10**7)),
            "place": random.choice(PLACES),
            "edition": random.choice(("2nd ed", "3rd edn", "4th edition")),
            "url": "https://example.org/page",
            "month": random.choice(MONTHS),
            "day": str(random.randint(1, 28)),
            "seen": str(random.randint(2005, 2030)),
        }

    def _names(self, families: list[str]) -> str:
        random = self._random
        style, shown = random.choice(NAME_STYLES), random.choice((1, 3, 3, 6, 6, 6, 10))
        names: list[str] = []
        turns = random.random() < 0.3  # only the first name is inverted
        for family in families[:shown]:
            initials = random.choices(ascii_uppercase, k=random.choice((1, 1, 2, 2, 3)))
            forms = {"bare": "".join(initials), "dotted": ".".join(initials) + ".", "spaced": ". ".join(initials) + "."}
            forms |= {"apart": " ".join(initials), "capitals": family.upper(), "given": random.choice(self._given)}
            own = " ".join(reversed(style.replace(",", "").split())) if names and turns and "," in style else style
            names.append(
                own.format(family=family, **forms) + random.choice((", Jr.", " Jr")) * (random.random() < 0.02)
            )
        between = "; " if "," in style and not turns and random.random() < 0.5 else ", "
        if len(families) > shown:
            return between.join(names) + random.choice((between, " ")) + random.choice(("et al.", "et al"))
        last = random.choice((between, between, between, " and ", " & ", between + "and ", between + "& "))
        last = random.choice((" y ", " e ", " et ", " und ")) if random.random() < 0.04 else last
        return last.join(filter(None, (between.join(names[:-1]), names[-1])))

    def _venue(self, venue: str) -> str:
        chance = self._random.random()
        if chance < 0.25:
            return self._random.choice(self._borrowed["venue"])
        if chance < 0.35:  # a journal that no list knows
            words = (max(self._random.choice(self._borrowed["title"]).split() or ["Acta"], key=len) for _ in range(3))
            short = [word.title()[: self._random.randint(3, 7)] for word in words][: self._random.randint(1, 3)]
            return self._random.choice((". ", ". ", " ")).join(short) + self._random.choice(("", "", "", ". A", ". B"))
        bare = venue.replace(".", "")
        if chance < 0.6 and not re.search(r"\b(?:of|and|Journal)\b", venue):
            return re.sub(r"\b(\w{1,7}) ", r"\1. ", bare)
        return bare if chance < 0.8 else venue.rstrip(".")

    def _pages(self, printed: str) -> str:
        random = self._random
        first = re.split("[-–]", printed)[0]
        first = str(random.randint(1800, 2030)) if random.random() < 0.04 else first  # like a year
        if not first.isdecimal() or len(first) > 4 or random.random() < 0.15:
            return first or "1"
        last = str(int(first) + random.randint(1, 25))
        return (
            first
            + random.choice((*"-––-––−", "– "))
            + (last[-random.randint(1, 2) :] if random.random() < 0.3 else last)
        )
