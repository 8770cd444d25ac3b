"""What is ambiguous or broken stops with the row, the cause and the remedy; what is merely odd is read."""

import gzip
import zipfile

import pandas as pd
import pytest

from slfcore.errors import InputError
from slfcore.sources.files import limits, read_list, read_load, read_weather

OWN = "start_utc,load_mw\n2025-01-20T00:00Z,10\n"


@pytest.fixture
def file(tmp_path):
    def write(content, name="in.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def times(column):
    return column.dt.strftime("%Y-%m-%d %H:%M").tolist()


@pytest.mark.parametrize(
    ("text", "option", "value", "first", "load_mw"),
    [
        (
            "time,load\n01/02/2025 00:00,1\n01/02/2025 01:00,2",
            "date_order",
            "mdy",
            "2025-01-01 23:00",
            [1, 2],
        ),
        (
            "time;load\n2025-01-20 00:00;1.234\n2025-01-20 01:00;987",
            "decimal",
            "comma",
            "2025-01-19 23:00",
            [1234, 987],
        ),
        (
            "time,load A,load B\n2025-01-20 00:00,1,3\n2025-01-20 01:00,2,4",
            "column",
            "load b",
            "2025-01-19 23:00",
            [3, 4],
        ),
        (
            "time,load forecast\n2025-01-20 00:00,1\n2025-01-20 01:00,2",
            "column",
            "2",
            "2025-01-19 23:00",
            [1, 2],
        ),
        (
            "time,load\n2025-03-30 01:00,1\n2025-03-30 02:00,2",
            "timezone",
            "+01:00",
            "2025-03-30 00:00",
            [1, 2],
        ),
        ("date,period,load\n2025-01-20,2,1\n2025-01-20,3,2", "minutes", 30, "2025-01-19 23:30", [1, 2]),
        (
            "kW or MW\ntime,load\n2025-01-20 00:00,500\n2025-01-20 01:00,250",
            "unit",
            "kw",
            "2025-01-19 23:00",
            [0.5, 0.25],
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(file, text, option, value, first, load_mw):
    with pytest.raises(InputError, match=f"in.csv: .*--{option.replace('_', '-')}"):
        read_load(file(text))
    table = read_load(file(text), **{option: value}).table
    assert (times(table["start_utc"])[0], table["load_mw"].tolist()) == (first, load_mw)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("start_utc,load_mw\n", "no rows with a date"),
        ("<!DOCTYPE html><html>Sign in</html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01" + bytes(range(99)), "isn't a table"),
        (b"PK\x03\x04 cut", "damaged or cut off"),
        (b"PAR1 cut", "damaged or cut off"),
        (gzip.compress(OWN.encode(), mtime=0)[:-9], "damaged or cut off"),
        ('[{"time": "2025-01-20T00:00Z", "load"', "line 1: its JSON is broken"),
        (OWN + "\n2025-01-20T01:00Z,abc\n", "row 4: 'abc' in 'load_mw' is not a number"),
        (OWN + "2025-01-20T01:00Z,１１\n", "row 3: '１１'"),
        (OWN + "2025-01-20T01:00Z,inf\n", "row 3: 'inf'"),
        (OWN + "2025-01-20T01:00Z,1e999\n", "row 3: .* too large"),
        (OWN + "2025-01-20T01:00Z,11,5\n", "row 3 has more cells"),
        (OWN + '2025-01-20T01:00Z,"11\n2025-01-20T02:00Z,12\n', "row 3: a quote"),
        (OWN + "2025-02-30T01:00Z,11\n", "row 3: .* is not a day"),
        (OWN + "0025-01-20T01:00Z,11\n", "row 3: .* is not a day"),
        (OWN + "2025-01-20T25:00Z,11\n", "row 3: .* no clock shows"),
        (OWN + "yesterday,11\n", "row 3: 'yesterday'"),
        (OWN + ",11\n2025-01-20T02:00Z,12\n", "row 3: an empty cell"),
        (OWN + "2025-01-20T01:00Z,11\n2025-01-20T00:00Z,12\n", "rows 2 and 4 give different values"),
        (
            OWN + "2025-01-20T01:00Z,11\n2025-01-20T02:00Z,1\n2025-01-20T03:07Z,12\n",
            "row 5: .* doesn't start an interval",
        ),
        (OWN + "2025-01-20T03:00Z,11\n", "180 minutes"),
        (OWN + "time,price\n2025-01-20T01:00Z,11\n", "row 3: a second table"),
        ("date,load\n2025-01-20,10\n2025-01-21,11\n", "no times"),
        ("date,hour,load\n2025-01-20,24,10\n2025-01-20,25,11\n", "row 3: 2025-01-20 has 24 intervals"),
        ("time,price\n2025-01-20 00:00,10\n2025-01-20 01:00,11\n", "looks like measured load"),
    ],
)
def test_a_broken_file_is_refused(file, content, message):
    with pytest.raises(InputError, match=f"in.csv: .*{message}"):
        read_load(file(content))


@pytest.mark.parametrize(
    "text",
    [
        "2025-01-20 01:00,10\n2025-01-20 02:00,11.5\n",
        "Created 2025-06-30 12:00 UTC\ntime,load\n2025-01-20 01:00,10\n" + "2025-01-20 02:00,11.5\n" * 2,
        "time,timezone,load\n2025-01-20 00:00,UTC,10\n2025-01-20 01:00,UTC,11.5\n"
        "2025-01-20 02:00,UTC,#DIV/0!\n\0\0",
        "Dzień;Godzina;Moc\n20 stycznia 2025;01.00;10\n;02.00;11,5\n",
        'Zeit,Wert\n"Mo, 20. Jan. 2025 01:00 - 02:00",10\n"Mo, 20. Jan. 2025 02:00 - 03:00",11.5\n',
        "time,load\n202501200100,1e1\n202501200200,+11.5\n",
        "time,load\n2025-01-19T19:00-05:00,10\n2025-01-19T20:00-05:00,11.5\n",
        '{"load":{"1737331200000":10,"1737334800000":11.5}}',
        '{"time":"2025-01-20T00:00Z","load":10}\n{"time":"2025-01-20T01:00Z","load":11.5}\n',
    ],
)
def test_an_odd_file_is_read(file, text):
    table = read_load(file(text)).table
    assert times(table["start_utc"]) == ["2025-01-20 00:00", "2025-01-20 01:00"]
    assert table["load_mw"].tolist() == [10, 11.5]


def test_limits_hold_for_what_is_unpacked_too(file, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "in.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("load.csv", OWN * 1000)
    monkeypatch.setattr(limits, "MOST_ROWS", 100)
    pd.DataFrame({"load_mw": range(101)}).to_parquet(tmp_path / "in.parquet")
    for path in (file(OWN * 51), tmp_path / "in.parquet"):
        with pytest.raises(InputError, match="rows, and the limit is 100"):
            read_load(path)
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    for path in (file(OWN * 1000), file(gzip.compress(OWN.encode() * 1000), "in.gz"), tmp_path / "in.zip"):
        with pytest.raises(InputError, match="more than the limit"):
            read_load(path)


def test_an_archives_members_are_joined_unless_they_disagree(tmp_path):
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        archive.writestr("a.csv", OWN + "2025-01-20T01:00Z,11\n")
        archive.writestr("b.csv", "start_utc,load_mw\n2025-01-20T01:00Z,11\n2025-01-20T02:00Z,12\n")
    assert read_load(tmp_path / "in.zip").table["load_mw"].tolist() == [10, 11, 12]
    with zipfile.ZipFile(tmp_path / "in.zip", "a") as archive:
        archive.writestr("c.csv", OWN + "2025-01-20T01:00Z,99\n")
    with pytest.raises(InputError, match="--sheet"):
        read_load(tmp_path / "in.zip")
    assert read_load(tmp_path / "in.zip", sheet="c.csv").table["load_mw"].tolist() == [10, 99]


def test_weather_is_converted_and_open_meteos_radiation_moves_back(file):
    header = (
        "time,temperature_2m (°F),apparent_temperature (°F),wind_speed_10m (km/h),shortwave_radiation (W/m²)"
    )
    rows = "2025-06-20T12:00,68,70,36,700\n2025-06-20T13:00,-999,70,18,800"
    reading = read_weather(file(f"latitude,utc_offset_seconds\n52.2,7200\n\n{header}\n{rows}"))
    table = reading.table.fillna({"temperature_c": -1, "wind_ms": -1, "radiation_wm2": -1})
    assert times(table["time_utc"]) == ["2025-06-20 09:00", "2025-06-20 10:00", "2025-06-20 11:00"]
    assert table[["temperature_c", "wind_ms", "radiation_wm2"]].to_numpy().tolist() == [
        [-1, -1, 700],
        [20, 10, 800],
        [-1, 5, -1],
    ]
    assert reading.impossible == 1


def test_weather_in_an_unnamed_unit_or_without_its_issue_time_stops(file):
    summer = file("date,temp\n" + "".join(f"2025-07-{day:02},{70 + day}\n" for day in range(1, 9)))
    with pytest.raises(InputError, match="--unit"):
        read_weather(summer)
    assert read_weather(summer, unit="F").table["temperature_c"].iloc[6] == 25
    with pytest.raises(InputError, match="issued_at_utc"):
        read_weather(file("date,temperature forecast\n2025-07-01,20\n"))


def test_local_forecasts_of_a_repeated_hour_are_told_apart_by_issue(file):
    hours = ["01", "02", "02", "03"]
    rows = [
        f"2024-10-{day} 08:00,2024-10-27 {hour}:00,{day + at}"
        for day in (25, 26)
        for at, hour in enumerate(hours)
    ]
    table = read_weather(file("\n".join(["model run,valid time,temperature", *rows]))).table
    assert times(table["issued_at_utc"])[3:5] == ["2024-10-25 06:00", "2024-10-26 06:00"]
    assert table["time_utc"].dt.hour.tolist() == [23, 0, 1, 2] * 2
    assert table["temperature_c"].tolist() == [25, 26, 27, 28, 26, 27, 28, 29]


def test_adjustments_take_local_times_offsets_and_whole_days(file):
    rows = '2025-03-29,2025-03-30,-350,Works\n2025-06-19 06:00,2025-06-19T22:00Z,20.5,"Fair,\nnorth"'
    table = read_list("adjustments", file(f"start,end,mw,reason\n{rows}")).table
    assert times(table["start_utc"]) == ["2025-03-28 23:00", "2025-06-19 04:00"]
    assert times(table["end_utc"]) == ["2025-03-30 22:00", "2025-06-19 22:00"]
    assert table[["adjustment_mw", "reason"]].to_numpy().tolist() == [[-350, "Works"], [20.5, "Fair, north"]]


def test_an_outlook_in_other_units(file):
    table = read_list(
        "outlook", file("Rok;Szczyt [GW];Energia [TWh]\n2026;28,4;172,5\nRazem;28,4;172,5\n")
    ).table
    assert table.to_numpy().tolist() == [[2026, 28_400, 172_500]]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        (
            "adjustments",
            "start,end,mw,reason\n2025-06-19 06:00,2025-06-19 05:00,5,x",
            "row 2: .* after the start",
        ),
        ("adjustments", "start,end,mw,reason\n2025-10-26 02:30,2025-10-27,5,x", "row 2: .* happens twice"),
        ("adjustments", "start,end,mw,reason\n2025-03-30 02:30,2025-10-27,5,x", "row 2: .* doesn't exist"),
        ("adjustments", "start,end,mw,reason\n2025-06-19,2025-06-19,5,", "row 2: .* no reason"),
        ("adjustments", "start,end,mw,reason\n2025-06-19,2025-06-19,5,x\nsoon,2025-06-29,5,x", "row 3"),
        ("days", "date,kind\n2025-06-19,party", "row 2: 'party'"),
        ("days", "date,kind\n2025-06-19,holiday\ntomorrow,holiday", "row 3 has no date"),
        ("days", "date,kind\ntomorrow,holiday\n2025-06-19,holiday", "row 2 has no date"),
        ("outlook", "year,peak_mw,energy_gwh\n2026,28000,170000000", "row 2: .* MW and GWh"),
        ("outlook", "year,peak_mw,energy_gwh\n2026,28000,170000\n2026,28100,170000", "row 3: .* earlier row"),
        ("outlook", "year,peak_mw\n2026,28000", "energy_gwh"),
    ],
)
def test_a_bad_list_is_refused(file, kind, text, message):
    with pytest.raises(InputError, match=message):
        read_list(kind, file(text))


def test_an_exported_plan_is_not_taken_for_measured_load(file):
    rows = [f"PL,dcp,2025-01-19T11:00Z,2025-01-20T0{hour}:00Z,{10 + hour}\n" for hour in range(2)]
    path = file("area,plan,issued_at_utc,start_utc,load_mw\n" + "".join(rows))
    with pytest.raises(InputError, match="'issued_at_utc' shows it to be a forecast"):
        read_load(path)
    assert read_load(path, forecast=True).table["load_mw"].tolist() == [10, 11]
    assert read_load(path, column="load_mw").table["load_mw"].tolist() == [10, 11]
