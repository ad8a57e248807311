"""Questions to Unpaywall, OpenAlex and arXiv, within their limits.

Their addresses come from the settings and not from strangers, so they need no guard.
"""

from collections.abc import Mapping

import httpx

from cosmos_corpus.acquisition.download import CONNECT_SECONDS, user_agent
from cosmos_corpus.acquisition.link_errors import (
    LinkError,
    MissingError,
    TransientLinkError,
    as_link_errors,
    check_status,
)
from cosmos_corpus.acquisition.proxy import ProxyingTransport
from cosmos_corpus.acquisition.rates import Clock, Rates, doubling, retry_after
from cosmos_corpus.acquisition.rules import Rules
from cosmos_corpus.database import Database
from cosmos_corpus.settings import Settings

TIMEOUT_SECONDS = 30


class Lookups:
    def __init__(self, settings: Settings, database: Database, clock: Clock | None = None) -> None:
        self._rules = Rules(settings)
        self._clock = clock or Clock()
        self._rates = Rates(database, self._clock)
        self._client = httpx.Client(
            transport=ProxyingTransport(),
            trust_env=False,
            timeout=httpx.Timeout(TIMEOUT_SECONDS, connect=CONNECT_SECONDS),
            headers={"User-Agent": user_agent(settings)},
        )

    def get(
        self, service: str, url: str, parameters: Mapping[str, str], *, patience: float, key: str | None = None
    ) -> bytes | None:
        """None if the service does not know what was asked for. Raises TransientLinkError or NotYetError.

        Any other failure is the service's or the settings' and not the paper's, so it pauses the service.
        """
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        try:
            with as_link_errors(service):
                response = self._send(service, httpx.URL(url, params=parameters), headers, patience)
                # A record that was merged redirects to the one that stays. The key is for this origin alone.
                onward = response.next_request.url if response.next_request else None
                if onward and (onward.scheme, onward.netloc) == (response.url.scheme, response.url.netloc):
                    response = self._send(service, onward, headers, patience)
            check_status(response)
        except MissingError:
            return None
        except LinkError as error:
            asked = retry_after(error.retry_after, self._clock.now()) if isinstance(error, TransientLinkError) else None
            self._rates.pause(service, max(asked or 0, doubling(self._rates.failed(service) - 1)))
            raise TransientLinkError(f"{service} is not available: {error}") from None
        self._rates.succeeded(service)
        return response.content

    def close(self) -> None:
        self._client.close()

    def _send(self, service: str, url: httpx.URL, headers: dict[str, str], patience: float) -> httpx.Response:
        with self._rates.turn(service, self._rules.limits(service), patience):
            return self._client.get(url, headers=headers)
