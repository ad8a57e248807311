"""Why a request gave no PDF, and whether asking again may help."""

from collections.abc import Iterator
from contextlib import contextmanager

import httpx

from cosmos_corpus.acquisition.guard import RefusedAddressError
from cosmos_corpus.acquisition.proxy import ProxyFailedError, ProxyRefusedError, through
from cosmos_corpus.acquisition.rules import Origin, origin_of

TRANSIENT_STATUSES = (408, 425, 429)
REFUSING_STATUSES = (401, 402, 403, 418, 451)
MISSING_STATUSES = (404, 410)


class LinkError(Exception):
    """The link gives no PDF, and asking again will not help."""


class MissingError(LinkError):
    """The server has nothing at that address."""


class RefusalError(LinkError):
    """The server has the paper and does not let us have it. Nothing may be tried that would get round that."""

    def __init__(self, cause: str, url: httpx.URL) -> None:
        super().__init__(cause)
        self.site = origin.site if (origin := origin_of(str(url))) else url.host


class TransientLinkError(LinkError):
    """Asking later may help. `slow_down` names a server that wants fewer requests."""

    def __init__(self, cause: str, slow_down: Origin | None = None, retry_after: str | None = None) -> None:
        super().__init__(cause)
        self.slow_down = slow_down
        self.retry_after = retry_after


def check_status(response: httpx.Response) -> None:
    status = response.status_code
    if status == httpx.codes.OK:
        return
    answer = f"{status} {httpx.codes.get_reason_phrase(status)}".rstrip()
    cause = f"{response.url.host} answered {answer}{through(response)}"
    if status in TRANSIENT_STATUSES or response.is_server_error:
        asked = response.headers.get("Retry-After")
        slow_down = asked or status == httpx.codes.TOO_MANY_REQUESTS
        raise TransientLinkError(cause, origin_of(str(response.url)) if slow_down else None, asked)
    if status in REFUSING_STATUSES:
        raise RefusalError(cause, response.url)
    raise MissingError(cause) if status in MISSING_STATUSES else LinkError(cause)


@contextmanager
def as_link_errors(account: str) -> Iterator[None]:
    """Turns what httpx and the guard raise into LinkErrors, whose text holds no secret."""
    try:
        yield
    except (RefusedAddressError, ProxyRefusedError) as error:
        raise LinkError(str(error)) from None
    except ProxyFailedError as error:
        raise TransientLinkError(str(error)) from None
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
        raise LinkError("the link, or one that it redirects to, is malformed") from None
    except httpx.LocalProtocolError:  # its text would show the header's value
        raise LinkError(f"a header configured for {account} cannot be sent") from None
    except httpx.ConnectError as error:
        raise TransientLinkError(f"no connection: {error}") from None
    except httpx.TimeoutException:
        raise TransientLinkError("the server stopped answering") from None
    except httpx.HTTPError as error:
        raise TransientLinkError(f"the download was cut off: {error}") from None
