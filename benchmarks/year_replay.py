"""Replays a year of the schedule on simulated data, with a fake clock, through the steps that flows call.

The year has both clock changes, outages, and a feed that falls behind and catches up in pieces. Each
run reads the store afresh, as a flow's process does. To save time `fuzzy` is published with no
challengers, no summary or report is drawn, and catch-up and alerts are looked at every third hour and
after an outage. The weather is daily; hourly forecasts add to each run's reading as they pile up.
It takes about an hour at 15 minutes and a third of that at 60. Compare the weeks' times only on a machine
that stays quiet.

    python -m benchmarks.year_replay [--days 365] [--minutes 15|60] [--home DIR]
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from slfcore import plans, timeline
from slfcore.area import POLAND
from slfcore.home import Home
from slfcore.operations import alerts, due, issuing, outbox, upkeep
from slfcore.settings import Settings
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch

AREA, ZONE = POLAND.name, POLAND.timezone
HISTORY_FROM, FIRST_DAY = date(2023, 11, 1), date(2025, 1, 1)
SETTINGS = Settings(
    midday_model="fuzzy",
    cdcp_model="fuzzy",
    midday_challengers=(),
    monthly_challengers=(),
    annual_challengers=(),
    file_lag_hours=4,
    fetch=False,
)
OUTAGES = [
    ("2025-01-02 09:10", "2025-01-02 14:20"),  # over a midday
    ("2025-02-22 20:00", "2025-02-24 03:00"),  # over February's monthly plan
    ("2025-07-10 08:00", "2025-07-16 17:00"),  # nearly the whole look-back
    ("2025-11-29 23:00", "2025-11-30 13:00"),  # over the annual plan
]
FEED_STOPS = [
    ("2025-01-03 02:00", "2025-01-03 20:00"),
    ("2025-05-12 00:00", "2025-05-15 00:00"),
    ("2025-10-25 18:00", "2025-10-26 18:00"),  # over the autumn clock change
]
FEED_EVERY_HOURS, FEED_PIECE = 3, timedelta(hours=12)
MOST_SLOWDOWN = 1.25
WEEK = timedelta(days=7)


def local(text: str) -> pd.Timestamp:
    return timeline.parse_time(text, ZONE)


def within(spans: list[tuple[str, str]], moment: pd.Timestamp) -> bool:
    return any(local(start) <= moment < local(end) for start, end in spans)


class Replay:
    def __init__(self, home: Home, days: int, minutes: int) -> None:
        self.home, self.minutes, last_day = home, minutes, FIRST_DAY + timedelta(days=days - 1)
        self.start, self.end = timeline.day_span(FIRST_DAY, last_day, ZONE)
        self.ticks = pd.date_range(self.start, self.end, freq=f"{minutes}min", inclusive="left")
        inputs = simulate_inputs(HISTORY_FROM, last_day, minutes=minutes)
        self.load, self.weather = inputs.load, inputs.weather
        observed_at = (self.weather["date"] + timedelta(days=1)).dt.tz_localize(ZONE).dt.tz_convert("UTC")
        self.weather_known_at = self.weather["issued_at_utc"].fillna(observed_at)
        self.load_until = self.weather_until = timeline.day_start(HISTORY_FROM, ZONE)
        self.seconds: dict[str, list[tuple[pd.Timestamp, float]]] = defaultdict(list)
        self.messages: list[str] = []
        self.errors: list[str] = []

    def run(self) -> None:
        self.home.store.set_state("simulated", True)
        self.deliver(self.start, self.start)
        was_down = True
        for tick in self.ticks:
            if within(OUTAGES, tick):
                was_down = True
                continue
            now, clock = tick + timedelta(seconds=5), tick.tz_convert(ZONE)
            on_the_feeds_hour = clock.minute == 0 and clock.hour % FEED_EVERY_HOURS == 0
            if (on_the_feeds_hour or was_down) and not within(FEED_STOPS, tick):
                self.deliver(min(tick, self.load_until + FEED_PIECE), now)
            for schedule in self.schedules_at(clock):
                self.issue(due.areas_at(self.home, schedule, tick, now), schedule, tick, now)
            if on_the_feeds_hour or was_down:
                for each in due.missing(self.home, now):
                    self.issue([each.area], each.schedule, each.issued_at_utc, now)
                alerts.send_changes(self.home, now, lambda subject, _: self.messages.append(subject))
            if (clock.hour, clock.minute) == (4, 0):
                self.keep_up(now)
            was_down = False

    @staticmethod
    def schedules_at(clock: pd.Timestamp) -> list[str]:
        """Return what the deployments fire, and let the steps find that most mornings have nothing."""
        others = {(12, 0): ["midday"], (6, 0): ["monthly", "annual"]}
        return ["cdcp", *others.get((clock.hour, clock.minute), [])]

    def deliver(self, load_until: pd.Timestamp, now: pd.Timestamp) -> None:
        load = self.load[self.load["start_utc"].between(self.load_until, load_until, "left")]
        weather = self.weather[self.weather_known_at.between(self.weather_until, now, "right")]
        batches = [
            Batch(AREA, kind, rows) for kind, rows in (("load", load), ("weather", weather)) if len(rows)
        ]
        self.home.store.ingest(batches, received_at=now)
        self.load_until, self.weather_until = load_until, now

    def issue(self, areas: list[str], schedule: str, moment: pd.Timestamp, now: pd.Timestamp) -> None:
        """Do for each area what a flow's task does, and note a failure as its flow would."""
        for area in areas:
            began = time.process_time()
            try:
                with Home.open(self.home.path, self.home.settings) as own:
                    issuing.issue_plans(own, area, schedule, [moment], scheduled=True, clock=lambda: now)
            except Exception as error:
                issuing.fail_area(self.home, area, schedule, moment, error, scheduled=True, now=now)
                self.errors.append(f"{schedule} at {moment}: {error!r}")
            self.seconds[schedule].append((now, time.process_time() - began))

    def keep_up(self, now: pd.Timestamp) -> None:
        began = time.process_time()
        steps = upkeep.run_upkeep(self.home, now)
        self.seconds["upkeep"].append((now, time.process_time() - began))
        self.errors += [f"upkeep at {now}: {each.error}" for each in steps if each.error]
        if now.day == 1:
            used = time.process_time() / 60
            print(f"{now:%Y-%m-%d}: {used:.1f} min of processor time, {len(self.errors)} errors", flush=True)


def expected_times(replay: Replay) -> dict[str, list[pd.Timestamp]]:
    """Return the issue times, worked out without the timetable under test."""
    clocks = replay.ticks.tz_convert(ZONE)
    noons, mornings = (clocks[(clocks.hour == hour) & (clocks.minute == 0)] for hour in (12, 6))
    monthly = [each for each in mornings if each.day == (23 if each.month == 2 else 25)]
    annual = [each for each in mornings if (each.month, each.day) == (11, 30)]
    return {plan: [local("2024-12-31 12:00"), *noons] for plan in plans.MIDDAY_PLANS} | {
        "cdcp": [tick for tick in replay.ticks if not within(OUTAGES, tick)],
        "monthly": [local("2024-12-25 06:00"), *monthly],
        "annual": [local("2024-11-30 06:00"), *annual],
    }


def verify(replay: Replay) -> list[str]:
    """Print what was issued, and return what is wrong."""
    store, problems = replay.home.store, list(replay.errors)
    for plan, times in expected_times(replay).items():
        runs = store.runs(AREA, plan, replaced=True)
        stored, wanted = Counter(run.issued_at_utc for run in runs), Counter(map(timeline.utc, times))
        late, degraded = sum(run.timing == "late" for run in runs), sum(bool(run.fallbacks) for run in runs)
        print(
            f"{plan:8}{len(runs):6} stored, {(wanted - stored).total()} missing, "
            f"{(stored - wanted).total()} doubled or stray, {late} late, {degraded} with a fall-back"
        )
        if stored != wanted:
            problems.append(f"{plan} is missing or doubled")
        latest = pd.read_csv(outbox.location(replay.home, AREA, plan))
        if latest["issued_at_utc"][0] != timeline.utc_text(max(times)):
            problems.append(f"the latest file of {plan} is not the newest plan")
    skipped = store.skipped(AREA, "cdcp", replay.start, replay.end)
    print(f"cdcp    {len(skipped):6} recorded as skipped")
    if skipped != [tick for tick in replay.ticks if within(OUTAGES, tick)]:
        problems.append("the skipped times are not those of the outages")
    for day, hours in (("2025-03-29", 23), ("2025-10-25", 25)):
        for forecast in store.read_forecasts(AREA, "dcp", local(f"{day} 12:00"), local(f"{day} 13:00")):
            if len(forecast.curve["load_mw"]) != hours * 60 // replay.minutes:
                problems.append(f"the dcp of {day} doesn't cover {hours} hours")
    for subject, count in Counter(replay.messages).items():
        print(f"alert   {count:6} x {subject}")
    for folder in ("data", "outbox"):
        sizes = [path.stat().st_size for path in (replay.home.path / folder).rglob("*") if path.is_file()]
        print(f"{folder:8}{len(sizes):6} files, {sum(sizes) / 1e6:.0f} MB")
    return problems + store.check()


def compare_speed(replay: Replay) -> list[str]:
    if replay.end - replay.start < 2 * WEEK:
        print("Speed is not compared: the first week and the last overlap.")
        return []
    problems = []
    for name in ("cdcp", "midday", "upkeep"):
        first = statistics.median(s for moment, s in replay.seconds[name] if moment < replay.start + WEEK)
        last = statistics.median(s for moment, s in replay.seconds[name] if moment >= replay.end - WEEK)
        print(f"{name}: median processor time {first:.3f} s in the first week, {last:.3f} s in the last")
        if name != "upkeep" and last > MOST_SLOWDOWN * first:
            problems.append(f"{name} became {last / first:.2f} times slower")
    return problems


def time_status(home: Path) -> None:
    def once() -> float:
        began = time.perf_counter()
        command = [sys.executable, "-m", "slfcli", "status", "--home", str(home)]
        if "last issue" not in subprocess.run(command, capture_output=True, text=True, check=False).stdout:
            raise SystemExit("slf status failed")
        return time.perf_counter() - began

    print(f"slf status: {min(once() for _ in range(5)):.2f} s of wall time, the best of five")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=365, help="how many days from 1 January 2025")
    parser.add_argument("--minutes", type=int, default=15, choices=(15, 30, 60), help="the area's resolution")
    parser.add_argument("--home", type=Path, help="a new folder in which to keep the result")
    options = parser.parse_args()
    if options.days < 1 or (options.home and options.home.exists()):
        parser.error("give at least one day, and a --home that doesn't exist yet")
    with (
        tempfile.TemporaryDirectory() as scratch,
        Home.open(options.home or scratch, settings=SETTINGS) as home,
    ):
        print(f"{options.days} days of simulated load at {options.minutes} minutes", flush=True)
        replay = Replay(home, options.days, options.minutes)
        replay.run()
        print(f"replayed in {time.process_time() / 60:.1f} min of processor time")
        problems = verify(replay) + compare_speed(replay)
        time_status(home.path)
    print("\n".join(f"FAILED: {each}" for each in problems[:20]) or "All checks passed, `slf check` too.")
    sys.exit(bool(problems))


if __name__ == "__main__":
    main()
