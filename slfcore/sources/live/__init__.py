"""The outside services and databases that load and weather are fetched from.

A connector (pse, entsoe, open_meteo, sql) offers `Feed`s and only reads. `choice` says which feeds
an area has, `planning` which days to ask for, `dispatch` asks and `keeping` stores.
To add a source, write a connector and name it in `choice`.
"""
