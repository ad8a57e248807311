"""Curators' and publishers' files, as people and their programs really save them."""

import json

import openpyxl
import pytest

from cosmos_corpus.acquisition.record_files import read_dois, read_records
from cosmos_corpus.acquisition.supplied import Supplied
from cosmos_corpus.acquisition.works import Licence, Link
from cosmos_corpus.catalog import Arrival
from cosmos_corpus.errors import UsageError
from cosmos_extract.text.doi import parse_doi

OLD_DOI = "10.5555/(sici)1097-4636(199823)43:3<281::aid-x9>3.0.co;2-k"
TABLE = [
    ["file", "doi", "title", "authors", "year"],
    ["a.pdf", "10.5555/a", "Größe, and weight", "Author, First; Second Author", "2001"],
]
EXPECTED = {
    "doi": "10.5555/a",
    "title": "Größe, and weight",
    "authors": ["First Author", "Second Author"],
    "year": 2001,
}


def table(rows, between=","):
    return "".join(between.join(f'"{cell}"' for cell in row) + "\n" for row in rows)


SAVED = {
    "plain": lambda rows: table(rows).encode(),
    "byte-order mark": lambda rows: table(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: table(rows, "\t").encode("utf-16"),
    "Windows": lambda rows: table(rows).replace("\n", "\r\n").encode("cp1252"),
    "semicolons": lambda rows: ("sep=;\n" + table(rows, ";")).encode(),
    "upper case": lambda rows: table([[name.upper() + " " for name in rows[0]], *rows[1:]]).encode(),
    "title row": lambda rows: table([["My papers, 2026", ""], [], *rows, ["", ""]]).encode(),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_table_gives_the_same_however_it_was_saved(tmp_path, saved):
    path = tmp_path / "papers.csv"
    path.write_bytes(SAVED[saved](TABLE))
    assert [(each.files, each.work.metadata()) for each in read_records(path)] == [(["a.pdf"], EXPECTED)]
    assert read_dois(path) == (["10.5555/a"], [])


def test_bibtex_json_and_excel_give_the_same(tmp_path):
    record = {"Title": "Größe, and weight", "DOI": "https://doi.org/10.5555/A", "year": 2001}
    record["author"] = [{"given": "First", "family": "Author"}, {"name": "Second Author"}]
    texts = {
        "papers.bib": r"""% exported
            @Article{one, TITLE = {{G}r{\"o}{\ss}e,
                and weight}, author = "Author, First and Second Author and others", date = {2001-05},
                doi = {10.5555/a}, file = {Full Text:C\:\\papers\\A.pdf:application/pdf}}""",
        "by-key.bib": "@book{a, title={Größe, and weight}, author={First Author and Second Author}, year=2001,"
        " year=2002, doi={10.5555/a}}",
        "list.json": json.dumps([record | {"file": "a"}]),
        "by-file.json": json.dumps({"a.pdf": record}),
        "lines.jsonl": json.dumps({"title": "Other"}) + "\n" + json.dumps(record | {"filename": "a.pdf"}),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, "utf-16")
    book = openpyxl.Workbook()
    for row in (["Papers"], *TABLE):
        book.active.append(row)
    book.save(tmp_path / "papers.xlsx")

    pdfs = [tmp_path / "a.pdf", tmp_path / "b.pdf"]
    for name in (*texts, "papers.xlsx"):
        assert list(map(Supplied(tmp_path / name, pdfs).for_pdf, pdfs)) == [EXPECTED, {}], name


def test_dois_are_read_however_they_are_typed(tmp_path):
    forms = ["10.5555/Ab", " DOI: 10.5555/AB.", "https://dx.doi.org/10.5555%2Fab?via=x", "<doi.org/10.5555/ab>\u200b"]
    assert set(map(parse_doi, forms)) == {"10.5555/ab"}
    path = tmp_path / "dois.txt"
    lines = ["Reading list 2026", *forms, "", "# later", f"{OLD_DOI.upper()};10.5555/c, 10.5555/d", "10.5555"]
    path.write_text("\r\n".join(lines), "utf-16")
    assert read_dois(path) == (
        ["10.5555/ab", OLD_DOI, "10.5555/c", "10.5555/d"],
        [f"{path}, line 9: no DOI in '10.5555'"],
    )


def test_a_publishers_list_gives_links_and_licences(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text("Title,PDF URL,License,Shelf\nOne,https://press.test/1.pdf,CC BY-NC 4.0,3\n")
    (record,) = read_records(path)
    assert record.work.links == [Link("https://press.test/1.pdf")]
    assert record.work.licences == [Licence("https://creativecommons.org/licenses/by-nc/4.0/")]
    assert record.work.metadata()["other"] == {"shelf": "3"}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "", "has no header row"),
        ("a.csv", "file,title\n", "holds no record"),
        ("a.csv", "file,title\na.pdf,One, two\n", "line 2: more values than columns"),
        ("a.csv", 'file,title\na.pdf,"One\nb.pdf,Two\n', "line 2: a quotation mark is not closed"),
        ("a.csv", "file,doi\na.pdf,12345\n", "line 2: '12345' is not a DOI"),
        ("a.csv", "file,title\nx/a.pdf,One\nx/a,Two\n", "line 2 and line 3 both describe"),
        ("a.csv", "file,title\na.pdf,One\n", "Add its folder"),
        ("a.json", '[{"title": }]', "is not valid JSON"),
        ("a.bib", "@article{a, title={One}}\n@article{b, title={Two,\n@article{c, title={3}}", "line 2: this BibTeX"),
        ("a.xlsx", "text", "cannot be read as an Excel workbook"),
    ],
)
def test_a_file_that_cannot_be_understood_is_named_with_the_cause(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(UsageError, match=f"{name}.*{message}"):
        Supplied(tmp_path / name, [tmp_path / "x" / "a.pdf", tmp_path / "y" / "a.pdf"])


def test_records_that_name_no_file_go_by_the_extracted_doi_or_title(stores, tmp_path):
    extracted = [(None, "10.5555/a"), ("Weathering of GRANITE", None), ("Weathering of basalt", "10.5555/other")]
    ids, documents = [digit * 64 for digit in "123"], stores.catalog.documents
    documents.register([Arrival(each, 1, each, each) for each in ids])
    for each, (title, doi) in zip(ids, extracted, strict=True):
        documents.describe(each, title=title, doi=doi)
    path = tmp_path / "a.csv"
    path.write_text(
        "doi,title,year\n10.5555/a,,2001\n,Weathering of granite,2002\n10.5555/c,Weathering of basalt,2003\n"
    )
    supplied = Supplied(path, [])

    assert supplied.match_by_content(stores, ids)
    assert [entry.metadata.get("year") for entry in documents.get(ids)] == [2001, 2002, None]
    assert supplied.warnings() == [f"{path}, line 4: it fits no PDF and has no abstract"]


@pytest.mark.parametrize(
    ("named", "ingested", "on_disk", "fits"),
    [
        ("2020/paper.pdf", "2021/paper.pdf", {}, False),
        ("2020/paper.pdf", "paper.pdf", {}, False),
        ("2020/a/paper.pdf", "2021/a/paper.pdf", {}, False),
        ("/elsewhere/2020/paper.pdf", "2021/paper.pdf", {}, False),
        ("paper.pdf", "2021/paper.pdf", {"paper.pdf": "another"}, False),
        ("2020/paper.pdf", "old/2020/paper.pdf", {"2020/paper.pdf": "another"}, False),
        ("2020/paper.pdf", "2021/paper.pdf", {"2020/paper.pdf": "ingested"}, True),
        ("2020/paper.pdf", "all/2020/Paper.PDF", {}, True),
        ("paper.pdf", "2021/paper.pdf", {}, True),
        ("/elsewhere/storage/K7Q2/paper.pdf", "copied/K7Q2/paper.pdf", {}, True),
        ("files/7/Weathering of granite.pdf", "flat/Weathering of granite.pdf", {}, True),
    ],
)
def test_a_file_of_the_same_name_in_another_folder_gets_no_record(tmp_path, named, ingested, on_disk, fits):
    for name, content in (on_disk | {ingested: "ingested"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    path = tmp_path / "about.bib"
    path.write_text(f"@article{{paper, title={{Weathering of granite}}, doi={{10.5555/a}}, file={{{named}}}}}")
    supplied = Supplied(path, [tmp_path / ingested])
    assert supplied.for_pdf(tmp_path / ingested).get("doi") == ("10.5555/a" if fits else None)
    warning = f"{named} is not among the PDFs. {tmp_path / ingested} is another file, and was ingested without"
    assert [warning in each for each in supplied.warnings()] == ([] if fits else [True])


def test_a_record_whose_folder_is_in_doubt_goes_by_the_extracted_doi(stores, tmp_path):
    documents = stores.catalog.documents
    documents.register([Arrival("1" * 64, 1, "", "paper.pdf")])
    documents.describe("1" * 64, title=None, doi="10.5555/b")
    path = tmp_path / "about.csv"
    path.write_text("file,doi,year\n2019/paper.pdf,10.5555/a,2019\n2020/paper.pdf,10.5555/b,2020\n")
    assert Supplied(path, [tmp_path / "2021/paper.pdf"]).match_by_content(stores, ["1" * 64])
    assert documents.find("paper").metadata["year"] == 2020
