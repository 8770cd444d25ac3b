"""The expected values are those in the README beside the recordings."""

import json

import pandas as pd
import pytest

from slfcore.sources.live import entsoe, pse
from slfcore.sources.live.feed import SourceError
from slfcore.sources.live.open_meteo_reply import parse_hours
from slfcore.sources.live.web import Reply


@pytest.fixture
def recorded(shared):
    def read(name, status=200, replace=(b"", b"")):
        return Reply(status, (shared / "samples" / "replies" / name).read_bytes().replace(*replace))

    return read


def utc(text):
    return pd.Timestamp(text, tz="UTC")


@pytest.mark.parametrize(
    ("name", "start", "first_mw", "actuals", "forecasts"),
    [
        ("kse-load-2024-06-13-null-forecast", "2024-06-13T21:45", 16383.22, 1, 0),
        ("constructed-kse-load-2025-11-17-ordinary-day", "2025-11-16T23:00", 15124.194, 96, 96),
        ("constructed-kse-load-2025-11-18-null-actuals", "2025-11-17T23:00", 17130.133, 1, 96),
    ],
)
def test_pse_rows(recorded, name, start, first_mw, actuals, forecasts):
    rows, link = pse.parse_page(recorded(f"pse/{name}.json"))
    assert (rows["start_utc"][0], rows["load_actual"][0], link) == (utc(start), first_mw, None)
    assert (rows["load_actual"].count(), rows["load_fcst"].count()) == (actuals, forecasts)


def test_pse_pages_of_the_long_day(recorded):
    # A sister report, with the same time fields.
    names = [f"pse/his-wlk-cal-2025-10-26-autumn-dst-page-{page}.json" for page in (1, 2)]
    renamed = (b'"demand"', b'"load_fcst": null, "load_actual"')
    (first, link), (second, no_link) = (pse.parse_page(recorded(name, replace=renamed)) for name in names)
    load_mw = pd.concat([first, second]).set_index("start_utc")["load_actual"]
    assert list(load_mw.index) == list(pd.date_range(utc("2025-10-25T22:00"), periods=100, freq="15min"))
    assert load_mw[utc("2025-10-26T01:00")] == 12983.826
    assert link.endswith("==") and no_link is None
    with pytest.raises(SourceError, match="no field 'load_actual'"):
        pse.parse_page(recorded(names[0]))


@pytest.mark.parametrize(
    ("name", "count", "first", "first_mw", "last", "last_mw", "total_mw"),
    [
        ("actual-pt15m-2025-03-30", 192, "2025-03-30T00:00", 13506, "2025-03-31T23:45", 14977, 3260301),
        ("actual-pt60m-2024-04-29", 48, "2024-04-29T00:00", 14101, "2024-04-30T23:00", 14466, 875353),
        ("actual-a03-2024-10-27*", 100, "2024-10-26T22:00", 14449.493, "2024-10-27T22:45", 14102.07, None),
        ("day-ahead-a03-*", 96, "2025-09-30T22:00", 15700, "2025-10-01T21:45", 16200, 1845200),
        ("day-ahead-pt15m-*", 284, "2025-03-29T23:00", 13900, "2025-04-01T21:45", 16900, None),
        ("day-ahead-pt60m-*", 72, "2024-04-28T22:00", 14128, "2024-05-01T21:00", 14769, None),
    ],
)
def test_entsoe_values(shared, recorded, name, count, first, first_mw, last, last_mw, total_mw):
    (path,) = (shared / "samples/replies/entsoe").glob(f"pl-{name}.xml")
    rows = entsoe.parse_document(recorded(path))
    assert list(rows["start_utc"]) == list(pd.date_range(utc(first), utc(last), periods=count))
    assert set(rows["minutes"]) == {60 if "pt60m" in name else 15}
    assert rows["load_mw"].iloc[[0, -1]].tolist() == [first_mw, last_mw]
    assert total_mw in (None, rows["load_mw"].sum())


@pytest.mark.parametrize("status", [200, 400])
def test_entsoe_no_data_is_empty_but_another_refusal_is_an_error(recorded, status):
    assert entsoe.parse_document(recorded("entsoe/acknowledgement-no-matching-data.xml", status)).empty
    with pytest.raises(SourceError, match="Delivered time interval is not valid"):
        entsoe.parse_document(recorded("entsoe/acknowledgement-invalid-interval.xml", status))


@pytest.mark.parametrize(
    "change",
    [
        (b"quantity>", b"amount>"),
        (b"TimeSeries>", b"Series>"),
        (b"Point>", b"Value>"),
        (b"MAW", b"KWT"),
        (b"PT60M", b"P1D"),
        (b"<position>48<", b"<position>49<"),
        (b"<GL_MarketDocument", b'<!DOCTYPE a [<!ENTITY b "c">]><GL_MarketDocument'),
    ],
)
def test_a_changed_entsoe_layout_is_an_error(recorded, change):
    with pytest.raises(SourceError):
        entsoe.parse_document(recorded("entsoe/pl-actual-pt60m-2024-04-29.xml", replace=change))


def test_open_meteo_places_are_weighted_and_radiation_moves_to_its_hours_start(recorded):
    reply = recorded("open-meteo/previous-runs-day2-warsaw-krakow.json")
    names = ["temperature_2m", "shortwave_radiation"]
    (both,), (warsaw,) = (
        parse_hours(reply, weights, ["_previous_day2"], names) for weights in ([3, 1], [1, 0])
    )
    assert both.table.set_index("time_utc")["temperature_c"][utc("2025-06-21")] == 12.8  # of 12.6 and 13.4
    assert warsaw.table.set_index("time_utc")["radiation_wm2"][utc("2025-06-21T10:00")] == 861


def test_open_meteo_units_and_offsets_are_the_replys_own(recorded):
    names = ["temperature_2m", "relative_humidity_2m", "wind_speed_10m"]
    (melbourne,) = parse_hours(recorded("open-meteo/forecast-melbourne-gmt.json"), [1], names=names)
    assert len(melbourne.table) == 168
    assert melbourne.table.iloc[0].tolist() == [utc("2025-10-25"), 15.5, 61, round(4.1 / 3.6, 2)]
    (archive,) = parse_hours(
        recorded("open-meteo/archive-local-timezone-wrong-offset.json"), [1], names=names[:1]
    )
    assert archive.table.iloc[0].tolist() == [utc("1953-01-30T22:00"), 5.8]


@pytest.mark.parametrize(
    ("name", "status", "problem"),
    [
        ("not-covered-invalid-json.txt", 200, "broken"),
        ("error-400-bad-latitude.json", 400, "Latitude must be"),
        ("forecast-melbourne-gmt.json", 200, "no 'dew_point_2m'"),
        ("previous-runs-day2-warsaw-krakow.json", 200, "each of the 1 places"),
    ],
)
def test_open_meteo_errors(recorded, name, status, problem):
    with pytest.raises(SourceError, match=problem):
        parse_hours(recorded(f"open-meteo/{name}", status), [1])


def test_pse_refusal(recorded):
    reply = recorded("pse/error-400-unknown-field.json", 400)
    with pytest.raises(SourceError, match=json.loads(reply.body)["error"]["code"]):
        pse.parse_page(reply)
