"""`cosmos dagster`."""

import os
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

import click

from cosmos_cli.terminal import open_stores

SERVICES = ("webserver", "daemon")


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("arguments", nargs=-1, required=True, type=click.UNPROCESSED)
def command(arguments: Sequence[str]) -> None:
    """Run one of Dagster's own commands on this home's instance.

    `cosmos dagster run list` is `dagster run list`. A first word `webserver` or `daemon` runs `dagster-webserver` or
    `dagster-daemon`. Use it to run each service under a supervisor of your own, as docker-compose.yml does.
    """
    from cosmos_assets.instance import dagster_environment, open_instance

    # Opening the instance creates Dagster's tables under a lock, so services may start together.
    with open_stores() as stores, open_instance(stores):
        environment = os.environ | dagster_environment(stores)
    name, rest = (f"dagster-{arguments[0]}", arguments[1:]) if arguments[0] in SERVICES else ("dagster", arguments)
    program = Path(sysconfig.get_path("scripts"), name)
    sys.stdout.flush()
    os.execvpe(program if program.exists() else name, [name, *rest], environment)
