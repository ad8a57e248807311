"""Running the `cosmos` command as a user does, and waiting for what other processes do."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
from click.testing import CliRunner

from cosmos_cli.main import cosmos as cli

CHECKOUT = Path(__file__).parents[2]
EXAMPLES = CHECKOUT / "examples"
PAPERS = [EXAMPLES / f"{name}.pdf" for name in ("enzyme-kinetics", "heat-flow", "river-sediment")]
PATIENCE_SECONDS = 900


def environment(home, **settings):
    """The variables of a user who has set only COSMOS_HOME and these settings."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("COSMOS_", "DAGSTER_"))}
    chosen = {f"COSMOS_{name.upper()}": str(value) for name, value in settings.items()}
    return kept | {"COSMOS_HOME": str(home), "COSMOS_CONFIG": os.devnull} | chosen


def with_sitecustomize(env, folder, code):
    """Variables with which every Python process first runs `code`."""
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(code)
    return env | {"PYTHONPATH": os.pathsep.join([str(folder), str(CHECKOUT)])}


def start(*arguments, env):
    command = [sys.executable, "-m", "cosmos_cli", *map(str, arguments)]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, env=env, stdout=pipe, stderr=pipe, text=True, start_new_session=True)


def finished(process):
    stdout, stderr = process.communicate(timeout=PATIENCE_SECONDS)
    assert "Traceback" not in stderr, stderr
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def run(*arguments, env, code=0):
    """In a process of its own."""
    result = finished(start(*arguments, env=env))
    assert result.returncode == code, result.stdout + result.stderr
    return result


def call(*arguments, env=None, code=0):
    """In this process, which is quicker. Gives parsed JSON for `--json`, and otherwise all the output."""
    variables = None if env is None else {name: None for name in os.environ if name not in env} | env
    result = CliRunner().invoke(cli, list(map(str, arguments)), env=variables, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return json.loads(result.stdout) if "--json" in arguments else result.output


def wait_for(find, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := find()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def processes_of(home):
    """The living processes that were started with this home."""
    found = []
    for process in psutil.process_iter():
        try:
            if process.pid != os.getpid() and process.environ().get("COSMOS_HOME") == str(home):
                found.append(process)
        except psutil.Error:
            continue
    return found
