"""The page's sections on the published plans: their targets, their bands and hard conditions."""

from benchmarks.accuracy.markdown import pooled_mape_pct, row_of, table, verdict
from benchmarks.accuracy.trials import (
    BLENDED,
    DAYS_AFTER_INSTALL,
    INSTALL_DAYS,
    SHORT_HISTORIES_DAYS,
    last_value_mape_pct,
)
from benchmarks.bad_measurements import ALLOWED_GROWTH_PCT
from slfcore.plans import MIDDAY_PLANS

# The label, the trial, the plan, the rival and the target.
_MIDDAY_TARGETS = (
    ("classic, DCP", "classic", "dcp", "operator dcp", 1.00),
    ("classic, DCP, no weather", "classic, no weather", "dcp", "last-week", 1.25),
    ("classic, IDCP", "classic", "idcp", "operator idcp", 1.14),
    ("classic, TCDB", "classic", "tcdb", "last-week", 1.45),
    ("recent, DCP", "recent", "dcp", "operator dcp", 1.70),
)
_CDCP_TARGETS = (("next 15 minutes", 15, 0.65), ("an hour ahead", 60, 0.93))
_MONTHLY_TARGETS = (("daily peak", "peak", 1.95), ("daily minimum", "minimum", 2.10))
_ANNUAL_TARGETS = (
    ("peak", "peak", 2.25),
    ("minimum", "minimum", 2.85),
    ("working-day peak", "workday_peak", 1.95),
)
_COVERAGE_TARGETS_PCT = {80: (77, 83), 90: (87, 93)}


def targets(found: dict) -> str:
    daily, members, long_term = [], [], []
    for label, trial, plan, rival, most in _MIDDAY_TARGETS:
        ours = row_of(found[trial], "blend", plan)["mape_pct"]
        rival_text = f"{rival.split()[0]} {row_of(found[trial], rival, plan)['mape_pct']:.2f}"
        daily.append((label, rival_text, ours, most, verdict(ours, most)))
        members.append(_beside_members(label, found[trial], plan))
    members += [
        _beside_members(f"recent, {plan.upper()}", found["recent"], plan) for plan in ("idcp", "tcdb")
    ]
    for label, minutes, most in _CDCP_TARGETS:
        by_lead = found["cdcp"]
        ours = pooled_mape_pct(
            by_lead[(by_lead["group"] == f"{minutes} min") & (by_lead["model"] == "blend")]
        )
        rival_text = f"last value {last_value_mape_pct(minutes // 15):.2f}"
        daily.append((f"quarter-hour, CDCP, {label}", rival_text, ours, most, verdict(ours, most)))
    members.append(
        _beside_members("quarter-hour, whole CDCP, four issues a day", found["cdcp members"], "cdcp")
    )
    for plan, trial, paper_model, wanted in [
        ("classic, monthly", found["monthly"], "slc-rbf", _MONTHLY_TARGETS),
        ("annual, ex post", found["annual"]["actual"], "hybrid", _ANNUAL_TARGETS),
    ]:
        for label, figure, most in wanted:
            theirs, ours = (row_of(trial, model)[f"{figure}_mape_pct"] for model in (paper_model, "adaptive"))
            long_term.append(
                (f"{plan}, {label}", f"`{paper_model}` {theirs:.2f}", ours, most, verdict(ours, most))
            )
    return "\n\n".join(
        [
            "## Targets",
            "MAPE of the published daily plans, with **simulated** weather forecasts unless a row says "
            "otherwise. CDCP is issued every quarter-hour; its hour ahead is the interval that ends then.",
            table(("", "Rival", "`blend`", "Target", ""), daily),
            "`blend` should be no worse than its best member:",
            table(("", *(f"`{each}`" for each in BLENDED), ""), members),
            "`adaptive` is the challenger of the monthly and annual plans. The monthly ones use "
            "**simulated** weather forecasts as far as they reach. The annual ones were issued from 2017 "
            "to 2021 with the true outlook.",
            table(("", "Published", "`adaptive`", "Target", ""), long_term),
        ]
    )


def _beside_members(label: str, trial, plan: str) -> tuple:
    ours, *of_members = (row_of(trial, model, plan)["mape_pct"] for model in BLENDED)
    return label, ours, *of_members, verdict(ours, round(min(of_members), 2))


def bands(found: dict) -> str:
    rows = []
    for period in ("classic", "recent"):
        for plan in MIDDAY_PLANS:
            row = row_of(found[period], "blend", plan)
            held = all(
                low <= round(row[f"coverage_{share}_pct"], 1) <= high
                for share, (low, high) in _COVERAGE_TARGETS_PCT.items()
            )
            shares = [
                f"{row[f'{prefix}coverage_{share}_pct']:.1f}"
                for prefix in ("", "peak_")
                for share in (80, 90)
            ]
            sizes = [f"{row[name]:,.0f}" for name in ("width_80_mw", "width_90_mw", "pinball_mw")]
            rows.append(
                (
                    f"{period}, {plan.upper()}",
                    *shares[:2],
                    "met" if held else "**missed**",
                    *sizes,
                    *shares[2:],
                )
            )
    head = (
        "",
        "In 10–90, %",
        "In 5–95, %",
        "Target",
        "10–90 width, MW",
        "5–95 width, MW",
        "Pinball loss, MW",
    )
    return "\n\n".join(
        [
            "## Bands",
            "The share of outcomes within `blend`'s bands, with **simulated** weather forecasts. The "
            "target is 77 to 83 % in the 10–90 band and 87 to 93 % in the 5–95 band. The daily peak's "
            "bands have no target.",
            table((*head, "Peaks in 10–90, %", "Peaks in 5–95, %"), rows),
        ]
    )


def hard_conditions(found: dict) -> str:
    late = [
        row_of(found["late"], model, beside="operator dcp")["mape_pct"]
        for model in (*BLENDED, "operator dcp")
    ]
    rows = [_against_rival("Load ten hours late", late, "operator")]
    for label in SHORT_HISTORIES_DAYS:
        scores = found["short histories"].query("history == @label")
        errors_pct = [pooled_mape_pct(scores[scores["model"] == model]) for model in (*BLENDED, "last-week")]
        rows.append(_against_rival(f"{label} of history", errors_pct, "`last-week`"))
    clean_pct, spoilt_pct = found["bad measurements"]
    growth_pct = 100 * (spoilt_pct / clean_pct - 1)
    return "\n\n".join(
        [
            "## Late, short and bad data",
            "MAPE of the recent period's DCP, with **simulated** weather forecasts. The target is to beat "
            f"the rival. A short history is the first {DAYS_AFTER_INSTALL} days of an install that starts "
            "with just that much load and weather, pooled over installs on "
            f"{', '.join(map(str, INSTALL_DAYS))}.",
            table(("", *(f"`{each}`" for each in BLENDED), "Rival", ""), rows),
            "With 0.5 % of all hours turned to zeros, 0.5 % to tenfold spikes and 2 % removed, the "
            f"published DCP's MAPE against the clean load is {spoilt_pct:.2f}, a change of "
            f"{growth_pct:+.1f} % of itself. The target of under {ALLOWED_GROWTH_PCT} % is "
            f"{'met' if growth_pct < ALLOWED_GROWTH_PCT else '**missed**'}.",
        ]
    )


def _against_rival(label: str, errors_pct: list[float], rival: str) -> tuple:
    *ours, theirs = errors_pct
    return (label, *ours, f"{rival} {theirs:.2f}", "met" if ours[0] < theirs else "**missed**")
