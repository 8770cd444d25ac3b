import pandas as pd

from slfcore.home import Home
from slfcore.operations.status import collect_status
from slfcore.plans import PLANS
from slfcore.settings import Settings
from slfcore.sources.fetching import fetch_new
from tests.operations.helpers import at, catch_up
from tests.sources.fake_services import FakeServices


def test_an_empty_home_on_pses_late_and_short_history_issues_every_plan_and_turns_healthy(home):
    def conditions_after_serving(now):
        services.now = at(now)
        fetch_new(live, ["PL"], services.now, time_limit_s=300)
        catch_up(live, now)
        return collect_status(live, services.now).conditions

    with FakeServices() as services:
        services.pse.lag = pd.Timedelta(hours=10)
        settings = Settings(
            **services.settings, weather_source="none", midday_model="fuzzy", cdcp_model="fuzzy"
        )
        with Home.open(home, settings) as live:
            (condition,) = conditions_after_serving("2026-12-21 09:01")
            published = {run.plan: run.model for run in live.store.newest_runs()}
            assert published == dict.fromkeys(PLANS, "fuzzy") | {"monthly": "slc-rbf", "annual": "last-year"}
            assert (condition.kind, condition.subject) == ("fallback", "annual")
            assert "3 whole calendar years" in condition.detail
            assert "entsoe_token" in condition.remedy
            assert conditions_after_serving("2026-12-22 12:01") == []
