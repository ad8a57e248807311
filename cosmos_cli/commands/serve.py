"""`cosmos serve`."""

import contextlib
import signal
import socket
import sys

import click

from cosmos_cli.terminal import open_stores
from cosmos_corpus.errors import UsageError

PROCESS_COMMAND = (sys.executable, "-P", "-m", "cosmos_cli.process")
GRACE_SECONDS = 5


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), help="The port to listen on.  [default: 8000]")
@click.option("--host", help="The address to listen on. Any but loopback needs a token.  [default: 127.0.0.1]")
def command(port: int | None, host: str | None) -> None:
    """Start the REST service, with the search page, the viewer and the review queue.

    Until `cosmos token add` makes the first account, it listens on loopback only, and its user is the curator.
    """
    import uvicorn

    from cosmos_corpus.accounts import Accounts
    from cosmos_web.app import create_app
    from cosmos_web.guard import is_loopback

    with open_stores(web_host=host, web_port=port) as stores:
        settings, accounts = stores.settings, Accounts(stores.catalog.database)
        if settings.web_token:
            accounts.set_admin(settings.web_token)
        if not accounts.exist() and not is_loopback(settings.web_host):
            raise UsageError(
                f"Listening on {settings.web_host} needs an account. Make one: cosmos token add NAME --role curator"
            )
        app = create_app(stores, PROCESS_COMMAND, warm_up=True)
        # An upload's address is its key, so addresses stay out of the log.
        config = uvicorn.Config(app, log_level="warning", access_log=False, timeout_graceful_shutdown=GRACE_SECONDS)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with _listening(settings.web_host, settings.web_port) as listener, contextlib.suppress(KeyboardInterrupt):
            click.echo(f"COSMOS is at {settings.service_url}, and its API at {settings.service_url}/docs")
            uvicorn.Server(config).run([listener])


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise UsageError(f"Cannot listen on {host}, port {port}: {cause}. Choose with --host and --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
