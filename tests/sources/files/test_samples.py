"""Real downloads, against the values in the READMEs beside them."""

import pandas as pd
import pytest

from slfcore.area import Area
from slfcore.errors import InputError
from slfcore.sources.files import read_load, read_weather

WORKBOOK = "files/Zapotrzebowanie mocy KSE 2025-11-17 - 2025-11-30.xlsx"
# File: count, minutes, first start, last start, mean.
SERIES = {
    "files/pse_old_2019_10_autumn.csv": (745, 60, "2019-09-30 22:00", "2019-10-31 22:00", 19594.62),
    "files/pse_old_2020_03_spring.csv": (743, 60, "2020-02-29 23:00", "2020-03-31 21:00", 19097.41),
    "files/pse_old_2015_q1_spring.csv": (2156, 60, "2014-12-31 23:00", "2015-03-31 21:00", 19371.07),
    "files/pse_old_2018_q1_spring.csv": (2148, 60, "2017-12-31 23:00", "2018-03-31 21:00", None),
    "files/pse_old_2014_12_31_english.csv": (24, 60, "2014-12-30 23:00", "2014-12-31 22:00", 17958.71),
    WORKBOOK: (1344, 15, "2025-11-16 23:00", "2025-11-30 22:45", 20858.98),
    "files/entsoe_new_fr_2025_spring.csv": (1336, 15, "2025-03-23 23:00", "2025-04-06 21:45", 48707.22),
    "files/entsoe_new_fr_2025_autumn.csv": (1348, 15, "2025-10-19 22:00", "2025-11-02 22:45", 47109.80),
    "files/entsoe_old_sk_2023.csv": (5880, 60, "2023-02-28 23:00", "2023-10-31 22:00", 2771.49),
    "files/entsoe_old_sk_2024_unfinished.csv": (681, 60, "2023-12-31 23:00", "2024-01-29 07:00", 3331.43),
    "replies/pse/web-download-2024-10-autumn-dst.csv": (
        2980,
        15,
        "2024-09-30 22:00",
        "2024-10-31 22:45",
        None,
    ),
    "replies/pse/web-download-2025-11-17-to-30.xlsx": (
        1344,
        15,
        "2025-11-16 23:00",
        "2025-11-30 22:45",
        None,
    ),
    "replies/pse/legacy-hourly-en-2016-feb-mar-spring-dst.csv": (
        1439,
        60,
        "2016-01-31 23:00",
        "2016-03-31 21:00",
        None,
    ),
    "replies/pse/legacy-hourly-en-2016-sep-dec-autumn-dst.csv": (
        2917,
        60,
        "2016-08-31 22:00",
        "2016-12-31 22:00",
        None,
    ),
    "replies/pse/legacy-hourly-pl-2017-q4-autumn-dst.csv": (
        2209,
        60,
        "2017-09-30 22:00",
        "2017-12-31 22:00",
        None,
    ),
    "replies/pse/constructed-kse-load-2025-11-17-ordinary-day.json": (
        96,
        15,
        "2025-11-16 23:00",
        "2025-11-17 22:45",
        None,
    ),
    "replies/pse/constructed-kse-load-2025-11-18-null-actuals.json": (
        1,
        15,
        "2025-11-17 23:00",
        "2025-11-17 23:00",
        17130.13,
    ),
    "replies/pse/kse-load-2024-06-13-null-forecast.json": (
        1,
        15,
        "2024-06-13 21:45",
        "2024-06-13 21:45",
        16383.22,
    ),
    "replies/pse/his-wlk-cal-2025-10-26-autumn-dst-page-1.json": (
        60,
        15,
        "2025-10-25 22:00",
        "2025-10-26 12:45",
        None,
    ),
    "replies/entsoe/web-export-new-fr-dst-days-2025.csv": (
        188,
        15,
        "2025-03-29 23:00",
        "2025-10-26 22:45",
        None,
    ),
    "replies/entsoe/web-export-old-sk-three-days-2024.csv": (
        24,
        60,
        "2023-12-31 23:00",
        "2024-01-01 22:00",
        None,
    ),
}
# File, start, actual, forecast.
VALUES = [
    ("files/pse_old_2019_10_autumn.csv", "2019-10-27 00:00", 14160.95, 14600),
    ("files/pse_old_2019_10_autumn.csv", "2019-10-27 01:00", 13902.125, 14300),
    ("files/pse_old_2020_03_spring.csv", "2020-03-29 00:00", 13816.75, 13900),
    ("files/pse_old_2020_03_spring.csv", "2020-03-29 21:00", 15795.713, 15600),
    ("files/pse_old_2015_q1_spring.csv", "2015-03-29 01:00", 13776.575, 13400),
    ("files/pse_old_2015_q1_spring.csv", "2015-03-29 21:00", 15720.95, 15400),
    ("files/pse_old_2015_q1_spring.csv", "2015-03-29 22:00", 14644.475, 14300),
    ("files/pse_old_2018_q1_spring.csv", "2018-03-25 01:00", 15333.338, 15500),
    ("files/pse_old_2018_q1_spring.csv", "2018-03-25 22:00", 16495.25, 16200),
    (WORKBOOK, "2025-11-16 23:00", 15124.194, 14700),
    (WORKBOOK, "2025-11-17 22:45", 17178.61, 17300),
    ("files/entsoe_new_fr_2025_spring.csv", "2025-03-30 00:45", 46781.15, 47550),
    ("files/entsoe_new_fr_2025_spring.csv", "2025-03-30 01:00", 48072.23, 48100),
    ("files/entsoe_new_fr_2025_autumn.csv", "2025-10-26 00:00", 41814.89, 42205.5),
    ("files/entsoe_new_fr_2025_autumn.csv", "2025-10-26 01:00", 38628.09, 41269),
    ("files/entsoe_old_sk_2023.csv", "2023-03-26 01:00", 2212, 2240),
    ("files/entsoe_old_sk_2023.csv", "2023-10-29 00:00", 2206, 2230),
    ("files/entsoe_old_sk_2023.csv", "2023-10-29 01:00", 2171, 2180),
    ("files/entsoe_old_sk_2024_unfinished.csv", "2024-01-29 07:00", 3819, 3920),
    ("replies/pse/web-download-2024-10-autumn-dst.csv", "2024-10-27 01:00", 12886.757, None),
    ("replies/pse/legacy-hourly-en-2016-feb-mar-spring-dst.csv", "2016-03-27 01:00", 12503.963, None),
    ("replies/pse/legacy-hourly-en-2016-sep-dec-autumn-dst.csv", "2016-10-30 00:00", 14049.063, None),
    ("replies/pse/legacy-hourly-pl-2017-q4-autumn-dst.csv", "2017-10-29 00:00", 14375.725, None),
    ("replies/pse/constructed-kse-load-2025-11-17-ordinary-day.json", "2025-11-16 23:00", 15124.194, 14700),
    ("replies/pse/his-wlk-cal-2025-10-26-autumn-dst-page-1.json", "2025-10-26 01:00", 12983.826, None),
    ("replies/entsoe/web-export-new-fr-dst-days-2025.csv", "2025-10-26 01:00", 38628.09, None),
    ("replies/entsoe/web-export-old-sk-three-days-2024.csv", "2023-12-31 23:00", 2382, 2410),
]


def utc(text):
    return pd.Timestamp(text, tz="UTC")


@pytest.mark.parametrize("name", SERIES)
def test_a_download_gives_its_intervals(shared, name):
    count, minutes, first, last, mean_mw = SERIES[name]
    table = read_load(shared / "samples" / name).table
    assert (len(table), set(table["minutes"])) == (count, {minutes})
    assert table["start_utc"].is_unique
    assert table["start_utc"].iloc[[0, -1]].tolist() == [utc(first), utc(last)]
    assert mean_mw is None or table["load_mw"].mean() == pytest.approx(mean_mw, abs=0.006)


@pytest.mark.parametrize(("name", "start", "actual_mw", "forecast_mw"), VALUES)
def test_a_download_gives_its_values(shared, name, start, actual_mw, forecast_mw):
    for forecast, expected_mw in ((False, actual_mw), (True, forecast_mw)):
        if expected_mw is not None:
            table = read_load(shared / "samples" / name, forecast=forecast).table
            assert table.set_index("start_utc")["load_mw"][utc(start)] == expected_mw


@pytest.mark.parametrize(("year", "day", "missing"), [(2015, "2015-03-29", 3), (2018, "2018-03-25", 11)])
def test_a_padded_spring_day_has_23_hours_and_the_user_is_told(shared, year, day, missing):
    reading = read_load(shared / f"samples/files/pse_old_{year}_q1_spring.csv")
    local_days = reading.table["start_utc"].dt.tz_convert("Europe/Warsaw").dt.strftime("%Y-%m-%d")
    assert ((local_days == day).sum(), reading.missing) == (23, missing)
    assert day in reading.notes.warnings[0]


def test_a_forecast_may_run_past_the_load_or_be_absent(shared):
    table = read_load(shared / "samples/files/entsoe_old_sk_2024_unfinished.csv", forecast=True).table
    assert (len(table), table["start_utc"].max()) == (720, utc("2024-01-30 22:00"))
    with pytest.raises(InputError, match="has no values"):
        read_load(shared / "samples/files/pse_old_2014_12_31_english.csv", forecast=True)


def test_entsoe_documents(shared):
    folder = shared / "samples/replies/entsoe"
    actual = read_load(folder / "pl-actual-pt15m-2025-03-30.xml").table
    assert (len(actual), actual["start_utc"][0], actual["load_mw"].sum()) == (192, utc("2025-03-30"), 3260301)
    forecast = folder / "pl-day-ahead-a03-2025-10-01-omitted-points.xml"
    assert read_load(forecast, forecast=True).table["load_mw"].sum() == 1845200
    with pytest.raises(InputError, match="measured load"):
        read_load(forecast)


def test_open_meteo_download(shared):
    table = read_weather(shared / "samples/files/open-meteo-52.13N4.31E7m.csv").table.set_index("time_utc")
    assert (len(table), table.index[0], table.index[-1]) == (5880, utc("2024-03-01"), utc("2024-10-31 23:00"))
    assert table["temperature_c"].mean() == pytest.approx(14.25, abs=0.005)
    picked = table.loc[[utc("2024-03-31 02:00"), utc("2024-10-27 02:00")], ["temperature_c", "humidity_pct"]]
    assert picked.to_numpy().tolist() == [[5.2, 98], [14.4, 90]]


def test_meteostat_download(shared):
    reading = read_weather(shared / "samples/files/meteostat_warsaw_daily.csv")
    table = reading.table.set_index("date")
    assert (len(table), reading.missing, table["cloud_pct"].isna().sum()) == (5750, 1, 731)
    assert table["temperature_c"].mean() == pytest.approx(9.93, abs=0.005)
    assert table.loc["2024-01-08"].dropna().tolist() == pytest.approx(
        [-11.3, -13.4, -9.5, 71, 4.4, 50], abs=0.05
    )


def test_open_meteo_replies(shared):
    folder = shared / "samples/replies/open-meteo"
    first = read_weather(folder / "archive-local-timezone-wrong-offset.json").table.iloc[0]
    assert (first["time_utc"], first["temperature_c"]) == (utc("1953-01-30 22:00"), 5.8)
    with pytest.raises(InputError, match="--sheet"):
        read_weather(folder / "previous-runs-day2-warsaw-krakow.json")
    warsaw = read_weather(folder / "previous-runs-day2-warsaw-krakow.json", sheet="1").table
    sunniest = warsaw[warsaw["radiation_wm2"] == 861].iloc[0]
    assert (sunniest["time_utc"], sunniest["issued_at_utc"]) == (
        utc("2025-06-21 10:00"),
        utc("2025-06-19 11:00"),
    )


@pytest.mark.parametrize(
    "name", ["pl_load_15min", "pl_load_hourly", "pse_published_hourly", "pse_cdcp_hourly"]
)
def test_our_own_columns_are_read_as_they_stand(shared, name):
    written = pd.read_csv(shared / f"data/{name}.csv", engine="pyarrow").dropna()
    table = read_load(shared / f"data/{name}.csv", forecast=name.startswith("pse")).table
    assert (table["start_utc"].to_numpy() == written["start_utc"].to_numpy()).all()
    assert table["load_mw"].tolist() == written["load_mw"].tolist()
    assert set(table["minutes"]) == {15 if "15min" in name else 60}


def test_forecasts_keep_their_issue_times(shared):
    path = shared / "data/pl_weather_daily_simulated_forecasts.csv"
    written, table = pd.read_csv(path, engine="pyarrow"), read_weather(path).table
    for name in ("issued_at_utc", "temperature_min_c", "cloud_pct"):
        assert table[name].dropna().tolist() == written[name].dropna().tolist()


def test_a_row_a_day(shared):
    load_mw = read_load(shared / "data/pl_load_2002_2004.csv").table.set_index("start_utc")["load_mw"]
    written = pd.read_csv(shared / "data/pl_load_2002_2004.csv", index_col="date")
    assert load_mw[utc("2002-07-01 10:00")] == written.loc["2002-07-01", "h13"]
    assert load_mw[utc("2002-03-31 21:00")] == written.loc["2002-03-31", "h24"]
    assert load_mw[utc("2002-10-27 22:00")] == written.loc["2002-10-27", "h24"]


@pytest.mark.parametrize(("name", "scale"), [("gefcom2012_system", 0.001), ("isone_2004_2009", 1)])
def test_a_clock_with_24_hours_every_day_needs_its_zone_named(shared, name, scale):
    path, area = shared / f"data/{name}.csv", Area("US", "America/New_York", "US")
    with pytest.raises(InputError, match="UTC-05:00 if it doesn't"):
        read_load(path, area=area)
    written = pd.read_csv(path)
    load, weather = (read(path, area=area, timezone="UTC-5").table for read in (read_load, read_weather))
    assert load["start_utc"][0] == weather["time_utc"][0] == utc("2004-01-01 05:00")
    assert load["load_mw"].to_numpy() == pytest.approx(written.iloc[:, 1].dropna().to_numpy() * scale)
    assert weather["temperature_c"][0] == pytest.approx((written["temperature_f"][0] - 32) / 1.8)
