"""Downloads one link: follows its redirects, and accepts nothing but a whole PDF."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from importlib.metadata import version
from typing import IO

import httpx

from cosmos_corpus.acquisition.guard import GuardedTransport, RefusedAddressError, Resolver
from cosmos_corpus.acquisition.rules import Origin, Rules, origin_of
from cosmos_corpus.settings import Settings

MAX_REDIRECTS = 10
CONNECT_SECONDS = 10
SILENCE_SECONDS = 60
HEAD_BYTES, TAIL_BYTES = 1024, 4096
TRANSIENT_STATUSES = (408, 425, 429)

Turn = Callable[[Origin], AbstractContextManager[None]]
"""Entered just before each request, and left once its reply has begun."""


class LinkError(Exception):
    """The link gives no PDF, and asking again will not help."""


class TransientLinkError(LinkError):
    """Asking later may help. `slow_down` names a server that wants fewer requests."""

    def __init__(self, cause: str, slow_down: Origin | None = None, retry_after: str | None = None) -> None:
        super().__init__(cause)
        self.slow_down = slow_down
        self.retry_after = retry_after


def user_agent(settings: Settings) -> str:
    contact = f" (mailto:{settings.crossref_mailto})" if settings.crossref_mailto else ""
    return f"COSMOS/{version('cosmos-pdf')}{contact}"


class Downloader:
    def __init__(self, settings: Settings, rules: Rules, resolver: Resolver) -> None:
        self._settings = settings
        self._rules = rules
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

    def download(self, url: str, publisher: str, turn: Turn, file: IO[bytes]) -> None:
        """Writes the PDF to `file`, or raises LinkError."""
        self._client.cookies.clear()
        try:
            with closing(self._follow(url, publisher, turn)) as response:
                _check_status(response)
                self._save(response, file)
        except RefusedAddressError as error:
            raise LinkError(str(error)) from None
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
            raise LinkError("the link, or one that it redirects to, is malformed") from None
        except httpx.LocalProtocolError:  # its text would show the header's value
            raise LinkError(f"a header configured for {publisher} cannot be sent") from None
        except httpx.ConnectError as error:
            raise TransientLinkError(f"no connection: {error}") from None
        except httpx.TimeoutException:
            raise TransientLinkError("the server stopped answering") from None
        except httpx.HTTPError as error:
            raise TransientLinkError(f"the download was cut off: {error}") from None

    def close(self) -> None:
        self._client.close()

    def _follow(self, url: str, publisher: str, turn: Turn) -> httpx.Response:
        first = None
        for _ in range(MAX_REDIRECTS + 1):
            target = httpx.URL(url)
            if not (origin := origin_of(str(target))):
                raise LinkError("refused: it redirects to something that is not a web address")
            first = first or origin
            headers = self._rules.credentials(publisher, origin, first)
            with turn(origin):
                response = self._client.send(self._client.build_request("GET", target, headers=headers), stream=True)
            if not response.next_request:
                return response
            response.close()
            url = str(response.next_request.url)
        raise LinkError(f"it redirects more than {MAX_REDIRECTS} times")

    def _save(self, response: httpx.Response, file: IO[bytes]) -> None:
        limit = self._settings.max_pdf_megabytes
        too_large = LinkError(f"the file is over the size limit of {limit} MB (max_pdf_megabytes)")
        declared = response.headers.get("Content-Length", "")
        if declared.isdecimal() and int(declared) > limit << 20:
            raise too_large
        deadline = time.monotonic() + self._settings.fetch_timeout_seconds
        head, tail, size, has_end = b"", b"", 0, False
        for chunk in response.iter_bytes():
            size += len(chunk)
            if size > limit << 20:
                raise too_large
            if time.monotonic() > deadline:
                raise TransientLinkError("the download took too long (fetch_timeout_seconds)")
            head += chunk[: HEAD_BYTES - len(head)]
            if len(head) == HEAD_BYTES:
                _check_start(head)
            has_end = has_end or b"%%EOF" in tail + chunk
            tail = (tail + chunk)[-TAIL_BYTES:]
            file.write(chunk)
        _check_start(head)
        # Some PDFs are padded after their end mark, but only a declared length shows that nothing else is missing.
        if not (has_end if declared else b"%%EOF" in tail):
            raise TransientLinkError("the download was cut off: the PDF has no end")


def _check_status(response: httpx.Response) -> None:
    status = response.status_code
    if status == httpx.codes.OK:
        return
    cause = f"{response.url.host} answered {status} {httpx.codes.get_reason_phrase(status)}".rstrip()
    if status in TRANSIENT_STATUSES or response.is_server_error:
        asked = response.headers.get("Retry-After")
        slow_down = asked or status == httpx.codes.TOO_MANY_REQUESTS
        raise TransientLinkError(cause, origin_of(str(response.url)) if slow_down else None, asked)
    raise LinkError(cause)


def _check_start(head: bytes) -> None:
    if not head:
        raise TransientLinkError("the server sent an empty file")
    if head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        raise LinkError("not a PDF: the link gave a web page, such as a login page")
    if b"%PDF-" not in head:
        raise LinkError("not a PDF: the link gave some other kind of file")
