"""Landing pages, URL templates and robots.txt, against publishers on loopback."""

from itertools import pairwise

import pytest

from cosmos_corpus.acquisition.report import unfetched
from cosmos_corpus.errors import UsageError
from cosmos_corpus.settings import load_settings
from cosmos_corpus.settings.publishers import PRESETS
from tests.acquire.fetching import DAY, WEEK, outcomes, page, pdf, record
from tests.acquire.servers import Reply, redirect

pytestmark = pytest.mark.slow

BOTH = ["127.0.0.1", "127.0.0.2"]
FIRST_PAGE = "WARNING - Response limited to first page because requestor not entitled to resource"


def preset(name, site, **more):
    """The preset, with nothing changed but its host."""
    template = PRESETS[name]["url_template"].replace(f"https://api.{name}.com", site.url)
    return {"publishers": {name: {"preset": name, "url_template": template, **more}}, "fetch_allow_hosts": BOTH}


def test_a_landing_page_is_followed_once_and_through_the_guard(start, site, other_site, stores):
    site.offer("/journal/article", page("file?id=10.5555/a&type=printable&amp;section=1", citation_doi="10.5555/A"))
    site.offer("/journal/file", redirect(site.offer("/storage", pdf("a"))))
    works = [
        record("a", site.offer("/dx", redirect("/journal/article"))),
        record("unlinked", page=site.offer("/b", page(site.offer("/b.pdf", pdf("b"))))),
        record("twice", site.offer("/c", page(site.offer("/c2", page("/never"))))),
        record("inside", site.offer("/d", page(other_site.offer("/d.pdf", pdf("d"))))),
        record("local", site.offer("/e", page("file:///nowhere"))),
        record("other", site.offer("/f", page("/never", citation_doi="10.5555/book"))),
        record("nofollow", site.offer("/g", page("/never", robots="noindex, nofollow"))),
        record("closed", page=site.url + "/never", licence=None),
        record("a.g001", page=site.url + "/never", type="component"),
    ]
    found = outcomes(start(*works))

    assert "is a private address" in found.pop("inside") and other_site.requests == []
    assert found == {
        "a": "fetched",
        "unlinked": "fetched",
        "twice": "not a PDF: its page's citation_pdf_url gave another web page, such as a login page",
        "local": "refused: its page's citation_pdf_url is not a web address",
        "other": "its link gave the web page of another paper, 10.5555/book",
        "nofollow": "its page at 127.0.0.1 asks robots not to follow its links",
    }
    assert site.visits[2].query == {"id": "10.5555/a", "type": "printable", "section": "1"}
    assert "/never" not in site.paths
    assert [paper.reason for paper in unfetched(stores) if paper.state == "skipped"] == [
        "it is a component, not a paper",
        "no open licence, and no agreement with its publisher",
    ]
    assert outcomes(start(*works)) == {}


def test_what_an_earlier_version_gave_up_on_is_tried_by_the_new_routes(start, site, stores):
    link, unlinked = site.offer("/a", page(site.offer("/a.pdf", pdf("a")))), site.offer("/b", pdf("b"))
    start(record("a", link), record("b", page=unlinked))
    stores.catalog.database.rows("""
        UPDATE works SET state = CASE key WHEN '10.5555/a' THEN 'failed' ELSE 'skipped' END, terms = 'earlier';
        UPDATE queue_rules SET digest = 'earlier'""")
    assert outcomes(start()) == {"a": "fetched", "b": "fetched"}


def test_elseviers_api_gives_whole_papers_or_a_failure(start, site, other_site, stores, monkeypatch):
    def paper(name):
        links = [{"URL": f"{site.url}/content/article/PII:{name}?httpAccept=text/xml", "content-type": "text/xml"}]
        landing = other_site.offer("/pii", b"<html>Redirecting")
        return record(name, licence=None, page=landing, DOI=f"10.1016/{name}", member="78", link=links)

    odd = "(sici)1<2::a>3.0.co;2-#?&%{doi}"
    site.offer("/robots.txt", b"User-agent: *\nDisallow: /")
    site.offer(f"/content/article/doi/10.1016/{odd}", Reply(pdf("whole"), headers=(("X-ELS-Status", "OK"),)))
    site.offer("/content/article/doi/10.1016/part", Reply(pdf("part"), headers=(("x-els-status", FIRST_PAGE),)))
    without = {"publishers": {"elsevier": {"members": 78, "agreement": True}}, "fetch_allow_hosts": BOTH}
    assert 'see preset = "elsevier"' in outcomes(start(paper(odd), paper("part"), **without))["10.1016/part"]
    other_site.requests.clear()

    settings = preset("elsevier", site, agreement=True, headers={"X-ELS-Insttoken": "token"})
    monkeypatch.delenv("ELSEVIER_API_KEY", raising=False)
    assert outcomes(start(**settings)) == {}
    monkeypatch.setenv("ELSEVIER_API_KEY", "the-key")
    found = outcomes(start(**settings))

    assert found[f"10.1016/{odd}"] == "fetched" and "gave the first page only" in found["10.1016/part"]
    assert {(r.headers["X-ELS-APIKey"], r.headers["X-ELS-Insttoken"], str(r.query)) for r in site.requests} == {
        ("the-key", "token", "{'httpAccept': 'application/pdf'}")
    }
    assert other_site.requests == [] and len(list(stores.artifacts.pdfs.rglob("*.pdf"))) == 1
    for table in ("works", "documents"):
        assert stores.catalog.database.rows(f"SELECT FROM {table} t WHERE CAST(t AS text) ~ 'the-key'") == []
    assert outcomes(start(paper(odd), **settings)) == {}


def test_wileys_token_stays_behind_at_its_redirect_and_its_refusal_stands(start, site, other_site, monkeypatch):
    monkeypatch.setenv("WILEY_TDM_TOKEN", "the-token")
    api = "/onlinelibrary/tdm/v1/articles/10.1002"
    site.offer(f"{api}/a", redirect(other_site.offer("/alm", pdf("a"))))
    site.offer(f"{api}/refused", Reply(status=403))
    names = ("a", "refused", "unknown")
    works = [record(name, other_site.offer(f"/{name}", pdf(name)), DOI=f"10.1002/{name}") for name in names]

    assert list(outcomes(start(*works, **preset("wiley", site))).values()) == [
        "fetched",
        "127.0.0.1 answered 403 Forbidden",
        "fetched",
    ]
    assert (site.requests[0].target, site.requests[0].headers["Wiley-TDM-Client-Token"]) == (f"{api}%2Fa", "the-token")
    assert other_site.paths == ["/alm", "/unknown"] and "the-token" not in str(other_site.requests)


@pytest.mark.parametrize(
    "template",
    [
        *(f"https://press.test/{{doi}}?{query}" for query in ("apiKey=SECRET", "k=${SECRET}", "a={secret}", "a={")),
        *("https://user:SECRET@press.test/{doi}", "https://{suffix}.test/", "https://press.test/{doi.__class__}"),
        *("https://press.test/SECRET", "press.test/{doi}", "https://press.test:x/{doi}"),
    ],
)
def test_a_wrong_template_is_refused_without_being_repeated(home, template):
    with pytest.raises(UsageError, match=r"publishers\.press: url_template") as raised:
        load_settings(publishers={"press": {"prefixes": "10.5555", "url_template": template}})
    assert "SECRET" not in str(raised.value)


def test_robots_txt_holds_for_links_redirects_and_pages_and_is_read_once_a_day(start, site, clock):
    site.offer("/robots.txt", b"\xef\xbb\xbfUser-agent: *\nCrawl-delay: 90\nDisallow: /*.pdf$\n\0\nAllow: /open/*.pdf")
    barred = site.offer("/a.pdf", pdf("a"))
    links = {"link": barred, "redirect": site.offer("/r", redirect(barred)), "page": site.offer("/p", page(barred))}
    links["open"] = site.offer("/q", page(site.offer("/open/b.pdf", pdf("b"))))

    found = outcomes(start(*(record(name, url) for name, url in links.items())))

    refused = dict.fromkeys(("link", "redirect", "page"), "the robots.txt of 127.0.0.1 does not allow it")
    assert found == refused | {"open": "fetched"}
    assert site.paths == ["/r", "/p", "/q", "/open/b.pdf"]
    assert min(after.time - before.time for before, after in pairwise(site.visits)) >= 90
    assert outcomes(start(record("again", barred))) and len(site.requests) == 5

    clock.sleep(DAY)
    site.offer("/robots.txt", Reply(status=503))
    assert outcomes(start(record("later", barred)), patience=0) == {
        "later": "127.0.0.1 answered 503 Service Unavailable"
    }
    site.offer("/robots.txt", b"User-agent: *\nDisallow: /")
    press = {"hosts": "127.0.0.1", "agreement": True}
    assert "robots.txt" in outcomes(start(publishers={"press": press | {"obey_robots": True}}))["link"]
    assert outcomes(start(publishers={"press": press}))["link"] == "fetched"


def test_robots_txt_does_not_use_up_a_low_limit(start, site):
    works = [record(n, site.offer(f"/{n}", pdf(n))) for n in range(3)]
    fetcher = start(*works, publishers={"press": {"hosts": "127.0.0.1", "max_per_day": 1}})
    list(fetcher.run(patience=WEEK, seconds=WEEK))
    assert [request.path for request in site.requests].count("/robots.txt") == 1 and len(site.paths) == 3
