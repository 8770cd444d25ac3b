"""Tables in JSON: records, parallel arrays, rows, or values keyed by time, at any depth."""

import json
from collections.abc import Iterator
from typing import Any

from slfcore.errors import InputError
from slfcore.sources.files import limits
from slfcore.sources.files.cells import Grid, columns_of, text_cells
from slfcore.sources.files.stamps import is_dated


def read_json(data: bytes) -> list[Grid]:
    try:
        return list(_grids(_parse(data), "", "", {}))
    except RecursionError:
        raise InputError("its JSON is nested too deeply to be a table.") from None


def _parse(data: bytes) -> Any:
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        try:
            return [json.loads(line) for line in data.splitlines() if line.strip()]
        except json.JSONDecodeError:
            raise InputError(
                f"line {error.lineno}: its JSON is broken or cut off ({error.msg}). Download it again."
            ) from None
    except ValueError as error:
        raise InputError(f"its JSON is broken ({error}).") from None


def _grids(node: Any, name: str, about: str, units: dict[str, Any]) -> Iterator[Grid]:
    if isinstance(node, list) and node:
        if all(isinstance(each, list) for each in node):
            yield Grid(columns_of(node), name, about=about)
        elif all(isinstance(each, dict) for each in node):
            inner = [_grids(each, f"{name}/{at}".lstrip("/"), about, {}) for at, each in enumerate(node, 1)]
            if first := list(inner[0]):
                yield from first
                yield from (grid for grids in inner[1:] for grid in grids)
            else:
                yield _from_records(node, name, about)
    elif isinstance(node, dict) and node:
        yield from _object_grids(node, name, about, units)


def _object_grids(node: dict[str, Any], name: str, about: str, units: dict[str, Any]) -> Iterator[Grid]:
    if all(is_dated(key) or (key.isdigit() and len(key) > 9) for key in node):
        records = [
            {"time": key} | (row if isinstance(row, dict) else {"value": row}) for key, row in node.items()
        ]
        yield _from_records(records, name, about)
        return
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        rows = [node["columns"], *node["data"]]
        if all(isinstance(row, list) for row in rows):
            columns = columns_of(rows)
            if isinstance(node.get("index"), list) and len(node["index"]) == len(rows) - 1:
                columns.append(text_cells(["index", *node["index"]]))
            yield Grid(columns, name, first_row=0, about=about)
            return
    if len(node) > 1 or name == "":
        by_index = [
            each for each in node.values() if isinstance(each, dict) and _is_flat(list(each.values()))
        ]
        if len(by_index) == len(node) and all(each.keys() == by_index[0].keys() for each in by_index):
            index = list(by_index[0])
            columns_by_name = {key: [each[label] for label in index] for key, each in node.items()}
            yield _from_columns({"index": index} | columns_by_name, name, about)
            return
    about += "".join(f"{key} {each}\n" for key, each in node.items() if not isinstance(each, list | dict))
    arrays = {key: each for key, each in node.items() if isinstance(each, list) and _is_flat(each)}
    if len(arrays) > 1:
        if len({len(each) for each in arrays.values()}) == 1:
            headed = {f"{key} ({units[key]})" if key in units else key: each for key, each in arrays.items()}
            yield _from_columns(headed, name, about)
        elif any(is_dated(str(each[0])) for each in arrays.values()):
            raise InputError(f"its arrays {', '.join(arrays)} differ in length. Download it again.")
    for key, child in node.items():
        child_units = node.get(f"{key}_units")
        known_units = child_units if isinstance(child_units, dict) else {}
        yield from _grids(child, f"{name}/{key}".lstrip("/"), about, known_units)


def _is_flat(values: list[Any]) -> bool:
    return bool(values) and not isinstance(values[0], list | dict)


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flattened(value, f"{prefix}{key} ") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _from_records(records: list[dict[str, Any]], name: str, about: str) -> Grid:
    if any(isinstance(value, dict) for value in records[0].values()):
        records = [_flattened(record) for record in records]
    keys = dict.fromkeys(key for record in records for key in record)
    limits.check_shape(len(records), len(keys))
    return _from_columns({key: [record.get(key) for record in records] for key in keys}, name, about)


def _from_columns(columns: dict[str, list[Any]], name: str, about: str) -> Grid:
    limits.check_shape(max(map(len, columns.values()), default=0), len(columns))
    return Grid(
        [text_cells([key, *values]) for key, values in columns.items()], name, first_row=0, about=about
    )
