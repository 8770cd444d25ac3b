"""Keeps every test away from the user's home, settings and outside services."""

import os
import tempfile

# Prefect and OpenBLAS read these when they are imported.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "SLF_"))]:
    del os.environ[name]
_SCRATCH = tempfile.TemporaryDirectory(prefix="slf-tests-")
os.environ.update(
    SLF_FETCH="off",
    SLF_HOME=f"{_SCRATCH.name}/home",
    PREFECT_HOME=f"{_SCRATCH.name}/prefect",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    DO_NOT_TRACK="1",
    OPENBLAS_NUM_THREADS="1",
)

import pytest  # noqa: E402
from click.testing import CliRunner  # noqa: E402
from hypothesis import settings  # noqa: E402

from benchmarks.real_data import SHARED  # noqa: E402
from slfcli.main import cli  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real series and samples, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the real series and samples are absent (../shared)")
    return SHARED


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("SLF_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def slf(home):
    """Runs the command in this process, on an empty home."""
    return lambda *words: CliRunner().invoke(cli, [str(word) for word in words], catch_exceptions=False)
