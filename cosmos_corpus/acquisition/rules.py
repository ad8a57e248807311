"""What the settings say of a work: whose it is, by which routes it may be fetched, and with which credentials."""

import base64
import hashlib
import os
import re
from datetime import UTC, date, datetime, time
from string import Template
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from cosmos_corpus.acquisition.arxiv import ARXIV, ArxivId, arxiv_id_of
from cosmos_corpus.acquisition.crossref_records import kind_of, landing_page_of
from cosmos_corpus.acquisition.works import UNSPECIFIED, Licence, Work, doi_in_path
from cosmos_corpus.settings.acquire import AcquireSettings
from cosmos_corpus.settings.publishers import PRESETS, Publisher

DEFAULT_PORTS = {"http": 80, "https": 443}
MAX_HOST_CHARACTERS = 253
ACCESS_FIELDS = {
    *("hosts", "prefixes", "members", "agreement", "headers", "username_variable", "password_variable"),
    *("url_template", "obey_robots"),
}
NOT_PAPERS = {
    *("component", "report-component", "dataset", "database", "peer-review", "grant"),
    *("journal", "journal-volume", "journal-issue", "book-series", "book-set", "proceedings-series", "report-series"),
}
"""CrossRef's types whose web page, if it names a PDF, names that of another work."""

OPEN_COPIES = "open copies"
"""Takes a publisher's place in the queue, for works that their own publisher does not give."""
UNPAYWALL, OPENALEX = "Unpaywall", "OpenAlex"
SERVICE_LIMITS = {ARXIV: {3: 1}, UNPAYWALL: {1: 5, 86400: 100_000}, OPENALEX: {1: 5}}

TEMPLATE, LINK, LANDING_PAGE, ARXIV_ID = "its publisher's URL template", "its link", "its landing page", "its arXiv id"


class Origin(NamedTuple):
    scheme: str
    host: str
    port: int

    @property
    def site(self) -> str:
        """The same for http and https."""
        return self.host if self.port == DEFAULT_PORTS[self.scheme] else f"{self.host}:{self.port}"


class Route(NamedTuple):
    """A way to a work's PDF."""

    url: str
    kind: str
    version: str = UNSPECIFIED


class Verdict(NamedTuple):
    """The routes that may be taken, best first. If there are none, why, and when an embargo ends."""

    routes: list[Route]
    publisher: str = ""
    reason: str = ""
    embargo_ends: float = 0.0

    @property
    def urls(self) -> list[str]:
        return [route.url for route in self.routes]


def origin_of(url: str) -> Origin | None:
    """None for anything but a web address."""
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").rstrip(".")
        origin = Origin(parts.scheme, host, parts.port or DEFAULT_PORTS[parts.scheme])
    except (ValueError, KeyError):
        return None
    return origin if origin.scheme in DEFAULT_PORTS and 0 < len(host) <= MAX_HOST_CHARACTERS else None


def names_host(patterns: tuple[str, ...], origin: Origin, *, any_port: bool = True) -> bool:
    """Whether one of `name`, `name:port` and `*.name` fits. Without `any_port`, a bare name means the usual port."""
    names = [f"{origin.host}:{origin.port}", f"[{origin.host}]:{origin.port}"]
    if any_port or origin.port == DEFAULT_PORTS[origin.scheme]:
        names += [origin.host, f"[{origin.host}]"]
    return any(
        name.endswith(pattern[1:]) if pattern.startswith("*.") else name == pattern
        for pattern in map(str.lower, patterns)
        for name in names
    )


class Rules:
    def __init__(self, settings: AcquireSettings) -> None:
        self._settings = settings
        self._publishers = settings.publishers
        access = {name: each.model_dump(include=ACCESS_FIELDS) for name, each in self._publishers.items()}
        self._arxiv = origin_of(settings.arxiv_url)
        names = {"unpaywall": UNPAYWALL if settings.crossref_mailto else None, "openalex": OPENALEX}
        asked = settings.open_copy_services if settings.open_copies else ()
        self.open_copy_services = [service for name in asked if (service := names[name])]
        copies = (self.open_copy_services, settings.open_copies_need_licence, settings.arxiv_url)
        decisive = (access, settings.open_licences, settings.fetch_allow_hosts, copies)
        self.digest = hashlib.sha256(repr(decisive).encode()).hexdigest()[:16]

    def judge(self, work: Work, now: float) -> Verdict:
        verdict = self._judge_routes(work, datetime.fromtimestamp(now, UTC).date())
        return verdict._replace(publisher=OPEN_COPIES) if not verdict.routes and self.seeks_copies(work) else verdict

    def routes(self, work: Work) -> list[Route]:
        """Every way to the PDF, allowed or not, best first."""
        routes = [Route(link.url, LINK, link.version) for link in work.links if origin_of(link.url)]
        if paper := arxiv_id_of(work):
            return [*routes, Route(self.arxiv_pdf_url(paper), ARXIV_ID)]
        if kind_of(work) in NOT_PAPERS:
            return routes
        if not routes and origin_of(page := landing_page_of(work)):
            routes.append(Route(page, LANDING_PAGE))
        if work.doi and (name := self.depositor(work)) and (template := self._publishers[name].url_template):
            routes.insert(0, Route(_filled(template, work.doi), TEMPLATE))
        return routes

    def seeks_copies(self, work: Work) -> bool:
        """Whether open copies are looked for, if the work's own routes give no PDF."""
        return bool(self.open_copy_services and work.doi and kind_of(work) not in NOT_PAPERS and not arxiv_id_of(work))

    def advice(self, work: Work) -> str:
        """Names the preset that a work needs, if its publisher has one that is not in use."""
        if work.links or kind_of(work) in NOT_PAPERS or any(route.kind == TEMPLATE for route in self.routes(work)):
            return ""
        prefix = (work.doi or "").partition("/")[0]
        fitting = (name for name, preset in PRESETS.items() if prefix in preset["prefixes"])
        return next((f'its publisher gives PDFs through a mining API: see preset = "{name}"' for name in fitting), "")

    def arxiv_pdf_url(self, paper: ArxivId) -> str:
        return f"{self._settings.arxiv_url}/pdf/{paper}"

    def owner(self, origin: Origin) -> str | None:
        """The configured publisher whose host this is, or arXiv."""
        found = (name for name, each in self._publishers.items() if names_host(each.hosts, origin))
        return next(found, ARXIV if origin == self._arxiv else None)

    def depositor(self, work: Work) -> str | None:
        """The configured publisher whose DOI this is. A journal that is sold keeps its prefix, so members lead."""
        prefix, publishers = (work.doi or "").partition("/")[0], self._publishers.items()
        by_prefix = next((name for name, each in publishers if prefix in each.prefixes), None)
        return next((name for name, each in publishers if work.member in each.members), by_prefix)

    def account(self, origin: Origin, publisher: str) -> str:
        """Whose limits a request counts against, when it is made for a work of `publisher`."""
        return self.owner(origin) or (publisher if publisher in self._publishers else origin.host)

    def limits(self, account: str) -> dict[int, int]:
        if account in self._publishers:
            return {1: self._settings.fetch_max_per_second} | self._publishers[account].limits
        return SERVICE_LIMITS.get(account, {1: self._settings.fetch_max_per_second})

    def invites_programs(self, origin: Origin) -> bool:
        """Whether a host is set aside for programs like this one, so that its robots.txt is meant for others."""
        exempt = (each for each in self._publishers.values() if each.invites_programs)
        return origin == self._arxiv or any(names_host(each.hosts, origin) for each in exempt)

    def is_open(self, licence_url: str) -> bool:
        return _bare(licence_url).startswith(tuple(map(_bare, self._settings.open_licences)))

    def weekly_target(self, account: str) -> int | None:
        return self._publishers[account].weekly_target if account in self._publishers else None

    def may_be_private(self, origin: Origin) -> bool:
        return names_host(self._settings.fetch_allow_hosts, origin)

    def missing_variables(self, account: str) -> list[str]:
        """The environment variables that a publisher's credentials need and that are not set."""
        if not (publisher := self._publishers.get(account)):
            return []
        names = [name for value in publisher.headers.values() for name in Template(value).get_identifiers()]
        names += filter(None, (publisher.username_variable, publisher.password_variable))
        return [name for name in names if not os.environ.get(name)]

    def credentials(self, publisher: str, origin: Origin, first: Origin) -> dict[str, str]:
        """The headers for one request of a download that began at `first`.

        They go only to the publisher's own hosts, and in the clear only to a host that is allowed to be private.
        """
        own = self._publishers.get(publisher)
        if not own or not names_host(own.hosts, origin, any_port=origin == first):
            return {}
        return _headers(own) if origin.scheme == "https" or self.may_be_private(origin) else {}

    def _judge_routes(self, work: Work, today: date) -> Verdict:
        if not (routes := self.routes(work)):
            kind = kind_of(work)
            reason = f"it is a {kind}, not a paper" if kind in NOT_PAPERS else "its record has no web link to a PDF"
            return Verdict([], reason="; ".join(filter(None, [reason, self.advice(work)])))
        starts = {route: self._open_from(work, route) for route in routes}
        if allowed := [route for route in routes if (start := starts[route]) and start <= today]:
            origin, depositor = origin_of(allowed[0].url), self.depositor(work)
            owner = origin and (self.owner(origin) or depositor or origin.host)
            unique = [route for n, route in enumerate(allowed) if all(route.url != each.url for each in allowed[:n])]
            return Verdict(unique, (depositor if allowed[0].kind == TEMPLATE else owner) or "")
        if start := min(filter(None, starts.values()), default=None):
            reason = f"under embargo: its open licence starts on {start}"
            return Verdict([], reason=reason, embargo_ends=datetime.combine(start, time(), UTC).timestamp())
        if any(self.is_open(licence.url) for licence in work.licences):
            return Verdict([], reason="its open licence is for another version than the one linked")
        return Verdict([], reason="no open licence, and no agreement with its publisher")

    def _open_from(self, work: Work, route: Route) -> date | None:
        origin = origin_of(route.url)
        parties = (self._publishers.get(name or "") for name in (self.depositor(work), origin and self.owner(origin)))
        if route.kind == ARXIV_ID or any(party and party.agreement for party in parties):
            return date.min
        covering = (each for each in work.licences if self.is_open(each.url) and _covers(each, route))
        return min((each.start or date.min for each in covering), default=None)


def _filled(template: str, doi: str) -> str:
    suffix = doi.partition("/")[2]
    return template.format(doi=doi_in_path(doi), doi_encoded=quote(doi, safe=""), suffix=doi_in_path(suffix))


def _covers(licence: Licence, link: Route) -> bool:
    """A link that names no version may be the version of record, which a manuscript's licence does not cover."""
    return licence.version in (UNSPECIFIED, "tdm", "vor" if link.version == UNSPECIFIED else link.version)


def _bare(url: str) -> str:
    return re.sub(r"^(https?://)?(www\.)?", "", url.strip().lower())


def _headers(publisher: Publisher) -> dict[str, str]:
    headers = {name: Template(value).safe_substitute(os.environ).strip() for name, value in publisher.headers.items()}
    if publisher.username_variable and publisher.password_variable:
        pair = f"{os.environ[publisher.username_variable]}:{os.environ[publisher.password_variable]}"
        headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return headers
