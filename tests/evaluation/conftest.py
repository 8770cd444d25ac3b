from datetime import date

import pytest

from slfcore.home import Home
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch


@pytest.fixture(scope="session")
def inputs():
    return simulate_inputs(date(2024, 1, 1), date(2024, 5, 31))


@pytest.fixture
def loaded(home, inputs):
    """A home with the simulated load, and a reference that is 2 % too high in May."""
    may = inputs.load[inputs.load["start_utc"] >= "2024-04-30 22:00"]
    with Home.open() as opened:
        reference = Batch("PL", "reference", may.assign(load_mw=may["load_mw"] * 1.02), reference="operator")
        opened.store.ingest([Batch("PL", "load", inputs.load), reference])
        yield opened
