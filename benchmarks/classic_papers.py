"""The four classic papers' printed results beside ours. Run as `python -m benchmarks.classic_papers`.

None of the papers' data is public, so each model is tried as its paper tried it, on a public
American system: issued at midnight for the day that begins, with that day's observed weather.
"""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.real_data import polish_inputs
from benchmarks.us_data import gefcom_archive, new_england_archive
from slfcore import timeline
from slfcore.arrays import Floats
from slfcore.history import Archive, History
from slfcore.models import find_model
from slfcore.models.peak_tree import peak_ratios

_NEW_ENGLAND_YEARS = (2008, 2009)
# Hong, Wang and Willis, Table I, one day ahead.
_VANILLA_PRINTED = {
    "Hourly load": 4.98,
    "Load at the peak hour": 4.27,
    "Load at the valley hour": 5.44,
    "Daily peak": 3.94,
    "Daily valley": 4.93,
    "Daily energy": 3.49,
}
# Papalexopoulos and Hesterberg, Table 2: the mean and standard deviation of the peak's error.
_ROBUST_PRINTED = {
    "Whole year": (-0.10, 1.62),
    "May to October": (-0.10, 1.66),
    "November to April": (-0.09, 1.57),
    "Mondays": (-0.04, 1.94),
    "Tuesday to Friday": (0.09, 1.37),
    "Weekends": (-0.51, 1.83),
}


def vanilla_on_gefcom() -> dict[str, float]:
    """Return the paper's six MAPEs for 2007, from one fit on 2005 and 2006."""
    archive = gefcom_archive()
    model, history, days = find_model("vanilla"), _at_new_year(archive, 2007), _days_of(2007)
    forecast_mw = model.predict(model.fit(history, "midday"), history, "midday", days).load_mw
    actual_mw = _actual_mw(archive, days)
    rows = np.arange(len(days))
    figures = (
        lambda load_mw: load_mw,
        lambda load_mw: load_mw[rows, actual_mw.argmax(axis=1)],
        lambda load_mw: load_mw[rows, actual_mw.argmin(axis=1)],
        lambda load_mw: load_mw.max(axis=1),
        lambda load_mw: load_mw.min(axis=1),
        lambda load_mw: load_mw.sum(axis=1),
    )
    return {
        name: float(np.abs(_error_pct(figure(forecast_mw), figure(actual_mw))).mean())
        for name, figure in zip(_VANILLA_PRINTED, figures, strict=True)
    }


def robust_regression_errors_pct(archive: Archive, years: tuple[int, ...]) -> pd.DataFrame:
    """Return each day's error in percent of the adjusted peak and of the curve's maximum."""
    model, errors_pct = find_model("robust-regression"), {}
    for year in years:
        fit, days = model.fit(_at_new_year(archive, year), "midday"), _days_of(year)
        for day, actual_mw in zip(days, _actual_mw(archive, days).max(axis=1), strict=True):
            said = model.predict(fit, _at_midnight(archive, day), "midday", range(day, day + 1))
            peaks_mw = np.array([said.peak_mw[0], said.load_mw.max()])
            errors_pct[pd.Timestamp(timeline.day_date(day))] = _error_pct(peaks_mw, actual_mw)
    return pd.DataFrame.from_dict(errors_pct, orient="index", columns=["adjusted", "curve"]).dropna()


def peak_tree_in_new_england() -> float:
    """Return R between the forecast and the actual peak ratio, each year from a tree grown before it."""
    archive, pairs = new_england_archive(), []
    for year in _NEW_ENGLAND_YEARS:
        history, days = _at_new_year(archive, year), _days_of(year)
        forecast = peak_ratios(find_model("peak-tree").fit(history, "midday"), history, days)
        peak_mw = _actual_mw(archive, range(days.start - 1, days.stop)).max(axis=1)
        pairs.append(pd.DataFrame({"forecast": forecast, "actual": peak_mw[1:] / peak_mw[:-1]}))
    return float(pd.concat(pairs).corr().iloc[0, 1])


def weekly_drift_in_new_england() -> pd.DataFrame:
    """Return the absolute error in percent of each working day's hours."""
    archive, model = new_england_archive(), find_model("weekly-drift")
    errors_pct = {}
    for days in map(_days_of, _NEW_ENGLAND_YEARS):
        calendar = archive.calendar.days(days.start, days.stop)
        for day in calendar.number[calendar.working & ~calendar.untypical].tolist():
            today = range(day, day + 1)
            forecast_mw = model.predict({}, _at_midnight(archive, day), "midday", today).load_mw
            errors_pct[pd.Timestamp(timeline.day_date(day))] = _error_pct(
                forecast_mw, _actual_mw(archive, today)
            )[0]
    return pd.DataFrame.from_dict(errors_pct, orient="index").dropna().abs()


def section() -> str:
    """Return the Markdown of this benchmark's part of the accuracy page."""
    introduction = (
        "## The four classic papers\n\n"
        "**None of these papers' data is public, so our figures are for other systems and years.** "
        "Ours are all *ex post*: they use the observed weather of the forecast day. Each forecast is made at "
        "midnight for the day that begins. New England's figures are for 2008 and 2009, from fits made each "
        "1 January on the years since 2004."
    )
    return "\n\n".join([introduction, _vanilla(), _robust_regression(), _peak_tree(), _weekly_drift()]) + "\n"


def _vanilla() -> str:
    rows = [
        (name, f"{_VANILLA_PRINTED[name]:.2f}", f"{ours:.2f}") for name, ours in vanilla_on_gefcom().items()
    ]
    return (
        "### `vanilla`: Hong, Wang and Willis (2011)\n\n"
        "MAPE in percent. The paper refits daily on three years and more of a US utility. Ours is one fit on "
        "GEFCom2012's 2005 and 2006, run through 2007.\n\n" + _table(("", "Printed", "Ours, ex post"), rows)
    )


def _robust_regression() -> str:
    errors_pct = robust_regression_errors_pct(new_england_archive(), _NEW_ENGLAND_YEARS)
    polish_pct = robust_regression_errors_pct(Archive(polish_inputs(), "observed"), (2016, 2017, 2018))
    adjusted, weekday = errors_pct["adjusted"], errors_pct.index.day_of_week
    summer = errors_pct.index.month.isin(range(5, 11))
    parts = (weekday >= 0, summer, ~summer, weekday == 0, weekday.isin(range(1, 5)), weekday >= 5)
    rows = [
        (name, *(f"{each:.2f}" for each in (mean, adjusted[part].mean(), deviation, adjusted[part].std())))
        for (name, (mean, deviation)), part in zip(_ROBUST_PRINTED.items(), parts, strict=True)
    ]
    head = ("", "Mean, printed", "Mean, ours", "Standard deviation, printed", "Standard deviation, ours")
    peaks = [
        (name, *(f"{each:.2f}" for each in (errors["adjusted"].std(), *errors.mean())))
        for name, errors in [("New England, 2008 and 2009", errors_pct), ("Poland, 2016 to 2018", polish_pct)]
    ]
    peaks_head = ("Ex post", "Standard deviation", "Mean, adjusted peak", "Mean, the curve's maximum")
    return (
        "### `robust-regression`: Papalexopoulos and Hesterberg (1990)\n\n"
        "The error of the daily peak in percent, forecast less actual: printed for PG&E in 1985, ours for "
        f"New England, ex post.\n\n{_table(head, rows)}\n\n"
        "The model's only weather is each day's highest temperature, which the paper found to be enough for "
        "northern California. New England's summer peaks also follow humidity.\n\n"
        "The curve's maximum lies below the adjusted peak, and so is the more biased where the level is "
        "right. In New England the level was too high, most of all in the recession of 2009, and that "
        f"offsets it.\n\n{_table(peaks_head, peaks)}"
    )


def _peak_tree() -> str:
    rows = [
        (
            "R of the forecast and the actual ratio of successive peaks",
            "0.90",
            f"{peak_tree_in_new_england():.3f}",
        )
    ]
    return (
        "### `peak-tree`: Sailor and Breslow\n\n"
        "Printed for New Orleans, without latent enthalpy days. Ours is for New England, with them, on days "
        "after those that the tree was grown on.\n\n" + _table(("", "Printed", "Ours, ex post"), rows)
    )


def _weekly_drift() -> str:
    errors_pct = weekly_drift_in_new_england()
    may_pct = errors_pct[errors_pct.index.month == 5]
    rows = [
        (f"{name} ({len(days)})", f"{days.mean(axis=None):.2f}", f"{100 * (days <= 5).mean(axis=None):.0f} %")
        for name, days in [
            ("Ours, ex post: working days in May", may_pct),
            ("The same, all year", errors_pct),
        ]
    ]
    printed = ("Printed: working days in May (3)", "not given", "99 %")  # 71 of the 72 in its Table 2
    return (
        "### `weekly-drift`: Tantawy (1977)\n\n"
        "Printed for an unnamed system of about 400 MW; ours for New England.\n\n"
        + _table(("Days", "MAPE", "Hours with an error within 5 %"), [printed, *rows])
    )


def _table(head: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    rule = ("---", *["---:"] * (len(head) - 1))
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [head, rule, *rows])


def _days_of(year: int) -> range:
    return range(timeline.day_number(date(year, 1, 1)), timeline.day_number(date(year + 1, 1, 1)))


def _at_midnight(archive: Archive, day: int) -> History:
    return archive.at(timeline.day_start(timeline.day_date(day), archive.area.timezone))


def _at_new_year(archive: Archive, year: int) -> History:
    return _at_midnight(archive, _days_of(year).start)


def _actual_mw(archive: Archive, days: range) -> Floats:
    return _at_midnight(archive, days.stop).load_on(days.start, days.stop)


def _error_pct(forecast_mw: Floats, actual_mw: Floats) -> Floats:
    return 100 * (forecast_mw / actual_mw - 1)


if __name__ == "__main__":
    print(section())
