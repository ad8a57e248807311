"""`cosmos harvest` before anything is processed: the dry run, the best matches, and arXiv ids."""

import pytest

from cosmos_cli.commands import harvest
from cosmos_corpus.acquisition import rules, walk
from tests.acquire.fetching import arxiv_record, pdf, unpaywall
from tests.acquire.servers import CC_BY, Reply
from tests.pipeline.helpers import call

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def fetch_only(monkeypatch):
    monkeypatch.setattr(harvest, "_process", lambda *_: 0)
    monkeypatch.setitem(rules.SERVICE_LIMITS, "arXiv", {1: 100})
    monkeypatch.setitem(rules.SERVICE_LIMITS, "Unpaywall", {1: 100})


def test_a_limit_takes_the_best_papers_of_all_dates(crossref, monkeypatch):
    monkeypatch.setattr(walk, "MAX_WINDOW_RECORDS", 2)
    monkeypatch.setenv("COSMOS_CROSSREF_ROWS", "2")
    for n in range(6):
        crossref.deposit(f"10.5555/{n}", indexed=f"202{n}-01-01", score=n)
    crossref.deposit("10.5555/figure", type="component", score=9)
    crossref.deposit("10.5555/data", type="dataset", score=8)

    def best(*options):
        return [plan["key"][8:] for plan in call("harvest", "--query", "Title", "--dry-run", "--json", *options)]

    assert best("--limit", "3") == ["5", "4", "3"]
    assert len(crossref.requests) == 2 and "index-date" not in crossref.requests[0].query["filter"]
    assert best("--limit", "50", "--since", "2024") == ["5", "4"]
    assert best("--limit", "3", "--type", "dataset") == ["data"]


def test_a_dry_run_says_what_the_harvest_then_does(crossref, site, other_site, services, stores, monkeypatch):
    template = f"{site.url}/api/{{suffix}}.pdf"
    keyed = f'"members": 8, "agreement": true, "url_template": "{template}", "headers": {{"X-Key": "${{PRESS_KEY}}"}}'
    monkeypatch.setenv("COSMOS_PUBLISHERS", f'{{"keyed": {{{keyed}}}}}')
    monkeypatch.setenv("COSMOS_FETCH_ALLOW_HOSTS", "127.0.0.1,127.0.0.2")
    monkeypatch.setenv("COSMOS_FETCH_MAX_PER_SECOND", "100")
    monkeypatch.setenv("COSMOS_OPEN_COPIES", "true")
    monkeypatch.delenv("PRESS_KEY", raising=False)
    site.offer("/api/k.pdf", pdf("k"))
    crossref.deposit("10.5555/k", licence=None, member="8")
    crossref.deposit("10.5555/gone", site.offer("/gone", Reply(status=410)), publisher="Rock Press")
    for name in ("green", "shut"):
        crossref.deposit(f"10.5555/{name}", other_site.url + "/never", licence=None, publisher="Rock Press")
    copy = other_site.offer("/green", pdf("green"))
    services.offer("/unpaywall/10.5555/green", unpaywall((copy, "repository", "acceptedVersion", "cc-by")))
    call("subscribe", "--issn", "1234-5679")
    assert "1 would wait: its credentials need the environment variable PRESS_KEY" in call("harvest", "--dry-run")
    monkeypatch.setenv("PRESS_KEY", "the-key")

    press, repository = site.url.removeprefix("http://"), other_site.url.removeprefix("http://")
    assert call("harvest", "--dry-run").splitlines() == [
        "Rock Press: 3 records",
        f"  1 would be fetched from {press}, by its link",
        f"      10.5555/gone  {site.url}/gone",
        f"  1 would be fetched from {repository}, by an open copy (accepted manuscript, cc-by)",
        f"      10.5555/green  {copy}",
        "  1 would be skipped: no open licence, and no agreement with its publisher; "
        "no open copy is known to Unpaywall or OpenAlex",
        "      10.5555/shut",
        "keyed: 1 record",
        f"  1 would be fetched from {press}, by its publisher's URL template",
        f"      10.5555/k  {site.url}/api/k.pdf",
        "4 records: 3 would be fetched, 1 would be skipped. Nothing was stored, and no publisher was asked.",
    ]
    assert site.requests == other_site.requests == stores.catalog.database.rows("SELECT FROM works") == []

    output = call("harvest", code=1)
    terms = "accepted manuscript, cc-by, from 127.0.0.2, found by Unpaywall"
    assert "4 records: 2 fetched, 1 skipped, 1 failed." in output and f"Open copy: 10.5555/green: {terms}" in output
    assert terms in call("lineage", "10.5555_green")
    assert call("lineage", "10.5555_green", "--json")["open_copy"]["licence"] == "cc-by"
    assert "it failed before, and --retry was not given" in call("harvest", "--dry-run")
    actions = [plan["action"] for plan in call("harvest", "--dry-run", "--retry", "--json")]
    assert sorted(actions) == ["fetch", "nothing", "nothing", "skip"]


def test_arxiv_ids_need_neither_crossref_nor_a_setting(crossref, services, stores, monkeypatch):
    monkeypatch.setenv("COSMOS_FETCH_ALLOW_HOSTS", "127.0.0.3")
    unknown = b'<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><error code="idDoesNotExist"/></OAI-PMH>'
    services.offer("/arxiv_oai", unknown, arxiv_record("2101.00001"))
    for version in ("v1", "v2"):
        services.offer(f"/arxiv/pdf/2101.00001{version}", pdf(version))

    output = call("harvest", "--arxiv", "2101.99999", "--doi", "https://arxiv.org/abs/2101.00001v1", code=1)

    assert "arXiv:2101.99999: arXiv does not know this id" in output
    assert f"Open copy: 10.48550/arxiv.2101.00001: preprint, {CC_BY}, from arXiv\n" in output
    assert services.requests[1].query["identifier"] == "oai:arXiv.org:2101.00001" and crossref.requests == []
    assert stores.catalog.documents.find("10.48550_arxiv.2101.00001").metadata["title"] == "Melting where p<q"
    for _ in range(2):
        call("harvest", "--arxiv", "2101.00001v2")
    assert [path[-2:] for path in services.paths if "/pdf/" in path] == ["v1", "v2"]
