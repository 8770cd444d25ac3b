"""Makes docs/report.png, the top of the report, from simulated data alone.

python -m benchmarks.report_picture
"""

import io
import tempfile
from datetime import date
from pathlib import Path

import pandas as pd
from PIL import Image

from benchmarks.browser import open_browser
from slfcore.home import Home
from slfcore.operations.issuing import issue_plans, past_issue_times
from slfcore.report.page import write_report
from slfcore.settings import Settings
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch

PICTURE = Path(__file__).parents[1] / "docs" / "report.png"
NOW = pd.Timestamp("2025-11-05 13:31Z")  # the nine days hold a holiday
WIDTH, SCALE = 1100, 1.5


def simulated_report(folder):
    inputs = simulate_inputs(date(2021, 1, 1), NOW.date(), minutes=15)
    tick = NOW.floor("15min")
    with Home.open(folder, Settings()) as home:
        home.store.set_state("simulated", True)
        load = inputs.load[inputs.load["start_utc"] < tick]
        home.store.ingest([Batch("PL", "load", load), Batch("PL", "weather", inputs.weather)])
        middays = past_issue_times(home, "PL", "midday", date(2025, 10, 7), NOW.date(), NOW)
        for plan, moment in [*(("midday", each) for each in middays), ("cdcp", tick)]:
            issue_plans(home, "PL", plan, [moment], scheduled=True, clock=lambda moment=moment: moment)
        return write_report(home, ["PL"], NOW)


def main():
    with tempfile.TemporaryDirectory() as folder:
        report = simulated_report(folder)
        with open_browser() as browser:
            page = browser.new_page(viewport={"width": WIDTH, "height": 1600}, device_scale_factor=SCALE)
            page.goto(report.as_uri())
            page.locator(".plot").first.hover(position={"x": 190, "y": 100})
            part = page.locator("[data-part=nine-days]").bounding_box()
            shot = page.screenshot(
                clip={"x": 0, "y": 0, "width": WIDTH, "height": part["y"] + part["height"] + 12}
            )
    Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        PICTURE, optimize=True
    )
    print(f"{PICTURE}: {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
