"""The address guard. Links come from strangers, so none may lead the fetcher into its own network."""

import socket
from collections.abc import Callable, Sequence
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import httpx

from cosmos_corpus.acquisition.rules import Origin, origin_of

Resolver = Callable[[str, int], Sequence[str]]

NAT64 = ip_network("64:ff9b::/96")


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


class GuardedTransport(httpx.HTTPTransport):
    """Looks each host up once, checks every address, and connects to a checked one, so a name cannot change between."""

    def __init__(self, may_be_private: Callable[[Origin], bool], resolver: Resolver = look_up) -> None:
        # Connections are pooled by address, and one that was verified for one name must not serve another.
        super().__init__(limits=httpx.Limits(max_keepalive_connections=0))
        self._may_be_private = may_be_private
        self._resolver = resolver

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        host = request.url.raw_host.decode("ascii")
        failure = httpx.ConnectError(f"{host} has no address")
        for address in self._addresses(request.url, host):
            pinned = httpx.Request(
                request.method,
                request.url.copy_with(host=address),
                headers=request.headers,
                extensions={**request.extensions, "sni_hostname": host},
            )
            try:
                return super().handle_request(pinned)
            except (httpx.ConnectError, httpx.ConnectTimeout) as error:
                failure = httpx.ConnectError(str(error))
        raise failure

    def _addresses(self, url: httpx.URL, host: str) -> Sequence[str]:
        if not (origin := origin_of(str(url))):
            raise RefusedAddressError("refused: the link is not a web address")
        try:
            addresses = self._resolver(host, origin.port)
        except (OSError, UnicodeError):
            return []
        if not self._may_be_private(origin) and not all(map(is_public, addresses)):
            raise RefusedAddressError(
                f"refused: {host} is a private address. If you trust it, add it to COSMOS_FETCH_ALLOW_HOSTS"
            )
        return addresses
