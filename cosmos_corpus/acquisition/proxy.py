"""The proxy that the standard variables name: HTTP_PROXY, HTTPS_PROXY, ALL_PROXY and NO_PROXY, in either case."""

from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.request import getproxies_environment

import httpx

from cosmos_corpus.acquisition.rules import Origin, origin_of
from cosmos_corpus.settings.acquire import without_secrets

# Connections are pooled by address, and one that was verified for one name must not serve another.
NO_POOL = httpx.Limits(max_keepalive_connections=0)


class ProxyFailedError(httpx.TransportError):
    """Its text names the proxy, without its password."""


class ProxyRefusedError(ProxyFailedError):
    """The proxy does not allow this host."""


def proxy_for(origin: Origin) -> str | None:
    proxies = getproxies_environment()
    proxy = (proxies.get(origin.scheme) or proxies.get("all") or "").strip()
    if not proxy or any(_names(entry, origin) for entry in proxies.get("no", "").replace(",", " ").split()):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def through(response: httpx.Response) -> str:
    """For a message about a reply that may be the proxy's own."""
    return f", through the proxy {response.extensions['proxy']}" if "proxy" in response.extensions else ""


def _names(entry: str, origin: Origin) -> bool:
    """Whether an entry of NO_PROXY fits: `*`, a range of addresses, or a domain with or without a port."""
    with suppress(ValueError):
        return ip_address(origin.host) in ip_network(entry.strip("[]"), strict=False)
    domain = entry.lower().lstrip("*.")
    spellings = (origin.host, f"{origin.host}:{origin.port}", f"[{origin.host}]:{origin.port}")
    return entry == "*" or any(f".{name}".endswith(f".{domain}") for name in spellings)


class ProxyingTransport(httpx.BaseTransport):
    """Sends each request through its proxy, or directly if it has none."""

    def __init__(self, limits: httpx.Limits | None = None) -> None:
        self._limits = limits or httpx.Limits(max_keepalive_connections=5)
        self._transports: dict[str | None, httpx.HTTPTransport] = {}

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        origin = origin_of(str(request.url))
        return self._send(request, proxy_for(origin) if origin else None)

    def close(self) -> None:
        for transport in self._transports.values():
            transport.close()

    def _send(self, request: httpx.Request, proxy: str | None) -> httpx.Response:
        if proxy not in self._transports:
            self._transports[proxy] = self._open(proxy)
        if proxy is None:
            return self._transports[None].handle_request(request)
        name = without_secrets(proxy)
        try:
            response = self._transports[proxy].handle_request(request)
        except httpx.ProxyError as error:
            raise _declined(name, request, str(error)) from None
        except (httpx.NetworkError, httpx.TimeoutException, httpx.RemoteProtocolError) as error:
            raise ProxyFailedError(f"no connection to {request.url.host} through the proxy {name}: {error}") from None
        if response.status_code == httpx.codes.PROXY_AUTHENTICATION_REQUIRED:
            response.close()
            raise _declined(name, request, "407 Proxy Authentication Required")
        response.extensions = {**response.extensions, "proxy": name}
        return response

    def _open(self, proxy: str | None) -> httpx.HTTPTransport:
        if proxy is None:
            return httpx.HTTPTransport(limits=self._limits)
        # The library's own errors would show the password.
        with suppress(httpx.InvalidURL, ValueError, ImportError):
            if (url := httpx.URL(proxy)).host and url.raw_path == b"/" and not url.fragment:
                return httpx.HTTPTransport(limits=self._limits, proxy=url)
        raise ProxyFailedError(
            f"the proxy {without_secrets(proxy)} cannot be used: write it as http://user:password@host:port, "
            "with the signs in its password percent-encoded"
        )


def _declined(name: str, request: httpx.Request, status: str) -> ProxyFailedError:
    if status.startswith("407"):
        return ProxyFailedError(f"the proxy {name} answered 407: its URL needs the right user and password")
    kind = ProxyRefusedError if status.startswith("403") else ProxyFailedError
    return kind(f"the proxy {name} answered {status.strip()[:80]} for {request.url.host}")
