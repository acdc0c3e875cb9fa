"""Reading plans: our own JSON and CSV, and any table with ids and channels."""

import json
import os
from pathlib import Path

from cellplan.errors import FileError, FileFault
from cellplan.files.origins import Origin
from cellplan.files.reader import Reader
from cellplan.files.records import read_text
from cellplan.files.spreadsheets import unmarked
from cellplan.files.table import MOST_FAULTS, read_table
from cellplan.files.values import cell_id, channel_list, whole_number
from cellplan.v1 import CellPlan, Plan


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read the ids and channels of a plan, or raise `FileError`. A name that ends in .json is JSON; any other, CSV."""
    return read_traced_plan(Path(path), Reader())[0]


def read_traced_plan(path: Path, reader: Reader) -> tuple[Plan, Origin]:
    if path.suffix.lower() == ".json":
        return Plan(cells=_json_cells(path)), Origin(path)
    table = read_table(path, key="id", encoding=reader.encoding)
    table.require_rows("cells")
    records = table.read({"id": _written_id, "channels": channel_list})
    return Plan(cells=[CellPlan(**record) for record in records]), table.origin({"id": "id", "channels": "channels"})


def _written_id(text: str) -> str:
    return unmarked(cell_id(text))


def _json_cells(path: Path) -> list[CellPlan]:
    try:
        document = json.loads(read_text(path, "JSON"))
    except (ValueError, RecursionError) as error:
        raise FileError(FileFault(path, f"not valid JSON: {error}")) from None
    entries = document.get("cells") if isinstance(document, dict) else None
    if not entries or not isinstance(entries, list):
        raise FileError(FileFault(path, 'a plan needs cells, as in {"cells": [{"id": "a", "channels": [3, 9]}]}'))
    cells, faults = [], []
    for index, entry in enumerate(entries):
        try:
            cells.append(_json_cell(entry))
        except ValueError as error:
            faults.append(FileFault(path, f"cells[{index}]: {error}"))
    if faults:
        raise FileError(*faults[:MOST_FAULTS])
    if not any("channels" in entry for entry in entries):
        raise FileError(FileFault(path, 'no cell has "channels"'))
    return cells


def _json_cell(entry: object) -> CellPlan:
    """Protobuf's JSON form may leave out an empty list, and may write a number as a string."""
    if not isinstance(entry, dict) or type(entry.get("id")) not in (str, int):
        raise ValueError('a cell needs an "id", which is text')
    channels = entry.get("channels", [])
    if not isinstance(channels, list):
        raise ValueError('"channels" must be a list such as [3, 9]')
    return CellPlan(id=str(entry["id"]), channels=[whole_number(str(channel)) for channel in channels])
