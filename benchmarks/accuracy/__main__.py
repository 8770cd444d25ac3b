"""Writes docs/accuracy.md anew. With --section or --days it prints, and leaves the page alone."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.accuracy import models, targets
from benchmarks.accuracy.markdown import table
from benchmarks.accuracy.trials import PERIODS, Trials
from benchmarks.real_data import DATA

PAGE = Path(__file__).resolve().parents[2] / "docs" / "accuracy.md"
_PROCESSES = 2
# Each section's writer, and the trials that it reads.
_SECTIONS = {
    "targets": (
        targets.targets,
        ["classic", "classic, no weather", "recent", "cdcp", "cdcp members", "monthly", "annual"],
    ),
    "bands": (targets.bands, ["classic", "recent"]),
    "hard-conditions": (targets.hard_conditions, ["late", "short histories", "bad measurements"]),
    "all-models": (models.all_models, [*PERIODS, *(f"{each} others" for each in PERIODS), "cdcp members"]),
    "schedule-paper": (models.schedule_paper, ["table 2", "fuzzy, no weather", "monthly", "annual"]),
    "classic-papers": (lambda found: found["classic papers"].strip(), ["classic papers"]),
}
_PERIOD_FACTS = {
    "classic": ("hours", "its DCP (PKD) and IDCP (WPKD)"),
    "recent": ("hours", "its published day-ahead forecast"),
    "quarter-hour": ("quarter-hours", "the same, by quarter-hour"),
}
_INTRODUCTION = """\
# Accuracy

`make benchmark` writes this page; `python -m benchmarks.accuracy --section NAME` prints one part of it.
The figures are MAPE in percent unless marked, from backtests with the default settings;
[scoring](scoring.md) defines them.

The load is the Polish system's since 2009, as PSE and ENTSO-E publish it, and the weather is Warsaw's, by
day. **The weather forecasts are simulated**: they are the observations, blurred to a temperature error of
1.0 °C a day ahead and 3.4 °C at nine days. Real forecasts will give other figures. A figure marked *ex
post* rests on something that wasn't known at the issue time. The series are not part of the repository:
`BENCHMARK_SHARED` names the folder that holds them under `data/`.

{periods}

The midday plans are issued at noon on the eve of each day of a period, so IDCP and TCDB reach a little
past its end. Every measured day counts, holidays too. The hour at which the operator made its forecasts
isn't recorded. The models' pages say on which years their constants were chosen."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--section", choices=_SECTIONS, action="append", help="may be repeated")
    parser.add_argument("--days", type=int, help="only the first days of each period, to try the page out")
    options = parser.parse_args()
    if not DATA.is_dir():
        sys.exit(f"The real series are not in {DATA}. Set BENCHMARK_SHARED to the folder that holds data/.")
    sections = [_SECTIONS[name] for name in options.section or _SECTIONS]
    trials = Trials(options.days)
    names = [name for name in trials.by_name() if any(name in needed for _, needed in sections)]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # read by the new processes
    with ProcessPoolExecutor(_PROCESSES, get_context("spawn")) as pool:
        found = dict(zip(names, pool.map(trials.run, names), strict=True))
    text = "\n\n".join(write(found) for write, _ in sections)
    if options.section or options.days:
        print(text)
        return
    rows = [(name, f"{first} to {last}", *_PERIOD_FACTS[name]) for name, (first, last) in PERIODS.items()]
    periods = table(("Period", "Days", "Scored on", "The operator's forecast"), rows)
    PAGE.write_text(f"{_INTRODUCTION.format(periods=periods)}\n\n{text}\n", encoding="utf-8")
    print(f"Wrote {PAGE}.")


if __name__ == "__main__":
    main()
