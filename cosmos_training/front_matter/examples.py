"""Labelled first pages: articles aligned to their XML, papers with model-labelled boxes, and made-up pages."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import pymupdf

from cosmos_extract.article import cues
from cosmos_extract.article.front_features import PAGES_SAMPLED, Sheet, Usage, describe, usage_of
from cosmos_extract.article.front_network import ROLES
from cosmos_extract.article.names import plain_letters
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import Font, PageWords
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.storage import artifacts
from cosmos_training.front_matter.made_up import FirstPage
from cosmos_training.front_matter.wording import Wording
from cosmos_training.held_out import is_held_out

BOXES = Path(__file__).with_name("first_pages.json")
GRAM = 10  # letters
COPIES = 6  # of a real page, all but the first altered
SCANNED_SHARE = 0.4


class Example(NamedTuple):
    """`roles` has the roles that each of the sheet's lines may have. A made-up page has no `paper`."""

    paper: str
    sheet: Sheet
    roles: list[set[str]]


def made_up_examples(data: Path, count: int, random: Random) -> Iterator[Example]:
    wording = Wording(data, random)
    for _ in range(count):
        made = FirstPage(wording)
        page, usage = made.page, made.usage()
        if random.random() < SCANNED_SHARE:
            page, usage = _as_scanned(page, usage, random)
        yield from _example("", page, usage, [{role} for role in made.roles])


def real_examples(data: Path, work: Path, random: Random) -> Iterator[Example]:
    for gold in sorted(data.glob("articles/*.json")):
        if not is_held_out(gold):
            pages, article = _first_pages(gold.with_suffix(".pdf"), work), json.loads(gold.read_bytes())
            aligned = ((page, _aligned(page, article)) for page in pages[:2])
            page, roles = max(aligned, key=lambda each: each[1].count({"abstract"}) * ({"title"} in each[1]))
            yield from _copies(gold.stem, page, usage_of(pages), roles, random)
    for name, labelled in json.loads(BOXES.read_bytes()).items():
        pages = _first_pages(data / "field_unlabelled" / f"{name}.pdf", work)
        page = pages[labelled["page"] - 1]
        yield from _copies(name, page, usage_of(pages), _boxed(page, labelled["boxes"]), random)
        if len(pages) > page.number:
            later = pages[page.number]
            yield from _example(name, later, usage_of(pages), [{"body", "other"}] * len(later.lines))


def _first_pages(pdf: Path, work: Path) -> list[PageWords]:
    """Their words are kept in `work`."""
    folder = work / pdf.stem
    if not (folder / "index.json").exists():
        folder.mkdir(parents=True, exist_ok=True)
        with pymupdf.open(pdf) as document:
            document.select(range(min(len(document), PAGES_SAMPLED)))
            document.save(folder / "first.pdf")
        with Pipeline({"fetched_pdf": folder / "first.pdf"}, ExtractSettings()) as pipeline:
            artifacts.save("page_words", pipeline["page_words"], folder)
    pages = artifacts.load("page_words", folder)
    return [pages[index] for index in range(min(len(pages), PAGES_SAMPLED))]


def _example(paper: str, page: PageWords, usage: Usage, roles: list[set[str]]) -> Iterator[Example]:
    if sheet := describe(page, usage):
        yield Example(paper, sheet, [roles[line] for line in sheet.lines])


def _copies(paper: str, page: PageWords, usage: Usage, roles: list[set[str]], random: Random) -> Iterator[Example]:
    """The page as it is, and with its title or names in other type, as another journal or a scan would have it."""
    yield from _example(paper, page, usage, roles)
    for _ in range(COPIES - 1):
        copy = deepcopy(page)
        for role in ("title", "author"):
            spell: Callable[[str], str] = str.upper if random.random() < 0.3 else str
            scale = random.uniform(0.75, 1.1) if role == "title" else random.uniform(0.9, 1.1)
            for line in (line for line, own in zip(copy.lines, roles, strict=True) if own == {role}):
                line.size *= scale
                for word in copy.words[line.first_word : line.end_word]:
                    word.text, word.size = spell(word.text), word.size * scale
        scanned = page.source == "text_layer" and random.random() < SCANNED_SHARE
        yield from _example(paper, *(_as_scanned(copy, usage, random) if scanned else (copy, usage)), roles)


def _as_scanned(page: PageWords, usage: Usage, random: Random) -> tuple[PageWords, Usage]:
    """OCR gives no typeface, guesses at size and weight, and misreads raised marks. The page is changed in place."""
    is_bold, doubt = [font.bold and random.random() < 0.7 for font in page.fonts], random.uniform(0, 0.3)
    page.fonts, scale = [Font("OCR"), Font("OCR", bold=True)], random.uniform(0.9, 1.1)
    page.source = "ocr"
    for line in page.lines:
        line.size *= scale * (random.uniform(0.86, 1.14) if random.random() < doubt else 1)
        line.colour, line.font = 0, int(is_bold[line.font] != (random.random() < doubt / 4))
        for word in page.words[line.first_word : line.end_word]:
            word.size, word.font = line.size, line.font if random.random() > doubt / 3 else 1 - line.font
            if word.scripts.endswith("^") and random.random() < 0.5:
                word.text, word.scripts = word.text[:-1] + random.choice("’*1?"), ""
    types: Counter[tuple[str, float]] = Counter()
    for (_, size), count in usage.types.items():
        types["OCR", round(size * scale * 2) / 2] += count
    return page, usage._replace(types=types + usage_of([page]).types)


def _boxed(page: PageWords, boxes: list[list[Any]]) -> list[set[str]]:
    """A line takes the roles of the smallest box that holds its centre, and outside all boxes it is body text."""
    ranked = sorted(((Box(*box), roles) for roles, *box in boxes), key=lambda each: each[0].area)
    centres = (page.frame.to_page(line.bbox).centre for line in page.lines)
    return [set(next((roles for box, roles in ranked if box.holds(*at)), "body").split("|")) for at in centres]


def _aligned(page: PageWords, article: Mapping[str, Any]) -> list[set[str]]:
    """Each line takes the role of the XML's text that holds it. A short line may also have that of the line before."""
    header = article["header"]
    texts = {
        "title": header["title"],
        "abstract": header.get("abstract") or "",
        "affiliation": " ".join(header["affiliations"]),
        "body": " ".join(f"{each['heading']} {each['text']}" for each in article["sections"][:4]),
    }
    letters = {role: plain_letters(text) for role, text in texts.items()}
    names = {plain_letters(word) for name in header["authors"] for word in re.split("[ -]", name) if len(word) > 2}
    names.add("and")
    roles: list[set[str]] = []
    for line in page.lines:
        text = page.line_text(line)
        own, long = plain_letters(text), re.findall(r"[^\W\d_]{3,}", text)
        grams = [own[at : at + GRAM] for at in range(len(own) - GRAM + 1)]
        shares = {role: sum(gram in whole for gram in grams) / max(len(grams), 1) for role, whole in letters.items()}
        shares["author"] = sum(not names.isdisjoint((each, each[:-1])) for each in map(plain_letters, long)) / max(
            len(long), 1
        )
        before = page.lines[len(roles) - 1]
        follows = (
            bool(roles) and abs(before.size - line.size) < 0.2 and 0 <= line.baseline - before.baseline < 2 * line.size
        )
        found = {role for role, share in shares.items() if share > 0.5 and share > max(shares.values()) - 0.25}
        if follows and (
            found & roles[-1] or (len(own) < 25 and any(own in letters.get(each, "") for each in roles[-1]))
        ):
            found = found & roles[-1] or roles[-1]
        elif not found or cues.NOTICE.match(text) or cues.KEYWORDS.match(text):
            found = {"other"} | (roles[-1] if follows and not cues.KEYWORDS.match(text) else set())
            found |= {"body", "abstract"} if cues.ABSTRACT_PART.match(text) or cues.ABSTRACT.match(text) else set()
        elif len(own) < 25 and found != {"author"}:
            found |= {"other", "body"}
        roles.append(found if len(own) > 2 else set(ROLES))
    for role in ("title", "author"):  # in smaller type, they are part of a citation or an address
        sizes = [line.size if role in own else 0 for line, own in zip(page.lines, roles, strict=True)]
        largest = max((size for size, own in zip(sizes, roles, strict=True) if len(own) < len(ROLES)), default=0)
        for at, size in enumerate(sizes):
            if len(roles[at]) < len(ROLES) and size:
                roles[at] = roles[at] - {role} | {"other"} if size < 0.93 * largest else {role}
    return roles
