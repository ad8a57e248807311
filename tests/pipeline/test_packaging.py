"""The built packages, beside a user's project that has `resources` and `sensors` of its own."""

import os
import subprocess
import sys
import tarfile
import zipfile

import pytest

from tests.pipeline.helpers import CHECKOUT, environment

USERS_PROGRAM = """
import site, sys
site.addsitedir(sys.argv[1])
sys.path.insert(1, sys.argv[1])

import dagster, resources, sensors
from cosmos_assets.definitions import defs
from cosmos_assets.resources.compute import backends

dagster.Definitions.validate_loadable(defs())
print(resources.OWNER, sensors.OWNER, backends.__file__)
"""


def build(kind, source, out):
    """Calls the build back end as pip does."""
    code = f"from hatchling.build import build_{kind}; print(build_{kind}({str(out)!r}))"
    return out / subprocess.check_output([sys.executable, "-c", code], cwd=source, text=True).strip()


def loaded_from(wheel, tmp_path):
    """Unpacks a wheel, loads the definitions in a user's project, and gives the file that the resources came from."""
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    for name in ("resources", "sensors"):
        (tmp_path / "project" / name).mkdir(parents=True)
        (tmp_path / "project" / name / "__init__.py").write_text("OWNER = 'user'")
    command = [sys.executable, "-c", USERS_PROGRAM, tmp_path / "site"]
    output = subprocess.check_output(command, cwd=tmp_path / "project", env=environment(tmp_path / "home"), text=True)
    assert output.split()[:2] == ["user", "user"]
    return output.split(maxsplit=2)[2].strip()


def files_of(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return set(archive.namelist())


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build("wheel", CHECKOUT, tmp_path_factory.mktemp("wheel"))


def test_the_wheel_installs_only_names_that_begin_with_cosmos(wheel, tmp_path):
    assert {name for name in files_of(wheel) if not name.startswith("cosmos")} == set()
    assert loaded_from(wheel, tmp_path) == os.fspath(tmp_path / "site/cosmos_assets/resources/compute/backends.py")


def test_the_sdist_builds_the_same_wheel(wheel, tmp_path):
    with tarfile.open(build("sdist", CHECKOUT, tmp_path)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it since 3.11.4
        archive.extractall(tmp_path / "source")
    (source,) = (tmp_path / "source").iterdir()
    assert files_of(build("wheel", source, tmp_path)) == files_of(wheel)


def test_an_editable_install_loads_from_the_checkout(tmp_path):
    editable = build("editable", CHECKOUT, tmp_path)
    assert loaded_from(editable, tmp_path) == os.fspath(CHECKOUT / "cosmos_assets/resources/compute/backends.py")
