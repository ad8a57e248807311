"""The papers and the chunks of a corpus, from `cosmos export` and from the service, read by real parsers."""

import io
import json

import bibtexparser
import citeproc
import pandas as pd
import pytest
import rispy
from citeproc.source.json import CiteProcJSON
from click.testing import CliRunner

from cosmos_cli.main import cosmos
from cosmos_corpus.accounts import Accounts
from cosmos_corpus.acquisition.crossref_records import read_work
from cosmos_corpus.bibliography import work_of
from cosmos_corpus.corpora import Corpora
from cosmos_corpus.metadata import Description, Record
from cosmos_extract.exports.citation_files import write_citations
from tests.web.helpers import client_of

TITLE = "50% of {SiO₂} & more\nER  - \n@book{x,"
CROSSREF = {
    "DOI": "10.5555/a_b",
    "author": [{"given": "Ana", "family": "García López"}, {"name": "Sample Drilling Party"}],
    "container-title": ["Sample Geology"],
    "issued": {"date-parts": [[2019]]},
    "volume": "12",
    "issue": "3",
    "page": "45-67",
    "publisher": "Sample Press",
}


def written(file_format, count=3):
    read = Description(title=TITLE, authors=["Wrong Name"], abstract="It is hot.\n\nVery.", keywords=["heat", "rock"])
    record = Record(id="a", name="a", supplied=read_work(CROSSREF).metadata(), extracted=read)
    works = [work_of(each) for each in (record, record, Record(id="b", name="scan-7"))][:count]
    file = io.BytesIO()
    assert write_citations(works, file, file_format) == count
    return file.getvalue().decode()


def test_bibtex_is_read_by_bibtexparser():
    library = bibtexparser.parse_string(written("bibtex"))
    first, _, untitled = library.entries
    assert not library.failed_blocks
    assert [each.key for each in library.entries] == ["garcialopez2019", "garcialopez2019-2", "ref"]
    assert (first["author"], first["journal"]) == ("García López, Ana and {Sample Drilling Party}", "Sample Geology")
    assert [first[name] for name in ("volume", "number", "pages", "doi")] == ["12", "3", "45--67", "10.5555/a_b"]
    assert first["title"].startswith(r"{50\% of") and untitled["note"] == "scan-7"


def test_ris_is_read_by_rispy():
    first, _, untitled = rispy.load(io.StringIO(written("ris"), newline=None))
    assert first == {
        "type_of_reference": "JOUR", "id": "garcialopez2019", "authors": ["García López, Ana", "Sample Drilling Party"],
        "title": "50% of {SiO₂} & more ER - @book{x,", "secondary_title": "Sample Geology", "year": "2019",
        "volume": "12", "number": "3", "start_page": "45", "end_page": "67", "publisher": "Sample Press",
        "doi": "10.5555/a_b", "abstract": "It is hot. Very.", "keywords": ["heat", "rock"],
    }  # fmt: skip
    assert untitled["notes"] == ["scan-7"]


@pytest.mark.filterwarnings("error")
def test_csl_json_is_typeset_by_citeproc():
    items = json.loads(written("csl-json"))
    style = citeproc.CitationStylesStyle("harvard-cite-them-right", validate=False)
    listed = citeproc.CitationStylesBibliography(style, CiteProcJSON(items), citeproc.formatter.plain)
    listed.register(citeproc.Citation([citeproc.CitationItem("garcialopez2019")]))
    entry = str(listed.bibliography()[0])
    assert entry.startswith("García López, A. and Sample Drilling Party (2019)")
    assert "Sample Geology, 12(3), pp. 45–67" in entry and "10.5555/a_b" in entry
    assert items[0]["title"] == TITLE and json.loads(written("csl-json", 0)) == []


@pytest.fixture
def export(shared_corpus):
    def run(*arguments, code=0):
        result = CliRunner().invoke(cosmos, ["export", *map(str, arguments)], env=shared_corpus.variables)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.mark.slow
def test_the_command_writes_each_paper_once(export, tmp_path):
    rows = pd.read_csv(io.StringIO(export("papers", "--corpus", "open").stdout)).set_index("name")
    assert rows.loc["heat-flow", ["paper_doi", "journal", "year", "authors"]].tolist() == [
        "10.5555/heat", "Journal of Sample Geology", 2022, "First Author; Second Author",
    ]  # fmt: skip
    assert rows.keywords["heat-flow"] == "heat flow; sandstone; porosity"
    assert "Wrote 3 papers" in export("papers", "--out", tmp_path / "all.ris").stderr
    assert "Temperatures of sedimentary basins" in [each["title"] for each in rispy.load(tmp_path / "all.ris")]
    assert len(json.loads(export("papers", "--format", "csl-json", "--all-versions").stdout)) == 4
    assert "only for papers" in export("cells", "--format", "ris", code=2).output


@pytest.mark.slow
def test_chunks_of_a_corpus_cite_what_was_supplied(export, ids, tmp_path):
    lines = export("chunks", "--corpus", "open", "--chunk-characters", 300).stdout.splitlines()
    chunks = [json.loads(line) for line in lines]
    assert {each["document"] for each in chunks} == {ids.heat, ids.enzyme}
    assert max(len(each["text"]) for each in chunks) <= 300
    chunk = next(each for each in chunks if "Heat flows down" in each["text"])
    assert (chunk["headings"], chunk["pages"]) == (["2 Methods", "2.1 Conduction model"], [1])
    assert chunk["citation"].endswith("Journal of Sample Geology. https://doi.org/10.5555/heat")
    export("chunks", "--out", tmp_path / "chunks.parquet")
    frame = pd.read_parquet(tmp_path / "chunks.parquet")
    assert list(frame) == list(chunk) and json.loads(frame.headings[0]) == ["Abstract"]
    assert frame.document.nunique() == 3  # heat-flow and its proof count once


@pytest.mark.slow
def test_downloads_keep_to_what_the_caller_may_see(shared_corpus, ids):
    accounts = Accounts(shared_corpus.catalog.database)
    Corpora(shared_corpus.catalog.database).restrict("secret")
    record = shared_corpus.metadata.get([ids.heat])[ids.heat]
    record.extracted.abstract = "Long. " * 100
    shared_corpus.metadata.put([record])
    reader = client_of(shared_corpus, accounts.add("outsider", "reader", []))
    curator = client_of(shared_corpus, accounts.add("keeper", "curator", ["secret"]))

    items = reader.get("/api/papers.json?all_versions=true").json()
    assert [(each["issued"]["date-parts"], each.get("DOI")) for each in items] == [
        ([[2019]], None),
        ([[2022]], "10.5555/heat"),
    ]
    assert len(items[1]["abstract"]) == 400 and reader.get("/api/papers.json?corpus=secret").json() == []
    assert len(pd.read_excel(io.BytesIO(curator.get("/api/papers.xlsx?all_versions=true").content))) == 4
    (entry,) = bibtexparser.parse_string(curator.get(f"/api/documents/{ids.heat}/citation.bib").text).entries
    assert (entry.key, len(entry["abstract"])) == ("author2022", 600)
    assert 'href="/api/papers.ris?corpus=open"' in reader.get("/data?corpus=open").text
    assert f'href="/api/documents/{ids.heat}/citation.ris"' in reader.get(f"/documents/{ids.heat}").text
