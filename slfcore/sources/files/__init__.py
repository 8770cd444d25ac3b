"""One reader for files as people download them.

A file goes through these modules in turn:

- `containers`, `delimited` and `json_tables` turn it into `cells` of text, within the `limits`;
- `table` finds the header and the rows, and `wide` unfolds a row a day;
- `time_columns`, `stamps` and `dates` read its times, which `intervals`, `periods` and `zones` put in UTC;
- `load_column` or `weather_columns` choose the values, and `numbers` and `units` read them;
- `load`, `weather` and `lists` make the tables of `slfcore.inputs`.

To teach it a new word for a heading, edit `headings`.
"""

from slfcore.sources.files.lists import read_list
from slfcore.sources.files.load import read_load
from slfcore.sources.files.reading import Notes, Reading, ReadOptions
from slfcore.sources.files.weather import read_weather

__all__ = ["Notes", "ReadOptions", "Reading", "read_list", "read_load", "read_weather"]
