"""`cosmos lineage`."""

from dataclasses import asdict

import click

from cosmos_cli.terminal import echo_json, echo_table, open_stores, printable

DIGITS = 8


@click.command()
@click.argument("document", metavar="DOC")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with every digest and setting.")
def command(document: str, as_json: bool) -> None:
    """Show how each artifact of a document was made, and who cites it.

    DOC is a name, a PDF's path or file name, a DOI, or the start of a SHA-256.
    """
    import msgspec

    from cosmos_corpus.acquisition.works import open_copy_in
    from cosmos_corpus.artifact_store.home import DamagedArtifactError, artifact_key
    from cosmos_corpus.intake import find_document
    from cosmos_corpus.pipeline.graph import Graph
    from cosmos_corpus.pipeline.staleness import explain

    with open_stores() as stores:
        graph, catalog = Graph(stores.settings), stores.catalog
        entry = find_document(stores, document)
        records = catalog.lineage.of([entry.id])[entry.id]
        statuses, store = {name: record.status for name, record in records.items()}, stores.artifacts
        due = graph.plan(entry, statuses, store.exists, retry=False).due
        explained = explain(graph, entry, records)
        stored = {n: store.location(artifact_key(entry.id, s.artifact)) for n, s in statuses.items() if s.artifact}
        folders = {}
        for name in [name for name in stored if as_json or name == "linked_document"]:
            try:
                folders[name] = store.plain(entry.id, name, statuses)
            except DamagedArtifactError:
                folders[name] = store.folder(entry.id, statuses[name].artifact or "")
        page = store.folder(entry.id, statuses["html"].artifact or "") if "html" in stored else None
        about = {
            "name": entry.name,
            "title": entry.title,
            "id": entry.id,
            "doi": entry.doi,
            "state": entry.state,
            "batch": entry.batch,
            "corpora": entry.corpora,
            "sources": catalog.documents.sources([entry.id]).get(entry.id, []),
            "open_copy": open_copy_in(entry.metadata),
            "duplicate_of": entry.duplicate_of,
            "cites": sorted({each.name for each in stores.fonduer.cites(entry.id)}),
            "cited_by": sorted({each.name for each in stores.fonduer.cited_by(entry.id)}),
            "pdf": stores.artifacts.pdf(entry.id),
            "json": folders["linked_document"] / "document.json" if "linked_document" in folders else None,
            "html": page and page / "document.html",
            "stored": store.location(artifact_key(entry.id)),
        }
    if as_json:
        ran = (name for name in graph.steps if name in records)
        steps = [
            asdict(records[name]) | {"stale": name in due, "artifact": folders.get(name), "stored": stored.get(name)}
            for name in ran
        ]
        echo_json(about | {"open_copy": msgspec.to_builtins(about["open_copy"]), "steps": steps})
        return
    for name, value in about.items():
        if value:
            click.echo(
                f"{name.replace('_', ' '):<14}{printable(', '.join(value) if isinstance(value, list) else value)}"
            )
    rows: list[list[object]] = []
    for name, step in graph.steps.items():
        inputs = ", ".join([*step.inputs, *step.optional_inputs])
        if (record := records.get(name)) is None:
            rows.append([name, "not run", *[""] * 6, inputs])
            continue
        digests = [(digest or "")[:DIGITS] for digest in (record.model, record.fingerprint, record.run_id)]
        held_up = explained[name].freshness == "held up"
        when = f"{record.finished_at.astimezone():%Y-%m-%d %H:%M}"
        rows.append(
            [
                name,
                ", ".join([record.outcome, *(["stale"] if name in due else []), *(["held up"] if held_up else [])]),
                record.version,
                *digests,
                when,
                f"{record.seconds:.2f}",
                inputs,
            ]
        )
    click.echo()
    echo_table(["asset", "outcome", "version", "model", "fingerprint", "run", "finished", "seconds", "from"], rows)
    for name, record in records.items():
        for line in filter(None, [record.error, *record.summary.get("warnings", [])]):
            click.echo(printable(f"{name}: {line}"))
    for name in due:
        if explained[name].freshness == "stale":
            click.echo(printable(f"{name} is stale: {explained[name].reason}"))
