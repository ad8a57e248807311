"""Downloads one link: follows its redirects and one landing page, and accepts nothing but a whole PDF."""

import re
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from itertools import chain
from typing import IO

import httpx

from cosmos_corpus.acquisition.guard import GuardedTransport, Resolver
from cosmos_corpus.acquisition.landing import MAX_PAGE_BYTES, read_landing
from cosmos_corpus.acquisition.link_errors import (
    LinkError,
    RefusalError,
    TransientLinkError,
    as_link_errors,
    check_status,
)
from cosmos_corpus.acquisition.rates import Rates
from cosmos_corpus.acquisition.robots import AGENT, KEEP_SECONDS, MAX_ROBOTS_BYTES, Robots
from cosmos_corpus.acquisition.rules import Origin, Rules, origin_of
from cosmos_corpus.settings import Settings

MAX_REDIRECTS = 10
CONNECT_SECONDS = 10
SILENCE_SECONDS = 60
TURN_WAIT_SECONDS = 65
HEAD_BYTES, TAIL_BYTES = 1024, 4096
REQUESTS_PER_ROBOTS_FILE = 20
"""Under a very low limit the file is kept for longer than a day, so that it does not use the limit up."""

_PARTIAL_AT_ELSEVIER = re.compile(r"(?i)warning|first page|not entitled")


@dataclass
class Errand:
    """One work's downloads. A landing page must be about `doi`, and no request goes to a site in `barred`.

    `crawl_delay` is the longest that a site's robots.txt has asked for on the way.
    """

    publisher: str
    doi: str | None = None
    barred: Collection[str] = ()
    crawl_delay: int = 0


def user_agent(settings: Settings) -> str:
    contact = f" (mailto:{settings.crossref_mailto})" if settings.crossref_mailto else ""
    return f"{AGENT}/{version('cosmos-pdf')}{contact}"


class Downloader:
    def __init__(self, settings: Settings, rules: Rules, rates: Rates, robots: Robots, resolver: Resolver) -> None:
        self._settings = settings
        self._rules = rules
        self._rates = rates
        self._robots = robots
        self._client = httpx.Client(
            transport=GuardedTransport(rules.may_be_private, resolver),
            trust_env=False,
            timeout=httpx.Timeout(min(SILENCE_SECONDS, settings.fetch_timeout_seconds), connect=CONNECT_SECONDS),
            headers={
                "User-Agent": user_agent(settings),
                "Accept": "application/pdf, */*;q=0.1",
                "Accept-Encoding": "identity",
            },
        )

    def download(self, url: str, errand: Errand, file: IO[bytes]) -> None:
        """Writes the PDF to `file`. Raises LinkError, or NotYetError at a hard limit."""
        self._client.cookies.clear()
        first = origin_of(url)
        with as_link_errors(errand.publisher):
            with closing(self._follow(url, errand, first)) as response:
                if (page := self._save(response, file)) is None:
                    return
            with closing(self._follow(_pdf_named_by(page, response.url, errand), errand, first)) as response:
                if self._save(response, file) is not None:
                    cause = "not a PDF: its page's citation_pdf_url gave another web page, such as a login page"
                    raise RefusalError(cause, response.url)

    def close(self) -> None:
        self._client.close()

    def _follow(self, url: str, errand: Errand, first: Origin | None) -> httpx.Response:
        """With no `first`, the origin at which the download began, it is a plain request for a robots.txt."""
        invited = False
        for _ in range(MAX_REDIRECTS + 1):
            target = httpx.URL(url)
            if not (origin := origin_of(str(target))):
                raise LinkError("refused: it redirects to something that is not a web address")
            if origin.site in errand.barred:
                raise LinkError(f"it leads to {origin.host}, which has refused it")
            account = self._rules.account(origin, errand.publisher)
            invited = invited or self._rules.invites_programs(origin)
            delay = self._ask_robots(target, account, errand) if first and not invited else 0
            headers = self._rules.credentials(errand.publisher, origin, first) if first else {}
            with ExitStack() as turns:
                if delay:
                    turns.enter_context(self._rates.turn(f"the site {origin.site}", {delay: 1}, 2 * delay))
                turns.enter_context(self._rates.turn(account, self._rules.limits(account), TURN_WAIT_SECONDS))
                response = self._client.send(self._client.build_request("GET", target, headers=headers), stream=True)
            if not response.next_request:
                return response
            response.close()
            url = str(response.next_request.url)
        raise LinkError(f"it redirects more than {MAX_REDIRECTS} times")

    def _ask_robots(self, url: httpx.URL, account: str, errand: Errand) -> int:
        slowest = max(span / count for span, count in self._rules.limits(account).items())
        keep_seconds = max(KEEP_SECONDS, REQUESTS_PER_ROBOTS_FILE * slowest)
        delay = self._robots.permit(url, partial(self._read_robots, errand), keep_seconds)
        errand.crawl_delay = max(errand.crawl_delay, delay)
        return delay

    def _read_robots(self, errand: Errand, url: str) -> bytes:
        """By RFC 9309, a site that gives no such file has no rules, and one that is in trouble is left alone."""
        try:
            with closing(self._follow(url, Errand(errand.publisher), None)) as response:
                check_status(response)
                return _up_to(MAX_ROBOTS_BYTES, self._chunks(response))
        except TransientLinkError:
            raise
        except LinkError:
            return b""

    def _save(self, response: httpx.Response, file: IO[bytes]) -> bytes | None:
        """Writes a PDF to `file`. A web page is returned instead."""
        check_status(response)
        if _PARTIAL_AT_ELSEVIER.search(response.headers.get("X-ELS-Status", "")):
            cause = "gave the first page only: the key, or this network, is not entitled to the paper (X-ELS-Status)"
            raise RefusalError(f"{response.url.host} {cause}", response.url)
        limit = self._settings.max_pdf_megabytes
        too_large = LinkError(f"the file is over the size limit of {limit} MB (max_pdf_megabytes)")
        declared = response.headers.get("Content-Length", "")
        if declared.isdecimal() and int(declared) > limit << 20:
            raise too_large
        chunks = self._chunks(response)
        start = _up_to(HEAD_BYTES, chunks)
        if _is_web_page(start[:HEAD_BYTES], response):
            return start + _up_to(MAX_PAGE_BYTES, chunks)
        tail, size, has_end = b"", 0, False
        for chunk in chain([start], chunks):
            size += len(chunk)
            if size > limit << 20:
                raise too_large
            has_end = has_end or b"%%EOF" in tail + chunk
            tail = (tail + chunk)[-TAIL_BYTES:]
            file.write(chunk)
        # Some PDFs are padded after their end mark, but only a declared length shows that nothing else is missing.
        if not (has_end if declared else b"%%EOF" in tail):
            raise TransientLinkError("the download was cut off: the PDF has no end")
        return None

    def _chunks(self, response: httpx.Response) -> Iterator[bytes]:
        deadline = time.monotonic() + self._settings.fetch_timeout_seconds
        for chunk in response.iter_bytes():
            if time.monotonic() > deadline:
                raise TransientLinkError("the download took too long (fetch_timeout_seconds)")
            yield chunk


def _up_to(size: int, chunks: Iterator[bytes]) -> bytes:
    """Whole chunks, until they come to `size` bytes or end."""
    taken = bytearray()
    for chunk in chunks:
        taken += chunk
        if len(taken) >= size:
            break
    return bytes(taken)


def _is_web_page(head: bytes, response: httpx.Response) -> bool:
    """False for a PDF. Anything else raises LinkError."""
    if not head:
        raise TransientLinkError("the server sent an empty file")
    if head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        return True
    if b"%PDF-" in head:
        return False
    if "html" in response.headers.get("Content-Type", "").lower():
        return True
    raise LinkError("not a PDF: the link gave some other kind of file")


def _pdf_named_by(page: bytes, url: httpx.URL, errand: Errand) -> str:
    landing = read_landing(page, str(url))
    if not landing.pdf_url:
        raise LinkError("not a PDF: the link gave a web page, such as a login page")
    if errand.doi and not landing.is_about(errand.doi):
        raise LinkError(f"its link gave the web page of another paper, {landing.doi}")
    if not landing.may_follow:
        raise RefusalError(f"its page at {url.host} asks robots not to follow its links", url)
    if not origin_of(landing.pdf_url):
        raise LinkError("refused: its page's citation_pdf_url is not a web address")
    return landing.pdf_url
