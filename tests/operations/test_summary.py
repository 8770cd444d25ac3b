import base64
import re
from dataclasses import replace

from slfcore.operations.issuing import Outcome
from slfcore.operations.summary import run_summary
from tests.operations.helpers import at, fail, issue, store_load


def test_a_summary_has_a_small_chart_the_peak_and_what_went_wrong(empty, monkeypatch):
    store_load(empty, until="2025-03-20 07:00")
    empty.store.set_state("simulated", True)
    monkeypatch.setattr("slfcore.models.fuzzy.Fuzzy.predict", fail)
    text = run_summary(empty, issue(empty, "midday", "2025-03-20 12:00"))
    picture = base64.b64decode(re.search(r"data:image/png;base64,(.*)\)", text)[1])
    assert picture.startswith(b"\x89PNG")
    assert len(picture) < 40_000
    peak_mw = empty.store.read_forecasts("PL", "dcp")[0].daily["peak_mw"][0]
    assert f"| last-week (**fall-back**) | on-time | {peak_mw:,.0f} | 5 h |" in text
    for words in ("are simulated", "stale load", "fuzzy gave way", "Models that gave no forecast"):
        assert words in text


def test_two_hundred_areas_stay_short_and_their_text_stays_text(loaded):
    (good,) = issue(loaded, "cdcp", "2025-03-20 12:00")
    error = "<script>x</script>\n# [a](http://b) | *c*"
    failed = [Outcome(f"a_{n}_b", "cdcp", at("2025-03-20 12:00"), error=error) for n in range(100)]
    text = run_summary(loaded, [*failed, *(replace(good) for _ in range(100))])
    assert len(text.splitlines()) < 45
    assert r"a\_4\_b and 95 more** (cdcp): \<script\>x\</script\> \# \[a\](http\://b) \| \*c\*" in text
    assert "simulated" not in text
