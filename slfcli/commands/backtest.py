"""`slf backtest`: scores models on the past."""

import math
import re
from datetime import date, time
from pathlib import Path

import click

from slfcli.options import check_day_span, chosen_area, common_options, day_span_options, given_home
from slfcli.progress import progress_bar
from slfcli.score_tables import print_json, print_tables
from slfcore.errors import InputError
from slfcore.evaluation.backtesting import PEAK_THRESHOLD_MW, backtest
from slfcore.evaluation.splits import SPLITS
from slfcore.forecast.forecaster import OutlookMode
from slfcore.history import WeatherMode
from slfcore.home import Home
from slfcore.plans import PLANS
from slfcore.table_files import check_table_path, write_table
from slfcore.timeline import parse_duration


@click.command("backtest")
@click.argument("plan", metavar="PLAN", type=click.Choice(["midday", *PLANS], case_sensitive=False))
@day_span_options(required=True)
@click.option(
    "--model",
    "models",
    metavar="NAME",
    multiple=True,
    help="Repeat it to compare. Default: the published one.",
)
@click.option(
    "--weather",
    type=click.Choice(["none", "forecast", "observed"]),
    default="forecast",
    show_default=True,
    help="What the models know of the weather. Observed is ex post.",
)
@click.option("--lag", metavar="2h", default="0", help="Hold load back, as a late feed would.")
@click.option("--times", metavar="00:00,12:00", help="Only these local issue times of cdcp.")
@click.option(
    "--outlook",
    type=click.Choice(["given", "actual"]),
    default="given",
    show_default=True,
    help="The annual plan's peak and energy. Actual is ex post.",
)
@click.option("--by", type=click.Choice(SPLITS), multiple=True, help="Split the scores; may be repeated.")
@click.option("--daily", is_flag=True, help="Each day's peaks, minimum and energy, in place of the curve.")
@click.option(
    "--peak-threshold",
    "peak_threshold_mw",
    metavar="MW",
    type=click.FloatRange(min=0, max=1e9),
    default=PEAK_THRESHOLD_MW,
    show_default=True,
    help="Count the days whose peak is missed by more.",
)
@click.option(
    "--out",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Write the forecasts: .csv, .parquet, .xlsx or .json.",
)
@click.option("--json", "as_json", is_flag=True, help="Print every measure as JSON.")
@common_options
def command(
    plan: str,
    first: date,
    last: date,
    models: tuple[str, ...],
    weather: WeatherMode,
    lag: str,
    times: str | None,
    outlook: OutlookMode,
    by: tuple[str, ...],
    daily: bool,
    peak_threshold_mw: float,
    out: Path | None,
    as_json: bool,
) -> None:
    """Issue a plan on past days as the schedule would have, and score it. Nothing is stored.

    PLAN is midday, dcp, idcp, tcdb, cdcp, monthly or annual. --from and --to are days of issue. The
    baseline and the stored references are scored beside the models.
    """
    check_day_span(first, last)
    check_table_path(out)
    if math.isnan(peak_threshold_mw):
        raise InputError("--peak-threshold is not a number. Give it in MW, like 400.")
    if daily and plan == "annual":
        raise InputError("The annual plan has months, not days. Leave --daily out.")
    held_back = parse_duration(lag)
    clocks = [] if times is None else list(map(_parse_clock, times.split(",")))
    names = [name.strip() for each in models for name in each.split(",")]
    with Home.open(given_home()) as home:
        inputs = home.store.read_inputs(chosen_area())
        area = inputs.area.name
        references = {
            name: home.store.read(area, "reference", reference=name)
            for name in home.store.reference_names(area)
        }
    with progress_bar(f"Backtesting {plan}") as progress:
        result = backtest(
            inputs,
            home.settings.for_area(area),
            plan,
            first,
            last,
            models=names,
            references=references,
            weather=weather,
            lag=held_back,
            outlook=outlook,
            times=clocks,
            by=by,
            peak_threshold_mw=peak_threshold_mw,
            progress=progress,
        )
    if out is not None:
        write_table(table := result.forecasts(daily=daily), out)
        click.echo(f"Wrote {len(table):,} rows to {out}.", err=True)
        for name in sorted(set(names) & set(result.scores["model"]) - set(table["model"])):
            click.echo(f"It has no rows of {name}; a model that gives only peaks needs --daily.", err=True)
    if as_json:
        head = {"area": area, "from": str(first), "to": str(last), "weather": weather, "outlook": outlook}
        head_figures = {"lag_minutes": held_back.total_seconds() / 60, "peak_threshold_mw": peak_threshold_mw}
        print_json(result, {**head, **head_figures, "ex_post": result.ex_post})
        return
    label = f", {area}, issued {first} to {last}"
    label += ", no weather" if weather == "none" else ""
    label += f", load {lag} late" if held_back else ""
    label += f", ex post ({' and '.join(result.ex_post)})" if result.ex_post else ""
    print_tables(result, label, daily=daily, peak_threshold_mw=peak_threshold_mw)


def _parse_clock(text: str) -> time:
    if not (match := re.fullmatch(r"\s*([01]?\d|2[0-3]):([0-5]\d)\s*", text)):
        raise InputError(f"{text!r} in --times is not a time of day. Write them like 00:00,12:15.")
    return time(int(match[1]), int(match[2]))
