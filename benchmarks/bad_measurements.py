"""How much bad measurements cost the published day-ahead plan, and how long cleaning takes.

python -m benchmarks.bad_measurements [--seeds 3]

In the whole Polish history, 0.5 % of the hours become zeros, 0.5 % tenfold spikes and 2 % go missing.
Plans for October 2024 to September 2025 are scored against the clean load. The weather forecasts
are simulated.
"""

import argparse
import sys
import time
from dataclasses import replace
from datetime import date
from datetime import time as clock

import numpy as np
import pandas as pd

from benchmarks.real_data import polish_inputs
from slfcore import timeline
from slfcore.forecast.forecaster import Forecaster
from slfcore.history.cleaning import find_suspect, repair_gaps
from slfcore.settings import Settings

ISSUE_DAYS = pd.date_range(date(2024, 9, 30), date(2025, 9, 29)).date
ALLOWED_GROWTH_PCT = 5


def spoil(load: pd.DataFrame, seed: int) -> pd.DataFrame:
    draw = np.random.default_rng(seed).random(len(load))
    factor = np.select([draw < 0.005, draw < 0.01, draw < 0.03], [0, 10, np.nan], 1)
    return load.assign(load_mw=load["load_mw"] * factor).dropna()


def dcp_mape_pct(inputs, clean_mw: pd.Series) -> tuple[float, int]:
    """Return the published plans' error, and how many of them were fall-backs."""
    forecaster = Forecaster(inputs, Settings())
    issues = [timeline.local_moment(day, clock(12), inputs.area.timezone) for day in ISSUE_DAYS]
    plans = [forecaster.issue("dcp", each, challengers=False).published for each in issues]
    starts, forecast_mw = (
        np.concatenate([each.curve[name] for each in plans]) for name in ("start_utc", "load_mw")
    )
    actual_mw = clean_mw.reindex(pd.to_datetime(starts, utc=True)).to_numpy()
    return 100 * np.nanmean(np.abs(forecast_mw / actual_mw - 1)), sum(bool(each.fallbacks) for each in plans)


def cleaning_ms(load_mw: np.ndarray) -> float:
    started_s = time.process_time()
    repair_gaps(np.where(find_suspect(load_mw, 60), np.nan, load_mw), 60)
    return 1000 * (time.process_time() - started_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(parser.parse_args().seeds)
    inputs = polish_inputs()
    clean_mw = inputs.load.set_index("start_utc")["load_mw"].asfreq("h")
    took_ms = np.median([cleaning_ms(clean_mw.to_numpy()) for _ in range(9)])
    print(f"Cleaning {len(clean_mw):,} hours: {took_ms:.0f} ms of processor time (median of 9).")
    clean_pct, fallbacks = dcp_mape_pct(inputs, clean_mw)
    flagged = find_suspect(clean_mw.to_numpy(), 60).sum()
    print(f"Clean: MAPE {clean_pct:.3f} %, {fallbacks} fall-backs, {flagged} hours flagged.")
    growths_pct = []
    for seed in seeds:
        load = spoil(inputs.load, seed)
        spoilt_mw = load.set_index("start_utc")["load_mw"].reindex(clean_mw.index)
        bad, suspect = (spoilt_mw.notna() & (spoilt_mw != clean_mw)), find_suspect(spoilt_mw.to_numpy(), 60)
        spoilt_pct, fallbacks = dcp_mape_pct(replace(inputs, load=load), clean_mw)
        growths_pct.append(100 * (spoilt_pct / clean_pct - 1))
        print(
            f"Seed {seed}: MAPE {spoilt_pct:.3f} % ({growths_pct[-1]:+.1f} % of itself), "
            f"{fallbacks} fall-backs; "
            f"flagged {(bad & suspect).sum()} of {bad.sum()} bad hours "
            f"and {(~bad & suspect).sum()} good ones."
        )
    if max(growths_pct, default=0) >= ALLOWED_GROWTH_PCT:
        sys.exit(f"The error grew by {ALLOWED_GROWTH_PCT} % of itself or more.")


if __name__ == "__main__":
    main()
