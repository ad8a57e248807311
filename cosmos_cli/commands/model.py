"""`cosmos model`."""

from pathlib import Path

import click

from cosmos_cli.terminal import echo_table, open_stores, plural
from cosmos_corpus.errors import CosmosError, UsageError

NEXT_STEP = "The corpus is stale now. The nightly backfill reads it again, or run: cosmos backfill"


@click.group()
def command() -> None:
    """Fine-tune the region model on checked pages, go back or forward to another, or export the pages as COCO."""


@command.command("list")
def list_() -> None:
    """Show the model in use, and each attempt to improve it."""
    from cosmos_corpus.region_models import RegionModels

    with open_stores() as stores:
        models, configured = RegionModels(stores.settings.home), stores.settings.layout_weights
    history = models.history()
    click.echo(f"In use: {configured if models.is_overridden_by(configured) else history.in_use}")
    if history.attempts:
        rows = [
            (
                f"{a.made_at:%Y-%m-%d %H:%M}",
                a.name,
                a.parent,
                a.training_pages,
                a.held_out_pages,
                a.score_before,
                a.score_after,
            )
            for a in history.attempts
        ]
        echo_table(("made (UTC)", "model", "tuned from", "pages", "held out", "score before", "after"), rows)


@command.command()
@click.option("--steps", type=click.IntRange(min=1), help="Training steps.  [default: by the number of pages]")
def tune(steps: int | None) -> None:
    """Run the Dagster job that fine-tunes the model, and adopts it if it is better."""
    from cosmos_assets.build import build_definitions
    from cosmos_assets.instance import open_instance
    from cosmos_assets.jobs.fine_tune import JOB_NAME, OP_NAME
    from cosmos_assets.launch import QUIET

    with open_stores() as stores, open_instance(stores) as instance:
        job = build_definitions(stores).resolve_job_def(JOB_NAME)
        config = {**QUIET, "ops": {OP_NAME: {"config": {"steps": steps}}}}
        result = job.execute_in_process(config, instance, raise_on_error=False)
    if not result.success:
        failure = result.failure_data_for_node(OP_NAME)
        cause = failure and failure.user_failure_data and failure.user_failure_data.description
        raise CosmosError(cause or f"Fine-tuning failed. Dagster's run {result.run_id} has the cause.")
    verdict: str = result.output_for_node(OP_NAME)
    click.echo(f"{verdict}\n{NEXT_STEP}" if verdict.startswith("Adopted") else verdict)


@command.command()
def back() -> None:
    """Go back to the model that the current one was tuned from. `forward` undoes this."""
    from cosmos_corpus.region_models import RegionModels

    with open_stores() as stores:
        click.echo(f"In use: {RegionModels(stores.settings.home).go_back()}\n{NEXT_STEP}")


@command.command()
@click.argument("name", required=False)
def forward(name: str | None) -> None:
    """Return to a model that `back` left: the newest, or NAME."""
    from cosmos_corpus.region_models import RegionModels

    with open_stores() as stores:
        click.echo(f"In use: {RegionModels(stores.settings.home).go_forward(name)}\n{NEXT_STEP}")


@command.command()
@click.argument("out", metavar="FILE.zip", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--corpus", help="Only this corpus.")
def coco(out: Path, corpus: str | None) -> None:
    """Write the checked pages as a COCO data set, with their images."""
    from cosmos_corpus.curation.coco import write_coco
    from cosmos_corpus.curation.corrections import CorrectionStore
    from cosmos_extract.storage import atomic

    with open_stores() as stores:
        checked = CorrectionStore(stores.catalog.database).checked(corpus=corpus)
        if not checked:
            raise UsageError("No page is checked yet. Mark pages as checked in the viewer of `cosmos serve`.")
        try:
            with atomic.replacing_file(out) as draft, draft.open("wb") as file:
                pages = write_coco(stores, checked, file)
        except OSError as error:
            raise UsageError(f"Cannot write {out}: {error.strerror}") from None
    click.echo(f"Wrote {plural(pages, 'page')} to {out}")
