import pytest

from benchmarks.browser import find_chromium, open_browser
from tests.report.pages import MARKUP, chart
from tests.services import lacking


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        lacking("Chromium is not installed")
    with open_browser() as opened:
        yield opened


@pytest.fixture
def visit(browser, report):
    """Opens the report, and fails the test if it has an error or asks for anything else."""
    events, pages = [], []

    def open_page(**device):
        page = browser.new_page(**device)
        pages.append(page)
        page.set_default_timeout(120_000)
        page.on("request", lambda request: events.append(request.url))
        page.on("pageerror", lambda error: events.append(error.message))
        page.on("console", lambda message: events.append(message.text))
        page.goto(report.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert events == [report.as_uri()]


def test_values_show_on_hover_and_by_keyboard_and_user_text_stays_text(visit, report):
    page, planned_mw = visit(), chart(report, "nine-days")["Plan"]
    plot = page.locator(".plot").first
    plot.hover(position={"x": plot.bounding_box()["width"] * 19.5 / len(planned_mw), "y": 50})
    tip = plot.locator(".tip")
    assert "Sun 26 Oct 18:00 CET" in tip.inner_text()
    assert f"{planned_mw.iloc[19]:,.0f} MW" in tip.inner_text()
    plot.press("ArrowRight")
    assert "Sun 26 Oct 19:00 CET" in tip.inner_text()
    assert MARKUP in page.locator("[data-part=reasons]").inner_text()
    assert MARKUP.replace("`", "") in page.locator("[data-part=today] .warning").inner_text()
    assert (page.locator("img").count(), page.title()) == (0, "Load forecast: PL (simulated)")


def test_it_fits_a_phone_where_a_tap_shows_values(visit):
    page = visit(viewport={"width": 360, "height": 740}, has_touch=True)
    page.locator(".plot").first.tap()
    tip = page.locator(".tip").first.bounding_box()
    assert 0 <= tip["x"] < tip["x"] + tip["width"] <= 360
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_it_prints_whole_on_a4(visit):
    page = visit(viewport={"width": 700, "height": 1000})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 700
    assert max(each.bounding_box()["height"] for each in page.locator("section").all()) < 1000
    assert page.locator(".plot:visible").count() == 5


def test_the_overview_is_filtered_as_one_types(browser, many_areas_report):
    page = browser.new_page()
    page.goto(many_areas_report.as_uri())
    for typed, names in (("s5", ["S5"]), ("fall", ["S2"])):
        page.fill("#filter", typed)
        assert page.locator("#overview tbody th:visible").all_inner_texts() == names
