"""The queue, the time limit, expiry, and the guard in front of every route."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

from cosmos_cli.main import cosmos
from cosmos_corpus.accounts import Accounts
from cosmos_corpus.corpora import Corpora
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_web.extractor.academic import looks_academic
from cosmos_web.extractor.plain_text import read_plain_text
from tests.pipeline.helpers import call
from tests.web.helpers import client_of, eventually

pytestmark = pytest.mark.slow


ENDLESS_POSTSCRIPT = b"%!PS\n{} loop\n"


def test_a_full_queue_is_refused_while_a_hanging_upload_is_ended(home):
    with (
        Stores(load_settings(upload_queue=1, upload_max_seconds=2)) as stores,
        client_of(stores) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        hanging = pool.submit(client.post, "/", content=ENDLESS_POSTSCRIPT)
        eventually(lambda: list(home.glob("uploads/*")))
        refused = client.post("/", content=b"more")
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")
        assert (hanging.result().status_code, "upload_max_seconds" in hanging.result().text) == (400, True)
        assert "empty" in client.post("/", content=b"").text
        assert not list(home.glob("uploads/*"))


def test_uploads_and_the_cache_expire(stores, home, monkeypatch):
    with client_of(stores) as client:

        def upload():
            return client.post("/?filter=0&output=json", content=b"A short note").json()

        first = upload()
        assert (first["cached"], upload()["cached"]) == ("no", "exact")
        assert first["token"] not in " ".join(map(str, home.rglob("*")))
        stores.catalog.database.rows("UPDATE upload_cache SET expires_at = now()")
        assert upload()["cached"] == "no"

        (home / "uploads/unfinished").mkdir()
        client.app.state.service.queue.sweep()
        assert len(os.listdir(home / "uploads")) == 4  # noqa: PTH208
        tomorrow = time.time() + 24 * 3600 + 1
        monkeypatch.setattr("cosmos_web.extractor.uploads.time", type("Clock", (), {"time": lambda: tomorrow}))
        assert client.get(first["header"]).status_code == 404
        client.app.state.service.queue.sweep()
        assert not list(home.glob("uploads/*"))


def test_foreign_hosts_and_other_sites_are_refused(home):
    with Stores(load_settings(web_allowed_hosts=["papers.example.org"])) as stores:
        client = client_of(stores)
        for host in (
            "rebound.example.org",
            "127.0.0.1.example.org",
            "127.0.0.1@example.org",
            "localhost/x",
            "192.0.2.1",
        ):
            assert client.get("/health", headers={"Host": host}).status_code == 400, host
        for host in ("localhost:8000", "[::1]:8000", "papers.example.org"):
            assert client.get("/health", headers={"Host": host}).status_code == 200, host

        def post(**headers):
            return client.post("/api/mathml", json={"latex": "x"}, headers=headers).status_code

        assert post(origin="http://127.0.0.1:8000", **{"sec-fetch-site": "same-origin"}) == 200
        assert [post(origin=other) for other in ("https://example.org", "http://127.0.0.1:3000", "null")] == [403] * 3
        assert post(**{"sec-fetch-site": "cross-site"}) == 403
        # With no accounts, nobody who comes through a proxy is the curator.
        assert post(host="papers.example.org") == post(**{"x-forwarded-for": "192.0.2.1"}) == 401
        assert "frame-ancestors 'none'" in client.get("/").headers["content-security-policy"]
        assert client.post("/api/mathml", content=b" " * (3 << 20)).status_code == 413


def test_another_address_needs_an_account(home):
    refused = CliRunner().invoke(cosmos, ["serve", "--host", "0.0.0.0"])
    assert (refused.exit_code, "cosmos token add" in refused.output) == (2, True)
    with Stores(load_settings(web_host="0.0.0.0")) as stores:  # as after the last account is revoked
        assert client_of(stores).get("/api/corpora").status_code == 401


def test_tokens_are_stored_hashed_and_can_be_revoked(stores):
    def run(*arguments):
        return CliRunner().invoke(cosmos, ["token", *arguments])

    run("add", "keeper", "--role", "curator")
    token = run("add", "first", "--corpus", "secret").stdout.strip()
    assert run("add", "first").exit_code == run("revoke", "nobody").exit_code == 2
    assert run("restrict", "secret").exit_code == 0
    assert "Restricted corpora: secret" in run("list").stdout and token not in run("list", "--json").stdout

    client, browser = client_of(stores, token), client_of(stores)
    assert client.get("/api/corpora").status_code == browser.get("/api/corpora", auth=("", token)).status_code == 200
    assert browser.post("/login", data={"token": "wrong"}).status_code == 401
    login = browser.post("/login", data={"token": token, "next": "//example.org"})
    assert login.headers["location"] == "/"
    assert "HttpOnly" in login.headers["set-cookie"] and token not in login.headers["set-cookie"]
    assert browser.get("/api/corpora").status_code == 200
    stored = str(stores.catalog.database.rows("SELECT * FROM accounts LEFT JOIN logins USING (token_hash)"))
    assert token not in stored and browser.cookies["cosmos_login"] not in stored

    run("revoke", "first")
    assert client.get("/api/corpora").status_code == browser.get("/api/corpora").status_code == 401


def test_revoking_the_last_account_opens_nothing_until_tokens_are_disabled(stores):
    client = client_of(stores)
    client.post("/login", data={"token": call("token", "add", "only").strip()})
    assert client.get("/api/review").status_code == 403
    assert "Revoke them first: only" in call("token", "disable", code=2)
    assert "admits nobody" in call("token", "revoke", "only")
    assert client.get("/api/review").status_code == client_of(stores).get("/api/corpora").status_code == 401
    assert call("token", "list", "--json")["tokens_required"] is True
    call("token", "disable")
    assert client.get("/api/review").status_code == 200


def test_a_new_admin_token_ends_the_old_one(stores):
    accounts = Accounts(stores.catalog.database)
    Corpora(stores.catalog.database).restrict("secret")
    for token in ("a" * 24, "a" * 24, "b" * 24):
        accounts.set_admin(token)
    assert accounts.by_token("a" * 24) is None
    assert accounts.hidden_from(accounts.by_token("b" * 24)) == []


@pytest.mark.parametrize(
    ("text", "academic"),
    [
        ("On moths\n\nBibliography\nAuthor, A. (2015). Lamps.", True),
        ("On moths\nSample University\nAbstract\nWe count them.", True),
        ("Introduction\nBoil the pasta. The Sample University canteen serves it.", False),
        ("Work history\nReferences\nAvailable on request.", False),
    ],
)
def test_what_looks_academic(text, academic):
    assert looks_academic(text) is academic


@pytest.mark.parametrize("between", ["\n    ", "\n"], ids=["hanging", "flush"])
def test_unnumbered_references_in_plain_text(between):
    entries = [
        ("Author, A. (2015). Why moths fly to", "lamps. Sample Insects, 12, 1-8."),
        ("Writer, B. (2018).", "beetles."),
    ]
    text = "On moths\n\nReferences\n" + "\n".join(between.join(lines) for lines in entries)
    assert [each.raw for each in read_plain_text(text).references] == [" ".join(lines) for lines in entries]


def test_a_long_list_in_plain_text_is_read_to_its_end():
    entries = [f"{n}. Author A. Moths.\n{1990 + n % 30}. Sample Press." for n in range(1, 1101)]
    references = read_plain_text("On moths\n\nReferences\n" + "\n".join(entries)).references
    assert [each.label for each in references] == [str(n) for n in range(1, 1101)]
    assert references[-1].raw == "Author A. Moths. 2010. Sample Press."
