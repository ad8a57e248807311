"""`cosmos verify`."""

import click

from cosmos_cli.terminal import echo_json, open_stores, plural, printable


@click.command()
@click.option("--repair", "mend", is_flag=True, help="Replace them with sound copies from the backups.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(mend: bool, as_json: bool) -> None:
    """Hash every stored PDF again, and name those that are missing or damaged."""
    from tqdm import tqdm

    from cosmos_corpus.maintenance.verify import faults, repair

    with open_stores() as stores:
        total = stores.catalog.documents.counts().documents
        with tqdm(total=total, unit="PDF", disable=None, leave=False) as bar:
            found = list(faults(stores, bar.update))
        repaired = [fault for fault in found if mend and repair(stores, fault)]
    left = [fault for fault in found if fault not in repaired]
    if as_json:
        echo_json({"checked": total, "faults": [fault._asdict() | {"repaired": fault in repaired} for fault in found]})
    else:
        for fault in found:
            label = "Repaired" if fault in repaired else fault.problem.capitalize()
            click.echo(printable(f"{label}: {fault.name} ({fault.path})"))
        missing = sum(fault.problem == "missing" for fault in left)
        click.echo(f"{plural(total, 'PDF')} checked: {missing} missing, {len(left) - missing} damaged.")
        if left:
            hint = "No backup holds a sound copy." if mend else "`cosmos verify --repair` looks in the backups."
            click.echo(f"{hint} Ingesting the same file again also mends it.")
    raise SystemExit(1 if left else 0)
