"""`cosmos status`."""

import click

from cosmos_cli.terminal import echo_json, open_stores, printable

LISTED_FAILURES = 100


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--all",
    "list_all",
    is_flag=True,
    help=f"List every failure and unfetched paper, not just the newest {LISTED_FAILURES}.",
)
def command(as_json: bool, list_all: bool) -> None:
    """Count the documents that are done, failed and pending, and say why any failed, was refused or not fetched."""
    from cosmos_corpus.acquisition.report import count_works, unfetched
    from cosmos_corpus.pipeline.graph import Graph
    from cosmos_corpus.pipeline.staleness import count_documents

    with open_stores() as stores:
        graph, documents = Graph(stores.settings), stores.catalog.documents
        counts = count_documents(stores.catalog, graph)
        failures = documents.failures(graph.required, limit=None if list_all else LISTED_FAILURES)
        works, missing = count_works(stores), unfetched(stores, limit=None if list_all else LISTED_FAILURES)
        refused = stores.catalog.refusals.all()
    listed = refused if list_all else refused[:LISTED_FAILURES]
    if as_json:
        queue = {"fetch_queue": works, "not_fetched": [paper._asdict() for paper in missing]}
        echo_json(
            {
                **counts._asdict(),
                "failures": [failure._asdict() for failure in failures],
                "inbox_refused": [refusal._asdict() for refusal in listed],
                **queue,
                "home": stores.settings.home,
            }
        )
        return
    click.echo(f"{'home':<16}{stores.settings.home}")
    for name, count in counts._asdict().items():
        hint = "  (`cosmos backfill` brings them up to date)" if name == "stale" and count else ""
        click.echo(f"{name.replace('_', ' '):<16}{count:,}{hint}")
    if failures:
        click.echo("\nFailures:")
    for failure in failures:
        click.echo(printable(f"  {', '.join(failure.files) or failure.name}: {failure.cause} ({failure.step})"))
    if counts.failed > len(failures):
        click.echo(f"  and {counts.failed - len(failures):,} more: see `cosmos status --all`")
    if refused:
        click.echo(f"\nRefused in {stores.settings.inbox_folder}:")
    for file, cause in listed:
        click.echo(printable(f"  {file}: {cause}"))
    if len(refused) > len(listed):
        click.echo(f"  and {len(refused) - len(listed):,} more: see `cosmos status --all`")
    if any(works.values()):
        states = ", ".join(f"{count:,} {name}" for name, count in works.items() if count and name != "abstracts")
        click.echo(f"\nFetch queue: {states}. Searchable by abstract alone: {works['abstracts']:,}.")
    for paper in missing:
        click.echo(printable(f"  {paper.state:<9}{paper}"))
    if unlisted := sum(works[state] for state in {paper.state for paper in missing}) - len(missing):
        click.echo(f"  and {unlisted:,} more: see `cosmos status --all`")
