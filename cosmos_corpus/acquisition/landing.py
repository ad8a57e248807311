"""Reads the meta tags by which a paper's web page names its PDF.

Python's HTML parser does not serve here: it turns the `&sect` of `?id=1&section=pdf` into a sign, and on some broken
pages it raises or takes quadratic time.
"""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urljoin

from cosmos_extract.text.doi import parse_doi

MAX_PAGE_BYTES = 4 << 20

_TAG = re.compile(
    r"""<!--.*?(?:-->|\Z)
      | <(script|style|textarea)\b.*?(?:</\1|\Z)
      | <(meta|base)[\s/]((?:=\s*+"[^"]*+"|=\s*+'[^']*+'|[^>])*+)""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE | re.ASCII,
)
_ATTRIBUTE = re.compile(r"""([^\s=/]++)(?:\s*+=\s*+(?:"([^"]*+)"|'([^']*+)'|(\S*+)))?""")
_ENTITY = re.compile(r"&#?\w{1,32};")
_VERSION = re.compile(r"[./_-]v?\d+|v\d+")


class Landing(NamedTuple):
    pdf_url: str | None
    doi: str | None
    may_follow: bool

    def is_about(self, doi: str) -> bool:
        """A page that names no DOI is believed, and so is one for another version of the same DOI."""
        short, long = sorted((doi, self.doi or doi), key=len)
        return short == long or (long.startswith(short) and _VERSION.fullmatch(long, len(short)) is not None)


def read_landing(page: bytes, url: str) -> Landing:
    """`url` is where the page came from, after redirects."""
    try:
        text = page.decode()
    except UnicodeDecodeError:
        text = page.decode("cp1252", errors="replace")
    values: dict[str, str] = {}
    may_follow = True
    for name, value in _values(text):
        if name in ("robots", "cosmos") and {"nofollow", "none"} & set(re.split(r"[\s,]+", value.lower())):
            may_follow = False
        elif value:
            values.setdefault(name, value)
    pdf_url = None
    if link := values.get("citation_pdf_url") or values.get("bepress_citation_pdf_url"):
        with suppress(ValueError):
            pdf_url = urljoin(urljoin(url, values.get("<base>", "")), link)
    return Landing(pdf_url, parse_doi(values.get("citation_doi", "")), may_follow)


def _values(text: str) -> Iterator[tuple[str, str]]:
    for tag in (tag for tag in _TAG.finditer(text) if tag[2]):
        given = {name.lower(): "".join(forms) for name, *forms in reversed(_ATTRIBUTE.findall(tag[3]))}
        if tag[2].lower() == "base":
            name, value = "<base>", given.get("href", "")
        else:
            name, value = given.get("name") or given.get("property", ""), given.get("content", "")
        yield name.strip().lower(), _ENTITY.sub(lambda entity: html.unescape(entity[0]), value).strip()
