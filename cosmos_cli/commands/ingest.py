"""`cosmos ingest`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from cosmos_cli.terminal import open_stores, plural, printable, step_progress

if TYPE_CHECKING:
    from cosmos_assets.launch import Finished
    from cosmos_corpus.acquisition.supplied import Supplied
    from cosmos_corpus.intake import Taken
    from cosmos_corpus.stores import Stores


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(exists=True, readable=False, path_type=Path))
@click.option("--corpus", default="default", show_default=True, help="The corpus that the documents join.")
@click.option("--compute", type=click.Choice(["local", "docker", "htcondor"]), help="Where extraction runs.")
@click.option("--workers", type=click.IntRange(min=1), help="Local worker processes. [default: one for each core]")
@click.option("--retry", is_flag=True, help="Also try again the documents whose failure looked permanent.")
@click.option(
    "--metadata",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A CSV, Excel, BibTeX or JSON file that describes the PDFs. Its abstracts that have no PDF become searchable.",
)
def command(
    paths: Sequence[Path], corpus: str, compute: str | None, workers: int | None, retry: bool, metadata: Path | None
) -> None:
    """Take PDFs through the asset graph, into HTML, Fonduer tables, search and the knowledge base.

    Folders are walked recursively. Work that is already done is not repeated.
    """
    from cosmos_assets.launch import finish, prepare_new_home
    from cosmos_cli.filling import fill_new_stores
    from cosmos_corpus.acquisition.supplied import Supplied
    from cosmos_corpus.corpora import Corpora
    from cosmos_corpus.errors import UsageError
    from cosmos_corpus.intake import take_in
    from cosmos_extract.execution.inputs import find_pdfs

    if not paths and not metadata:
        raise click.UsageError("Name PDFs or folders, or a file of abstracts with --metadata.")
    files = find_pdfs(paths)
    if paths and not files:
        raise UsageError(f"There are no PDF files in {', '.join(map(str, paths))}.")
    supplied = Supplied(metadata, files) if metadata else None
    with open_stores(compute=compute, workers=workers) as stores:
        prepare_new_home(stores, len(files))
        named = click.get_current_context().get_parameter_source("corpus") is not ParameterSource.DEFAULT
        corpus = Corpora(stores.catalog.database).admit(corpus)
        fill_new_stores(stores)
        taken = list(take_in(stores, files, corpus if named else None, supplied.for_pdf if supplied else lambda _: {}))
        ids = list(dict.fromkeys(each.document_id for each in taken if each.document_id))
        stores.catalog.lineage.reset_attempts(ids, permanent_too=retry)
        with step_progress() as progress:
            finished = finish(stores, ids, progress)
            if supplied and supplied.match_by_content(stores, ids):
                finished = finish(stores, ids, progress)
        _publish_abstracts(stores, supplied, corpus, finished)
        raise SystemExit(report(stores, taken, finished))


def _publish_abstracts(stores: Stores, supplied: Supplied | None, corpus: str, finished: Finished) -> None:
    """Lists the abstracts that came without a PDF, and takes off those whose PDF has now come."""
    from cosmos_corpus.acquisition.publishing import publish
    from cosmos_corpus.errors import StoreError

    count = supplied.add_abstracts(stores, corpus) if supplied else 0
    finished.warnings += supplied.warnings() if supplied else []
    try:
        publish(stores)
    except StoreError as error:
        finished.errors.append(f"abstracts: {error}")
    else:
        if count:
            click.echo(f"{plural(count, 'abstract')} without a PDF can be searched.")


def report(stores: Stores, taken: Sequence[Taken], finished: Finished) -> int:
    """Prints what became of every file, also one that failed in an earlier run, and returns the exit code."""
    from cosmos_corpus.pipeline.graph import Graph

    documents = stores.catalog.documents
    entries = documents.get({each.document_id for each in taken if each.document_id})
    failures = documents.failures(Graph(stores.settings).required, ids=[entry.id for entry in entries])
    causes = {failure.id: failure.cause for failure in failures}
    failed = [(each.path, cause) for each in taken if (cause := each.error or causes.get(each.document_id or ""))]
    for path, cause in failed:
        click.echo(printable(f"Failed: {path}: {cause}"), err=True)
    for prefix, lines in (("Warning", finished.warnings), ("Error", finished.errors)):
        for line in dict.fromkeys(lines):
            click.echo(printable(f"{prefix}: {line}"), err=True)

    if not taken:
        return 1 if finished.errors else 0
    done, pending = (sum(entry.state == state for entry in entries) for state in ("done", "pending"))
    new = len({each.document_id for each in taken if each.new})
    summary = f"{plural(len(taken), 'file')}, {plural(len(entries), 'document')} ({new} new): "
    summary += f"{done} done, {len(failed)} failed"
    if pending:
        summary += f", {pending} pending. Run the same command again to finish"
    click.echo(summary + ("." if finished.run_ids else ". There was nothing to do."))
    return 1 if failed or pending or finished.errors else 0
