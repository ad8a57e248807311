"""`python -m cosmos_cli.process ID...` brings documents up to date. The viewer's "Process now" starts it."""

import signal
import sys

from cosmos_assets.launch import finish
from cosmos_cli.terminal import open_stores
from cosmos_corpus.errors import CosmosError


def main(ids: list[str]) -> str | None:
    """Returns what went wrong, if anything did."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that Dagster ends the run in good order
    try:
        with open_stores() as stores:
            stores.catalog.lineage.reset_attempts(ids)
            return "; ".join(finish(stores, ids).errors) or None
    except CosmosError as error:
        return str(error)
    except KeyboardInterrupt:
        return "Processing was interrupted."


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
