"""Servers for the contract tests: MongoDB, MinIO, and noida-db, which speaks Elasticsearch's protocol but is not it.

COSMOS_TEST_MONGODB_URL and COSMOS_TEST_ELASTICSEARCH_URL name servers to use in their place.
OpenSearch is slow to start, so it is tested only if COSMOS_TEST_OPENSEARCH_URL names a server, or is `start`.
"""

import fcntl
import functools
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest

CACHE = Path(__file__).parents[2] / ".cache"
START_SECONDS = 300


def _cached(name, program, install):
    """The program in a folder of the cache. `install` is a command that ends in the option that takes that folder."""
    folder = CACHE / name
    CACHE.mkdir(exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / program).exists():
            subprocess.run([*install, folder], check=True)
            (folder / program).chmod(0o755)
    return folder / program


def _mongod():
    if program := shutil.which("mongod"):
        return program
    if not shutil.which("micromamba"):
        pytest.skip("needs mongod, micromamba to install it, or COSMOS_TEST_MONGODB_URL")
    install = "micromamba create --yes --quiet --override-channels --channel conda-forge mongodb=8.0 --prefix"
    return _cached("mongodb-8.0", "bin/mongod", install.split())


def _noida():
    install = "-m pip install --quiet --no-deps --upgrade noida-db==0.2.3 --target"
    return _cached("noida-db-0.2.3", "noida_db/noida-db", [sys.executable, *install.split()])


@contextmanager
def _running(scheme, command, folder, **options):
    """The command ends in the option that takes its port."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    with (folder / "log").open("ab") as log:
        last = [f"{command[-1]}{port}"] if command[-1].endswith("=") else [command[-1], str(port)]
        process = subprocess.Popen([*command[:-1], *last], stdout=log, stderr=log, cwd=folder, **options)
    try:
        deadline = time.monotonic() + START_SECONDS
        while not _listens(port):
            assert process.poll() is None and time.monotonic() < deadline, (folder / "log").read_text()[-2000:]
            time.sleep(0.05)
        yield f"{scheme}://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def mongodb(folder):
    """Gives the server's URL."""
    if url := os.environ.get("COSMOS_TEST_MONGODB_URL"):
        yield url
        return
    options = "--bind_ip 127.0.0.1 --nounixsocket --wiredTigerCacheSizeGB 0.25 --port"
    with _running("mongodb", [_mongod(), "--dbpath", folder, *options.split()], folder) as url:
        yield url


@contextmanager
def elasticsearch(folder):
    if url := os.environ.get("COSMOS_TEST_ELASTICSEARCH_URL"):
        yield url
        return
    options = "start --only elasticsearch --host 127.0.0.1 --data-dir data --elasticsearch-port"
    with _running("http", [_noida(), *options.split()], folder) as url:
        yield url


class Minio:
    """A real S3 server, which can be stopped and started again on the same port."""

    ACCESS_KEY, SECRET_KEY = "access-key-of-the-tests", "secret-key-of-the-tests"

    def __init__(self, folder):
        if not (program := shutil.which("minio")) and not shutil.which("micromamba"):
            pytest.skip("needs minio, or micromamba to install it")
        install = "micromamba create --yes --quiet --override-channels --channel conda-forge minio-server --prefix"
        self._program, self._folder = program or _cached("minio", "bin/minio", install.split()), folder
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self._port = listener.getsockname()[1]
        self.endpoint = f"http://127.0.0.1:{self._port}"

    def start(self):
        quiet = {f"MINIO_{name}": "off" for name in ("UPDATE", "BROWSER", "CALLHOME_ENABLE")}
        keys = {"MINIO_ROOT_USER": self.ACCESS_KEY, "MINIO_ROOT_PASSWORD": self.SECRET_KEY}
        command = [self._program, "server", "--quiet", "--address", f"127.0.0.1:{self._port}", "data"]
        with (self._folder / "log").open("ab") as log:
            variables = quiet | keys | {"HOME": str(self._folder), "PATH": os.defpath}
            self._process = subprocess.Popen(command, stdout=log, stderr=log, cwd=self._folder, env=variables)
        deadline, health = time.monotonic() + START_SECONDS, f"{self.endpoint}/minio/health/cluster"
        while not (_listens(self._port) and httpx.get(health, trust_env=False, timeout=START_SECONDS).is_success):
            assert self._process.poll() is None and time.monotonic() < deadline, (self._folder / "log").read_text()
            time.sleep(0.05)

    def stop(self):
        self._process.kill()
        self._process.wait()

    @contextmanager
    def down(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    @functools.cached_property
    def client(self):
        import boto3

        keys = {"aws_access_key_id": self.ACCESS_KEY, "aws_secret_access_key": self.SECRET_KEY}
        return boto3.client("s3", endpoint_url=self.endpoint, region_name="us-east-1", **keys)


@contextmanager
def opensearch():
    """conda-forge's build, on the system's Java. It refuses to run as root, and has no k-NN plugin."""
    if not (url := os.environ.get("COSMOS_TEST_OPENSEARCH_URL")):
        pytest.skip("needs OpenSearch: run `make test-opensearch`, or set COSMOS_TEST_OPENSEARCH_URL")
    if url != "start":
        yield url
        return
    if not (shutil.which("micromamba") and (java := shutil.which("java"))):
        pytest.fail("starting OpenSearch needs micromamba and Java 17")
    install = "micromamba create --yes --quiet --override-channels --channel conda-forge --no-deps opensearch=2.19.1"
    program = _cached("opensearch-2.19.1", "libexec/opensearch/bin/opensearch", [*install.split(), "--prefix"])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(program.parents[1], scratch, dirs_exist_ok=True))
        (folder / "logs").mkdir(exist_ok=True)
        if user := "nobody" if os.geteuid() == 0 else None:
            subprocess.run(["chown", "-R", user, folder], check=True)
        variables = {"PATH": os.environ["PATH"], "OPENSEARCH_JAVA_HOME": Path(java).resolve().parents[1]}
        variables["OPENSEARCH_JAVA_OPTS"] = "-Xms512m -Xmx512m -XX:TieredStopAtLevel=1"
        options = "discovery.type=single-node cluster.routing.allocation.disk.threshold_enabled=false http.port="
        command = [folder / "bin/opensearch", *(f"-E{option}" for option in options.split())]
        with _running("http", command, folder, env=variables, user=user) as url:
            httpx.get(f"{url}/_cluster/health?wait_for_status=yellow", timeout=START_SECONDS, trust_env=False)
            yield url


@contextmanager
def own_database(server_url):
    """Gives the URL of a MongoDB database that is dropped afterwards."""
    import pymongo

    name = f"test{uuid.uuid4().hex[:12]}"
    yield urlsplit(server_url)._replace(path=f"/{name}").geturl()
    with pymongo.MongoClient(server_url) as client:
        client.drop_database(name)


@contextmanager
def own_alias(server_url):
    """Gives the name of an Elasticsearch alias whose indexes are deleted afterwards."""
    name = f"test{uuid.uuid4().hex[:12]}"
    yield name
    with httpx.Client(base_url=server_url, timeout=START_SECONDS, trust_env=False) as client:
        reply = client.get(f"/_alias/{name}")
        passages = client.get(f"/{name}.passages.*/_mapping").json()
        for index in [*(reply.json() if reply.is_success else ()), *passages]:
            client.delete(f"/{index}").raise_for_status()
