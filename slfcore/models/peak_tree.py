"""The regression tree for daily peaks of Sailor and Breslow."""

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.errors import NotEnoughDataError
from slfcore.history import History, Weather
from slfcore.models.base import Fit, Model, Prediction, Refit
from slfcore.models.requirements import has_temperature, newest_whole_day, require_days
from slfcore.plans import MIDDAY_PLANS

_WINDOW_DAYS = 3652
_LEAST_DAYS = 84
_BASE_C = 18.2
_MUGGY_C = 25.6
_COMFORT_HUMIDITY_RATIO = 0.0116
_AIR_PRESSURE_HPA = 1013.25
_LEARNING_SHARE = 0.67
_LEAF_COUNTS = (4, 6, 8, 12, 16, 24, 32)
_LEAST_LEAF_DAYS = 8
_RIDGE = 5.0
_LEAF = -1  # scikit-learn's mark for "no child"


class PeakTree(Model):
    """A regression tree with linear leaves, for the ratio of each day's peak to the one before.

    Sailor and Breslow, Tulane University, eqs. (1) to (3). The ratios are multiplied up from the
    newest whole day, and the weather forecast feed stands in for the paper's mesoscale model.
    """

    name = "peak-tree"
    plans = MIDDAY_PLANS
    needs = "twelve weeks of load and temperature, better years; uses humidity, wind and cloud"
    uses_weather = True
    gives_curve = False

    def refit(self, schedule: str) -> Refit:
        return Refit.MONTHLY

    def fit(self, history: History, schedule: str) -> Fit:
        days = history.past_days.number[-_WINDOW_DAYS:]
        peak_mw = history.whole_days_mw[-_WINDOW_DAYS:].max(axis=1)
        peak_mw[~has_temperature(history, days)] = np.nan
        require_days(np.isfinite(peak_mw[1:] + peak_mw[:-1]), _LEAST_DAYS)
        # In a net load, a peak near zero makes a ratio that would swamp all the others.
        peak_mw[peak_mw <= 0.1 * np.nanmean(np.abs(peak_mw))] = np.nan
        ratio = peak_mw[1:] / peak_mw[:-1]  # eq. (2)
        usable = np.isfinite(ratio)
        if usable.sum() < _LEAST_DAYS:
            raise NotEnoughDataError(f"it needs {_LEAST_DAYS} days whose peaks are well above zero")
        variables = day_variables(history, range(days[1], days[-1] + 1))
        names = [name for name, values in variables.items() if _varies(values[usable])]
        table, ratio = np.column_stack([variables[name] for name in names])[usable], ratio[usable]
        return _grow(table, ratio, _best_leaf_count(table, ratio)) | {"variables": np.array(names)}

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        newest = newest_whole_day(history)
        newest_mw = history.load_on(newest, newest + 1).max()
        if newest_mw <= 0:
            raise NotEnoughDataError("it needs the newest whole day's peak to be above zero")
        ratios = peak_ratios(fit, history, range(newest + 1, days.stop))
        return Prediction(peak_mw=newest_mw * np.cumprod(ratios)[-len(days) :])


def peak_ratios(fit: Fit, history: History, days: range) -> Floats:
    """Return the forecast ratio of each day's peak to that of the day before."""
    variables = day_variables(history, days)
    return _ratios(fit, np.column_stack([variables[name] for name in fit["variables"]]))


def day_variables(history: History, days: range) -> dict[str, Floats]:
    """Return what the tree may split on and its leaves regress on; NaN where the area lacks it."""
    weather, calendar = history.weather, history.calendar.days(days.start - 2, days.stop)
    temperature_c = weather.hourly("temperature_c", calendar.number)
    vapour_hpa = _vapour_pressure_hpa(weather, calendar.number, temperature_c)
    daily = {
        "cooling_degree_days": np.maximum(temperature_c - _BASE_C, 0).mean(axis=1),
        "heating_degree_days": np.maximum(_BASE_C - temperature_c, 0).mean(axis=1),
        "latent_enthalpy_days": latent_enthalpy_days(temperature_c, vapour_hpa),
        "humidity_pct": 100 * (vapour_hpa / _saturation_hpa(temperature_c)).mean(axis=1),
        "wind_ms": weather.daily("wind_ms", calendar.number),
        "cloud_pct": weather.daily("cloud_pct", calendar.number),
    }
    works, worked = calendar.working[2:], calendar.working[1:-1]
    pairs = {
        "work_after_work": works & worked,
        "work_after_rest": works & ~worked,
        "rest_after_work": ~works & worked,
        "rest_after_rest": ~works & ~worked,
    }
    variables = {name: flags.astype(np.float64) for name, flags in pairs.items()}
    for name, values in daily.items():
        variables[name] = values[2:]
        variables[f"{name}_change"] = values[2:] - values[1:-1]
        if name.endswith("_days"):
            variables[f"{name}_two_day_change"] = values[2:] - values[:-2]
    return variables


def latent_enthalpy_days(temperature_c: Floats, vapour_hpa: Floats) -> Floats:
    """Return eq. (1) in kJ/kg from [day, hour]: the energy to dry hot air to comfort."""
    humidity_ratio = 0.622 * vapour_hpa / (_AIR_PRESSURE_HPA - vapour_hpa)
    excess = np.maximum(humidity_ratio - _COMFORT_HUMIDITY_RATIO, 0) * (2501 + 1.86 * temperature_c)
    return np.asarray((excess * (temperature_c > _MUGGY_C)).mean(axis=1))


def _vapour_pressure_hpa(weather: Weather, days: Ints, temperature_c: Floats) -> Floats:
    if "dew_point_c" in weather.variables:
        return _saturation_hpa(weather.hourly("dew_point_c", days))
    if "humidity_pct" not in weather.hourly_variables:
        # The air's water stays about the same through a day, while its relative humidity doesn't.
        temperature_c = temperature_c.mean(axis=1, keepdims=True)
    return _saturation_hpa(temperature_c) * weather.hourly("humidity_pct", days) / 100


def _saturation_hpa(temperature_c: Floats) -> Floats:
    return 6.112 * np.exp(17.62 * temperature_c / (243.12 + temperature_c))  # the Magnus formula


def _varies(values: Floats) -> bool:
    """Tell whether a variable is known, and moves on enough days to be given a slope."""
    return bool(np.isfinite(values).all() and np.sum(values != np.median(values)) >= _LEAST_LEAF_DAYS)


def _best_leaf_count(table: Floats, ratio: Floats) -> int:
    """Return the size of tree that, grown on a random two thirds, does best on the other third."""
    learning = np.random.default_rng(0).random(len(ratio)) < _LEARNING_SHARE

    def testing_error(leaves: int) -> float:
        tree = _grow(table[learning], ratio[learning], leaves)
        return float(np.mean((_ratios(tree, table[~learning]) - ratio[~learning]) ** 2))

    return min(_LEAF_COUNTS, key=testing_error)


def _grow(table: Floats, ratio: Floats, leaves: int) -> Fit:
    """Return a least-squares tree, eq. (3), with a ridge regression in each leaf."""
    from sklearn.tree import DecisionTreeRegressor

    grower = DecisionTreeRegressor(max_leaf_nodes=leaves, min_samples_leaf=_LEAST_LEAF_DAYS, random_state=0)
    nodes = grower.fit(table, ratio).tree_
    tree = {
        "children": np.column_stack([nodes.children_left, nodes.children_right]),
        "split_variable": np.array(nodes.feature),
        "split_value": np.array(nodes.threshold),
        "intercept": np.zeros(nodes.node_count),
        "slopes": np.zeros((nodes.node_count, table.shape[1])),
        "ratio_range": np.array([ratio.min(), ratio.max()]),
    }
    leaf_of_day = _leaves(tree, table)
    penalty = np.diag(_RIDGE * table.var(axis=0) + 1e-6)
    for leaf in np.unique(leaf_of_day):
        rows, leaf_ratio = table[leaf_of_day == leaf], ratio[leaf_of_day == leaf]
        centred = rows - rows.mean(axis=0)
        tree["slopes"][leaf] = np.linalg.solve(centred.T @ centred + penalty, centred.T @ leaf_ratio)
        tree["intercept"][leaf] = leaf_ratio.mean() - rows.mean(axis=0) @ tree["slopes"][leaf]
    return tree


def _leaves(tree: Fit, table: Floats) -> Ints:
    node = np.zeros(len(table), dtype=np.int64)
    while len(rows := np.flatnonzero(tree["children"][node, 0] != _LEAF)):
        at = node[rows]
        goes_right = table[rows, tree["split_variable"][at]] > tree["split_value"][at]
        node[rows] = tree["children"][at, goes_right.astype(np.int64)]
    return node


def _ratios(tree: Fit, table: Floats) -> Floats:
    leaf = _leaves(tree, table)
    ratio = tree["intercept"][leaf] + (tree["slopes"][leaf] * table).sum(axis=1)
    return np.asarray(ratio.clip(*tree["ratio_range"]))
