"""Made-up files in the layouts of other operators and of meters."""

import numpy as np
import pandas as pd
import pytest

from slfcore.area import Area
from slfcore.errors import InputError
from slfcore.sources.files import read_load


def local_days(first, days, zone, minutes):
    end = pd.Timestamp(first) + pd.Timedelta(days=days)
    return pd.date_range(first, end, freq=f"{minutes}min", tz=zone, inclusive="left")


@pytest.fixture
def read(tmp_path):
    def read(header, lines, zone, **options):
        (tmp_path / "load.csv").write_text("\n".join([header, *lines]) + "\n")
        return read_load(tmp_path / "load.csv", area=Area("A", zone, "PL"), **options).table

    return read


def assert_series(table, starts, load_mw):
    assert table["start_utc"].tolist() == starts.tz_convert("UTC").tolist()
    assert table["load_mw"].to_numpy() == pytest.approx(load_mw)


@pytest.mark.parametrize("first", ["2021-03-13", "2021-11-06"])
def test_ercot_hour_ending(read, first):
    starts = local_days(first, 9, "America/Chicago", 60)
    hours = [(f"{each:%m/%d/%Y}", f"{each.hour + 1:02}:00", each.fold) for each in starts]
    load_mw = 40_000.5 + np.arange(len(starts))
    rows = list(zip(hours, load_mw, strict=True))
    native = [f'{day} {hour}{" DST" * again},"9,000.25","{mw:,}"' for (day, hour, again), mw in rows]
    with pytest.raises(InputError, match=r"'COAST', 'ERCOT' could each be .* --column"):
        read("Hour Ending,COAST,ERCOT", native, "America/Chicago")
    assert_series(read("Hour Ending,COAST,ERCOT", native, "America/Chicago", column="ercot"), starts, load_mw)
    daily = [f"{day},{hour},{mw},{'NY'[again]}" for (day, hour, again), mw in rows]
    assert_series(read("OperDay,HourEnding,TOTAL,DSTFlag", daily, "America/Chicago"), starts, load_mw)


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
def test_british_settlement_periods(read, first):
    starts = local_days(first, 3, "Europe/London", 30)
    periods = pd.Series(starts.date).groupby(starts.date).cumcount() + 1
    lines = [
        f"{each:%d-%b-%Y},{periods[at]},{20_000 + at},23000,19000".upper() for at, each in enumerate(starts)
    ]
    header = "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,ENGLAND_WALES_DEMAND"
    with pytest.raises(InputError, match="--column"):
        read(header, lines, "Europe/London")
    assert_series(read(header, lines, "Europe/London", column="ND"), starts, 20_000 + np.arange(len(starts)))


def test_smard_energy_in_german(read):
    starts = local_days("2024-10-26", 3, "Europe/Berlin", 15)
    header = (
        "Datum von;Datum bis;Gesamt (Netzlast) [MWh] Originalauflösungen;"
        "Residuallast [MWh] Originalauflösungen;Pumpspeicher [MWh] Originalauflösungen"
    )
    lines = [
        f"{each:%d.%m.%Y %H:%M};{each + pd.Timedelta('15min'):%d.%m.%Y %H:%M};11.{at:03};5.100,25;310,5"
        for at, each in enumerate(starts)
    ]
    assert_series(read(header, lines, "Europe/Berlin"), starts, 4 * (11_000 + np.arange(len(starts))))


def test_rte_fills_every_second_quarter(read):
    starts = local_days("2024-01-15", 2, "Europe/Paris", 15)
    header = "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1\tPrévision J\tFioul\tPompage\t"
    lines = [
        f"France\tDéfinitif\t{each:%Y-%m-%d\t%H:%M}\t{'' if at % 2 else 60_000 + at}\t61000\t60500\t90\t-20"
        for at, each in enumerate(starts)
    ]
    table = read(
        header, [*lines, "RTE ne pourra être tenu responsable de l'usage des données."], "Europe/Paris"
    )
    assert_series(table, starts[::2], 60_000 + np.arange(0, len(starts), 2))
    assert set(table["minutes"]) == {30}


def test_aemo_five_minute_ends_on_market_time(read):
    starts = local_days("2024-10-05", 3, "Etc/GMT-10", 5)
    ends = starts + pd.Timedelta("5min")
    lines = [f"NSW1,{each:%Y/%m/%d %H:%M:%S},{7000 + at},85.2,TRADE" for at, each in enumerate(ends)]
    header = "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"
    with pytest.raises(InputError, match=r"UTC\+10:00 if it doesn't"):
        read(header, lines, "Australia/Sydney")
    table = read(header, lines, "Australia/Sydney", timezone="UTC+10")
    assert_series(table, starts[::3], 7001 + np.arange(0, len(starts), 3))


def test_a_smart_meter_export(read):
    starts = local_days("2024-10-26", 2, "Europe/London", 30)
    lines = [
        f"0.{100 + at}, {each.isoformat()}, {(each + pd.Timedelta('30min')).isoformat()}"
        for at, each in enumerate(starts)
    ]
    table = read("Consumption (kWh), Start, End", lines, "Europe/London")
    assert_series(table, starts, (100 + np.arange(len(starts))) * 2e-6)


def test_a_logger_with_stray_seconds_and_titles(read):
    starts = local_days("2024-06-20", 1, "Europe/Warsaw", 15)
    stamps = starts + pd.to_timedelta(np.resize([2, -1, 0, 3], len(starts)), "s")
    lines = [f"{at + 1};{each:%Y-%m-%d %H:%M:%S};{500 + at},5;12;OK" for at, each in enumerate(stamps)]
    header = (
        "Licznik;90312345\nOd;2024-06-20\nDo;2024-06-21\n\nLp.;Czas;Moc czynna;Moc bierna;Status\n;;kW;kvar;"
    )
    assert_series(read(header, lines, "Europe/Warsaw"), starts, (500.5 + np.arange(96)) / 1000)


def test_year_month_and_day_in_columns_of_their_own(read):
    header = "zone_id,year,month,day," + ",".join(f"h{hour}" for hour in range(1, 25))
    lines = [
        f"1,2004,1,{day + 1}," + ",".join(str(900 + 24 * day + hour) for hour in range(24))
        for day in range(2)
    ]
    assert_series(read(header, lines, "UTC"), local_days("2004-01-01", 2, "UTC", 60), 900 + np.arange(48))


def test_a_resolution_that_changes_within_the_file(read):
    starts = (
        local_days("2024-06-12", 2, "UTC", 60).append(local_days("2024-06-14", 1, "UTC", 15)).delete([30, 60])
    )
    table = read(",Actual Load", [f"{each},{at}" for at, each in enumerate(starts)], "UTC")
    assert table["minutes"].tolist() == [60] * 47 + [15] * 95


def test_an_hour_numbered_25_and_a_spreadsheets_day_counts(read):
    starts = local_days("2023-11-05", 1, "America/Los_Angeles", 60)
    lines = [f"45235,{hour},{900 + at}" for at, hour in enumerate([1, 2, 25, *range(3, 25)])]
    assert_series(read("Date,HE,Load", lines, "America/Los_Angeles"), starts, 900 + np.arange(25))


def test_an_hour_and_its_quarter(read):
    starts = local_days("2023-11-04", 3, "America/Chicago", 15)
    lines = [
        f"{each:%Y-%m-%d},{each.hour + 1},{each.minute // 15 + 1},{at}" for at, each in enumerate(starts)
    ]
    table = read("Delivery Date,Delivery Hour,Delivery Interval,Load", lines, "America/Chicago")
    assert_series(table, starts, np.arange(len(starts)))


def test_a_column_of_zones(read):
    starts = local_days("2023-11-04", 3, "America/New_York", 60)
    lines = [f"{each:%Y-%m-%d %H:%M,%Z},{at}" for at, each in enumerate(starts)]
    assert_series(read("Time Stamp,Time Zone,Load", lines, "UTC"), starts, np.arange(len(starts)))


@pytest.mark.parametrize("early", ["1s", "1min"])
def test_ends_written_as_the_last_moment_inside(read, early):
    starts = local_days("2024-06-20", 1, "UTC", 30)
    lines = [f"{each + pd.Timedelta('30min') - pd.Timedelta(early)},{at}" for at, each in enumerate(starts)]
    assert_series(read("time,load", lines, "UTC"), starts, np.arange(len(starts)))


def test_a_meters_register_is_not_taken_for_load(read):
    lines = [f"{each},{52_000 + 3 * at}" for at, each in enumerate(local_days("2024-06-20", 2, "UTC", 60))]
    with pytest.raises(InputError, match="differences between readings"):
        read("time,Meter reading (kWh)", lines, "UTC")
