import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from slfcore.report import reasons
from slfcore.report.charts import Axis, Chart, Series, mw_text, round_levels
from slfcore.report.page import MOST_AREAS_IN_FULL, write_report
from tests.report.pages import NOW, chart, section, words
from tests.store.made import DAY


def newest(home, plan):
    return home.store.read_forecasts("PL", plan)[-1]


def test_every_part_is_made_and_labelled(report):
    page = report.read_text()
    assert (page.count("<section"), page.count('class="note"')) == (7, 0)
    assert "Simulated data" in page
    assert 'href="https://open-meteo.com/"' in page


def test_the_nine_days_are_the_published_plans_through_a_clock_change(full_home, report):
    shown, dcp = chart(report, "nine-days"), newest(full_home, "dcp")
    planned_mw = np.concatenate(
        [newest(full_home, plan).curve["load_mw"] for plan in ("dcp", "idcp", "tcdb")]
    )
    assert len(shown) == 9 * 24 + 1
    assert shown["Plan"].to_numpy() == pytest.approx(planned_mw, abs=0.5)
    assert list(shown.index[2:4]) == ["Sun 26 Oct 02:00 CEST", "Sun 26 Oct 02:00 CET"]
    measured_mw = full_home.store.current_load("PL").set_index("start_utc")["load_mw"]
    assert shown["Last week"]["Mon 27 Oct 08:00 CET"] == round(measured_mw["2025-10-20 06:00Z"])
    peak_at = pd.Timestamp(dcp.curve["start_utc"][dcp.curve["load_mw"].argmax()], tz="UTC").tz_convert(
        "Europe/Warsaw"
    )
    assert f"Sun 26 Oct {dcp.daily['peak_mw'][0]:,.0f} {peak_at:%H:%M}" in words(report, "nine-days")


def test_today_sets_measurements_against_both_plans_without_the_spike(full_home, report):
    shown = chart(report, "today")
    assert shown["Measured"].count() == 14 - 1
    assert shown["Intraday (CDCP)"].first_valid_index() == "Sat 25 Oct 14:00 CEST"
    day_ahead = full_home.store.read_forecasts("PL", "dcp")[-2]
    assert shown["Day-ahead (DCP)"].to_numpy() == pytest.approx(day_ahead.curve["load_mw"], abs=0.5)
    assert "by last-week (late)" in words(report, "today")


def test_the_printed_causes_add_up_to_the_printed_change(report):
    rows = re.findall(r"<tr>(.*?)</tr>", section(report, "reasons"), re.DOTALL)[1:]
    figures = [
        [int(re.sub("[,+]", "", each).replace("−", "-")) for each in re.findall(r'share:.*?">(.*?)<', row)]
        for row in rows
    ]
    assert [row[0] for row in figures] == [sum(row[1:]) for row in figures]
    assert (len(figures), figures[0][-1]) == (9, 500 * 5 / 25)


def test_the_long_term_plans_accuracy_and_quality_are_shown(full_home, report):
    assert chart(report, "monthly")["Peak"].to_numpy() == pytest.approx(
        newest(full_home, "monthly").daily["peak_mw"], abs=0.5
    )
    assert chart(report, "annual")["Peak"]["January 2025"] == round(
        newest(full_home, "annual").months["peak_mw"][0]
    )
    assert "pse reference 10.00 %" in words(report, "accuracy")
    assert "fuzzy the paper's" in words(report, "accuracy")
    assert "3 h missing , 1 suspect (1 spike)" in words(report, "quality")


def test_a_fault_in_one_part_costs_only_that_part_and_old_plans_are_marked(full_home, tmp_path, monkeypatch):
    monkeypatch.setattr(reasons, "explain_runs", lambda *_: 1 / 0)
    path = write_report(full_home, ["PL"], NOW + 100 * DAY, tmp_path / "page.html")
    assert "could not be made (ZeroDivisionError)" in words(path, "reasons")
    assert path.read_text().count('class="note"') == 1
    assert "as of Sat 25 Oct 2025, 14:00" in path.read_text()


def test_an_empty_home_gets_a_page_that_says_what_to_do(slf, home):
    result = slf("report")
    path = Path(result.stdout.strip())
    assert path == home / "outbox" / "report.html"
    assert "Issue one with slf run midday" in words(path, "nine-days")
    for absent in ("could not be made", "Simulated data", "Open-Meteo", "Nothing here is current"):
        assert absent not in path.read_text()
    assert slf("report", "--out", home / "catalog.db").exit_code == 2


def test_many_areas_get_an_overview_with_problems_first(slf, many_areas_report):
    path = many_areas_report
    assert re.findall(r"\bS\d\b", words(path, "overview")) == ["S2", "S1", "S7", "S6", "S5", "S4", "S3"]
    assert "S2 fall-back Tue 11 Mar 43.00 23:00" in words(path, "overview")
    assert path.read_text().count("<article") == MOST_AREAS_IN_FULL
    assert "could not be made" not in path.read_text()
    own = Path(slf("report", "--area", "S1", "--home", path.parents[1]).stdout.strip())
    assert (own.name, own.read_text().count("<article")) == ("report-S1.html", 1)


@pytest.mark.parametrize("ends", [(0, 0), (5, 5), (-0.4, 0.02), (11_624, 21_432), (-900, -850)])
def test_grid_lines_enclose_any_range(ends):
    levels = round_levels(*ends, most_steps=7)
    assert levels[0] <= ends[0] <= ends[1] <= levels[-1]
    assert 2 <= len(levels) <= 9


def test_a_line_breaks_at_a_gap_and_zero_has_no_sign():
    line = Series("Load", "plan", np.array([0, 10, np.nan, 5]))
    assert Chart("", Axis("", list("abcd"), []), [line]).path(line) == "M125.0,1000 375.0,0h0M875.0,500h0"
    assert [mw_text(mw, 1, signed=True) for mw in (-0.01, -1234.5, np.nan)] == ["0.0", "−1,234.5", "–"]
