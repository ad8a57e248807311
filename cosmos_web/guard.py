"""What every request passes before any route: its Host, its origin and its size. Adds the protective reply headers."""

import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cosmos_corpus.settings import Settings

UPLOAD_PATHS = (
    *("/", "/file", "/extractor", "/extractor/", "/extractor/file", "/uploads"),
    *("/api/processFulltextDocument", "/api/processHeaderDocument", "/api/processReferences"),
)
MAX_BODY_BYTES = 2 << 20
FORM_OVERHEAD_BYTES = 16 << 10
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

REPLY_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# A browser's Back button shows a stored reply without asking, even after logging out. So only the pages' own scripts
# and styles may be stored.
STATIC_PATH = "/static/"


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host.lower() == "localhost" or bool(address and address.is_loopback)


def host_name(netloc: str) -> str:
    """The name in a Host header, without its port. Empty if the header is malformed."""
    try:
        parts = urlsplit(f"//{netloc}")
        parts.port  # noqa: B018 (raises if it is no number)
    except ValueError:
        return ""
    return (parts.hostname or "").rstrip(".") if parts.netloc == netloc and "@" not in netloc else ""


def too_large(megabytes: float) -> HTTPException:
    return HTTPException(413, f"The file is too large. The limit is {megabytes:g} MB.")


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._local = is_loopback(settings.web_host)
        names = [*settings.web_allowed_hosts, urlsplit(settings.service_url).netloc]
        if not self._local:
            names.append(socket.gethostname())
        self._names = {host_name(name) for name in names} - {""}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in REPLY_HEADERS.items():
                    headers.setdefault(name, value)
                headers.setdefault("Cache-Control", "no-cache" if scope["path"].startswith(STATIC_PATH) else "no-store")
            await send(message)

        limit, oversize = self._size_limit(scope["path"])
        if refusal := self._refusal(scope, limit, oversize):
            return await PlainTextResponse(refusal.detail, refusal.status_code)(scope, receive, send_with_headers)
        await self._app(scope, _limited(receive, limit, oversize), send_with_headers)

    def _size_limit(self, path: str) -> tuple[int, HTTPException]:
        if path not in UPLOAD_PATHS:
            return MAX_BODY_BYTES, HTTPException(413, "The request is too large.")
        megabytes = self._settings.upload_max_megabytes
        return int(megabytes * 2**20) + FORM_OVERHEAD_BYTES, too_large(megabytes)

    def _refusal(self, scope: Scope, limit: int, oversize: HTTPException) -> HTTPException | None:
        headers = Headers(scope=scope)
        if not self._is_our_name(host_name(headers.get("host", ""))):
            return HTTPException(400, "This service is not known by that name. Add it to web_allowed_hosts.")
        if scope["method"] not in SAFE_METHODS and self._is_cross_site(headers):
            return HTTPException(403, "A page of another site may not change anything here.")
        if "\0" in scope["path"] or b"%00" in scope["query_string"]:
            return HTTPException(400, "The address holds a NUL character.")
        length = headers.get("content-length", "")
        return oversize if length.isdecimal() and int(length) > limit else None

    def _is_our_name(self, name: str) -> bool:
        """DNS rebinding needs a name, so a service that is open to the network answers to any bare address."""
        return is_loopback(name) or name in self._names or (not self._local and _address(name) is not None)

    def _is_cross_site(self, headers: Headers) -> bool:
        """Browsers say where a request comes from, and other clients say nothing."""
        origin = headers.get("origin")
        ours = (None, self._settings.web_url, f"http://{headers['host']}", f"https://{headers['host']}")
        return origin not in ours or headers.get("sec-fetch-site", "none") not in ("same-origin", "none")


def _limited(receive: Receive, limit: int, oversize: HTTPException) -> Receive:
    """A body that gave no length is cut off when it passes the limit."""
    received = 0

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise oversize
        return message

    return counting
