"""The long-running programs of a home: started in the background by `cosmos up`, and found again by `cosmos stop`."""

import contextlib
import hashlib
import http.client
import json
import os
import socket
import stat
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import psutil

from cosmos_assets.instance import LOCATION, MODULE, dagster_environment, dagster_home, script, shared_workspace
from cosmos_corpus.errors import CosmosError, UsageError
from cosmos_corpus.logs import rotate
from cosmos_corpus.stores import Stores

LOOPBACK = "127.0.0.1"
READY_SECONDS = 600
STOP_SECONDS = 20
LOG_LINES = 8
DAEMON = "dagster-daemon"
BACKFILL_ONLY = "STARTED_BY_COSMOS_FOR_A_BACKFILL"
"""Set for a daemon that runs no sensors, and that `cosmos backfill` stops when it ends."""
MAX_SOCKET_BYTES = 100


@dataclass(frozen=True)
class Service:
    """`arguments` follow the Python interpreter. A service with an address is ready once `health` answers there.

    One with a `socket` is ready once that accepts connections, and the services after it start only then.
    """

    name: str
    arguments: Sequence[str]
    address: tuple[str, int] | None = None
    health: str = "/"
    url: str | None = None
    socket: Path | None = None


def daemon(stores: Stores, workspace: Path | None = None) -> Service:
    """With no workspace, it loads the definitions itself."""
    return Service(DAEMON, [script(DAEMON), "run", "-w", str(workspace or dagster_home(stores) / "workspace.yaml")])


def all_services(stores: Stores) -> list[Service]:
    """Alone, the daemon would load the definitions in a new process every minute. Hence the code server."""
    settings, code_socket = stores.settings, _code_socket(stores)
    port, workspace = settings.dagster_port, shared_workspace(stores, code_socket)
    code = [script("dagster"), "code-server", "start", "--socket", str(code_socket), "--log-level", "warning"]
    code += ["-m", MODULE, "-d", str(dagster_home(stores)), "--location-name", LOCATION]
    code += ["--startup-timeout", str(READY_SECONDS)]
    ui = [script("dagster-webserver"), "-h", LOOPBACK, "-p", str(port), "-w", str(workspace)]
    serve = ["-m", "cosmos_cli", "serve"]
    return [
        Service("cosmos-serve", serve, (settings.web_host, settings.web_port), "/health", settings.service_url),
        Service("dagster-code", code, socket=code_socket),
        Service("dagster-webserver", ui, (LOOPBACK, port), "/server_info", f"http://{LOOPBACK}:{port}"),
        daemon(stores, workspace),
    ]


def _code_socket(stores: Stores) -> Path:
    """In a folder that only its owner can enter: in the home, unless that path is too long or would need quoting."""
    path = stores.settings.home / "services" / "sockets" / "code"
    if len(str(path)) > MAX_SOCKET_BYTES or quote(str(path), errors="replace") != str(path):
        path = Path(f"/tmp/cosmos-{os.geteuid()}-{hashlib.sha256(os.fsencode(path)).hexdigest()[:16]}/code")
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    found = path.parent.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
        raise CosmosError(f"{path.parent} belongs to another user, so Dagster's code server cannot use it.")
    path.parent.chmod(0o700)
    return path


class Services:
    """Each service has a log, and a file that names its process, in the home's `services` folder."""

    def __init__(self, home: Path) -> None:
        self.folder = home / "services"

    def running(self) -> dict[str, psutil.Process]:
        found = {}
        for path in sorted(self.folder.glob("*.json")):
            with contextlib.suppress(psutil.Error, OSError, ValueError):
                note = json.loads(path.read_text())
                process = psutil.Process(note["pid"])
                if process.status() != psutil.STATUS_ZOMBIE and process.cmdline()[1:] == note["arguments"]:
                    found[path.stem] = process
        return found

    def url(self, name: str) -> str | None:
        url: str | None = json.loads((self.folder / f"{name}.json").read_text())["url"]
        return url

    def log(self, name: str) -> Path:
        return self.folder / f"{name}.log"

    def last_seen(self, name: str) -> float:
        """When a service that is no longer running last wrote to its log, or was stopped."""
        return self.log(name).stat().st_mtime if self.log(name).exists() else 0.0

    def start(self, stores: Stores, services: Sequence[Service], variables: Mapping[str, str]) -> list[str]:
        """Starts those that are not running, waits until they answer, and returns their names. All start, or none."""
        with stores.catalog.database.lock(f"services {self.folder}"):
            running = self.running()
            missing = [service for service in services if service.name not in running]
            for service in missing:
                _check_free(service)
            self.stop([service.name for service in missing])
            environment = {**os.environ, **dagster_environment(stores), **variables}
            try:
                started = []
                for service in missing:
                    started.append((service, self._spawn(service, environment)))
                    if service.socket:
                        self._wait_until_ready(*started[-1])
                for service, process in started:
                    self._wait_until_ready(service, process)
            except BaseException:
                self.stop([service.name for service in missing])
                raise
        return [service.name for service in missing]

    def stop(self, names: Sequence[str] | None = None) -> list[str]:
        """Ends services with all that they started, runs included, and returns the names of those that were running."""
        noted = [path.stem for path in sorted(self.folder.glob("*.json")) if names is None or path.stem in names]
        leaders = {name: process for name, process in self.running().items() if name in noted}
        family = set(leaders.values()) | self._offspring(noted)
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.terminate()
        deadline = time.monotonic() + STOP_SECONDS
        while any(map(_is_alive, family)) and time.monotonic() < deadline:
            time.sleep(0.05)
        for process in filter(_is_alive, family | self._offspring(noted)):
            with contextlib.suppress(psutil.Error):
                process.kill()
        for name in noted:
            (self.folder / f"{name}.json").unlink(missing_ok=True)
            self.log(name).touch()
        return list(leaders)

    def _mark(self, name: str) -> str:
        return str(self.folder / name)

    def _offspring(self, names: Sequence[str]) -> set[psutil.Process]:
        """Processes that inherited a service's mark. Unlike its tree of children, that outlasts a killed parent."""
        marks, found = {self._mark(name) for name in names}, set()
        for process in psutil.process_iter() if marks else ():
            with contextlib.suppress(psutil.Error):
                if process.pid != os.getpid() and process.environ().get("STARTED_BY_COSMOS_AS") in marks:
                    found.add(process)
        return found

    def _spawn(self, service: Service, environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
        self.folder.mkdir(exist_ok=True)
        arguments = ["-P", *service.arguments]
        with self.log(service.name).open("ab") as log:
            rotate(self.log(service.name))
            process = subprocess.Popen(
                [sys.executable, *arguments],
                env={**environment, "STARTED_BY_COSMOS_AS": self._mark(service.name)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        note = {"pid": process.pid, "arguments": arguments, "url": service.url}
        (self.folder / f"{service.name}.json").write_text(json.dumps(note))
        return process

    def _wait_until_ready(self, service: Service, process: subprocess.Popen[bytes]) -> None:
        deadline = time.monotonic() + READY_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            if _is_ready(service):
                return
            time.sleep(0.2)
        last = "\n".join(self.log(service.name).read_text(errors="replace").splitlines()[-LOG_LINES:])
        error = UsageError if process.returncode == UsageError.exit_code else CosmosError
        raise error(f"{service.name} did not start. The end of {self.log(service.name)}:\n{last}")


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def _check_free(service: Service) -> None:
    if service.address:
        family = socket.AF_INET6 if ":" in service.address[0] else socket.AF_INET
        try:
            socket.create_server(service.address, family=family).close()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
            raise UsageError(
                f"{service.name} cannot listen on port {service.address[1]}: {cause}. Choose with --port and "
                "--dagster-port."
            ) from None


def _is_ready(service: Service) -> bool:
    if service.socket:
        with socket.socket(socket.AF_UNIX) as client:
            return client.connect_ex(str(service.socket)) == 0
    return service.address is None or _answers(service.address, service.health)


def _answers(address: tuple[str, int], path: str) -> bool:
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(address[0], address[0])
    try:
        with contextlib.closing(http.client.HTTPConnection(host, address[1], timeout=10)) as connection:
            connection.request("GET", path)
            return connection.getresponse().status < http.client.INTERNAL_SERVER_ERROR
    except (OSError, http.client.HTTPException):
        return False
