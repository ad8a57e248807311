import pytest

from cosmos_extract.stages import STAGES
from tests.cluster.helpers import PAPERS, GatedPython, ingest, stage_results


@pytest.fixture
def gated(tmp_path):
    python = GatedPython(tmp_path / "gated")
    yield python
    python.open()


@pytest.fixture
def mixed_papers(tmp_path):
    broken = tmp_path / "broken.pdf"
    broken.write_bytes(b"no PDF at all")
    return [*PAPERS[:2], broken]


@pytest.fixture
def local_results(home, mixed_papers, new_database_url, monkeypatch, tmp_path, _known={}):  # noqa: B006
    """What local compute makes of the mixed papers, in another home. Computed once."""
    if not _known:
        with monkeypatch.context() as other:
            other.setenv("COSMOS_HOME", str(tmp_path / "local"))
            other.setenv("COSMOS_DATABASE_URL", new_database_url())
            assert ingest(mixed_papers, STAGES, workers=1).errors == []
            _known.update(stage_results())
        assert _known["heat-flow", "html"][0] and _known["broken", "page_images"][1]
    return _known
