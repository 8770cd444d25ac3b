"""The backtests that the page rests on. Each runs once, in one process, and returns plain tables."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from functools import partial
from time import process_time

import numpy as np
import pandas as pd

from benchmarks import bad_measurements, classic_papers
from benchmarks.accuracy.table_2 import table_2_errors_pct
from benchmarks.real_data import polish_inputs, read_load
from slfcore.evaluation.backtesting import Backtester
from slfcore.evaluation.scores import Scores
from slfcore.settings import Settings

PERIODS = {
    "classic": (date(2016, 1, 1), date(2018, 12, 31)),
    "recent": (date(2024, 10, 1), date(2025, 9, 30)),
    "quarter-hour": (date(2024, 11, 1), date(2025, 7, 31)),
}
OPERATOR_FILES = {
    "classic": {"dcp": "pse_dcp_hourly.csv", "idcp": "pse_idcp_hourly.csv"},
    "recent": {"dcp": "pse_published_hourly.csv"},
    "quarter-hour": {"dcp": "pse_published_15min.csv"},
}
BLENDED = ("blend", *Settings().blend_members)
CLASSICS = ("robust-regression", "vanilla", "weekly-drift", "peak-tree")
CDCP_TIMES = (time(0), time(6, 15), time(12, 30), time(18, 45))
SHORT_HISTORIES_DAYS = {"8 weeks": 56, "6 months": 183, "2 years": 730}
INSTALL_DAYS = (date(2024, 12, 10), date(2025, 3, 10), date(2025, 6, 10), date(2025, 9, 1))
DAYS_AFTER_INSTALL = 28
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Trials:
    most_days: int | None = None  # cuts every span short, to try the page out

    def by_name(self) -> dict[str, Callable[[], object]]:
        """Return the trials, the longest first so that two processes end together."""
        return {
            "cdcp": self.every_cdcp,
            "classic": partial(self.midday, "classic", "midday", BLENDED),
            "classic others": partial(self.midday, "classic", "dcp", CLASSICS),
            "quarter-hour": partial(self.midday, "quarter-hour", "dcp", BLENDED),
            "quarter-hour others": partial(self.midday, "quarter-hour", "dcp", CLASSICS),
            "classic, no weather": partial(self.midday, "classic", "dcp", BLENDED, weather="none"),
            "recent": partial(self.midday, "recent", "midday", BLENDED),
            "recent others": partial(self.midday, "recent", "dcp", CLASSICS),
            "short histories": self.short_histories,
            "bad measurements": self.bad_measurements,
            "cdcp members": self.cdcp_members,
            "classic papers": classic_papers.section,
            "fuzzy, no weather": partial(self.midday, "classic", "midday", ["fuzzy"], weather="none"),
            "late": partial(self.midday, "recent", "dcp", BLENDED, lag=timedelta(hours=10)),
            "monthly": self.monthly,
            "annual": self.annual,
            "table 2": table_2_errors_pct,
        }

    def run(self, name: str) -> object:
        started_s = process_time()
        found = self.by_name()[name]()
        print(f"{name}: {process_time() - started_s:.0f} s of processor time", file=sys.stderr)
        return found

    def midday(self, period: str, plan: str, models, **conditions) -> Scores:
        """Issue at noon on the eve of each day of a period."""
        inputs = polish_inputs(quarter_hours=period == "quarter-hour")
        first, last = self._span(*PERIODS[period])
        references = {f"operator {name}": read_load(file) for name, file in OPERATOR_FILES[period].items()}
        tester = Backtester(inputs, Settings(), **conditions)
        return _tables(
            tester.run(
                plan,
                first - _DAY,
                last - _DAY,
                models=models,
                references=references,
                by=["horizon", "day-type"],
            )
        )

    def every_cdcp(self) -> pd.DataFrame:
        """Return the published model's scores by lead, a month at a time to spare the memory."""
        tester = Backtester(polish_inputs(quarter_hours=True), Settings())
        days = pd.date_range(*self._span(*PERIODS["quarter-hour"]))
        months = days.groupby(days.month).values()
        spans = sorted((each[0].date(), each[-1].date()) for each in months)
        return pd.concat(tester.run("cdcp", *span, by=["horizon"]).splits for span in spans)

    def cdcp_members(self) -> Scores:
        tester = Backtester(polish_inputs(quarter_hours=True), Settings())
        span = self._span(*PERIODS["quarter-hour"])
        return _tables(tester.run("cdcp", *span, models=BLENDED, times=CDCP_TIMES, by=["horizon"]))

    def short_histories(self) -> pd.DataFrame:
        """Return the scores of the first weeks of installs that have just that much load and weather."""
        inputs, tables = polish_inputs(), []
        for label, days in SHORT_HISTORIES_DAYS.items():
            for day in INSTALL_DAYS:
                since = pd.Timestamp(day - days * _DAY)
                load = inputs.load[inputs.load["start_utc"] >= since.tz_localize(inputs.area.timezone)]
                young = replace(inputs, load=load, weather=inputs.weather[inputs.weather["date"] >= since])
                span = self._span(day, day + (DAYS_AFTER_INSTALL - 1) * _DAY)
                tables.append(
                    Backtester(young, Settings())
                    .run("dcp", *span, models=BLENDED)
                    .scores.assign(history=label)
                )
        return pd.concat(tables)

    def bad_measurements(self) -> tuple[float, float]:
        inputs = polish_inputs()
        clean_mw = inputs.load.set_index("start_utc")["load_mw"]
        spoilt = replace(inputs, load=bad_measurements.spoil(inputs.load, seed=0))
        return tuple(bad_measurements.dcp_mape_pct(each, clean_mw)[0] for each in (inputs, spoilt))

    def monthly(self) -> Scores:
        first, last = self._span(date(2015, 12, 25), date(2018, 11, 25))
        tester = Backtester(polish_inputs(), Settings())
        return _tables(tester.run("monthly", first, last, models=["slc-rbf", "adaptive"]))

    def annual(self) -> dict[str, Scores]:
        testers = {
            mode: Backtester(polish_inputs(), Settings(), outlook=mode) for mode in ("actual", "given")
        }
        span = (date(2017, 1, 1), date(2021, 12, 31))
        return {
            mode: _tables(each.run("annual", *span, models=["hybrid", "adaptive"]))
            for mode, each in testers.items()
        }

    def _span(self, first: date, last: date) -> tuple[date, date]:
        return first, last if self.most_days is None else min(last, first + (self.most_days - 1) * _DAY)


def last_value_mape_pct(quarters_ahead: int) -> float:
    """Return the error of repeating the newest quarter-hour, over the quarter-hour period."""
    load_mw = read_load("pl_load_15min.csv").set_index("start_utc")["load_mw"].asfreq("15min")
    errors_pct = 100 * np.abs(load_mw.shift(quarters_ahead) / load_mw - 1).tz_convert("Europe/Warsaw")
    first, last = PERIODS["quarter-hour"]
    return float(errors_pct[str(first) : str(last)].mean())


def _tables(result: Scores) -> Scores:
    """Leave the forecasts behind."""
    return Scores(result.scores, result.splits, result.tests, result.notes)
