"""Finds open copies of a paper by its DOI, in Unpaywall and OpenAlex."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from msgspec.structs import replace

from cosmos_corpus.acquisition.arxiv import parse_arxiv_id
from cosmos_corpus.acquisition.link_errors import TransientLinkError
from cosmos_corpus.acquisition.lookups import Lookups
from cosmos_corpus.acquisition.queue import Setback
from cosmos_corpus.acquisition.rates import NotYetError
from cosmos_corpus.acquisition.rules import OPENALEX, UNPAYWALL, Rules, origin_of
from cosmos_corpus.acquisition.works import COPY_VERSIONS, OpenCopy, doi_in_path, licence_url, plain_text
from cosmos_corpus.database import storable
from cosmos_corpus.settings import Settings

PATIENCE_SECONDS = 5
MAX_COPIES = 5


class Location(NamedTuple):
    copy: OpenCopy
    at_publisher: bool
    is_pdf: bool


class Found(NamedTuple):
    """The copies that may be fetched, best first. If there are none, why."""

    copies: list[OpenCopy]
    reason: str = ""


class OpenCopies:
    def __init__(self, settings: Settings, lookups: Lookups) -> None:
        self._settings = settings
        self._rules = Rules(settings)
        self._lookups = lookups

    def find(self, doi: str, setback: Setback) -> Found:
        """Asks the services in turn until one has a copy. If none answers, raises TransientLinkError or NotYetError."""
        answered, objections = [], []
        errors: list[TransientLinkError | NotYetError] = []
        for service in self._rules.open_copy_services:
            try:
                judged = [(each.copy, self._objection(each, setback)) for each in self._locations(service, doi)]
            except (TransientLinkError, NotYetError) as error:
                errors.append(error)
                continue
            if usable := {copy.url: copy for copy, objection in reversed(judged) if not objection}:
                return Found([copy for copy, _ in judged if usable.get(copy.url) is copy][:MAX_COPIES])
            answered.append(service)
            objections += [objection for _, objection in judged]
        if not answered:
            raise next((error for error in errors if isinstance(error, TransientLinkError)), errors[0])
        reason = objections[0] if objections else f"no open copy is known to {' or '.join(answered)}"
        return Found([], "; ".join([reason, *map(str, errors)]))

    def _locations(self, service: str, doi: str) -> Iterator[Location]:
        settings = self._settings
        if service == UNPAYWALL:
            url, key = f"{settings.unpaywall_url}/{doi_in_path(doi)}", None
            parameters = {"email": settings.crossref_mailto or ""}
        else:
            url, key = f"{settings.openalex_url}/works/doi:{doi_in_path(doi)}", settings.openalex_api_key
            parameters = {"select": "locations"}
        body = self._lookups.get(service, url, parameters, patience=PATIENCE_SECONDS, key=key)
        for location in [] if body is None else read_locations(service, body):
            if paper := parse_arxiv_id(location.copy.url):
                yield location._replace(copy=replace(location.copy, url=self._rules.arxiv_pdf_url(paper)))
            else:
                yield location

    def _objection(self, location: Location, setback: Setback) -> str:
        copy, origin = location.copy, origin_of(location.copy.url)
        if (location.at_publisher and setback.publisher_refused) or (origin and origin.site in setback.refusers):
            return f"the open copy at {copy.source} is not tried, after that refusal"
        is_open = self._rules.is_open(licence_url(copy.licence or ""))
        if not is_open and (location.at_publisher or self._settings.open_copies_need_licence):
            return f"the copy at {copy.source} is free to read, but has no open licence"
        return ""


def read_locations(service: str, body: bytes) -> list[Location]:
    """The open locations in a reply: the latest version first, and within a version PDFs before web pages."""
    try:
        entries = json.loads(body)["oa_locations" if service == UNPAYWALL else "locations"]
    except (ValueError, RecursionError, LookupError, TypeError):
        raise TransientLinkError(f"{service} is not available: its reply holds no list of locations") from None
    tables = [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []
    found = filter(None, map(_at_unpaywall if service == UNPAYWALL else _at_openalex, tables))
    order = [*COPY_VERSIONS, None]
    return sorted(found, key=lambda each: (order.index(each.copy.version), not each.is_pdf))


def _at_unpaywall(entry: dict[str, Any]) -> Location | None:
    links = entry.get("url_for_pdf"), entry.get("url_for_landing_page") or entry.get("url")
    return _location(
        UNPAYWALL, entry, *links, entry.get("repository_institution"), entry.get("host_type") == "publisher"
    )


def _at_openalex(entry: dict[str, Any]) -> Location | None:
    if entry.get("is_oa") is not True:
        return None
    source = entry["source"] if isinstance(entry.get("source"), dict) else {}
    links = entry.get("pdf_url"), entry.get("landing_page_url")
    return _location(OPENALEX, entry, *links, source.get("display_name"), source.get("type") != "repository")


def _location(
    service: str, entry: dict[str, Any], pdf: object, page: object, source: object, at_publisher: bool
) -> Location | None:
    url, version = _text(pdf) or _text(page), _text(entry.get("version"))
    if not (origin := origin_of(url)):
        return None
    copy = OpenCopy(
        url=url,
        version=version if version in COPY_VERSIONS else None,
        licence=_text(entry.get("license")) or None,
        source=plain_text(_text(source)) or origin.host,
        found_by=service,
    )
    return Location(copy, at_publisher, bool(_text(pdf)))


def _text(value: object) -> str:
    return storable(value).strip() if isinstance(value, str) else ""
