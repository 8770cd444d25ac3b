import pytest

from slfcore.home import Home
from tests.services import postgres_server, postgres_url, s3_server, s3_url  # noqa: F401


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, home, monkeypatch):
    """Points the home at an empty catalog of each kind."""
    if request.param == "postgresql":
        monkeypatch.setenv("SLF_CATALOG_URL", request.getfixturevalue("postgres_url"))
    return request.param


@pytest.fixture
def store(database):
    with Home.open() as opened:
        yield opened.store


@pytest.fixture
def local_store(home):
    """For what doesn't depend on the database."""
    with Home.open() as opened:
        yield opened.store
