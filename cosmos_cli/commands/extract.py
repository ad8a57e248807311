"""`cosmos extract`: the library on the command line."""

from pathlib import Path

import click

from cosmos_corpus.errors import UsageError
from cosmos_extract.errors import describe

EXPORTS = ("markdown", "tei", "chunks", "bibtex", "csv", "excel", "model", "measurements", "plots")


@click.command("extract")
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, readable=False, path_type=Path))
@click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="Gets a folder for each PDF."
)
@click.option("--workers", type=click.IntRange(min=1), help="Processes to read with.  [default: one a core]")
@click.option(
    "--export",
    "exports",
    multiple=True,
    type=click.Choice(EXPORTS, case_sensitive=False),
    help="Also write the text, references or tables in this format, or the model, measurements or plots. Repeatable.",
)
@click.option("--page-anchors", is_flag=True, help="Mark where each page starts in the Markdown.")
@click.option(
    "--chunk-characters", type=click.IntRange(min=200), help="The length of the longest chunk.  [default: 1000]"
)
@click.option("--overlay", is_flag=True, help="Also draw each page with its labelled boxes and reading order.")
@click.option("--no-html", is_flag=True, help="Write no HTML and no crops, which is faster.")
def command(
    paths: tuple[Path, ...],
    out: Path,
    workers: int | None,
    exports: tuple[str, ...],
    page_anchors: bool,
    chunk_characters: int | None,
    overlay: bool,
    no_html: bool,
) -> None:
    """Turn PDFs into document.json, HTML and crops, with no Dagster or database.

    PATHS are PDFs, or folders that are searched recursively. NAME.pdf gives OUT/NAME/.
    """
    if page_anchors and "markdown" not in exports:
        raise UsageError("--page-anchors needs --export markdown.")
    if chunk_characters and "chunks" not in exports:
        raise UsageError("--chunk-characters needs --export chunks.")
    from cosmos_corpus.settings import load_settings
    from cosmos_extract import extract_all
    from cosmos_extract.exports.chunks import MAX_CHARACTERS

    settings = load_settings(workers=workers)
    try:
        results = extract_all(
            paths,
            out,
            workers=settings.workers,
            exports=exports,
            overlay=overlay,
            html=not no_html,
            page_anchors=page_anchors,
            chunk_characters=chunk_characters or MAX_CHARACTERS,
            progress=True,
            settings=settings.extract,
        )
    except OSError as error:
        raise UsageError(f"cannot write to {out}: {describe(error)}") from None
    if not results:
        raise UsageError(f"no PDF found in {', '.join(map(str, paths))}")
    for result in results:
        name = click.format_filename(result.pdf)
        if result.error:
            click.echo(f"Failed: {name}: {result.error}", err=True)
            continue
        for warning in result.warnings:
            click.echo(f"Warning: {name}: {warning}", err=True)
        if result.folder.name != result.pdf.stem:
            click.echo(f"{name} is in {click.format_filename(result.folder)}, as its own name cannot be used")
    failed = sum(result.error is not None for result in results)
    click.echo(f"{len(results) - failed} done, {failed} failed. Results are in {click.format_filename(out)}")
    if failed:
        raise SystemExit(1)
