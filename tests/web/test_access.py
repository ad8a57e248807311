"""Every route as every role, and a restricted corpus as those who are no members see it."""

import io
import re
import zipfile

import pytest

from cosmos_corpus.accounts import Accounts
from cosmos_corpus.corpora import Corpora
from cosmos_web.app import ROUTERS
from tests.web.helpers import client_of

pytestmark = pytest.mark.slow


ANYONE, READERS, CURATORS = "anyone", "readers", "curators"
DOCUMENT = "/api/documents/{document_id}"
GROBID = [
    f"{method} /api/process{name}"
    for method in ("POST", "PUT")
    for name in ("FulltextDocument", "HeaderDocument", "References", "Citation", "CitationList")
]
ROUTES = {
    ANYONE: [
        "GET /health",
        "GET /docs",
        "GET /login",
        "POST /login",
        "POST /logout",
        "GET /api/isalive",
        "GET /api/version",
    ],
    READERS: [
        *("GET /", "GET /extractor", "GET /documents/{document_id}"),
        *("GET /api/search", "GET /api/related", "GET /api/corpora", "GET /api/dois/{doi}"),
        *(f"GET {DOCUMENT}{part}" for part in ("", "/tables", "/figures", "/equations", "/references", "/model.py")),
        *(f"GET {DOCUMENT}/plots{part}" for part in ("", ".csv")),
        *(f"GET {DOCUMENT}/{f}" for f in ("tables/{element}.csv", "equations/{element}.tex", "images/{element}.png")),
        *("GET /data", "GET /data/dictionaries/{dictionary}", "GET /api/properties", "GET /api/dictionaries"),
        *(f"GET /api/measurements{part}" for part in ("", ".{file_format}")),
        *(f"GET {DOCUMENT}/measurements/{{measurement}}{part}" for part in ("", ".png")),
        *(f"GET /api/dictionaries/{{dictionary}}/{part}" for part in ("counts", "mentions", "mentions.{file_format}")),
        *(f"POST {path}" for path in ("/", "/file", "/extractor", "/extractor/", "/extractor/file")),
        *(f"GET {at}/{{id}}{part}" for at in ("", "/extractor") for part in ("", "/{part}", "/images/{element}.png")),
        "POST /uploads",
        *("GET /api/papers.{file_format}", f"GET {DOCUMENT}/citation.{{ending}}", *GROBID),
        *(f"GET /uploads/{{id}}{f}" for f in ("", "/tables/{element}.csv", "/equations/{element}.tex", "/model.py")),
        *("DELETE /{id}", "DELETE /extractor/{id}"),
    ],
    CURATORS: [
        *("GET /documents/{document_id}/pages/{number}", "GET /review", "GET /models", "POST /models/go-back"),
        *(f"GET {DOCUMENT}/{part}" for part in ("pdf", "document.json", "html", "crops/{region}.png")),
        *(f"GET {DOCUMENT}/pages/{{number}}{part}" for part in ("", ".png", "/corrections", "/changes")),
        *("POST /models/go-forward", "POST /api/models/go-forward"),
        *(f"GET {DOCUMENT}/lineage", f"GET {DOCUMENT}/progress", f"POST {DOCUMENT}/process"),
        f"PUT {DOCUMENT}/pages/{{number}}/corrections",
        *("POST /api/mathml", "GET /api/review", "GET /api/coco.zip", "GET /api/models", "POST /api/models/go-back"),
    ],
}
ROLES = {
    "reader": ("reader", []),
    "member": ("reader", ["secret"]),
    "curator": ("curator", []),
    "member curator": ("curator", ["secret"]),
}
BODIES = {
    "POST /login": {"data": {"token": "wrong"}},
    "POST /models/go-back": {"data": {"leaving": "packaged"}},
    "POST /api/models/go-back": {"json": {"leaving": "packaged"}},
    "POST /models/go-forward": {"data": {"to": "packaged"}},
    "POST /api/models/go-forward": {"json": {"to": "packaged"}},
    "POST /api/mathml": {"json": {"latex": "x"}},
    f"PUT {DOCUMENT}/pages/{{number}}/corrections": {"json": {"based_on": 0, "corrections": {}}},
}
WHEN_ALLOWED = {
    "POST /login": 401,
    "POST /logout": 303,
    "POST /models/go-back": 409,
    "POST /api/models/go-back": 409,
    "POST /models/go-forward": 409,
    "POST /api/models/go-forward": 409,
    f"POST {DOCUMENT}/process": 202,
    "GET /{id}/images/{element}.png": 404,  # the upload is a note with no picture
    "GET /extractor/{id}/images/{element}.png": 404,
    "GET /uploads/{id}/tables/{element}.csv": 404,
    "GET /uploads/{id}/equations/{element}.tex": 404,
    "POST /uploads": 303,
    **dict.fromkeys(GROBID, 400),  # the request has no form
}
NOTE = {"content": b"A short note", "params": {"filter": 0, "output": "json"}}


@pytest.fixture(scope="module")
def tokens(shared_corpus):
    accounts = Accounts(shared_corpus.catalog.database)
    Corpora(shared_corpus.catalog.database).restrict("secret")
    return {name: accounts.add(name, *rights) for name, rights in ROLES.items()}


@pytest.fixture(scope="module")
def ask(shared_corpus, tokens):
    with client_of(shared_corpus) as client:

        def ask(role, path, method="GET", **options):
            headers = {} if role == "nobody" else {"Authorization": f"Bearer {tokens.get(role, 'forged')}"}
            return client.request(method, path, headers=headers, **options)

        yield ask


def test_the_table_names_every_route():
    routes = [
        f"{method} {route.path_format}" for router in ROUTERS for route in router.routes for method in route.methods
    ]
    assert sorted(routes) == sorted(route for routes in ROUTES.values() for route in routes)


@pytest.mark.parametrize("role", ["nobody", "forger", *ROLES])
def test_every_route_as_every_role(ask, ids, role):
    kind, member_of = ROLES.get(role, (None, []))
    objects = ask("reader", "/api/dois/10.5555/heat").json()[0]
    for level, routes in ROUTES.items():
        for route in routes:
            method, template = route.split()
            uploading = method == "POST" and level == READERS
            for document_id in (ids.heat, ids.proof) if "{document_id}" in route else (None,):
                upload = ask(role if kind else "reader", "/", "POST", **NOTE).json()["token"] if "{id}" in route else ""
                element = objects["equations" if ".tex" in route else "tables"][0]["id"]
                values = {"number": 1, "region": "p1-r1", "doi": "10.5555/heat", "part": "text", "element": element}
                values |= {"dictionary": "rocks", "measurement": "m1", "file_format": "csv", "ending": "ris"}
                path = template.format(document_id=document_id, id=upload, **values)
                if level != ANYONE and not kind:
                    expected = 401
                elif level == CURATORS and kind != "curator":
                    expected = 403
                elif document_id == ids.proof and not member_of:
                    expected = 404
                else:
                    expected = WHEN_ALLOWED.get(route, 201 if uploading else 200)
                reply = ask(role, path, method, **(NOTE if uploading else BODIES.get(route, {})))
                assert reply.status_code == expected, (route, reply.text[:200])
                if not member_of and document_id != ids.proof:
                    assert not re.search(f"{ids.proof}|{ids.river}|secret|Proof".encode(), reply.content), route
                if kind == "reader":
                    assert b"%PDF" not in reply.content and b"the heat that reaches the surface" not in reply.content


def test_an_upload_is_its_owners_alone(ask):
    token = ask("reader", "/", "POST", **NOTE).json()["token"]
    assert ask("member curator", f"/{token}/file").status_code == 404
    assert ask("member curator", f"/{token}", "DELETE").status_code == 404
    assert ask("reader", f"/{token}/file").content == NOTE["content"]


def test_a_restricted_corpus_is_in_no_hit_or_count(ask, ids):
    def found(role, query):
        results = ask(role, f"/api/search?type=paper&{query}").json()
        assert results["total"] == len(results["hits"])
        return {hit["paper"]["id"] for hit in results["hits"]}

    assert found("member", "corpus=secret") == {ids.proof, ids.river}
    assert found("curator", "corpus=secret") == set()
    assert found("member", "all_versions=true") == set(vars(ids).values())
    # The proof came first, but the published version stands for both.
    assert found("member", "") == {ids.heat, ids.river, ids.enzyme}
    assert found("reader", "") == found("reader", "all_versions=true") == {ids.heat, ids.enzyme}
    assert ask("member", "/api/corpora").json() == {"open": 2, "secret": 2}
    assert ask("curator", "/api/corpora").json() == {"open": 2}
    hidden, unknown = ask("curator", f"/api/documents/{ids.river}"), ask("curator", f"/api/documents/{'0' * 64}")
    assert (hidden.status_code, hidden.text) == (unknown.status_code, unknown.text)


def test_a_restricted_corpus_is_in_no_link_between_papers(ask, ids):
    def linked(role, document_id, kind):
        return [other["id"] for other in ask(role, f"/api/documents/{document_id}").json()[kind]]

    links = [
        (ids.heat, "other_versions", ids.proof),
        (ids.heat, "cites", ids.river),
        (ids.enzyme, "cited_by", ids.river),
    ]
    for document_id, kind, other in links:
        assert (linked("member", document_id, kind), linked("curator", document_id, kind)) == ([other], [])
    assert [len(ask(role, "/api/dois/10.5555/heat").json()) for role in ("member", "reader")] == [2, 1]


def test_a_restricted_corpus_is_in_no_queue_or_export(ask, ids):
    assert {page["document_id"] for page in ask("curator", "/api/review").json()} == {ids.heat, ids.enzyme}
    assert ask("curator", "/api/review?corpus=secret").json() == []
    edit = {"based_on": 0, "corrections": {"checked": True}}
    assert ask("member curator", f"/api/documents/{ids.river}/pages/2/corrections", "PUT", json=edit).status_code == 200
    exports = (
        zipfile.ZipFile(io.BytesIO(ask(role, "/api/coco.zip").content)) for role in ("member curator", "curator")
    )
    assert [len(archive.namelist()) for archive in exports] == [2, 1]


def test_a_reader_gets_no_page_in_the_guise_of_a_figure(ask, ids, monkeypatch):
    image = ask("reader", f"/api/documents/{ids.heat}/figures").json()[0]["image"]
    assert ask("reader", image).status_code == 200
    assert ask("reader", f"/api/documents/{ids.heat}/images/p1-r1.png").status_code == 404
    monkeypatch.setattr("cosmos_web.api.documents.WHOLE_PAGE_SHARE", 0.01)
    assert (ask("reader", image).status_code, ask("curator", image).status_code) == (403, 200)


def test_a_restricted_corpus_is_in_no_value_count_or_suggestion(ask, ids):
    def papers(role, query):
        found = ask(role, f"/api/measurements?{query}").json()
        assert found["total"] == len(found["rows"])
        return {row["document"] for row in found["rows"]}

    assert [papers(role, "property=speed&unit=mm/s") for role in ("member", "curator")] == [{ids.river}, set()]
    assert [papers(role, "property=porosity") for role in ("member", "reader")] == [{ids.heat}, {ids.heat}]
    assert papers("member", "property=porosity&corpus=secret") == {ids.proof}
    assert papers("curator", "corpus=secret") == set()
    suggested = [{each["property"] for each in ask(role, "/api/properties").json()} for role in ("member", "curator")]
    assert "Diameter" in suggested[0] - suggested[1]
    assert "Diameter" not in ask("curator", "/data").text + ask("curator", "/api/measurements.csv").text
    counted = [ask(role, "/api/dictionaries/rocks/counts?by=year&term=silt").json() for role in ("member", "curator")]
    assert [[row["year"] for row in rows] for rows in counted] == [[2015], []]
