"""What the settings say of a work: whose it is, whether it may be fetched, and which credentials go with a request."""

import base64
import hashlib
import os
import re
from datetime import UTC, date, datetime, time
from string import Template
from typing import NamedTuple
from urllib.parse import urlsplit

from cosmos_corpus.acquisition.works import UNSPECIFIED, Licence, Link, Work
from cosmos_corpus.settings.acquire import AcquireSettings, Publisher

DEFAULT_PORTS = {"http": 80, "https": 443}
MAX_HOST_CHARACTERS = 253
ACCESS_FIELDS = {"hosts", "prefixes", "members", "agreement", "headers", "username_variable", "password_variable"}


class Origin(NamedTuple):
    scheme: str
    host: str
    port: int


class Verdict(NamedTuple):
    """The links that may be fetched, best first. If there are none, why, and when an embargo ends."""

    urls: list[str]
    publisher: str = ""
    reason: str = ""
    embargo_ends: float = 0.0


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
        decisive = (access, settings.open_licences, settings.fetch_allow_hosts)
        self.digest = hashlib.sha256(repr(decisive).encode()).hexdigest()[:16]

    def judge(self, work: Work, now: float) -> Verdict:
        links = [(link, origin) for link in work.links if (origin := origin_of(link.url))]
        if not links:
            return Verdict([], reason="its record has no web link to a PDF")
        today = datetime.fromtimestamp(now, UTC).date()
        starts = {link: self._open_from(work, link, origin) for link, origin in links}
        if allowed := [(link, origin) for link, origin in links if (start := starts[link]) and start <= today]:
            origin = allowed[0][1]
            publisher = self.owner(origin) or self._depositor(work) or origin.host
            return Verdict(list(dict.fromkeys(link.url for link, _ in allowed)), publisher)
        if start := min(filter(None, starts.values()), default=None):
            reason = f"under embargo: its open licence starts on {start}"
            return Verdict([], reason=reason, embargo_ends=datetime.combine(start, time(), UTC).timestamp())
        if any(map(self._is_open, work.licences)):
            return Verdict([], reason="its open licence is for another version than the one linked")
        return Verdict([], reason="no open licence, and no agreement with its publisher")

    def owner(self, origin: Origin) -> str | None:
        """The configured publisher whose host this is."""
        return next((name for name, each in self._publishers.items() if names_host(each.hosts, origin)), None)

    def account(self, origin: Origin, publisher: str) -> str:
        """Whose limits a request counts against, when it is made for a work of `publisher`."""
        return self.owner(origin) or (publisher if publisher in self._publishers else origin.host)

    def limits(self, account: str) -> dict[int, int]:
        own = self._publishers[account].limits if account in self._publishers else {}
        return {1: self._settings.fetch_max_per_second} | own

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

    def _depositor(self, work: Work) -> str | None:
        prefix = (work.doi or "").partition("/")[0]
        found = (
            name for name, each in self._publishers.items() if prefix in each.prefixes or work.member in each.members
        )
        return next(found, None)

    def _open_from(self, work: Work, link: Link, origin: Origin) -> date | None:
        if any(name and self._publishers[name].agreement for name in (self._depositor(work), self.owner(origin))):
            return date.min
        covering = (each for each in work.licences if self._is_open(each) and _covers(each, link))
        return min((each.start or date.min for each in covering), default=None)

    def _is_open(self, licence: Licence) -> bool:
        return _bare(licence.url).startswith(tuple(map(_bare, self._settings.open_licences)))


def _covers(licence: Licence, link: Link) -> bool:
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
