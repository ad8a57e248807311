"""A stand-in for the Docker engine: its HTTP API on a socket of our own, with plain processes for containers.

A container's process really runs. It starts in an empty folder that holds its bind mounts, and has only the variables
of its image and its request. Users, networks and limits are recorded, not enforced.
"""

import contextlib
import json
import os
import re
import signal
import socketserver
import struct
import subprocess
import tempfile
import threading
import time
import uuid
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

NEVER = "0001-01-01T00:00:00Z"
STDOUT, STDERR = 1, 2


class Container:
    def __init__(self, name, request, image, root):
        self.id, self.name, self.request, self._image = uuid.uuid4().hex, name, request, image
        self.state = {"Status": "created", "ExitCode": 0, "OOMKilled": False, "StartedAt": NEVER, "FinishedAt": NEVER}
        self.log, self.exited, self._process = [], threading.Event(), None
        self._root = root / self.id

    def start(self):
        for mount in self.request["HostConfig"]["Mounts"]:
            target = self._root / mount["Target"].lstrip("/")
            target.parent.mkdir(parents=True, exist_ok=True)
            target.symlink_to(mount["Source"])
        entrypoint, arguments = self.request.get("Entrypoint"), self.request.get("Cmd")
        if not entrypoint:
            entrypoint, arguments = self._image.get("Entrypoint", []), arguments or self._image.get("Cmd")
        self._process = subprocess.Popen(
            [*entrypoint, *(arguments or [])],
            cwd=self._root / self.request["WorkingDir"].lstrip("/"),
            env=self._image["Env"] | dict(line.split("=", 1) for line in self.request["Env"]),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        self.state |= {"Status": "running", "StartedAt": _now()}
        threading.Thread(target=self._follow, daemon=True).start()

    def kill(self):
        if self._process and not self.exited.is_set():
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self.exited.wait()

    def _follow(self):
        def read(number, stream):
            for line in stream:
                self.log.append((number, line))

        with self._process:
            other = threading.Thread(target=read, args=(STDOUT, self._process.stdout))
            other.start()
            read(STDERR, self._process.stderr)
            other.join()
        code = self._process.returncode
        self.state |= {"Status": "exited", "ExitCode": code if code >= 0 else 128 - code, "FinishedAt": _now()}
        self.exited.set()


class Engine(socketserver.ThreadingUnixStreamServer):
    """`images` can be run, and those in `registry` can be pulled. `created` keeps removed containers too."""

    daemon_threads = True

    def __init__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="engine-")
        self.root = Path(self._folder.name)
        self.url = f"unix://{self.root}/socket"
        self.images, self.registry, self.containers, self.created = {}, {}, {}, []
        super().__init__(str(self.root / "socket"), Handler)
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        for container in self.created:
            container.kill()
        self.server_close()
        self._folder.cleanup()

    def handle_error(self, request, client_address):
        """A client that a test killed is no fault."""


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        pass

    def route(self):
        url, engine = urlsplit(self.path), self.server
        path, query = re.sub(r"^/v[\d.]+", "", unquote(url.path)).strip("/").split("/"), dict(parse_qsl(url.query))
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        match path:
            case ["version"]:
                self.reply(200, {"ApiVersion": "1.47"})
            case ["info"]:
                self.reply(200, {"Name": "stand-in"})
            case ["images", "create"]:
                name = f"{query['fromImage']}:{query['tag']}"
                if name not in engine.registry:
                    return self.reply(404, {"message": f"pull access denied for {name}, repository does not exist"})
                engine.images[name] = engine.registry[name]
                self.reply(200, {"status": "Downloaded"})
            case ["images", name, "json"] if name in engine.images:
                self.reply(200, {"Id": name})
            case ["containers", "create"]:
                self.create(query["name"], json.loads(body))
            case ["containers", key, *action]:
                found = [each for each in list(engine.containers.values()) if key in (each.id, each.name)]
                if not found:
                    return self.reply(404, {"message": f"No such container: {key}"})
                self.act(found[0], action[0] if action else "remove", query)
            case _:
                self.reply(404, {"message": "page not found"})

    do_GET = do_POST = do_DELETE = route

    def create(self, name, request):
        engine = self.server
        if request["Image"] not in engine.images:
            return self.reply(404, {"message": f"No such image: {request['Image']}"})
        if name in engine.containers:
            return self.reply(409, {"message": f"Conflict. The container name {name} is already in use"})
        if not all(Path(mount["Source"]).exists() for mount in request["HostConfig"]["Mounts"]):
            return self.reply(400, {"message": "bind source path does not exist"})
        engine.containers[name] = container = Container(name, request, engine.images[request["Image"]], engine.root)
        engine.created.append(container)
        self.reply(201, {"Id": container.id})

    def act(self, container, action, query):
        if action == "json":
            return self.reply(200, {"Id": container.id, "State": container.state, "Config": {"Tty": False}})
        if action == "wait":
            container.exited.wait()
            return self.reply(200, {"StatusCode": container.state["ExitCode"]})
        if action == "logs":
            return self.send_logs(container, query)
        if action == "start":
            container.start()
        else:
            if action == "remove":
                self.server.containers.pop(container.name, None)
            container.kill()
        self.reply(204)

    def send_logs(self, container, query):
        wanted = {number for number, name in ((STDOUT, "stdout"), (STDERR, "stderr")) if query[name] == "1"}
        self.send_response(200)
        self.send_header("Transfer-Encoding", "chunked")
        self.end_headers()
        sent, more = 0, True
        while more:
            more = query["follow"] == "1" and not container.exited.is_set()
            for number, line in container.log[sent:]:
                sent += 1
                if number in wanted:
                    frame = struct.pack(">BxxxL", number, len(line)) + line
                    self.wfile.write(b"%x\r\n%s\r\n" % (len(frame), frame))
            time.sleep(0.05 * more)
        self.wfile.write(b"0\r\n\r\n")

    def reply(self, status, content=None):
        data = b"" if content is None else json.dumps(content).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)


def _now():
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%f000Z")
