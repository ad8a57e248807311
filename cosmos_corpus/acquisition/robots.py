"""What each site's robots.txt allows. The files are kept in the database, so that fetchers ask once between them."""

import math
from collections.abc import Callable
from functools import lru_cache

import httpx
from protego import Protego

from cosmos_corpus.acquisition.link_errors import RefusalError
from cosmos_corpus.acquisition.rates import Clock
from cosmos_corpus.database import Database, storable

AGENT = "COSMOS"
KEEP_SECONDS = 86400
MAX_ROBOTS_BYTES = 500 << 10
MAX_CRAWL_DELAY_SECONDS = 600
"""The fetcher waits out a delay in the middle of a download, and so cannot obey a longer one."""


class Robots:
    def __init__(self, database: Database, clock: Clock) -> None:
        self._database = database
        self._clock = clock

    def permit(self, url: httpx.URL, read: Callable[[str], bytes], keep_seconds: float = KEEP_SECONDS) -> int:
        """Returns the seconds that the site wants between requests, or raises RefusalError. `read` fetches the file."""
        rules = _parse(self._text(f"{url.scheme}://{url.netloc.decode()}/robots.txt", read, keep_seconds))
        if not rules.can_fetch(str(url), AGENT):
            raise RefusalError(f"the robots.txt of {url.host} does not allow it", url)
        if (delay := rules.crawl_delay(AGENT) or 0) > MAX_CRAWL_DELAY_SECONDS:
            raise RefusalError(f"the robots.txt of {url.host} wants {delay:g} seconds between requests", url)
        return math.ceil(delay)

    def _text(self, url: str, read: Callable[[str], bytes], keep_seconds: float) -> str:
        query = "SELECT content FROM robots_files WHERE url = :url AND read_at > :since"
        if rows := self._database.rows(query, url=url, since=self._clock.now() - keep_seconds):
            return str(rows[0].content)
        text = storable(read(url).decode("utf-8-sig", errors="replace"))
        query = """INSERT INTO robots_files VALUES (:url, :text, :now)
                   ON CONFLICT (url) DO UPDATE SET content = :text, read_at = :now"""
        self._database.rows(query, url=url, text=text, now=self._clock.now())
        return text


@lru_cache(maxsize=64)
def _parse(text: str) -> Protego:
    return Protego.parse(text)
