import subprocess
import sys
import time

import psutil
import pytest

from cosmos_extract.errors import DocumentError, TransientError
from cosmos_extract.execution.pool import WorkerPool
from cosmos_extract.settings import ExtractSettings
from tests.library.jobs import behave


@pytest.mark.parametrize(
    ("how", "limits", "error", "cause"),
    [
        ("crash", {}, TransientError, "SIGSEGV"),
        ("hang", {"max_document_seconds": 4}, TransientError, "max_document_seconds"),
        ("grow", {"max_worker_megabytes": 200}, DocumentError, "max_worker_megabytes"),
    ],
)
def test_a_misbehaving_call_fails_alone(how, limits, error, cause):
    with WorkerPool(1, ExtractSettings(**limits)) as pool:
        before, bad, after = (pool.submit(behave, each) for each in ("well", how, "well"))
        with pytest.raises(error, match=cause):
            bad.result()
        assert before.result() != after.result()
    assert not psutil.pid_exists(before.result())
    assert not psutil.pid_exists(after.result())


def test_a_process_is_reused_even_after_an_exception():
    with WorkerPool(1, ExtractSettings()) as pool:
        futures = dict(pool.each(behave, ["first", "raise", "last"]))
    assert futures["first"].result() == futures["last"].result()
    assert "KeyError: 'glyph'" in str(futures["raise"].exception())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a child with its parent")
def test_a_hung_worker_ends_when_its_parent_is_killed(pytestconfig):
    script = """
from cosmos_extract.execution.pool import WorkerPool
from cosmos_extract.settings import ExtractSettings
from tests.library.jobs import behave
pool = WorkerPool(1, ExtractSettings())
first, hung = pool.submit(behave, "well"), pool.submit(behave, "hang")
print(first.result(), flush=True)
hung.result()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=pytestconfig.rootpath) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()

    def alive():
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(300):
        if alive():
            time.sleep(0.1)
    assert not alive()
