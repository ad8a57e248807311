"""The fetcher against publishers on loopback. Names are looked up in a table, and lead to loopback alone."""

import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from email.utils import formatdate

import pytest
from msgspec.structs import replace

from cosmos_corpus.acquisition.publishing import publish
from cosmos_corpus.acquisition.queue import Demand
from cosmos_corpus.acquisition.report import count_works, unfetched
from cosmos_corpus.corpora import Corpora
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from tests.acquire.fetching import DAY, WEEK, most_within, outcomes, pdf, work
from tests.acquire.servers import Reply, Site, redirect, secure_site, serving

pytestmark = pytest.mark.slow


def test_pdfs_are_fetched_by_priority_and_stored_beside_their_metadata(start, site, stores):
    start(work("late", site.offer("/late", pdf("late"))))
    fetcher = start(work("urgent", site.offer("/urgent", pdf("urgent"))), priority=5)

    assert list(outcomes(fetcher).items()) == [("urgent", "fetched"), ("late", "fetched")]
    entry = stores.catalog.documents.find("10.5555_urgent")
    assert entry.id == hashlib.sha256(pdf("urgent")).hexdigest()
    assert (entry.corpora, stores.artifacts.pdf(entry.id).read_bytes()) == (["rocks"], pdf("urgent"))
    assert json.loads(stores.artifacts.metadata_file(entry.id).read_text())["metadata"]["title"] == "On urgent"
    assert outcomes(start(work("late", site.url + "/late"))) == {}


def test_bad_replies_are_retried_or_named(start, site, stores):
    whole = pdf("x" * 5000)
    replies = {
        "moved": [redirect("/elsewhere")],
        "flaky": [Reply(status=500), Reply(status=502), pdf("flaky")],
        "cut": [Reply(whole[:2000], length=len(whole)), Reply(whole[:2000], length=None), b"", whole],
        "login": [Reply(b"\n<html>Sign in for %PDF-1.4 %%EOF", headers=(("Content-Type", "application/pdf"),))],
        "huge": [Reply(length=1 << 30)],
        "endless": [Reply(pdf("x" * (2 << 20)), length=None)],
        "gone": [Reply(status=410)],
        "loop": [redirect("/loop")],
        "local": [redirect("file:///nowhere")],
        "copy": [pdf("moved")],
        "down": [Reply(status=503)],
    }
    site.offer("/elsewhere", pdf("moved"))
    works = [work(name, site.offer(f"/{name}", *each)) for name, each in replies.items()]
    works.append(work("second", site.url + "/missing", site.offer("/second", pdf("second"))))

    found = outcomes(start(*works, max_pdf_megabytes=1))

    assert found == {
        **dict.fromkeys(("moved", "flaky", "cut", "second"), "fetched"),
        **dict.fromkeys(("huge", "endless"), "the file is over the size limit of 1 MB (max_pdf_megabytes)"),
        "login": "not a PDF: the link gave a web page, such as a login page",
        "gone": "127.0.0.1 answered 410 Gone",
        "loop": "it redirects more than 10 times",
        "local": "refused: it redirects to something that is not a web address",
        "copy": "its link gave the same file as that of 10.5555/moved",
        "down": "127.0.0.1 answered 503 Service Unavailable",
    }
    assert count_works(stores) == {"fetched": 4, "waiting": 1, "skipped": 1, "failed": 6, "removed": 0, "abstracts": 0}
    assert len(list(stores.artifacts.pdfs.rglob("*.pdf"))) == 4
    assert list((stores.settings.home / "tmp").iterdir()) == []
    assert outcomes(start(), patience=2 * WEEK) == {"down": "127.0.0.1 answered 503 Service Unavailable (11 attempts)"}


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_pauses_the_whole_publisher_across_a_restart(start, site, clock, as_date):
    began = clock.now()
    busy = Reply(status=429, headers=(("Retry-After", formatdate(began + 3600, usegmt=True) if as_date else "3600"),))
    works = [work("a", site.offer("/a", busy, pdf("a"))), work("b", site.offer("/b", pdf("b")))]

    assert outcomes(start(*works)) == {"a": "127.0.0.1 answered 429 Too Many Requests"}
    assert not start().has_work()
    assert outcomes(start(), patience=DAY) == {"a": "fetched", "b": "fetched"}
    first, *later = (request.time - began for request in site.visits)
    assert (first, len(later)) == (0, 2)
    assert all(3600 <= each < 3660 for each in later)  # the clock moves on while the fetcher waits for a download


def test_only_an_open_licence_in_force_or_an_agreement_allows_a_fetch(start, site, clock, stores):
    fetcher = start(
        work(
            "closed", site.offer("/closed", pdf("closed")), licence="https://press.test/creativecommons.org/licenses/"
        ),
        work("embargo", site.offer("/embargo", pdf("embargo")), start=date(2026, 4, 1)),
        work("unlinked"),
    )
    assert outcomes(fetcher) == {}
    assert [str(paper) for paper in unfetched(stores)] == [
        "10.5555/unlinked: its record has no web link to a PDF",
        "10.5555/embargo: under embargo: its open licence starts on 2026-04-01",
        "10.5555/closed: no open licence, and no agreement with its publisher",
    ]
    clock.sleep(30 * DAY)
    assert outcomes(fetcher) == {"embargo": "fetched"}
    assert outcomes(start(publishers={"press": {"prefixes": "10.5555", "agreement": True}})) == {"closed": "fetched"}


def test_private_addresses_are_refused_also_after_a_redirect_or_a_look_up(start, site, other_site):
    inside = other_site.offer("/inside", pdf("inside"))
    named = inside.replace("127.0.0.2", "inner.test")
    works = [
        work("direct", inside),
        work("named", named),
        work("redirected", site.offer("/r", redirect(inside))),
        work("disguised", inside.replace("//", "//press.test@")),
    ]
    found = outcomes(start(*works))

    assert len(found) == 4 and all("is a private address" in reason for reason in found.values())
    assert other_site.requests == []
    assert outcomes(start(fetch_allow_hosts=["inner.test"]))["named"] == "fetched"
    assert other_site.paths == ["/inside"]


def test_the_address_that_was_checked_is_the_one_connected_to(start, site):
    answers = iter([["127.0.0.1"]] * 2)  # one for its robots.txt
    url = site.offer("/a", pdf("a")).replace("127.0.0.1", "press.test")
    assert outcomes(start(work("a", url), resolver=lambda *_: next(answers))) == {"a": "fetched"}
    assert site.requests[0].headers["Host"] == f"press.test:{site.server_port}"


def test_a_certificate_is_checked_against_the_name(start, tmp_path, monkeypatch):
    with serving(secure_site("press.test", tmp_path, monkeypatch)) as server:
        url = server.offer("/a", pdf("a"))
        found = outcomes(start(work("named", url), work("unnamed", url.replace("press.test", "127.0.0.1"))), 0)
    assert found["named"] == "fetched"
    assert "CERTIFICATE_VERIFY_FAILED" in found["unnamed"]


def test_credentials_and_cookies_stay_with_their_host(start, site, other_site, monkeypatch):
    away = other_site.offer("/cdn", pdf("a"))
    site.offer("/again", redirect(away))
    works = [
        work("a", site.offer("/a", redirect("/again", ("Set-Cookie", "session=1"))), licence=None),
        work("b", other_site.offer("/b", pdf("b")), licence=None),
    ]
    press = {"hosts": ["127.0.0.1"], "prefixes": ["10.5555"], "agreement": True, "headers": {"X-Key": "${PRESS_KEY}"}}
    press |= {"username_variable": "PRESS_USER", "password_variable": "PRESS_KEY", "obey_robots": True}
    settings = {"publishers": {"press": press}, "fetch_allow_hosts": ["127.0.0.1", "127.0.0.2"]}
    monkeypatch.setenv("PRESS_USER", "user")

    assert outcomes(start(*works, **settings)) == {}
    with Stores(load_settings(**settings)) as stores:
        assert unfetched(stores)[0].reason == "the credentials of press need the environment variable PRESS_KEY"
    monkeypatch.setenv("PRESS_KEY", "key")
    assert outcomes(start(**settings)) == {"a": "fetched", "b": "fetched"}

    def secrets(server):
        return [[each.headers.get(name) for name in ("X-Key", "Authorization", "Cookie")] for each in server.visits]

    assert secrets(site) == [["key", "Basic dXNlcjprZXk=", None], ["key", "Basic dXNlcjprZXk=", "session=1"]]
    assert secrets(other_site) == [[None] * 3] * 2
    assert (site.requests[0].path, site.requests[0].headers.get("X-Key")) == ("/robots.txt", None)


def test_a_limit_counts_redirects_and_holds_up_no_other_publisher(start, site, other_site, stores):
    works = [work(n, site.offer(f"/{n}", redirect(site.offer(f"/{n}.pdf", pdf(n))))) for n in range(3)]
    settings = {"publishers": {"press": {"hosts": "127.0.0.1", "max_per_day": 5, "weekly_target": 3}}}
    settings["fetch_allow_hosts"] = ["127.0.0.1", "127.0.0.2"]
    start(*works, priority=9, **settings)

    fetcher = start(work("other", other_site.offer("/o", pdf("o"))), paced=False, **settings)
    assert sorted(outcomes(fetcher)) == ["0", "1", "other"]
    assert outcomes(start(paced=False, **settings)) == {}
    assert outcomes(start(paced=False, **settings), patience=DAY) == {"2": "fetched"}
    assert most_within(site, DAY) == 5


def test_fetchers_share_the_queue_and_the_limit_in_real_time(start):
    with serving(Site()) as site:
        works = [work(n, site.offer(f"/{n}", pdf(n))) for n in range(12)]
        fetchers = [start(*works, clock=None, fetch_max_per_second=5) for _ in range(3)]
        with ThreadPoolExecutor(3) as pool:
            shares = list(pool.map(outcomes, fetchers))
    assert sum(map(len, shares)) == 12
    assert sorted(site.paths) == sorted(f"/{n}" for n in range(12))
    assert most_within(site, 1) <= 5


def test_a_week_with_outages_meets_its_target_within_the_hard_limits(start, site, clock):
    target, began = 200, clock.now()
    limits = {"max_per_minute": 2, "max_per_hour": 12, "max_per_day": 60}
    settings = {"publishers": {"press": {"hosts": "127.0.0.1", "weekly_target": target, **limits}}}
    served = []

    def answer(request):
        day = (request.time - began) / DAY
        if 1.2 < day < 1.7 or 5.5 < day < 5.7:
            return Reply(status=503)
        if request.path == "/robots.txt":
            return Reply(status=404)
        if len(site.requests) % 40 == 0:
            return Reply(status=429, headers=(("Retry-After", "1800"),))
        served.append(day)
        return Reply(pdf(request.path))

    site.answer = answer
    start(*(work(n, f"{site.url}/{n}") for n in range(2 * target)), **settings)
    for stop, restart in ((3.0, 3.8), (6.0, 6.1), (7.0, 7.0)):  # the fetcher itself is down in between
        list(start(**settings).run(patience=WEEK, seconds=began + stop * DAY - clock.now()))
        clock.sleep(began + restart * DAY - clock.now())

    most = [most_within(site, span) for span in (60, 3600, DAY)]
    print(f"{len(served)} of {target} PDFs in {len(site.requests)} requests; most in a minute, hour and day: {most}")
    assert target * 0.98 <= len(served) <= target
    assert all(seen <= limit for seen, limit in zip(most, limits.values(), strict=True))
    assert sum(day < 1 for day in served) == pytest.approx(target / 7, abs=1)
    assert sum(4 < day < 5 for day in served) > 1.3 * target / 7


def test_asking_again_in_the_default_corpus_does_not_open_a_restricted_paper(start, site, stores):
    Corpora(stores.catalog.database).restrict("rocks")
    url = site.offer("/a", pdf("a"))
    fetcher = start(paper := work("a", url))
    assert outcomes(fetcher) == {"a": "fetched"}
    with stores.catalog.database.begin() as connection:
        fetcher.queue.add(connection, [paper, replace(work("same-file", url), doi=None)], "crossref", Demand("default"))
    assert list(outcomes(fetcher).values()) == ["fetched"]
    publish(stores)
    assert [entry.corpora for page in stores.catalog.documents.each() for entry in page] == [["rocks"]]
