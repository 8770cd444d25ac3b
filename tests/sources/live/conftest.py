from contextlib import ExitStack

import pandas as pd
import pytest

from slfcore.home import Home
from slfcore.settings import Settings
from slfcore.sources.fetching import fetch_new
from tests.services import postgres_server, postgres_url  # noqa: F401
from tests.sources.fake_services import FakeServices


@pytest.fixture
def services():
    """On a Tuesday morning, two days after the autumn clock change."""
    with FakeServices(pd.Timestamp("2025-10-28T09:05Z")) as services:
        yield services


@pytest.fixture
def open_home(home, services):
    """Opens the home with every source on loopback, ten days of history and no weather unless asked for."""
    usual = {
        "load_history_years": 10 / 365,
        "weather_history_years": 10 / 365,
        "weather_source": "none",
        "fetch_retry_seconds": 0,
    }
    with ExitStack() as stack:
        yield lambda **own: stack.enter_context(Home.open(home, Settings(**usual | services.settings | own)))


@pytest.fixture
def fetch(services):
    """Fetches as a run does, after moving the clock on, and returns the results by kind."""

    def fetch(home, later="0h", area="PL", time_limit_s=120):
        services.now += pd.Timedelta(later)
        return {each.kind: each for each in fetch_new(home, [area], services.now, time_limit_s=time_limit_s)}

    return fetch
