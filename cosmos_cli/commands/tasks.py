"""`cosmos tasks`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from cosmos_cli.terminal import echo_json, echo_table, open_stores, printable, step_progress

if TYPE_CHECKING:
    from cosmos_corpus.stores import Stores
    from cosmos_corpus.tasks.files import CustomTask

OUTCOMES = ("done", "failed", "skipped")


@click.command()
@click.argument("name", required=False)
@click.option("--run", is_flag=True, help="First run the tasks, or the one named, wherever they are due.")
@click.option("--corpus", help="Run on, and list, the documents of this corpus alone.")
@click.option("--compute", type=click.Choice(["local", "docker", "htcondor"]), help="Where tasks run.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
def command(name: str | None, run: bool, corpus: str | None, compute: str | None, as_json: bool) -> None:
    """List the custom tasks, or what the task NAME made of each document."""
    from cosmos_corpus.corpora import Corpora
    from cosmos_corpus.errors import UsageError
    from cosmos_corpus.pipeline.steps import custom_tasks
    from cosmos_corpus.tasks.files import tasks_folder

    with open_stores(compute=compute) as stores:
        loaded, folder = custom_tasks(stores.settings), tasks_folder(stores.settings)
        tasks = [task for task in loaded.tasks if name in (None, task.spec.name, task.given_name)]
        if name and not tasks:
            raise UsageError("\n".join([f"There is no task {name!r} in {folder}.", *loaded.problems.values()]))
        if corpus and run:
            corpus = Corpora(stores.catalog.database).existing_spelling(corpus)
        succeeded = _run(stores, [task.spec.name for task in tasks], corpus) if run else True
        rows = (
            list(_outcomes(stores, tasks[0].spec.name, corpus))
            if name
            else [_summary(stores, task, corpus) for task in tasks]
        )
    if as_json:
        echo_json(rows)
    elif not tasks:
        click.echo(f"There are no tasks in {folder}.")
    elif name:
        lines = [[row["document"], row["outcome"], row["error"] or row["output"]] for row in rows]
        echo_table(["document", "outcome", "output or error"], lines, widest=1000)
    else:
        echo_table(list(rows[0]), [list(row.values()) for row in rows])
    if loaded.problems and not name:
        raise UsageError("\n".join(loaded.problems.values()))
    failed = any(row.get("failed") or row.get("outcome") == "failed" for row in rows)
    raise SystemExit(1 if run and (failed or not succeeded) else 0)


def _run(stores: Stores, names: list[str], corpus: str | None) -> bool:
    from cosmos_assets.launch import finish

    ids = [entry.id for entries in stores.catalog.documents.each(corpus) for entry in entries]
    stores.catalog.lineage.reset_attempts(ids)
    with step_progress() as progress:
        errors = finish(stores, ids, progress, only=names).errors
    for error in dict.fromkeys(errors):
        click.echo(printable(f"Error: {error}"), err=True)
    return not errors


def _summary(stores: Stores, task: CustomTask, corpus: str | None) -> dict[str, Any]:
    query = """SELECT outcome, count(*) AS n FROM documents d LEFT JOIN lineage ON document_id = d.id AND step = :step
               WHERE CAST(:corpus AS text) IS NULL OR :corpus = ANY(corpora) GROUP BY 1"""
    counts = {row.outcome: row.n for row in stores.catalog.database.rows(query, step=task.spec.name, corpus=corpus)}
    outcomes = {outcome: counts.get(outcome, 0) for outcome in OUTCOMES} | {"not_run": counts.get(None, 0)}
    return {"task": task.spec.name, "version": task.spec.version, **outcomes, "file": task.path}


def _outcomes(stores: Stores, name: str, corpus: str | None) -> Iterator[dict[str, Any]]:
    from cosmos_corpus.artifact_store.home import artifact_key

    for entries in stores.catalog.documents.each(corpus):
        records = stores.catalog.lineage.of((entry.id for entry in entries), name)
        for entry in entries:
            if record := records[entry.id].get(name):
                yield {
                    "id": entry.id,
                    "document": entry.name,
                    "outcome": record.outcome,
                    "version": record.version,
                    "seconds": record.seconds,
                    "counts": record.summary.get("counts", {}),
                    "error": record.error,
                    "output": record.artifact and stores.artifacts.location(artifact_key(entry.id, record.artifact)),
                }
