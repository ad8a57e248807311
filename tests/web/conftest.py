"""The samples go through the asset graph once. Each test that changes anything gets a copy of that home."""

import contextlib
import shutil
import uuid
from types import SimpleNamespace
from urllib.parse import quote

import psycopg2
import pytest
from playwright.sync_api import expect, sync_playwright

from cosmos_assets.launch import finish
from cosmos_corpus.intake import take_in
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores
from tests.web.helpers import ENZYME, HEAT, HOSTILE, PATIENCE_SECONDS, RIVER, environment, id_of, serving, stamped

expect.set_options(timeout=PATIENCE_SECONDS * 1000 / 3)

SUPPLIED = {
    "heat-flow": {"doi": "10.5555/heat", "journal": "Journal of Sample Geology", "year": 2022},
    "proof": {"doi": "10.5555/heat", "title": f"Proof {HOSTILE}"},
    # These two take the titles of works that the others cite: heat-flow cites river-sediment, which cites enzyme.
    "river-sediment": {"title": "Temperatures of sedimentary basins", "year": 2015},
    "enzyme-kinetics": {"title": "Deposits behind twelve small weirs", "journal": "Sample Soils", "year": 2019},
}


def _url(postgres, name):
    return f"postgresql://postgres@/{name}?host={quote(str(postgres.socket_folder))}"


@pytest.fixture(scope="session")
def ingested(postgres, tmp_path_factory):
    """The corpus `secret` has river-sediment, and a proof of heat-flow that came before it. `open` has the rest."""
    folder, name = tmp_path_factory.mktemp("corpus"), f"w{uuid.uuid4().hex[:12]}"
    proof = folder / "proof.pdf"
    proof.write_bytes(stamped(HEAT, HOSTILE))
    with Stores(Settings(home=folder / "home", database_url=_url(postgres, name), workers=1)) as stores:
        stores.dictionaries.put(
            "rocks", {"sandstone": [], "silt": [], "porosity": ["pore space"], HOSTILE: ["shale"]}, False
        )
        for corpus, pdfs in (("secret", [proof, RIVER]), ("open", [HEAT, ENZYME])):
            list(take_in(stores, pdfs, corpus, lambda pdf: SUPPLIED[pdf.stem]))
        ids = SimpleNamespace(proof=id_of(proof), river=id_of(RIVER), heat=id_of(HEAT), enzyme=id_of(ENZYME))
        assert not finish(stores, vars(ids).values()).errors
        assert [entry.state for entry in stores.catalog.documents.get(vars(ids).values())] == ["done"] * 4
    return SimpleNamespace(home=folder / "home", database=name, ids=ids)


@pytest.fixture(scope="session")
def ids(ingested):
    return ingested.ids


@pytest.fixture(scope="session")
def copy_of_corpus(ingested, postgres, tmp_path_factory):
    @contextlib.contextmanager
    def copy():
        folder, name = tmp_path_factory.mktemp("copy"), f"w{uuid.uuid4().hex[:12]}"
        shutil.copytree(ingested.home, folder / "home")
        with contextlib.closing(psycopg2.connect(_url(postgres, "postgres"))) as connection:
            connection.autocommit = True
            for suffix in ("", "_fonduer", "_dagster"):
                source = ingested.database + suffix
                cursor = connection.cursor()
                cursor.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [source])
                cursor.execute(f"CREATE DATABASE {name}{suffix} TEMPLATE {source} STRATEGY file_copy")
        with Stores(Settings(home=folder / "home", database_url=_url(postgres, name), workers=1)) as stores:
            stores.variables = environment(folder, _url(postgres, name))
            yield stores

    return copy


@pytest.fixture
def corpus(copy_of_corpus):
    with copy_of_corpus() as stores:
        yield stores


@pytest.fixture(scope="module")
def shared_corpus(copy_of_corpus):
    with copy_of_corpus() as stores:
        yield stores


@pytest.fixture(scope="module")
def address(shared_corpus):
    with serving(shared_corpus.variables) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs Chromium: install the package chromium")
    as_users_have_it = {"ignore_default_args": ["--disable-back-forward-cache"]}
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, **as_users_have_it) as browser,
    ):
        yield browser


@pytest.fixture
def page(browser, address):
    """Fails the test on a script error, or on a request to any other host."""
    faults = []
    with browser.new_context(base_url=address, viewport={"width": 1400, "height": 1300}) as context:
        context.set_default_timeout(PATIENCE_SECONDS * 1000 / 3)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
        context.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        yield context.new_page()
    assert not faults
