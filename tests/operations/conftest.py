import pytest

from tests.operations.helpers import open_home, store_load


@pytest.fixture
def empty(home):
    with open_home(home) as opened:
        yield opened


@pytest.fixture
def loaded(empty):
    """A home with simulated quarter-hours from January to 10 April 2025."""
    store_load(empty)
    return empty
