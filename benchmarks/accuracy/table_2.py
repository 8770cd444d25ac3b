"""The schedule paper's Table 2, on its own data."""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.real_data import DATA
from slfcore import timeline
from slfcore.area import Area
from slfcore.arrays import Floats
from slfcore.forecast.forecaster import Forecaster
from slfcore.inputs import AreaInputs, conform
from slfcore.settings import Settings

_TEST_DAYS = {"January": (date(2004, 1, 2), date(2004, 1, 31)), "July": (date(2004, 7, 1), date(2004, 7, 31))}


def table_2_errors_pct() -> dict[str, Floats]:
    """Return the hourly percentage errors of `fuzzy`, issued at midnight for the day that begins."""
    table = pd.read_csv(DATA / "pl_load_2002_2004.csv", index_col="date")
    load_mw = table.drop(columns="untypical")
    # Every day of the file has 24 hours, so its clock is taken for UTC.
    starts = pd.date_range(table.index[0], periods=load_mw.size, freq="h", tz="UTC")
    load = pd.DataFrame({"start_utc": starts, "minutes": 60, "load_mw": load_mw.to_numpy().ravel()})
    forecaster = Forecaster(AreaInputs(Area("PL", "UTC", "PL"), conform("load", load)), Settings())
    errors_pct = {}
    for month, (first, last) in _TEST_DAYS.items():
        midnights = [timeline.day_start(day, "UTC") for day in pd.date_range(first, last).date]
        curves = [forecaster.forecast("cdcp", each, "fuzzy", bands=False).curve for each in midnights]
        actual_mw = load_mw.loc[str(first) : str(last)].to_numpy()
        errors_pct[month] = (
            100 * np.abs(np.array([each["load_mw"] for each in curves]) / actual_mw - 1).ravel()
        )
    return errors_pct
