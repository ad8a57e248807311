"""Custom tasks under local compute: the examples, subsets, staleness, failures and bad files."""

import csv
import json
import re
from pathlib import Path

import alembic.command
import dagster as dg
import pytest
from click.testing import CliRunner

from cosmos_assets.build import build_definitions
from cosmos_cli.commands.tasks import command
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_corpus.tasks.files import load_tasks
from cosmos_corpus.tasks.spec import JOBS_AND_OPS
from tests.cluster.helpers import PAPERS, ROOT, ingest, outcomes, output, records, write_task

pytestmark = pytest.mark.slow


ON_PDF = 'version = 1\ninputs = ["fetched_pdf"]\n'


def test_the_examples_count_fonts_and_parse_sentences(home, monkeypatch):
    monkeypatch.setenv("COSMOS_TASKS", str(ROOT / "examples" / "tasks"))
    assert ingest([PAPERS[0], ROOT / "examples" / "tide-gauge-scan.pdf"], ["font_census", "nlp"]).errors == []

    census = records("font_census")["heat-flow"]
    fonts = list(csv.DictReader((output(census) / "fonts.csv").read_text().splitlines()))
    assert (fonts[0]["font"], fonts[0]["pages"]) == ("LMRoman10-Regular", "2")
    assert {font["embedded"] for font in fonts} == {"True"}
    assert census.summary["counts"] == {"fonts": len(fonts), "characters": sum(int(f["characters"]) for f in fonts)}

    assert outcomes("nlp") == {"heat-flow": "done", "tide-gauge-scan": "skipped"}
    parsed = output(records("nlp")["heat-flow"])
    sentences = [json.loads(line) for line in (parsed / "sentences.jsonl").read_text().splitlines()]
    tagged = {pair for each in sentences for pair in zip(each["words"], each["parts_of_speech"], strict=True)}
    assert {("the", "DT"), ("through", "IN"), ("thermal", "JJ"), ("heat", "NN")} <= tagged
    assert "heat flux," in (parsed / "noun_phrases.csv").read_text()


def test_each_kind_of_subset(home):
    subsets = {
        "by_corpus": 'corpus = "rocks"',
        "by_journal": 'journal = ["sample letters", "Other"]',
        "by_years": "years = [2010, 2020]",
        "by_query": 'query = "sandstone"',
        "by_failure": 'stage = "picky"\noutcome = "failed"',
    }
    for name, subset in subsets.items():
        write_task(home / "tasks", name, f'{ON_PDF}command = "true"\n[subset]\n{subset}')
    write_task(
        home / "tasks",
        "picky",
        'version = 1\ninputs = "text_layer"\ncommand = "grep -q Sandstone {text_layer}/text.txt"',
    )
    supplied = {PAPERS[0]: {"journal": "Geology", "year": 2015}, PAPERS[1]: {"journal": "Sample Letters", "year": 2021}}
    ingest(PAPERS[:1], [], corpus="rocks")

    assert ingest(PAPERS[:2], [*subsets, "picky", "search_index"], metadata=supplied.get, workers=1).errors == []

    assert {name: [key for key, outcome in outcomes(name).items() if outcome == "done"] for name in subsets} == {
        "by_corpus": ["heat-flow"],
        "by_journal": ["enzyme-kinetics"],
        "by_years": ["heat-flow"],
        "by_query": ["heat-flow"],
        "by_failure": ["enzyme-kinetics"],
    }
    assert outcomes("by_query")["enzyme-kinetics"] == "skipped"


def test_a_task_runs_again_when_its_script_changes_and_not_when_its_subset_grows(home, tmp_path):
    calls, folder = tmp_path / "calls", home / "tasks"
    tool = ON_PDF + 'command = "sh {task}/tool.sh {document}"\n'
    write_task(folder, "tool", tool + 'subset.corpus = "rocks"')
    write_task(folder, "shout", 'version = 1\ninputs = "tool"\ncommand = ["sh", "-c", "tr a-z A-Z <{tool}/said"]')

    def run(script):
        (folder / "tool.sh").write_text(f"echo $1 >>{calls}; {script}")
        calls.write_text("")
        assert ingest(PAPERS[:2], ["shout"]).errors == []
        return len(calls.read_text().split())

    ingest(PAPERS[:1], [], corpus="rocks")
    assert run("echo one >output/said") == 1
    write_task(folder, "tool", tool)
    assert run("echo one >output/said") == 1
    assert calls.read_text().strip() == records("tool")["enzyme-kinetics"].document_id
    assert run("echo two >output/said") == 2
    assert [(output(record) / "stdout.txt").read_text() for record in records("shout").values()] == ["TWO\n"] * 2


def test_failures_are_recorded_with_their_cause_and_are_not_the_documents_own(home):
    scripts = {
        "refuses": "echo 'no such model' >&2; exit 3",
        "hangs": "sleep 600",
        "asks_again": "exit 75",
        "spoils": "echo spoilt >{fetched_pdf}; ln -s /etc/passwd output/link; env >output/env",
    }
    for name, script in scripts.items():
        write_task(
            home / "tasks",
            name,
            f'{ON_PDF}command = ["sh", "-c", "{script}"]\nresources.seconds = {1 if name == "hangs" else 60}',
        )

    assert ingest(PAPERS[:1], list(scripts)).errors == []

    made = records()["heat-flow"]
    assert {name: (made[name].error, made[name].transient) for name in scripts} == {
        "refuses": ("exit code 3: no such model", False),
        "hangs": ("it took over the limit of 1 s (resources.seconds)", False),
        "asks_again": ("exit code 75", True),
        "spoils": (None, False),
    }
    assert [path.name for path in output(made["spoils"]).iterdir()] == ["env"]
    assert "COSMOS_DATABASE_URL" not in (output(made["spoils"]) / "env").read_text()
    with Stores() as stores:
        assert stores.artifacts.holds(made["spoils"].document_id)
        assert scripts.keys().isdisjoint(Graph(stores.settings).required)


def test_the_command_runs_one_task_and_lists_its_outputs(home):
    ingest(PAPERS[:1], [])
    for name in ("first", "second"):
        write_task(home / "tasks", name, ON_PDF + 'command = "echo {document} \\\\\\\\{plain}"')

    result = CliRunner().invoke(command, ["first", "--run", "--json"])

    (row,) = json.loads(result.stdout)
    assert (result.exit_code, row["document"], row["outcome"]) == (0, "heat-flow", "done")
    assert (home / row["output"] / "stdout.txt").read_text() == f"{row['id']} {{plain}}\n"
    listed = json.loads(CliRunner().invoke(command, ["--json"]).stdout)
    assert [(row["task"], row["done"], row["not_run"]) for row in listed] == [("first", 1, 0), ("second", 0, 1)]
    assert outcomes("text_layer") == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('inputs = "text_layer"\ncommand = "true"', "version: it is missing"),
        (ON_PDF, "command: give a command, an image, or both"),
        (ON_PDF + 'comand = "true"', "comand: there is no such field. Did you mean 'command'?"),
        (ON_PDF + 'command = "cat {text_layer}"', "command: {text_layer} is none of"),
        (ON_PDF + 'command = "sh {task}/absent.sh"', "command: there is no absent.sh"),
        (ON_PDF + 'command = "echo \'open"', "command: No closing quotation"),
        (ON_PDF + 'command = "true"\nfiles = ["../x"]', "files: there is no ../x"),
        (ON_PDF + 'command = "true"\nname = "html"', "name: there is already an asset named html"),
        (ON_PDF + 'command = "true"\nname = "2 words"', "name: use a lower-case letter"),
        (ON_PDF + 'command = "true"\nname = "context"', "name: context is a word that"),
        (ON_PDF + 'command = "true"\nresources.cpus = 0', "resources.cpus: Input should be greater"),
        (ON_PDF + 'command = "true"\nsubset.years = [2020, 2010]', "subset.years: expected a year"),
        (ON_PDF + 'command = "true"\nsubset.outcome = "failed"', "subset: `outcome` needs `stage`"),
        (
            ON_PDF + 'command = "true"\nsubset.stage = "bad"',
            "subset.stage: the task bad cannot be loaded, or leads back",
        ),
        ('version = 1\ncommand = "true"\ninputs = "text_layers"', "Did you mean 'text_layer'?"),
        ("version = ", "is not valid TOML"),
    ],
)
def test_a_bad_file_is_named_with_its_field(tmp_path, text, message):
    write_task(tmp_path, "bad", text)
    write_task(tmp_path, "good", ON_PDF + 'command = "true"')
    loaded = load_tasks(load_settings(tasks=tmp_path), ["html"])
    assert [task.spec.name for task in loaded.tasks] == ["good"]
    assert re.match(
        f"{re.escape(str(tmp_path / 'bad.toml'))}.*{re.escape(message)}", loaded.problems[tmp_path / "bad.toml"]
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_means_the_same(tmp_path, encoding):
    text = ON_PDF + 'command = "echo é"\n[subset]\nyears = [2001, 2002]\n'
    write_task(tmp_path / "plain", "my_task", text)
    other = text.replace("command", "Command").replace("[subset]", "[SUBSET]").replace("[2001, 2002]", '"2001-2002"')
    (tmp_path / "My-Task.TOML").write_text(other, encoding=encoding, newline="\r\n")
    (plain,), (windows,) = (load_tasks(load_settings(tasks=each), []).tasks for each in (tmp_path / "plain", tmp_path))
    assert (windows.spec, windows.digest) == (plain.spec, plain.digest)


def test_a_task_whose_name_cosmos_has_taken_runs_under_a_prefix(home):
    write_task(home / "tasks", "measurements", ON_PDF + 'command = ["sh", "-c", "echo mine >{output}/a.txt"]')
    write_task(home / "tasks", "word_vectors", ON_PDF + 'command = "true"')
    reader = 'version = 1\ninputs = "measurements"\ncommand = "cp {measurements}/a.txt {output}"\n'
    write_task(home / "tasks", "reader", reader + 'subset.stage = "measurements"')
    assert ingest(PAPERS[:1], ["task_measurements", "reader"]).errors == []
    for name in ("measurements", "reader"):
        (row,) = json.loads(CliRunner().invoke(command, [name, "--json"]).stdout)
        assert Path(row["output"], "a.txt").read_text() == "mine\n"


def test_the_outputs_of_such_a_task_are_kept_through_the_upgrade(new_database_url, monkeypatch):
    settings, upgrade = load_settings(database_url=new_database_url()), alembic.command.upgrade
    with monkeypatch.context() as patch, Stores(settings) as stores:
        patch.setattr(alembic.command, "upgrade", lambda config, _: upgrade(config, "0003"))
        stores.catalog.database.rows(
            """SET LOCAL session_replication_role = replica;
               INSERT INTO lineage SELECT 'a', step, 'done', '', '1', NULL, '{}', '{}', '', step || '-1', '{}', 0, NULL,
                   false, 1, NULL, now() FROM unnest(ARRAY['html', 'measurements']) step"""
        )
    with Stores(settings) as stores:
        rows = stores.catalog.database.rows("SELECT step, artifact FROM lineage ORDER BY step")
    assert rows == [("html", "html-1"), ("task_measurements", "measurements-1")]


def test_the_graph_loads_beside_a_bad_file_and_shows_its_fault(home):
    write_task(home / "tasks", "good", 'version = 3\ninputs = "text_layer"\ncommand = "true"\nsubset.query = "ice"')
    write_task(home / "tasks", "bad", ON_PDF)
    with Stores() as stores:
        definitions = build_definitions(stores)
        dg.Definitions.validate_loadable(definitions)
        specs = {spec.key.to_user_string(): spec for spec in definitions.resolve_all_asset_specs()}

    assert {dep.asset_key.to_user_string() for dep in specs["good"].deps} == {"text_layer", "search_index"}
    assert specs["good"].code_version.startswith("3+") and "html" in specs
    assert "give a command" in specs["broken_tasks/bad_toml"].description
    ops = {op for job in definitions.jobs if isinstance(job, dg.JobDefinition) for op in job.graph.node_names()}
    assert ops | {job.name for job in definitions.jobs} <= JOBS_AND_OPS
    result = CliRunner().invoke(command)
    assert "good" in result.stdout and "bad.toml: command: give a command" in str(result.exception)
