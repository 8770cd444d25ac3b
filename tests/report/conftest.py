from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from slfcore.area import Area
from slfcore.home import Home
from slfcore.operations.issuing import issue_plans
from slfcore.report.page import write_report
from slfcore.results import Fallback, IssuedPlan
from slfcore.settings import Settings
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch
from tests.report.pages import MARKUP, NOW
from tests.store import made


@pytest.fixture(scope="session")
def full_home(tmp_path_factory):
    """All six plans on the eve of the autumn clock change, with flawed load and markup in its texts."""
    inputs = simulate_inputs(date(2023, 8, 1), NOW.date())
    load = inputs.load[inputs.load["start_utc"] < NOW.floor("h")].copy()
    rival = load.tail(200).assign(load_mw=lambda rows: rows["load_mw"] * 1.1)
    load.loc[load.index[-5], "load_mw"] *= 10
    load = load.drop(load.index[-30:-27])
    span = {"start_utc": [NOW.ceil("D")], "end_utc": [NOW.ceil("D") + pd.Timedelta(hours=5)]}
    adjustments = pd.DataFrame(span | {"adjustment_mw": 500.0, "reason": MARKUP})
    quick = {f"{name}_challengers": () for name in ("midday", "monthly", "annual")}
    quick |= {"midday_model": "last-week", "cdcp_model": "last-week"}
    quick |= {"monthly_model": "last-year", "annual_model": "last-year"}
    with Home.open(tmp_path_factory.mktemp("report"), Settings(**quick)) as home:
        store = home.store
        store.set_state("simulated", True)
        store.ingest(
            [
                Batch("PL", "load", load),
                Batch("PL", "weather", inputs.weather, "open-meteo"),
                Batch("PL", "reference", rival, reference="pse"),
                Batch("PL", "adjustments", adjustments),
            ]
        )
        for plan, times in {
            "midday": ["2025-10-23 10:00Z", "2025-10-24 10:00Z", "2025-10-25 10:00Z"],
            "cdcp": ["2025-10-25 12:00Z"],
            "monthly": ["2025-10-25 04:00Z"],
            "annual": ["2024-11-30 05:00Z"],
        }.items():
            issue_plans(home, "PL", plan, list(map(pd.Timestamp, times)), scheduled=False)
        (cdcp,) = store.read_forecasts("PL", "cdcp")
        degraded = IssuedPlan(replace(cdcp, fallbacks=(Fallback("model", MARKUP),)), {})
        store.save_plans([degraded], timing="late", newest_ingest=4, settings={}, force=True)
        yield home


@pytest.fixture(scope="session")
def report(full_home):
    return write_report(full_home, ["PL"], NOW)


@pytest.fixture(scope="session")
def many_areas_report(tmp_path_factory):
    """Seven small areas, of which S1 has no plan and S2 a fall-back."""
    with Home.open(tmp_path_factory.mktemp("areas")) as home:
        store = home.store
        for size in range(1, 8):
            store.add_area(Area(f"S{size}", "Europe/Warsaw", "PL"))
            store.ingest([made.load([-1, 0, size], area=f"S{size}")])
        made.save(store, *(made.alone(made.forecast(10 * size, area=f"S{size}")) for size in range(2, 8)))
        fallbacks = (Fallback("no-weather", "no weather"),)
        made.save(store, made.alone(replace(made.forecast(plan="idcp", area="S2"), fallbacks=fallbacks)))
        return write_report(home, [area.name for area in store.areas()], made.NOON)
