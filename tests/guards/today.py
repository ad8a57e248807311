"""Today's `cosmos` command, and the recorded releases that it is held against."""

import os
import sys

from click.testing import CliRunner

from cosmos_cli.main import cosmos as cli
from tests.guards.record_release import RELEASES
from tests.guards.scenario import Cosmos

RECORDED = sorted(RELEASES.iterdir())
OWN_PROCESS = ("ingest", "backfill", "extract", "dagster")


class Today(Cosmos):
    """Commands that start no other process run in this one, which is quicker."""

    def __init__(self, folder, **settings):
        super().__init__([sys.executable, "-m", "cosmos_cli"], folder, **settings)

    def run(self, *arguments, code=0):
        if arguments[0] in OWN_PROCESS:
            return super().run(*arguments, code=code)
        variables = dict.fromkeys(os.environ) | self.environment
        result = CliRunner().invoke(cli, list(map(str, arguments)), env=variables, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.stdout
