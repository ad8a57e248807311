"""Open copies, against stand-ins for Unpaywall, OpenAlex, arXiv, a publisher and a repository."""

import json
from itertools import pairwise

import pytest

from cosmos_corpus.acquisition.publishing import publish
from cosmos_corpus.acquisition.report import unfetched
from tests.acquire.fetching import DAY, outcomes, page, pdf, record, unpaywall
from tests.acquire.servers import CC_BY, Reply, redirect

pytestmark = pytest.mark.slow

ON = {"open_copies": True, "fetch_allow_hosts": ["127.0.0.1", "127.0.0.2", "127.0.0.3"]}
CLOSED = "no open licence, and no agreement with its publisher"
NONE_KNOWN = "no open copy is known to Unpaywall or OpenAlex"


def in_repository(url, version="acceptedVersion", licence="cc-by-nc"):
    return url, "repository", version, licence


def test_a_refused_paper_comes_from_a_repository_and_never_from_its_publisher(
    start, site, other_site, services, stores
):
    at_press = (site.offer("/never", pdf("never")), "publisher", "publishedVersion", "cc-by")
    elsewhere = (other_site.url + "/never", "publisher", "publishedVersion", "cc-by")
    by_redirect = in_repository(other_site.offer("/handle", redirect(at_press[0])), "publishedVersion")
    preprint = in_repository(other_site.url + "/never", "submittedVersion")
    manuscript = in_repository(other_site.offer("/a", pdf("a")))
    services.offer("/unpaywall/10.5555/a", unpaywall(at_press, elsewhere, by_redirect, preprint, manuscript))
    services.offer("/unpaywall/10.5555/b", unpaywall(at_press))
    works = [record(name, site.offer(f"/{name}", Reply(status=403))) for name in "ab"]
    publishers = {"press": {"hosts": "127.0.0.1,127.0.0.2", "headers": {"X-Key": "the-key"}}}

    assert set(outcomes(start(*works)).values()) == {"127.0.0.1 answered 403 Forbidden"} and services.requests == []
    assert outcomes(start(publishers=publishers, **ON)) == {
        "a": "fetched",
        "b": "127.0.0.1 answered 403 Forbidden; the open copy at 127.0.0.1 is not tried, after that refusal",
    }
    publish(stores)
    entry = stores.catalog.documents.find("10.5555_a")
    assert entry.metadata["open_copy"] == {
        "url": manuscript[0],
        "version": "acceptedVersion",
        "licence": "cc-by-nc",
        "source": "127.0.0.2",
        "found_by": "Unpaywall",
    }
    assert json.loads(stores.artifacts.metadata_file(entry.id).read_text())["metadata"] == entry.metadata
    assert "/never" not in site.paths + other_site.paths and "the-key" not in str(other_site.requests)
    assert services.requests[0].query == {"email": "curator@example.org"}
    assert [paper.state for paper in unfetched(stores)] == ["failed"]


def test_openalex_is_asked_next_and_a_copy_needs_a_licence_only_at_its_publisher(
    start, site, other_site, services, stores
):
    def location(kind, name, url, **more):
        source = {"type": kind, "display_name": name}
        return {"is_oa": True, "pdf_url": None, "landing_page_url": url, "license": None, "source": source} | more

    def knows(name, *locations):
        services.offer(f"/openalex/works/doi:10.5555/{name}", json.dumps({"locations": locations}).encode())

    green = other_site.offer("/green", page(other_site.offer("/green.pdf", pdf("green")), citation_doi="10.5555/pre"))
    knows("green", location("repository", "Shut", site.url, is_oa=False), location("repository", "Rock Archive", green))
    knows("bronze", location("journal", "Rock Letters", site.url + "/never"))
    knows("gold", location("journal", "Rock Letters", None, pdf_url=site.offer("/gold", pdf("gold")), license="cc-by"))
    works = [record(name, site.url + "/never", licence=None) for name in ("green", "bronze", "gold", "none")]

    assert outcomes(start(*works, open_copies_need_licence=True, openalex_api_key="the-key", **ON)) == {
        "green": f"{CLOSED}; the copy at Rock Archive is free to read, but has no open licence",
        "bronze": f"{CLOSED}; the copy at Rock Letters is free to read, but has no open licence",
        "gold": "fetched",
        "none": f"{CLOSED}; {NONE_KNOWN}",
    }
    keyed = {each.path.split("/")[1] for each in services.requests if "the-key" in str(each.headers)}
    assert keyed == {"openalex"} and not any("the-key" in each.target for each in services.requests)
    fetcher = start(**ON)
    assert [str(each.copy) for each in fetcher.run(patience=120) if each.copy] == [
        "unknown version, no licence stated, from Rock Archive, found by OpenAlex"
    ]
    assert site.paths == ["/gold"] and {paper.state for paper in unfetched(stores)} == {"skipped"}

    services.offer("/unpaywall/10.5555/none", unpaywall(in_repository(other_site.offer("/new", pdf("new")))))
    assert outcomes(fetcher) == {}
    fetcher.queue.try_again(None, failed_too=True)
    assert outcomes(fetcher)["none"] == "fetched"


def test_arxivs_copies_come_from_its_site_for_programs_at_its_pace(start, services, clock):
    services.now = clock.now
    services.offer("/robots.txt", b"User-agent: *\nDisallow: /")
    for n in (1, 2):
        services.offer(f"/arxiv/pdf/2101.0000{n}", pdf(n))
        services.offer(f"/unpaywall/10.5555/{n}", unpaywall(in_repository(f"https://arxiv.org/pdf/2101.0000{n}")))

    assert outcomes(start(record(1), record(2), **ON)) == {"1": "fetched", "2": "fetched"}
    downloads = [request for request in services.requests if request.path.startswith("/arxiv")]
    assert [after.time - before.time for before, after in pairwise(downloads)] == [3]


def test_an_outage_of_the_services_is_waited_out_and_the_publisher_is_not_asked_again(
    start, site, other_site, services
):
    copy = in_repository(other_site.offer("/a", Reply(status=429, headers=(("Retry-After", "600"),)), pdf("a")))
    services.offer("/unpaywall/10.5555/a", Reply(status=422), b"<html>", unpaywall(copy))
    services.offer("/openalex/works/doi:10.5555/a", Reply(status=503))
    fetcher = start(record("a", site.offer("/a", Reply(status=403))), **ON)

    reasons = [each.reason.partition("; ")[2] or each.state for each in fetcher.run(patience=DAY)]

    assert reasons[1].startswith("Unpaywall is not available: 127.0.0.3 answered 422")
    assert "the open copy at 127.0.0.2: 127.0.0.2 answered 429 Too Many Requests" in reasons
    assert (reasons[-1], site.paths, other_site.paths) == ("fetched", ["/a"], ["/a", "/a"])


def test_a_publisher_that_is_down_or_an_embargo_is_returned_to_if_there_is_no_copy(
    start, site, other_site, services, clock
):
    down = [Reply(status=500)] * 5
    services.offer("/unpaywall/10.5555/a", unpaywall(in_repository(other_site.offer("/a", pdf("copy")))))
    works = [record(name, site.offer(f"/{name}", *down, pdf(name))) for name in "ab"]
    embargo = [{"URL": CC_BY, "start": {"date-parts": [[2026, 3, 5]]}}]
    fetcher = start(*works, record("c", site.offer("/c", pdf("c")), license=embargo), **ON)

    assert outcomes(fetcher) == {
        "a": "fetched",
        "b": f"127.0.0.1 answered 500 Internal Server Error; {NONE_KNOWN}",
        "c": f"under embargo: its open licence starts on 2026-03-05; {NONE_KNOWN}",
    }
    clock.sleep(3 * DAY)
    assert [(each.state, each.copy) for each in fetcher.run(patience=120)] == [("fetched", None)] * 2
