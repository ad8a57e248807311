"""Giving e-mail addresses to the authors whose they are."""

from __future__ import annotations

import re

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import PaperLayout
from cosmos_extract.article.names import plain_letters
from cosmos_extract.model.article import Author


def assign_emails(paper: PaperLayout, page: int, authors: list[tuple[Author, list[str]]]) -> None:
    """An address goes to the author whose name it resembles or stands beside, or else to the one with a star."""
    blocks = [block for block in paper.blocks if "@" in block.text and block.label != "reference"]
    offers = []
    for block in blocks:
        text = _expand_braces(paper.prose(block.lines).text)
        for found in cues.EMAIL.finditer(text):
            before, after = text[max(found.start() - 200, 0) : found.start()], text[found.end() : found.end() + 40]
            for position, (author, marks) in enumerate(authors):
                merit = _resemblance(found[0], author) + _nearness(before.rpartition("@")[2], after, author)
                merit += 1.0 * (block.page == page and (len(authors) == 1 or any(mark in "*∗✉" for mark in marks)))
                offers.append((-merit, position, found[0]))
    given = set()
    for merit, position, address in sorted(offers):
        author = authors[position][0]
        if merit <= -1 and author.email is None and address not in given:
            author.email = address
            given.add(address)


def _expand_braces(text: str) -> str:
    """`{a, b}@host` stands for two addresses."""
    return re.sub(
        r"[{\[]([\w.,| -]+)[}\]] ?(@[\w.-]+)",
        lambda found: " ".join(name + found[2] for name in re.findall(r"[\w.-]+", found[1])),
        text,
    )


def _resemblance(address: str, author: Author) -> float:
    local = plain_letters(address.partition("@")[0])
    family, given = plain_letters(author.family), plain_letters(author.given.partition(" ")[0])
    has_family, has_given = len(family) > 1 and family[:7] in local, len(given) > 2 and given in local
    initials = "".join(plain_letters(word)[:1] for word in author.name.split())
    if has_family and not has_given:
        return (2.0 if len(family) > 3 else 0.7) + 0.7 * local.startswith(initials[:1])
    return 2.0 * has_family + 1.5 * has_given + 1.5 * (local == initials)


def _nearness(before: str, after: str, author: Author) -> float:
    initials = "".join(word[0] + "." for word in re.split(r"[ -]", author.name) if word)
    if bracket := re.match(r" ?\(([^()]+)\)", after):
        inside = bracket[1].replace("-", "")
        return 3.0 * (author.family in bracket[1] or inside.replace(".", "") == initials.replace(".", ""))
    if author.family not in before:
        return 0.0
    return 1.0 + 0.8 * (author.name in before) + 0.5 * (author.family in before[-40:])
