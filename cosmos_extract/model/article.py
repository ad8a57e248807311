"""The article's own structure: header, sections, figures, references, and the mentions that link them."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct, field

from cosmos_extract.model.core import Label, Place

Role = Literal[
    "introduction", "methods", "results", "discussion", "conclusion", "acknowledgements", "appendix", "other"
]  # fmt: skip


class Affiliation(Struct, kw_only=True):
    """An institution, as the header names it."""

    name: str
    places: list[Place] = field(default_factory=list)


class Author(Struct, kw_only=True):
    """An author of the paper. `affiliations` holds positions in the header's list."""

    name: str
    given: str = ""
    family: str = ""
    email: str | None = None
    affiliations: list[int] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)


class Header(Struct, kw_only=True):
    """What the paper prints about itself. `places` says where, by field name."""

    title: str = ""
    authors: list[Author] = field(default_factory=list)
    affiliations: list[Affiliation] = field(default_factory=list)
    abstract: str = ""
    keywords: list[str] = field(default_factory=list)
    doi: str | None = None
    journal: str | None = None
    year: int | None = None
    places: dict[str, list[Place]] = field(default_factory=dict)


class Paragraph(Struct, kw_only=True):
    """A paragraph, joined across columns and pages. `regions` and `places` have one entry for each part.

    `text` has Unicode's raised and lowered characters where they exist. `html` has them all, as `<sup>` and `<sub>`,
    and is None if nothing is shifted.
    """

    text: str
    html: str | None = None
    kind: Literal["text", "list", "code"] = "text"
    regions: list[str] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)


class Section(Struct, kw_only=True):
    """A heading and its own paragraphs. `parent` is the id of the section above it in the tree."""

    id: str
    heading: str
    level: int
    text: str
    role: Role = "other"
    parent: str | None = None
    heading_place: Place | None = None
    paragraphs: list[Paragraph] = field(default_factory=list)


class Figure(Place, kw_only=True):
    """A figure with its caption. `regions` and `caption_regions` are region ids."""

    id: str
    label: str | None = None
    caption: str = ""
    regions: list[str] = field(default_factory=list)
    caption_regions: list[str] = field(default_factory=list)


class Person(Struct, kw_only=True):
    """An author of a cited work."""

    family: str
    given: str = ""


class Reference(Struct, kw_only=True):
    """One entry of the reference list, as printed and as parsed. `label` is its number or key, without brackets."""

    id: str = ""
    raw: str
    label: str | None = None
    authors: list[Person] = field(default_factory=list)
    title: str | None = None
    venue: str | None = None
    year: int | None = None
    volume: str | None = None
    issue: str | None = None
    first_page: str | None = None
    last_page: str | None = None
    publisher: str | None = None
    url: str | None = None
    doi: str | None = None
    places: list[Place] = field(default_factory=list)


class Callout(Place, kw_only=True):
    """A mention of one figure, table, equation or reference. `target` is its id."""

    kind: Literal["figure", "table", "equation", "reference"]
    target: str
    text: str
    sentence: str
    region: str


class Article(Struct, kw_only=True):
    """What the `article_structure` stage reads. `labels` has the final label of each region whose first was wrong."""

    header: Header = field(default_factory=Header)
    sections: list[Section] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    references: list[Reference] = field(default_factory=list)
    labels: dict[str, Label] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
