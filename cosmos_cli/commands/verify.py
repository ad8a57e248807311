"""`cosmos verify`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from cosmos_cli.terminal import echo_json, open_stores, plural, printable

if TYPE_CHECKING:
    from cosmos_corpus.maintenance.verify import Fault, Verified


@click.command()
@click.option("--repair", "mend", is_flag=True, help="Take PDFs from the backups, and mark artifacts for a backfill.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(mend: bool, as_json: bool) -> None:
    """Hash every stored PDF and artifact again, and name those that are missing or damaged."""
    from tqdm import tqdm

    from cosmos_corpus.maintenance.verify import repair, verify

    with open_stores() as stores:
        with tqdm(total=stores.catalog.documents.counts().documents, unit="PDF", disable=None, leave=False) as bar:
            found = verify(stores, bar.update)
        repaired = set(repair(stores, found.faults) if mend else ())
    if as_json:
        faults = [fault._asdict() | {"repaired": fault in repaired} for fault in found.faults]
        echo_json({"checked": found.pdfs, "artifacts_checked": found.artifacts, "faults": faults})
    else:
        _report(found, repaired, mend)
    raise SystemExit(0 if repaired.issuperset(found.faults) else 1)


def _report(found: Verified, repaired: set[Fault], mend: bool) -> None:
    for fault in found.faults:
        label = fault.problem.capitalize() if fault not in repaired else "To be rebuilt" if fault.step else "Repaired"
        click.echo(printable(f"{label}: {fault.name}{f', {fault.step}' if fault.step else ''} ({fault.path})"))
    left = [fault for fault in found.faults if fault not in repaired]
    pdfs, artifacts = [fault for fault in left if not fault.step], [fault for fault in left if fault.step]
    click.echo(f"{plural(found.pdfs, 'PDF')} checked: {_totals(pdfs)}.")
    click.echo(f"{plural(found.artifacts, 'artifact')} checked: {_totals(artifacts)}.")
    if pdfs:
        hint = "No backup holds a sound copy." if mend else "`cosmos verify --repair` looks for PDFs in the backups."
        click.echo(f"{hint} Ingesting the same file again also mends it.")
    if artifacts and not mend:
        click.echo("`cosmos verify --repair`, and then `cosmos backfill`, rebuilds artifacts from their PDFs.")
    if repaired:
        click.echo("Run `cosmos backfill` to finish. Under `cosmos up`, that happens by itself.")


def _totals(faults: Sequence[Fault]) -> str:
    missing = sum(fault.problem == "missing" for fault in faults)
    return f"{missing} missing, {len(faults) - missing} damaged"
