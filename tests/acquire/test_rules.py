"""Pure decisions: which addresses are public, which licences cover a link, where credentials go, and pacing."""

import pytest

from cosmos_corpus.acquisition.guard import is_public
from cosmos_corpus.acquisition.rates import Week, retry_after
from cosmos_corpus.acquisition.rules import Rules, origin_of
from cosmos_corpus.acquisition.works import Licence, Link, Work
from cosmos_corpus.settings.acquire import AcquireSettings
from cosmos_corpus.settings.publishers import WEEK_SECONDS
from tests.acquire.servers import CC_BY


def test_only_addresses_on_the_open_internet_are_public():
    private = "127.0.0.1 10.1.2.3 172.16.0.1 192.168.1.1 169.254.0.1 100.64.0.1 0.0.0.0 224.0.0.1 255.255.255.255"
    private += " ::1 :: fe80::1%lo fd00::1 fec0::1 ff02::1 ::ffff:127.0.0.1 ::127.0.0.1 64:ff9b::a00:1 2002:a00:1::"
    assert [address for address in private.split() if is_public(address)] == []
    assert all(map(is_public, ["11.0.0.1", "2a00::1", "::ffff:11.0.0.1", "64:ff9b::b00:1"]))


@pytest.mark.parametrize(
    ("licence", "covers"),
    [("vor", "vor unspecified"), ("am", "am"), ("tdm", "vor unspecified am"), ("unspecified", "vor unspecified am")],
)
def test_a_licence_covers_the_version_that_it_names(licence, covers):
    links = [Link(f"https://press.test/{version}", version) for version in ("vor", "unspecified", "am")]
    work = Work(links=links, licences=[Licence(CC_BY, licence)])
    assert Rules(AcquireSettings()).judge(work, 0).urls == [f"https://press.test/{each}" for each in covers.split()]


def test_credentials_go_to_the_publishers_hosts_and_never_in_the_clear():
    press = {"Hosts": "Press.test, *.files.test", "headers": {"X-Key": "key"}}
    rules = Rules(AcquireSettings(publishers={"press": press, "rival": {"hosts": "rival.test"}}))
    first = origin_of("https://press.test/a")
    trusted = ["https://PRESS.test./b", "https://eu.files.test/"]
    others = [
        "http://press.test/",
        "https://press.test:8443/",
        "https://press.test.rival.test/",
        "https://myfiles.test/",
    ]
    others += ["https://press.test@rival.test/", "https://www.press.test/"]
    assert [url for url in trusted + others if rules.credentials("press", origin_of(url), first)] == trusted
    assert rules.credentials("rival", first, origin_of("https://rival.test/")) == {}


def test_retry_after_is_read_as_seconds_or_a_date_and_bounded():
    headers = ["120", "1.5", "Thu, 01 Jan 1970 00:10:00 GMT", "9" * 400, "-5", "soon", "", None]
    assert [retry_after(header, 100) for header in headers] == [120, 1.5, 500, WEEK_SECONDS, None, None, None, None]


@pytest.mark.parametrize("tick", [1, 30, 600])
def test_a_large_target_is_met_week_after_week_however_seldom_the_fetcher_looks(tick):
    week, target, began, counts = Week(0, 0, 0), 56_000, 10**9, [0, 0]
    for elapsed in range(0, 2 * WEEK_SECONDS, tick):
        while week.paced_at <= began + elapsed and not 200_000 < elapsed < 400_000:
            week = week.after_fetch(began + elapsed, target)
            counts[elapsed // WEEK_SECONDS] += 1
    assert all(0.998 * target <= count <= target for count in counts)


def test_a_search_url_needs_a_port_unless_it_is_on_https():
    for url in ("http://me:secret@search.test:9200/", "http://[::1]:80", "https://search.test"):
        assert AcquireSettings(elasticsearch_url=url).elasticsearch_url == url.rstrip("/")
    for url in ("http://search.test", "http://me:9200@search.test/", "http://[::1]", "https://search.test:port"):
        with pytest.raises(ValueError, match="a URL with its port"):
            AcquireSettings(elasticsearch_url=url)
