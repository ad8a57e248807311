"""CiteSeerExtractor's replies. Each is a mapping that xmltodict writes as XML, and JSON is that XML read back."""

import json
import re
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import xmltodict
from fastapi import HTTPException, Response

from cosmos_extract.model import Document
from cosmos_extract.model.article import Header, Reference
from cosmos_web.extractor.uploads import HeaderAndCitations

Tree = dict[str, Any]

ROOT = "CSXAPIMetadata"
VERSION = version("cosmos-pdf")
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_REPORT = re.compile(r"\b(?:tech(?:nical|\.)? ?rep|thesis|dissertation)", re.IGNORECASE)
_BOOK = re.compile(r"\b(?:proc(?:eedings)?|conf(?:erence)?|workshop|symp(?:osium)?|congress|handbook)\b", re.IGNORECASE)
_EDITED = re.compile(r"\b(?:[Ee]ds?\.|[Ee]ditors?\b)|\bIn:")
_SCHOOL = re.compile(r"universi[td]|institut|college", re.IGNORECASE)


def output_format(output: str, default: str = "xml") -> str:
    if (chosen := output or default) not in ("xml", "json"):
        raise HTTPException(400, 'Unsupported output format. The options are "xml" and "json".')
    return chosen


def reply(tree: Tree, output: str, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    xml = xmltodict.unparse({ROOT: _writable(tree)})
    if output == "xml":
        return Response(xml, status, headers, "text/xml")
    return Response(json.dumps(xmltodict.parse(xml)[ROOT] or {}), status, headers, "application/json")


def _writable(value: Any) -> Any:
    """Without the control characters that a PDF may hold, and XML may not."""
    if isinstance(value, dict):
        return {name: _writable(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_writable(each) for each in value]
    return _NOT_IN_XML.sub("", value) if isinstance(value, str) else value


def header_tree(header: Header) -> Tree:
    authors = [
        _filled(
            name=author.name,
            affiliation="; ".join(header.affiliations[at].name for at in author.affiliations),
            address="; ".join(filter(None, (_address(header.affiliations[at].name) for at in author.affiliations))),
            email=author.email,
        )
        for author in header.authors
    ]
    fields = _filled(
        title=header.title,
        authors=_filled(author=authors),
        keywords=_filled(keyword=header.keywords),
        abstract=header.abstract,
        date=header.year,
        doi=header.doi,
    )
    valid = int(bool(header.title and header.authors))
    return {"algorithm": {"@name": "COSMOS", "@version": VERSION, **fields, "validHeader": valid}}


def _address(affiliation: str) -> str:
    """What follows the last part that names an institution, such as the town and the country."""
    parts = affiliation.split(",")
    last = max((at for at, part in enumerate(parts) if _SCHOOL.search(part)), default=len(parts))
    return ",".join(parts[last + 1 :]).strip()


def citations_tree(reading: HeaderAndCitations) -> Tree:
    return {"citationList": {"citation": [_citation(r, reading.contexts.get(r.id, [])) for r in reading.references]}}


def _citation(reference: Reference, contexts: list[str]) -> Tree:
    valid = bool(reference.authors and (reference.title or reference.venue))
    venue = _venue_field(reference)
    at_school = venue == "tech" and _SCHOOL.search(reference.publisher or "")
    by_name = [*(person.family for person in reference.authors), reference.year]
    return {"@valid": str(valid).lower()} | _filled(
        authors=_filled(author=[f"{person.given} {person.family}".strip() for person in reference.authors]),
        title=reference.title,
        date=reference.year,
        **{venue: reference.venue},
        volume=reference.volume,
        pages="--".join(filter(None, (reference.first_page, reference.last_page))),
        **{"institution" if at_school else "publisher": reference.publisher},
        note=f"doi:{reference.doi}" if reference.doi else reference.url,
        contexts=_filled(context=contexts),
        marker=f"[{reference.label}]" if reference.label else ", ".join(str(part) for part in by_name if part),
        rawString=reference.raw,
    )


def _venue_field(reference: Reference) -> str:
    if _REPORT.search(reference.raw) and not reference.volume:
        return "tech"
    in_a_book = _BOOK.search(reference.venue or "") or _EDITED.search(reference.raw)
    return "booktitle" if in_a_book and not reference.volume else "journal"


def body_tree(document: Document) -> Tree:
    return {"body": "\n\n".join(part for each in document.sections for part in (each.heading, each.text) if part)}


def _filled(**fields: object) -> Tree:
    return {name: value for name, value in fields.items() if value}
