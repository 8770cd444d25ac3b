"""Tables with a row a day and a column an interval, turned into a row an interval."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from slfcore.sources.files import headings
from slfcore.sources.files.cells import Column, text_cells
from slfcore.sources.files.stamps import is_clock
from slfcore.sources.files.table import Table

_LABEL = re.compile(
    r"(?P<before>[^\W\d]*(?:[ _.]+[^\W\d]+)*)[ _.]*(?P<label>\d.*?)(?: ?[(\[].*[)\]]|[ _]?[kMG]Wh?)?",
    re.IGNORECASE,
)
_LEAST_COLUMNS = 23


def lengthened(table: Table) -> Table | None:
    """Return the table with the new columns of time and of value, or None if it isn't wide."""
    matches = [(column, match) for column in table.columns if (match := _LABEL.fullmatch(column.heading))]
    labelled = [
        (column, match["label"])
        for column, match in matches
        if match["before"] != "column"
        and (is_clock(match["label"]) or re.fullmatch(r"\d{1,3} ?[abx*h]?", match["label"], re.IGNORECASE))
    ]
    if len(labelled) < _LEAST_COLUMNS:
        return None
    spread = [column for column, _ in labelled]
    rows, places = np.divmod(np.arange(len(table) * len(spread)), len(spread))
    kept = [column.take(rows) for column in table.columns if not any(column is each for each in spread)]
    numbers = table.columns[0].rows[rows]
    labels = text_cells(label.removesuffix("h") for _, label in labelled).take(places)
    values = pa.concat_arrays([column.cells for column in spread]).take(places * len(table) + rows)
    name = f"{spread[0].heading} … {spread[-1].heading}"
    side = " ending" if spread[0].says(headings.END) or spread[0].words.startswith("he") else ""
    added = [Column(f"period{side} in the headings", labels, numbers), Column(name, values, numbers)]
    return replace(table, columns=[*kept, *added])
