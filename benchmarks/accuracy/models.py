"""The page's sections on every model, and on the schedule paper's printed results."""

import numpy as np

from benchmarks.accuracy.markdown import row_of, table, verdict
from benchmarks.accuracy.trials import BLENDED, CDCP_TIMES, CLASSICS, PERIODS
from slfcore.evaluation.scores import Scores
from slfcore.plans import HORIZONS_DAYS

_EXTREMES = ("peak_mape_pct", "second_peak_mape_pct", "minimum_mape_pct")
_ANNUAL = ("peak_mape_pct", "minimum_mape_pct", "workday_peak_mape_pct")
_HORIZONS = [(plan, f"t+{days}") for plan, horizons in HORIZONS_DAYS.items() for days in horizons]
# As the schedule paper prints them. Table 1: all load, the peak, the second peak and the valley.
_TABLE_1 = (
    (1.67, 1.62, 1.95, 1.65),
    (1.99, 1.89, 2.17, 2.07),
    (2.24, 2.08, 2.35, 2.43),
    (2.37, 2.18, 2.45, 2.65),
    (2.48, 2.30, 2.51, 2.79),
    (2.44, 2.24, 2.41, 2.78),
    (2.55, 2.38, 2.51, 3.00),
    (2.63, 2.47, 2.64, 3.08),
    (2.69, 2.51, 2.69, 3.08),
)
_TABLE_2 = {"January": (1.22, 1.30), "July": (0.96, 0.89), "Both": (1.08, 1.06)}
_MONTHLY_PRINTED = (2.5, 2.9, 3.3)
_ANNUAL_PRINTED = (1.75, 2.98, 1.50)
_FUZZY_TARGETS = {"t+1": 1.67, "t+9": 3.15}
_HYBRID_TARGETS = (2.85, 3.55, 2.43)


def all_models(found: dict) -> str:
    parts = [
        "## All models",
        "Everything here uses **simulated** weather forecasts, except the operator's own plans.",
    ]
    head = (
        "",
        "MAPE",
        "Untypical days",
        "MAE, MW",
        "RMSE, MW",
        "Bias, MW",
        "Daily peak",
        "Second peak",
        "Minimum",
        "Fall-backs",
    )
    for period in PERIODS:
        ours, others = found[period], found[f"{period} others"]
        rows = [_dcp_row(ours, each) for each in BLENDED] + [_dcp_row(others, each) for each in CLASSICS]
        rows += [_dcp_row(ours, each) for each in ("last-week", "operator dcp")]
        parts += [f"### DCP, {period} period", table(head, rows), _against_the_operator(ours)]
        if period == "classic":
            parts.append(_expected_of_the_classics(others))
    by_horizon = [
        (
            f"{period}, `{model}`",
            *(row_of(found[period], model, plan, group=group)["mape_pct"] for plan, group in _HORIZONS),
        )
        for period in ("classic", "recent")
        for model in (*BLENDED, "last-week")
    ]
    leads, cdcp = [f"{minutes} min" for minutes in (15, 60, 180, 300)], found["cdcp members"]
    by_lead = [
        (f"`{model}`", *(row_of(cdcp, model, group=group)["mape_pct"] for group in (*leads, None)))
        for model in (*BLENDED, "last-week")
    ]
    return "\n\n".join(
        [
            *parts,
            "### MAPE by horizon",
            table(("", *(group for _, group in _HORIZONS)), by_horizon),
            "### CDCP, quarter-hour period",
            f"MAPE by lead, of the plans issued at {', '.join(f'{each:%H:%M}' for each in CDCP_TIMES)} "
            "alone.",
            table(("", *leads, "Whole plan"), by_lead),
        ]
    )


def _dcp_row(trial: Scores, model: str) -> tuple:
    row, untypical = (row_of(trial, model, "dcp", group=group) for group in (None, "untypical"))
    megawatts = (
        "" if np.isnan(row[name]) else f"{row[name]:z,.0f}" for name in ("mae_mw", "rmse_mw", "bias_mw")
    )
    label, fallbacks = (
        ("operator", "") if model == "operator dcp" else (f"`{model}`", f"{row['fallbacks']:.0f}")
    )
    return (label, row["mape_pct"], untypical["mape_pct"], *megawatts, *row[list(_EXTREMES)], fallbacks)


def _expected_of_the_classics(trial: Scores) -> str:
    load, peak = (
        {each: row_of(trial, each)[name] for each in (*CLASSICS, "last-week")}
        for name in ("mape_pct", "peak_mape_pct")
    )
    expected = {
        "`vanilla` under 5": (load["vanilla"], 5),
        "`robust-regression` better than it": (load["robust-regression"], load["vanilla"]),
        "`robust-regression` under 2 on daily peaks": (peak["robust-regression"], 2),
        "`peak-tree` under 3 on daily peaks": (peak["peak-tree"], 3),
        "`weekly-drift` at most a tenth worse than `last-week`": (
            load["weekly-drift"],
            1.1 * load["last-week"],
        ),
    }
    lines = (f"- {what}: {verdict(figure, round(most, 2))}." for what, (figure, most) in expected.items())
    return "\n".join(["Expected of the classic papers' models:", "", *lines])


def _against_the_operator(trial: Scores) -> str:
    ours, theirs = (row_of(trial, model, "dcp")["intervals"] for model in ("blend", "operator dcp"))
    text = f"The models are scored on {ours:,} intervals, and the operator on {theirs:,} of them."
    for test in trial.tests.query(
        "plan == 'dcp' and rival == 'operator dcp' and measure == 'mape_pct'"
    ).itertuples():
        p_value = "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.3f}"
        text += f" On those, `blend`'s MAPE less the operator's is {test.difference_pct:+.2f}"
        text += f" (Diebold-Mariano test, {p_value})."
    return text


def schedule_paper(found: dict) -> str:
    errors_pct = found["table 2"] | {"Both": np.concatenate(list(found["table 2"].values()))}
    table_2 = [
        (
            month,
            mape,
            errors_pct[month].mean(),
            spread,
            np.subtract(*np.percentile(errors_pct[month], [75, 25])),
        )
        for month, (mape, spread) in _TABLE_2.items()
    ]
    table_1, judged = [], []
    for (plan, group), printed in zip(_HORIZONS, _TABLE_1, strict=True):
        ours = row_of(found["fuzzy, no weather"], "fuzzy", plan, group=group)[["mape_pct", *_EXTREMES]]
        table_1.append(
            (group, *(f"{theirs:.2f} / {own:.2f}" for theirs, own in zip(printed, ours, strict=True)))
        )
        if most := _FUZZY_TARGETS.get(group):
            judged.append(f"{most} at {group} is {verdict(ours['mape_pct'], most)}")
    monthly = {model: row_of(found["monthly"], model)[list(_EXTREMES)] for model in ("slc-rbf", "last-year")}
    annual = {
        f"`{model}`, {label}": row_of(found["annual"][mode], model)[list(_ANNUAL)]
        for mode, label in [("actual", "true outlook (ex post)"), ("given", "estimated outlook")]
        for model in ("hybrid", "last-year")
    }
    hybrid = next(iter(annual.values()))
    return "\n\n".join(
        [
            "## The schedule paper",
            "Popławski, Dudek and Łyp (2015). None of our figures here uses weather.",
            "### `fuzzy`, the paper's Table 2",
            "On the paper's own data: hourly Polish load of 2002 to 2004, forecast at midnight for January "
            "(without the 1st) and July 2004.",
            table(("", "MAPE, printed", "MAPE, ours", "IQR, printed", "IQR, ours"), table_2),
            "### `fuzzy`, the paper's Table 1",
            "**Other data.** Each cell is the printed MAPE / ours. The paper's is for quarter-hours of "
            "2007 to 2009, which aren't public, with temperature. Ours is for the classic period's hours, "
            f"untypical days included. Our target of {' and that of '.join(judged)}.",
            table(("", "All load", "Daily peak", "Second peak", "Minimum"), table_1),
            "### `slc-rbf`",
            "**Other data.** Printed for months of 2008 and 2009; ours for the classic period's.",
            table(
                ("MAPE", "Daily peak", "Second peak", "Minimum"),
                [
                    ("Printed, and our target", *map(str, _MONTHLY_PRINTED)),
                    ("`slc-rbf`", *monthly["slc-rbf"]),
                    ("", *map(verdict, monthly["slc-rbf"], _MONTHLY_PRINTED)),
                    ("`last-year`", *monthly["last-year"]),
                ],
            ),
            "### `hybrid`",
            "**Other data, and a harder test.** The printed figures are a fit to the known years 1991 to "
            "2009. Ours are forecasts, issued each November from 2017 to 2021 on the years known by then.",
            table(
                ("MAPE", "Monthly peak", "Minimum", "Working-day peak"),
                [
                    ("Printed", *_ANNUAL_PRINTED),
                    *((label, *figures) for label, figures in annual.items()),
                    (
                        "Our target for the first",
                        *(
                            f"{most}, {verdict(ours, most)}"
                            for ours, most in zip(hybrid, _HYBRID_TARGETS, strict=True)
                        ),
                    ),
                ],
            ),
        ]
    )
