"""Other futures for the same past, to show that nothing looks ahead."""

from dataclasses import replace

import numpy as np
import pandas as pd

from slfcore.inputs import WEATHER_VARIABLES


def _unknown_at(inputs, moment):
    load, weather = inputs.load, inputs.weather
    day_ends = (
        (weather["date"] + pd.Timedelta(days=1)).dt.tz_localize(inputs.area.timezone).dt.tz_convert("UTC")
    )
    known_from = weather["issued_at_utc"].fillna(weather["time_utc"] + pd.Timedelta(hours=1)).fillna(day_ends)
    return load["start_utc"] + pd.to_timedelta(load["minutes"], unit="min") > moment, known_from > moment


def without_future(inputs, moment):
    future_load, future_weather = _unknown_at(inputs, moment)
    return replace(inputs, load=inputs.load[~future_load], weather=inputs.weather[~future_weather])


def with_other_future(inputs, moment):
    future_load, future_weather = _unknown_at(inputs, moment)
    load, weather = inputs.load.copy(), inputs.weather.copy()
    load.loc[future_load, "load_mw"] *= np.random.default_rng(0).uniform(1.02, 1.1, future_load.sum())
    weather.loc[future_weather, list(WEATHER_VARIABLES)] += 7
    return replace(inputs, load=load, weather=weather)
