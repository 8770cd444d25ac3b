"""The peer's backtest: mlforecast with LightGBM. `benchmarks.peer` runs it, in the peer's environment.

It imports nothing of slf, since mlforecast needs an older pandas. In the folder that it is given, it
reads load.csv, observed.csv and issued.csv, and writes forecasts.csv and timing.json.
"""

import json
import sys
import time
from pathlib import Path

import lightgbm
import mlforecast
import numpy as np
import pandas as pd
from mlforecast.lag_transforms import RollingMean

# Of 17 set-ups tried on four seasons of 2023 and 2024, all before the days that are scored, this is the
# quickest whose MAPE came within 0.01 of the best. Differencing the load, or scaling it, did worse.
LIGHTGBM = {"n_estimators": 400, "learning_rate": 0.06, "num_leaves": 127, "colsample_bytree": 0.5}
TRAINING_YEARS = 12
LAGS_DAYS = [2, 3, 7, 14]
_NOON = 12
_DAY = pd.Timedelta(days=1)


def long_table(log_load: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """Return a daily series for each hour, with what was known at noon the day before.

    The 24 series share one model, and tomorrow is two steps ahead of the newest whole day. That takes
    two calls of the model for a plan, where one hourly series would take 36.
    """
    weekly_change = log_load - log_load.shift(7)
    shared = days.assign(
        noon=log_load[_NOON - 1].shift(1),
        night=log_load.loc[:, :5].mean(axis=1).shift(1),
        noon_change=weekly_change[_NOON - 1].shift(1),
        night_change=weekly_change.loc[:, :5].mean(axis=1).shift(1),
        evening_change=weekly_change.loc[:, 19:].mean(axis=1).shift(2),
        temperature_change_c=days["temperature_c"] - days["temperature_c_lag7"],
        cloud_change_pct=days["cloud_pct"] - days["cloud_pct_lag7"],
    )
    series = []
    for hour in log_load:
        lag = 1 if hour < _NOON else 2
        own = {"newest": log_load[hour].shift(lag), "newest_change": weekly_change[hour].shift(lag)}
        series.append(shared.assign(unique_id=hour, hour=hour, y=log_load[hour], **own))
    return pd.concat(series).reset_index()


def backtest(load_mw: pd.DataFrame, observed: pd.DataFrame, issued: pd.DataFrame) -> pd.DataFrame:
    """Return [day, hour] in MW for the days of ``issued``, refitting for each month."""
    log_load = np.log(load_mw.groupby(load_mw.index.day_of_week).ffill())
    past = long_table(log_load, observed)
    measured = past.set_index("ds")[["unique_id", "y"]]
    future = long_table(log_load, issued).drop(columns=["y", "hour"])
    forecasts_mw = {}
    for _, month in issued.groupby(issued.index.to_period("M")):
        newest = month.index[0] - 2 * _DAY
        model = mlforecast.MLForecast(
            {"load": lightgbm.LGBMRegressor(**LIGHTGBM, n_jobs=1, verbose=-1)},
            freq="D",
            lags=LAGS_DAYS,
            lag_transforms={2: [RollingMean(7)]},
            date_features=["dayofweek", "dayofyear", "year"],
        )
        window = past["ds"].between(newest - pd.DateOffset(years=TRAINING_YEARS), newest)
        model.fit(past[window], static_features=["hour"])
        for day in month.index:
            # No lag is shorter than two days, so the step for the day of issue is never read.
            tomorrow = future[future["ds"] == day]
            steps = model.predict(2, X_df=pd.concat([tomorrow.assign(ds=day - _DAY), tomorrow]))
            forecasts_mw[day] = np.exp(steps[steps["ds"] == day].set_index("unique_id")["load"])
            model.update(measured.loc[[day - _DAY]].reset_index())
    return pd.DataFrame(forecasts_mw).T


def main(folder: Path) -> None:
    load_mw, observed, issued = (
        pd.read_csv(folder / f"{name}.csv", index_col="ds", parse_dates=True)
        for name in ("load", "observed", "issued")
    )
    started_s = time.process_time()
    forecasts_mw = backtest(load_mw.rename(columns=int), observed, issued)
    backtest_s = time.process_time() - started_s
    forecasts_mw.to_csv(folder / "forecasts.csv", index_label="ds")
    settings = (
        f"mlforecast {mlforecast.__version__}, LightGBM {lightgbm.__version__}: {LIGHTGBM}, "
        f"{TRAINING_YEARS} years of log load, lags of {LAGS_DAYS} days and the morning of the day of issue"
    )
    (folder / "timing.json").write_text(json.dumps({"backtest_s": backtest_s, "settings": settings}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
