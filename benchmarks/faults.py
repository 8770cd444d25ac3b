"""Kills ingests, runs and merges at random points, with two writers at once, and verifies the store.

python -m benchmarks.faults [--points 200] [--seed 0]

At each point, one writer gets SIGKILL at a random line of the store's code, and the other at a random
instant soon after. The home is a scratch one; SLF_CATALOG_URL may name an empty PostgreSQL database.
"""

import argparse
import itertools
import os
import random
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import slfcore
from slfcore.home import Home
from slfcore.plans import MIDDAY_PLANS
from slfcore.results import Forecast, IssuedPlan
from slfcore.store import Batch

FIRST_DAY = pd.Timestamp("1950-01-01", tz="UTC")
DAYS_A_POINT = 40  # every step has a day of its own, and writes that day's number as its values
HOURS = 24
PRODUCT = str(Path(slfcore.__file__).parent)


def ingest(store, day):
    starts = pd.date_range(FIRST_DAY + pd.Timedelta(days=day), periods=HOURS, freq="h")
    load = pd.DataFrame({"start_utc": starts, "minutes": 60, "load_mw": day})
    weather = pd.DataFrame({"time_utc": starts, "temperature_c": day})
    store.ingest([Batch("PL", "load", load), Batch("PL", "weather", weather)])


def run(store, day):
    issued_at = FIRST_DAY + pd.Timedelta(days=day)
    starts = np.datetime64(issued_at.tz_localize(None), "m") + 60 * np.arange(HOURS)
    curve = {"start_utc": starts, "load_mw": np.full(HOURS, float(day))}
    daily = {"date": starts[:1].astype("datetime64[D]"), "peak_mw": curve["load_mw"][:1]}
    forecasts = [Forecast("PL", plan, "fuzzy", issued_at, 60, curve, daily) for plan in MIDDAY_PLANS]
    plans = [IssuedPlan(each, {"fuzzy": each}) for each in forecasts]
    store.save_plans(plans, timing="backfill", newest_ingest=0, settings={})


def merge(store, day):
    store.compact()


STEPS = (ingest, run, merge)


def traced(step, store, day, fatal_line=None):
    """Do a step and return how many of the product's lines it ran, or die at one of them."""
    lines = 0

    def on_line(frame, event, argument):
        nonlocal lines
        if lines == fatal_line:
            os.kill(os.getpid(), signal.SIGKILL)
        lines += 1
        return on_line

    sys.settrace(lambda frame, *_: on_line if frame.f_code.co_filename.startswith(PRODUCT) else None)
    step(store, day)
    sys.settrace(None)
    return lines


def doomed_writer(store, say, first_day, fatal_step, share):
    """Do each step once to learn its length, then again, dying that share of the way through one."""
    lengths = {}
    for day, step in enumerate(STEPS * 2, first_day):
        fatal = step is fatal_step and step in lengths
        say("began", step, day)
        lengths[step] = traced(step, store, day, int(share * lengths[step]) if fatal else None)
        if fatal:
            break
        say("acknowledged", step, day)
    os.kill(os.getpid(), signal.SIGKILL)


def busy_writer(store, say, first_day):
    """Work on the same days as the doomed writer at first, so that both store the same things."""
    for day, step in zip(itertools.cycle(range(first_day, first_day + DAYS_A_POINT)), itertools.cycle(STEPS)):
        say("began", step, day)
        step(store, day)
        say("acknowledged", step, day)
        time.sleep(0.02)  # SQLite's lock has no queue


def start(writer, folder, log, *arguments):
    """Fork a writer, which spares it the imports, and return its process id."""
    if process := os.fork():
        return process
    try:
        with log.open("w", buffering=1) as lines:
            store = Home.open(folder).store
            writer(store, lambda what, step, day: print(what, step.__name__, day, file=lines), *arguments)
    except BaseException:
        traceback.print_exc()
    os._exit(1)


def wait_for_death(process):
    status = os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
    return [] if status == -signal.SIGKILL else ["a writer failed by itself"]


def verify(store, acknowledged):
    """Return what is wrong: damage, something acknowledged that is missing, or half of a step."""
    problems = store.check()
    inputs = store.read_inputs("PL")
    found = {"ingest": Counter(), "run": Counter()}
    for times, values in (
        (inputs.load["start_utc"], inputs.load["load_mw"]),
        (inputs.weather["time_utc"], inputs.weather["temperature_c"]),
    ):
        found["ingest"].update(values[(times - FIRST_DAY).dt.days == values].astype(int))
    for plan in MIDDAY_PLANS:
        for forecast in store.read_forecasts("PL", plan):
            day = (forecast.issued_at_utc - FIRST_DAY).days
            found["run"][day] += (forecast.curve["load_mw"] == day).sum() * (
                forecast.daily["peak_mw"][0] == day
            )
    for step, whole in (("ingest", 2 * HOURS), ("run", len(MIDDAY_PLANS) * HOURS)):
        problems += [f"the {step} of day {day} is missing" for day in acknowledged[step] - found[step].keys()]
        problems += [
            f"the {step} of day {day} is not whole" for day, rows in found[step].items() if rows != whole
        ]
    return problems + [f"run {each.id} is doubled" for each in store.runs(replaced=True) if each.version > 1]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    dice, killed_in = random.Random(options.seed), Counter()
    acknowledged = {step.__name__: set() for step in STEPS}
    with tempfile.TemporaryDirectory() as scratch:
        folder, logs = Path(scratch, "home"), [Path(scratch, name) for name in ("doomed", "busy")]
        for point in range(options.points):
            for log in logs:
                log.write_text("")
            first_day, fatal_step = point * DAYS_A_POINT, STEPS[point % len(STEPS)]
            doomed = start(doomed_writer, folder, logs[0], first_day, fatal_step, dice.random())
            busy = start(busy_writer, folder, logs[1], first_day)
            problems = wait_for_death(doomed)
            time.sleep(dice.uniform(0, 0.1))
            os.kill(busy, signal.SIGKILL)
            problems += wait_for_death(busy)
            for log in logs:
                said = [line.split() for line in log.read_text().splitlines()]
                killed_in.update(step for what, step, _ in said[-1:] if what == "began")
                for what, step, day in said:
                    if what == "acknowledged":
                        acknowledged[step].add(int(day))
            with Home.open(folder) as home:
                problems += verify(home.store, acknowledged)
            if problems:
                sys.exit(f"After point {point} of seed {options.seed}: {'; '.join(problems)}")
    print(f"{options.points} points: every check passed, and nothing acknowledged is missing.")
    print("Killed during:", ", ".join(f"{step} {count}" for step, count in sorted(killed_in.items())))
    print("Acknowledged:", ", ".join(f"{step} {len(days)}" for step, days in acknowledged.items()))


if __name__ == "__main__":
    main()
