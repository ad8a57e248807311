"""`cosmos latex`: the picture model on the command line."""

import json
from pathlib import Path

import click

from cosmos_corpus.errors import CosmosError


@click.command("latex")
@click.argument("image", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Also give the number, the confidence and any doubt.")
def command(image: Path, as_json: bool) -> None:
    """Read the LaTeX of one equation from its picture.

    IMAGE is a PNG, JPEG, TIFF or the like that shows one printed equation and little else.
    """
    from cosmos_extract.equations.picture.files import read_image_file
    from cosmos_extract.errors import DocumentError

    try:
        equation = read_image_file(image)
    except DocumentError as error:
        raise CosmosError(f"{click.format_filename(image)}: {error}") from None
    click.echo(json.dumps(equation._asdict(), ensure_ascii=False) if as_json else equation.latex)
    if equation.doubtful and not as_json:
        click.echo(f"This reading is doubtful (confidence {equation.confidence:.2f}).", err=True)
