"""`cosmos up`."""

import signal
import time

import click

from cosmos_cli.terminal import open_stores
from cosmos_corpus.errors import CosmosError

PORT = click.IntRange(1, 65535)
UPLOAD_IDLE_SECONDS = 300
TITLES = {"cosmos-serve": "Search and viewer", "dagster-webserver": "Dagster"}


@click.command()
@click.option("--port", type=PORT, help="The port of the REST service and the curator's pages. [default: 8000]")
@click.option("--dagster-port", type=PORT, help="The port of Dagster's UI. [default: 3000]")
@click.option("--foreground", is_flag=True, help="Stay until Ctrl-C, and then stop the services.")
def command(port: int | None, dagster_port: int | None, foreground: bool) -> None:
    """Start the service, Dagster's web server and its daemon, in the background."""
    from cosmos_assets.instance import open_instance
    from cosmos_cli.services import BACKFILL_ONLY, DAEMON, LOOPBACK, Services, all_services

    with open_stores(web_port=port, dagster_port=dagster_port) as stores:
        settings, services = stores.settings, Services(stores.settings.home)
        if (daemon := services.running().get(DAEMON)) and daemon.environ().get(BACKFILL_ONLY):
            raise CosmosError(
                "`cosmos backfill` is running a daemon of its own. Wait for it to end, or run `cosmos stop`."
            )
        stores.follow_home()
        with open_instance(stores):  # the web server and the daemon would race to create Dagster's tables
            variables = {
                "COSMOS_WEB_PORT": str(settings.web_port),
                "COSMOS_DAGSTER_PORT": str(settings.dagster_port),
                "COSMOS_DAGSTER_WEBSERVER_URL": f"http://{LOOPBACK}:{settings.dagster_port}",
                "COSMOS_UPLOAD_IDLE_SECONDS": str(settings.upload_idle_seconds or UPLOAD_IDLE_SECONDS),
            }
        started = services.start(stores, all_services(stores), variables)
    click.echo("COSMOS is up." if started else "COSMOS is already up.")
    places = {title: services.url(name) for name, title in TITLES.items()}
    for title, place in {**places, "Inbox": settings.inbox_folder, "Logs": services.folder}.items():
        click.echo(f"  {title:<19}{place}")
    click.echo("Ctrl-C stops it." if foreground else "`cosmos stop` stops it.")
    if foreground:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        names = set(services.running())
        try:
            while not (ended := names - set(services.running())):
                time.sleep(1)
            if any((services.folder / f"{name}.json").exists() for name in ended):
                raise CosmosError(f"{min(ended)} ended. See {services.log(min(ended))}")
        except KeyboardInterrupt:
            pass
        finally:
            services.stop()
