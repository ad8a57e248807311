"""`cosmos harvest`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cosmos_cli.commands._dry_run import echo_plans
from cosmos_cli.commands._selection import selection_options
from cosmos_cli.terminal import open_stores, plural, printable, step_progress

if TYPE_CHECKING:
    from cosmos_corpus.acquisition.record_files import Dois
    from cosmos_corpus.crossref import CrossRef
    from cosmos_corpus.stores import Stores

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
KEYS_AT_ONCE = 2000
LISTED_PAPERS = 100
OPEN_COPIES_HINT = "With COSMOS_OPEN_COPIES=true, open copies are looked for."


@click.command()
@selection_options
@click.option(
    "--doi",
    "--arxiv",
    "typed",
    multiple=True,
    metavar="ID|FILE",
    help="A DOI or arXiv id, or a file of them. Repeatable.",
)
@click.option("--doi-file", "files", multiple=True, type=FILE, hidden=True)
@click.option("--records", multiple=True, type=FILE, help="A publisher's list of records with PDF links.")
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    help="Take only so many papers: a query's best matches, or the newest records.",
)
@click.option("--retry", is_flag=True, help="Also try what failed for good, had no open copy or was removed.")
@click.option("--later", is_flag=True, help="Only queue the papers, for `cosmos up` to fetch at the target rates.")
@click.option("--dry-run", is_flag=True, help="Say what would be fetched from where, and what skipped. Store nothing.")
@click.option("--json", "as_json", is_flag=True, help="With --dry-run, print a JSON list of every paper.")
@click.option("--compute", type=click.Choice(["local", "docker", "htcondor"]), help="Where extraction runs.")
def command(
    issns: tuple[str, ...],
    publisher: str | None,
    query: str | None,
    since: date | None,
    types: tuple[str, ...],
    corpus: str,
    priority: int,
    typed: tuple[str, ...],
    files: tuple[Path, ...],
    records: tuple[Path, ...],
    limit: int | None,
    retry: bool,
    later: bool,
    dry_run: bool,
    as_json: bool,
    compute: str | None,
) -> None:
    """Fetch papers that CrossRef or a list names, and take them through the asset graph.

    With no selection, it catches up on the subscriptions and on whatever is queued.
    """
    from tqdm import tqdm

    from cosmos_corpus.acquisition.dry_run import DryRun
    from cosmos_corpus.acquisition.harvest import Harvest
    from cosmos_corpus.acquisition.queue import Demand
    from cosmos_corpus.acquisition.record_files import read_records
    from cosmos_corpus.acquisition.walk import selection_of
    from cosmos_corpus.corpora import Corpora
    from cosmos_corpus.crossref import CrossRef

    if as_json and not dry_run:
        raise click.UsageError("--json goes with --dry-run. After a harvest, see `cosmos status --json`.")
    dois, listed = _dois([*typed, *map(str, files)]), [each.work for path in records for each in read_records(path)]
    with open_stores(compute=compute) as stores:
        settings = stores.settings
        demand = Demand(Corpora(stores.catalog.database).admit(corpus), priority, removed_too=retry)
        crossref = CrossRef(settings, stores.catalog.database, settings.harvest_wait_seconds)
        with closing(crossref), tqdm(desc="records", unit="", disable=None, leave=False) as bar:
            selection = selection_of(settings, crossref, issns, publisher, query, since, types)
            if types and not selection:
                raise click.UsageError("--type goes with --issn, --publisher, --query or --since.")
            if not (named := selection or dois.dois or listed):
                _check_for_subscriptions(stores)
            with closing((DryRun if dry_run else Harvest)(stores, crossref, demand, bar.update)) as harvest:
                harvest.add_works(listed, "file")
                harvest.add_dois(dois.dois)
                if selection:
                    harvest.add_selection(selection, limit)
                if not named and isinstance(harvest, DryRun):
                    harvest.add_queue()
            keys = list(harvest.keys) if named else None
            problems = dois.problems + harvest.problems + ([] if named or dry_run else _catch_up(stores, crossref))
        if isinstance(harvest, DryRun):
            echo_plans(
                list(harvest.plans.values()), problems, "" if settings.open_copies else OPEN_COPIES_HINT, as_json
            )
            raise SystemExit(1 if problems else 0)
        _fetch(stores, keys, retry=retry, later=later)
        code = _report_fetching(stores, keys, problems, later=later)
        raise SystemExit(code if later else max(code, _process(stores, keys, retry)))


def _dois(values: Sequence[str]) -> Dois:
    import os.path

    from cosmos_corpus.acquisition.record_files import Dois, dois_in, read_dois
    from cosmos_corpus.errors import UsageError

    found, problems = [], []
    for value in values:
        is_file = os.path.exists(value)  # noqa: PTH110 (Path.exists raises on a name that is too long)
        more = read_dois(Path(value)) if is_file else Dois(dois_in(value), [])
        if not more.dois:
            raise UsageError(f"--doi {value!r} is neither a DOI, such as 10.1000/xyz123, nor an arXiv id, nor a file.")
        found += more.dois
        problems += more.problems
    return Dois(list(dict.fromkeys(found)), problems)


def _check_for_subscriptions(stores: Stores) -> None:
    from cosmos_corpus.acquisition.report import count_works
    from cosmos_corpus.acquisition.subscriptions import Subscriptions

    if not Subscriptions(stores.catalog.database, stores.settings).all() and not any(count_works(stores).values()):
        raise click.UsageError(
            "There is no subscription. Give --issn, --publisher, --query, --since, --doi or --records."
        )


def _catch_up(stores: Stores, crossref: CrossRef) -> list[str]:
    from cosmos_corpus.acquisition.subscriptions import Subscriptions

    subscriptions = Subscriptions(stores.catalog.database, stores.settings)
    subscriptions.wake()
    return subscriptions.catch_up(crossref).errors


def _fetch(stores: Stores, keys: list[str] | None, *, retry: bool, later: bool) -> None:
    from tqdm import tqdm

    from cosmos_corpus.acquisition.fetcher import Fetcher
    from cosmos_corpus.acquisition.report import count_works

    fetcher = Fetcher(stores, paced=False)
    fetcher.queue.try_again(keys, failed_too=retry)
    if later:
        return
    groups = [None] if keys is None else [keys[n : n + KEYS_AT_ONCE] for n in range(0, len(keys), KEYS_AT_ONCE)]
    with tqdm(
        desc="fetching", total=count_works(stores, keys)["waiting"], unit="PDF", disable=None, leave=False
    ) as bar:
        for group in groups:
            for attempt in fetcher.run(group, patience=stores.settings.harvest_wait_seconds):
                bar.update(attempt.state != "waiting")
                if attempt.copy:
                    bar.write(printable(f"Open copy: {attempt.key}: {attempt.copy}"))


def _report_fetching(stores: Stores, keys: list[str] | None, problems: list[str], *, later: bool) -> int:
    """Covers every work named, also one that failed in an earlier run, and returns the exit code."""
    from cosmos_corpus.acquisition.publishing import publish
    from cosmos_corpus.acquisition.report import count_works, unfetched
    from cosmos_corpus.errors import StoreError

    try:
        publish(stores)
    except StoreError as error:
        problems = [*problems, str(error)]
    counts = count_works(stores, keys)
    abstracts = counts.pop("abstracts")
    for paper in unfetched(stores, keys, LISTED_PAPERS, paced=False):
        if not (later and paper.state == "waiting"):
            click.echo(printable(f"{paper.state.capitalize()}: {paper}"), err=True)
    for problem in problems:
        click.echo(printable(f"Error: {problem}"), err=True)
    states = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count or state == "fetched")
    sentences = {
        f"{plural(sum(counts.values()), 'record')}: {states}.": True,
        f"{plural(abstracts, 'abstract')} without a PDF can be searched.": abstracts,
        "What is waiting is fetched by `cosmos up`, or by this command run again.": counts["waiting"],
        "--retry tries failed links again.": counts["failed"],
        OPEN_COPIES_HINT: (counts["failed"] or counts["skipped"]) and not stores.settings.open_copies,
        "`cosmos status --all` lists them all.": any(n > LISTED_PAPERS for s, n in counts.items() if s != "fetched"),
    }
    click.echo(" ".join(sentence for sentence, applies in sentences.items() if applies))
    return 1 if problems or counts["failed"] or (counts["waiting"] and not later) else 0


def _process(stores: Stores, keys: list[str] | None, retry: bool) -> int:
    from cosmos_assets.launch import finish
    from cosmos_cli.commands.ingest import report
    from cosmos_cli.filling import fill_new_stores
    from cosmos_corpus.acquisition.harvest import documents_of
    from cosmos_corpus.intake import Taken

    fill_new_stores(stores)
    documents = documents_of(stores, keys)
    new = {
        entry.id
        for entry in stores.catalog.documents.get(documents)
        if entry.pages is None and entry.state == "pending"
    }
    stores.catalog.lineage.reset_attempts(documents, permanent_too=retry)
    with step_progress() as progress:
        finished = finish(stores, documents, progress)
    return report(stores, [Taken(Path(key), each, each in new) for each, key in documents.items()], finished)
