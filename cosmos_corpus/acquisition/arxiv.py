"""arXiv's identifiers, and its records in OAI-PMH, the one interface that gives a paper's licence.

A paper is keyed by the DOI that arXiv registers for it, which CrossRef does not know.
"""

import re
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

from cosmos_corpus.acquisition.works import Licence, OpenCopy, Work

ARXIV = "arXiv"
DOI_PREFIX = "10.48550/arxiv."

_MONTH = r"\d\d(?:0[1-9]|1[0-2])"
_WRITTEN = re.compile(
    rf"""(?: arxiv\s?:\s? | oai:arxiv\.org: | (?:doi:\s?|(?:https?://)?(?:dx\.)?doi\.org/)?10\.48550/arxiv\.
           | (?:https?://)?(?:www\.|export\.)?arxiv\.org/(?:abs|pdf|html)/ )?
        (?: (?P<new>{_MONTH}\.\d{{4,5}}) | (?P<archive>[a-z]+(?:-[a-z]+)?)(?:\.[a-z-]+)?/(?P<old>{_MONTH}\d{{3}}) )
        (?P<version>v[1-9]\d?\d?)? (?:\.pdf)? /? (?:[?\#].*|\s*\[[\w.-]+\])? [.,;]?""",
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)
_FIRST_MONTH_OF_FIVE_DIGITS = "1501"


class ArxivId(NamedTuple):
    """Such as `2101.00001` or `hep-th/9901001`. A `version` such as `v2` is empty for the latest."""

    name: str
    version: str = ""

    def __str__(self) -> str:
        return self.name + self.version

    @property
    def doi(self) -> str:
        return DOI_PREFIX + self.name

    @property
    def year(self) -> int:
        year = int(self.name.rpartition("/")[2][:2])
        return year + (1900 if "/" in self.name and year > 90 else 2000)


def parse_arxiv_id(text: str) -> ArxivId | None:
    """From an identifier, a link to arXiv or arXiv's DOI, or None."""
    if not (match := _WRITTEN.fullmatch(unquote(text.strip()))):
        return None
    # A spreadsheet drops a last zero, and what is left must not be taken for a paper.
    if (new := match["new"]) and len(new) != (10 if new[:4] >= _FIRST_MONTH_OF_FIVE_DIGITS else 9):
        return None
    return ArxivId(new or f"{match['archive'].lower()}/{match['old']}", (match["version"] or "").lower())


def record_parameters(paper: ArxivId) -> dict[str, str]:
    return {"verb": "GetRecord", "identifier": f"oai:arXiv.org:{paper.name}", "metadataPrefix": "arXiv"}


def read_record(body: bytes, paper: ArxivId) -> Work | None:
    """None for a paper that arXiv does not have. Raises ValueError if the reply is no record."""
    try:
        reply = ElementTree.fromstring(body)
    except (ElementTree.ParseError, ValueError, LookupError):
        raise ValueError("arXiv's reply is not XML") from None
    if (record := reply.find(".//{*}metadata/{*}arXiv")) is None:
        if any(
            reply.find(sign) is not None for sign in ("{*}error[@code='idDoesNotExist']", ".//*[@status='deleted']")
        ):
            return None
        raise ValueError("arXiv's reply holds no record")
    licence = _text(record, "license")
    about = {"id": str(paper), "categories": _text(record, "categories").split(), "published_as": _text(record, "doi")}
    return Work(
        doi=paper.doi,
        title=_text(record, "title"),
        authors=[_text(each, "forenames", "keyname", "suffix") for each in record.iterfind("{*}authors/{*}author")],
        abstract=_text(record, "abstract"),
        year=paper.year,
        publisher=ARXIV,
        licences=[Licence(licence)] if licence else [],
        details={"arxiv": about},
    )


def arxiv_id_of(work: Work) -> ArxivId | None:
    """For a paper of arXiv's own, in the version that was asked for."""
    if not (work.doi or "").startswith(DOI_PREFIX):
        return None
    return parse_arxiv_id(work.details.get("arxiv", {}).get("id") or work.doi or "")


def arxiv_copy(work: Work, url: str) -> OpenCopy:
    licence = work.licences[0].url if work.licences else None
    return OpenCopy(url=url, version="submittedVersion", licence=licence, source=ARXIV, found_by=ARXIV)


def _text(element: ElementTree.Element, *names: str) -> str:
    return " ".join(word for name in names for word in (element.findtext(f"{{*}}{name}") or "").split())
