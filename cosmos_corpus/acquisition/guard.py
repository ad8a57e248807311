"""The address guard. Links come from strangers, so none may lead the fetcher into its own network."""

import re
import socket
from collections.abc import Callable, Sequence
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import httpx

from cosmos_corpus.acquisition.proxy import NO_POOL, ProxyingTransport, proxy_for
from cosmos_corpus.acquisition.rules import Origin, origin_of

Resolver = Callable[[str, int], Sequence[str]]

NAT64 = ip_network("64:ff9b::/96")
LOCAL_DOMAINS = (".localhost", ".localdomain", ".local", ".internal", ".intranet", ".lan", ".home", ".corp", ".arpa")


class RefusedAddressError(Exception):
    """A link leads where the fetcher must not go."""


def look_up(host: str, port: int) -> list[str]:
    return list(dict.fromkeys(str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)))


def is_public(text: str) -> bool:
    """Whether an IP address is on the open internet. One that carries an IPv4 address is judged by that."""
    address = ip_address(text)
    if isinstance(address, IPv6Address):
        if address.is_site_local:
            return False
        translated = IPv4Address(address.packed[-4:]) if address in NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or translated or address
    return address.is_global and not (address.is_multicast or address.is_reserved)


def may_be_public(host: str) -> bool:
    """Judges a host that only a proxy can look up. A number is no name, since it may spell any address."""
    numeric = ":" in host or re.fullmatch(r"\d*|0x[0-9a-f]*", host.rpartition(".")[2])
    return "." in host and not numeric and not host.endswith(LOCAL_DOMAINS)


class GuardedTransport(ProxyingTransport):
    """Looks each host up once, checks every address, and connects to a checked one, so a name cannot change between.

    A proxy is given the name after the same check, because its own rules go by names.
    """

    def __init__(self, may_be_private: Callable[[Origin], bool], resolver: Resolver = look_up) -> None:
        super().__init__(NO_POOL)
        self._may_be_private = may_be_private
        self._resolver = resolver

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        if not (origin := origin_of(str(request.url))):
            raise RefusedAddressError("refused: the link is not a web address")
        host, proxy = request.url.raw_host.decode("ascii"), proxy_for(origin)
        try:
            addresses = self._resolver(host, origin.port)
        except (OSError, UnicodeError):
            addresses = []
        public = may_be_public(origin.host) if proxy and not addresses else all(map(is_public, addresses))
        if not public and not self._may_be_private(origin):
            raise RefusedAddressError(
                f"refused: {host} is a private address. If you trust it, add it to COSMOS_FETCH_ALLOW_HOSTS"
            )
        return self._send(request, proxy) if proxy else self._send_pinned(request, host, addresses)

    def _send_pinned(self, request: httpx.Request, host: str, addresses: Sequence[str]) -> httpx.Response:
        failure = httpx.ConnectError(f"{host} has no address")
        for address in addresses:
            pinned = httpx.Request(
                request.method,
                request.url.copy_with(host=address),
                headers=request.headers,
                extensions={**request.extensions, "sni_hostname": host},
            )
            try:
                return self._send(pinned, None)
            except (httpx.ConnectError, httpx.ConnectTimeout) as error:
                failure = httpx.ConnectError(str(error))
        raise failure
