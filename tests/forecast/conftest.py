from datetime import date

import numpy as np
import pytest

import slfcore.models
from slfcore.models.base import Model, Prediction
from slfcore.plans import DAILY_PLANS
from slfcore.simulation import simulate_inputs


@pytest.fixture(scope="package")
def inputs():
    return simulate_inputs(date(2021, 1, 1), date(2024, 12, 31))


@pytest.fixture
def add_model(monkeypatch):
    """Registers a model whose curve is a function of the history and the days."""

    def add(name, curve):
        class Added(Model):
            plans = DAILY_PLANS

            def predict(self, fit, history, schedule, days):
                return Prediction(np.asarray(curve(history, days)))

        monkeypatch.setitem(slfcore.models._loaded, name, Added())

    return add
