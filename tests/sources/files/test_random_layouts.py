"""A random series, written in a random layout, is read back as it was."""

import csv
import gzip
import io
import json
import random
import zipfile

import pandas as pd
import pytest
import xlsxwriter

from slfcore.area import Area
from slfcore.errors import InputError
from slfcore.sources.files import read_load

FIRST_DAYS = {
    "Europe/Warsaw": ["2024-03-30", "2024-10-26", "2024-10-27", "2025-03-30", "2023-12-30", "2024-02-28"],
    "Europe/London": ["2024-03-30", "2024-10-26"],
    "America/Chicago": ["2021-03-13", "2023-11-04"],
    "Australia/Sydney": ["2024-04-06", "2024-10-05"],
    "Asia/Kolkata": ["2024-06-20"],
}
WORDS = [
    ("Date", "Time", "Period", "Actual load", "Load forecast", "From", "To"),
    ("Data", "Czas", "Okres", "Rzeczywiste obciążenie", "Prognoza obciążenia", "Od", "Do"),
    ("Datum", "Uhrzeit", "Periode", "Tatsächliche Netzlast", "Prognose Netzlast", "Von", "Bis"),
]
DATES = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%Y%m%d",
    "%d %b %Y",
    "%B %d, %Y",
    "%Y/%m/%d",
    "%d-%b-%y",
]
TIMES = [
    "utc",
    "offset",
    "unix",
    "start",
    "end",
    "end on clock",
    "apart",
    "24:00",
    "span",
    "spans",
    "two",
    "number",
    "wide",
]
CONTAINERS = ["csv", "csv", "csv", "zip", "gzip", "xlsx", "parquet", "json"]


def time_cells(form, starts, step, words, date):
    """Return the headings and the columns that tell the times, and the options that they need."""
    day, time, period, _, _, since, until = words
    wall = starts.tz_localize(None)
    days, next_wall = list(wall.strftime(date)), wall + step
    ends = [text.replace("00:00", "24:00") for text in next_wall.strftime("%H:%M")]
    stamp = f"{date} %H:%M"
    numbers = list(pd.Series(days).groupby(days).cumcount() + 1)
    return {
        "utc": ({f"{time} UTC": starts.tz_convert("UTC").strftime(f"{stamp}:%S")}, {"stamp": "start"}),
        "offset": ({time: [each.isoformat() for each in starts]}, {}),
        "unix": ({time: [int(each.timestamp()) for each in starts]}, {}),
        "start": ({time: wall.strftime(f"{date} %I:%M %p")}, {}),
        "end": ({time: next_wall.strftime(stamp)}, {}),
        "end on clock": ({time: (starts + step).strftime(stamp)}, {"stamp": "end"}),
        "apart": ({day: days, time: wall.strftime("%H:%M")}, {}),
        "24:00": ({day: days, time: ends}, {}),
        "span": ({day: days, time: wall.strftime("%H:%M - ") + pd.Index(ends)}, {}),
        "spans": ({time: starts.strftime(f"{stamp} - ") + (starts + step).strftime(stamp)}, {}),
        "two": ({since: wall.strftime(stamp), until: (starts + step).strftime(stamp)}, {}),
        "number": ({day: days, period: numbers}, {}),
        "wide": ({day: days, period: numbers}, {}),
    }[form]


def as_text(rows, pick):
    decimal, thousands = pick([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (",", "\u00a0")])
    marks, blank = str.maketrans({".": decimal, ",": thousands}), pick(["", "-", "N/A"])
    text = io.StringIO()
    quoting = pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=pick(",;\t|"), lineterminator=pick(["\n", "\r\n"]), quoting=quoting)
    for row in rows:
        cells = (f"{cell:,.2f}".translate(marks) if isinstance(cell, float) else cell for cell in row)
        writer.writerow([blank if cell is None else cell for cell in cells])
    return text.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1250"]))


def write(path, container, header, rows, titles, pick):
    if container == "json":
        records = [dict(zip(header, row, strict=True)) for row in rows]
        by_column = {name: [row[place] for row in rows] for place, name in enumerate(header)}
        path.write_text(json.dumps(pick([records, {"data": records}, by_column])))
        return
    if container == "parquet":
        pd.DataFrame(rows, columns=header).to_parquet(path)
        return
    gap = pick([len(rows), len(rows) // 2])
    rows = [
        *titles,
        header,
        *rows[:gap],
        [],
        *rows[gap:],
        *pick([[], [["Source: the operator"]], [["Total", 12.5]]]),
    ]
    if container == "xlsx":
        with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    elif container == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("load.csv", as_text(rows, pick))
            archive.writestr("README.txt", "Terms of use apply.")
    else:
        path.write_bytes(gzip.compress(as_text(rows, pick)) if container == "gzip" else as_text(rows, pick))


@pytest.mark.parametrize("seed", range(130))
def test_a_series_survives_any_layout(tmp_path, seed):
    chance = random.Random(seed)
    pick = chance.choice
    zone, minutes, form, date = (
        pick(list(FIRST_DAYS)),
        pick([15, 30, 60]),
        TIMES[seed % len(TIMES)],
        pick(DATES),
    )
    first, step = pd.Timestamp(pick(FIRST_DAYS[zone])), pd.Timedelta(minutes=minutes)
    midnights = [each.tz_localize(zone) for each in (first, first + pd.Timedelta(days=pick([2, 3])))]
    starts = pd.date_range(*midnights, freq=step, inclusive="left")
    load_mw = [chance.randrange(100, 30_000) * 1.0 if chance.random() > 0.03 else None for _ in starts]
    unit, scale = pick([("MW", 1), ("kW", 1000), ("MWh", minutes / 60), ("kWh", 1000 * minutes / 60)])
    values = [None if each is None else each * scale for each in load_mw]
    words = [pick([str, str.upper, str.lower])(word) for word in pick(WORDS)]
    columns, options = time_cells(form, starts, step, words, date)
    container = pick(CONTAINERS)
    titles = pick([[], [["Load report"], []], [["Report", "System load"], ["Created", "2025-06-30"], []]])
    if form == "wide":
        days = pd.DataFrame({"day": columns[words[0]], "value": pd.Series(values, dtype=object)})
        rows = [[day, *each["value"]] for day, each in days.groupby("day", sort=False)]
        width = max(25 * 60 // minutes, *(len(row) - 1 for row in rows))
        header = [words[0], *(f"H{number}" for number in range(1, width + 1))]
        rows = [row + [None] * (len(header) - len(row)) for row in rows]
        options |= {"unit": unit}
    else:
        named = [
            (f"{words[3]} {pick(['[%s]', '(%s)', 'in %s']) % unit}", values),
            (words[4], [5000.5] * len(starts)),
        ]
        columns |= dict(pick([named, named[::-1], named[:1]]))
        header, rows = list(columns), [list(row) for row in zip(*columns.values(), strict=True)]
    write(tmp_path / "download", container, header, pick([rows, rows[::-1]]), titles, pick)

    area = Area("A", zone, "PL")
    try:
        table = read_load(tmp_path / "download", area=area, **options).table
    except InputError as error:
        if "--date-order" not in str(error) or first.day > 12:
            raise
        order = "mdy" if date.startswith("%m") else "dmy"
        table = read_load(tmp_path / "download", area=area, date_order=order, **options).table

    expected = pd.Series(load_mw, starts.tz_convert("UTC"), dtype=float).dropna()
    assert table["start_utc"].tolist() == expected.index.tolist()
    assert table["load_mw"].tolist() == pytest.approx(expected.tolist())
    assert set(table["minutes"]) == {minutes}
