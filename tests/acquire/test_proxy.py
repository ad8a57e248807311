"""Downloads and look-ups through a real proxy on loopback, which alone knows the publisher's name."""

import os
import subprocess
import sys
from contextlib import closing

import pytest

from cosmos_assets.instance import dagster_environment
from cosmos_corpus.acquisition.proxy import proxy_for
from cosmos_corpus.acquisition.rules import origin_of
from cosmos_corpus.crossref import CrossRef, UnavailableError
from cosmos_corpus.settings import load_settings
from tests.acquire.fetching import outcomes, page, pdf, record
from tests.acquire.servers import Proxy, redirect, secure_site, serving
from tests.pipeline.helpers import free_port

pytestmark = pytest.mark.slow


@pytest.fixture
def proxy(monkeypatch):
    with serving(Proxy("far.test")) as server:
        monkeypatch.setenv("http_proxy", server.url)
        monkeypatch.setenv("HTTPS_PROXY", server.url)
        yield server


def test_http_and_https_go_through_the_proxy_which_sees_no_key(start, site, proxy, tmp_path, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "elsewhere.test, 127.0.0.0/8")
    with serving(secure_site("far.test", tmp_path, monkeypatch)) as secure:
        plain = site.offer("/a", page(secure.offer("/a.pdf", pdf("a")))).replace("127.0.0.1", "far.test")
        press = {"hosts": f"far.test, far.test:{secure.server_port}", "headers": {"X-Key": "the-key"}}
        works = record("a", plain), record("near", site.offer("/near", pdf("near")))
        assert outcomes(start(*works, publishers={"press": press})) == {"a": "fetched", "near": "fetched"}

    tunnel = ("CONNECT", f"far.test:{secure.server_port}")
    robots = ("GET", f"http://far.test:{site.server_port}/robots.txt")
    assert [request[:2] for request in proxy.requests] == [robots, ("GET", plain), tunnel, tunnel]
    assert secure.visits[0].headers["X-Key"] == "the-key" and "the-key" not in str(proxy.requests)
    assert "Proxy-Authorization" not in str(secure.requests + site.requests)


def test_private_addresses_are_refused_before_the_proxy_hears_of_them(start, site, other_site, proxy):
    hosts = ("127.0.0.2", "inner.test", "localhost", "wiki", "wiki.internal", "2130706434", "0x7f.0.0.0x2", "[::1]")
    works = [record(n, f"http://{host}:{other_site.server_port}/") for n, host in enumerate(hosts)]
    works.append(record("r", site.offer("/r", redirect(other_site.url)).replace("127.0.0.1", "far.test")))

    found = outcomes(start(*works))

    assert ["is a private address" in reason for reason in found.values()] == [True] * 9
    assert len(proxy.requests) == 2 and all("//far.test:" in target for _, target, _ in proxy.requests)


def test_failures_name_the_proxy_without_its_password(start, site, proxy, monkeypatch):
    def attempt(name, url, proxy_url=proxy.url):
        monkeypatch.setenv("http_proxy", proxy_url)
        monkeypatch.setenv("HTTPS_PROXY", proxy_url)
        result = next(start(record(name, url)).run([f"10.5555/{name}"], patience=60))
        assert "ssword" not in result.reason.replace(" password", "").replace("user:password@host", "")
        return f"{result.state}: {result.reason}"

    name, far = f"the proxy http://127.0.0.1:{proxy.server_port}", f"far.test:{site.server_port}"
    wrong, down = proxy.url.replace("%40", "a"), f"127.0.0.1:{free_port()}"
    assert attempt("a", "https://barred.test/") == f"failed: {name} answered 403 Forbidden for barred.test"
    assert attempt("b", "http://barred.test/") == f"failed: barred.test answered 403 Forbidden, through {name}"
    for scheme in ("http", "https"):
        assert attempt(scheme, f"{scheme}://{far}/", wrong).startswith(f"waiting: {name} answered 407")
    assert f"through the proxy http://{down}: " in attempt("c", f"https://{far}/", f"user:password@{down}")
    assert f"the proxy http://{down} cannot be used" in attempt("d", f"https://{far}/", f"http://user:1/ssword@{down}")


def test_crossref_and_open_copies_are_asked_through_the_proxy(start, crossref, services, proxy, clock, stores):
    crossref.deposit("10.5555/a")
    far = crossref.url.replace("127.0.0.1", "far.test")
    with closing(CrossRef(load_settings(crossref_url=far), stores.catalog.database, 5, clock)) as client:
        assert client.work("10.5555/a").title == "Title of 10.5555/a"
        fetcher = start(record("a"), open_copies=True, open_copy_services=["Unpaywall"], unpaywall_url=far)
        assert outcomes(fetcher)["a"].endswith("no open copy is known to Unpaywall") and len(proxy.requests) == 2
        os.environ["http_proxy"] = proxy.url.replace("%40", "a")
        with pytest.raises(UnavailableError, match=r"the proxy http://127\.0\.0\.1:\d+ answered 407"):
            client.work("10.5555/a")


def test_no_proxy_names_domains_ports_and_ranges(monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "proxy.test:3128")
    monkeypatch.setenv("no_proxy", "Uni.test,.lab.test *.dept.test,one.test:8080,,10.0.0.0/8,[::1]")
    direct = ["uni.test", "a.uni.test", "lab.test", "a.dept.test", "one.test:8080", "10.1.2.3", "[::1]:81"]
    others = ["myuni.test", "uni.test.press.test", "one.test", "11.0.0.1"]
    assert [proxy_for(origin_of(f"http://{host}/")) for host in direct + others] == [None] * 7 + [
        "http://proxy.test:3128"
    ] * 4
    monkeypatch.setenv("no_proxy", "*")
    assert proxy_for(origin_of("https://press.test/")) is None


OWN_CALLS = """
import grpc, requests, sys
from concurrent.futures import ThreadPoolExecutor
print(requests.get(sys.argv[1]).status_code, flush=True)
server = grpc.server(ThreadPoolExecutor(1))
port = server.add_insecure_port("127.0.0.2:0")
server.start()
try:
    grpc.insecure_channel(f"127.0.0.2:{port}").unary_unary("/any/Call")(b"", timeout=60)
except grpc.RpcError as error:
    print(error.code().name)
"""


def test_dagsters_own_calls_stay_off_the_proxy(stores, site, proxy):
    def calls(variables):
        command = [sys.executable, "-c", OWN_CALLS, site.offer("/graphql", b"{}")]
        return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True).stdout.split()

    assert (calls(dagster_environment(stores)), proxy.requests) == (["200", "UNIMPLEMENTED"], [])
    assert calls({}) == ["403", "UNAVAILABLE"]
