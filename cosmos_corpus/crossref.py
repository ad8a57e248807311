"""CrossRef's REST API. All processes together send one request at a time, no faster than its rate headers allow."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import httpx

from cosmos_corpus.acquisition.crossref_records import (
    CrossRefError,
    Page,
    read_members,
    read_message,
    read_page,
    read_work,
)
from cosmos_corpus.acquisition.download import user_agent
from cosmos_corpus.acquisition.proxy import ProxyingTransport, through
from cosmos_corpus.acquisition.rates import Clock, Rates, moment, retry_after
from cosmos_corpus.acquisition.works import Work, doi_in_path
from cosmos_corpus.database import Database
from cosmos_corpus.settings import Settings

ACCOUNT = "CrossRef"
TIMEOUT_SECONDS = 30
RETRY_SECONDS = (1, 2, 4, 8)
DEFAULT_GAP_SECONDS = 1.0
MAX_GAP_SECONDS = 60.0
UNIT_SECONDS = {"ms": 0.001, "s": 1, "m": 60, "h": 3600}


class UnavailableError(CrossRefError):
    """CrossRef is down, or wants a longer pause than the caller will wait."""


class CursorRefusedError(CrossRefError):
    """The cursor has expired, or was never good."""


class CrossRef:
    """A request is tried again for up to `patience` seconds. Then it raises UnavailableError."""

    def __init__(self, settings: Settings, database: Database, patience: float, clock: Clock | None = None) -> None:
        self.rows = settings.crossref_rows
        self._settings = settings
        self._database = database
        self._patience = patience
        self._clock = clock or Clock()
        self._rates = Rates(database, self._clock)

    def page(self, parameters: Mapping[str, str], cursor: str, rows: int | None = None) -> Page:
        response = self._get("/works", {**parameters, "rows": str(rows or self.rows), "cursor": cursor})
        if cursor != "*" and response.is_client_error:
            raise CursorRefusedError("CrossRef no longer accepts its cursor.")
        return read_page(_message(response))

    def work(self, doi: str) -> Work | None:
        """None for a DOI that CrossRef does not know."""
        response = self._get(f"/works/{doi_in_path(doi)}", {})
        if response.status_code == httpx.codes.NOT_FOUND:
            return None
        work = read_work(_message(response))
        work.doi = work.doi or doi
        return work

    def members(self, name: str) -> dict[str, str]:
        """The names, by member id, of the publishers that may be meant."""
        return read_members(_message(self._get("/members", {"query": name, "rows": "20"})))

    def close(self) -> None:
        if "_client" in self.__dict__:
            self.__dict__.pop("_client").close()

    @cached_property
    def _client(self) -> httpx.Client:
        headers = {"User-Agent": user_agent(self._settings)}
        if self._settings.crossref_token:
            headers["Crossref-Plus-API-Token"] = f"Bearer {self._settings.crossref_token}"
        return httpx.Client(transport=ProxyingTransport(), trust_env=False, headers=headers, timeout=TIMEOUT_SECONDS)

    def _get(self, path: str, parameters: dict[str, str]) -> httpx.Response:
        if self._settings.crossref_mailto:
            parameters["mailto"] = self._settings.crossref_mailto
        url, deadline = self._settings.crossref_url + path, self._clock.now() + self._patience
        problem = "it asked for a pause"
        for delay in (*RETRY_SECONDS, 0):
            with self._database.lock(ACCOUNT):
                if wait := self._rates.wait(ACCOUNT, {}):
                    if wait.until > max(deadline, self._clock.now() + DEFAULT_GAP_SECONDS):
                        problem += f"; it may be asked again at {moment(wait.until)}"
                        break
                    self._clock.sleep(wait.until - self._clock.now())
                if isinstance(answer := self._send(url, parameters, delay), httpx.Response):
                    return answer
                problem = answer
            if self._clock.now() > deadline:
                break
        raise UnavailableError(f"CrossRef at {httpx.URL(url).netloc.decode()} is not available: {problem}.")

    def _send(self, url: str, parameters: dict[str, str], delay: float) -> httpx.Response | str:
        """A reply that is final, or else what went wrong. Either way the pause before the next request is set."""
        try:
            response = self._client.get(url, params=parameters)
            # An alias of a DOI redirects to the DOI itself. The token is for this host alone.
            if (onward := response.next_request) and onward.url.netloc == response.url.netloc:
                self._clock.sleep(gap_seconds(response.headers))
                response = self._client.send(onward)
        except httpx.HTTPError as error:
            self._rates.pause(ACCOUNT, delay)
            return type(error).__name__ if isinstance(error, httpx.LocalProtocolError) else str(error) or "no answer"
        gap = gap_seconds(response.headers)
        if response.status_code != httpx.codes.TOO_MANY_REQUESTS and not response.is_server_error:
            self._rates.pause(ACCOUNT, gap)
            return response
        asked = retry_after(response.headers.get("Retry-After"), self._clock.now())
        self._rates.pause(ACCOUNT, max(gap, delay, asked or 0))
        return f"it answered {response.status_code}{through(response)}"


def gap_seconds(headers: Mapping[str, str]) -> float:
    """The time between requests that a reply's rate headers allow."""
    limit = re.fullmatch(r"[1-9]\d{0,8}", headers.get("x-rate-limit-limit", ""))
    interval = re.fullmatch(r"(\d{1,9})(ms|s|m|h)", headers.get("x-rate-limit-interval", "1s"))
    if not (limit and interval):
        return DEFAULT_GAP_SECONDS
    return min(int(interval[1]) * UNIT_SECONDS[interval[2]] / int(limit[0]), MAX_GAP_SECONDS)


def _message(response: httpx.Response) -> dict[str, Any]:
    if response.is_success:
        return read_message(response.content)
    explanation = ""
    with suppress(ValueError, LookupError, TypeError):
        explanation = f": {str(response.json()['message'][0]['message']).strip()[:300]}"
    raise CrossRefError(f"CrossRef answered {response.status_code}{through(response)}{explanation}")
