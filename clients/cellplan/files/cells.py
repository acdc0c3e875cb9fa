"""Tables of cells."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cellplan.errors import FileError, FileFault
from cellplan.files.table import Table, read_table
from cellplan.files.values import number, whole_number
from cellplan.v1 import Cell

# For each kind of position in a Cell, its columns, which are named as its fields are.
_POSITIONS: dict[str, dict[str, Callable[[str], float]]] = {
    "hex": {"q": whole_number, "r": whole_number},
    "planar": {"x": number, "y": number},
    "geo": {"lat": number, "lon": number},
}
# To ignore one of these would give a plan that breaks the planner's rule.
_UNSUPPORTED_RULES = ("site", "min_channels", "max_channels", "forbidden", "locked")
_TOTAL = re.compile(r"(grand|sub)?[ -]?(totals?|sum):?", re.IGNORECASE)


@dataclass(frozen=True)
class CellFile:
    """Cells, and where each came from, so that the server's objections can point into the file."""

    path: Path
    cells: list[Cell]
    rows: list[int]
    headers_by_field: dict[str, str]
    unused_headers: list[str]


def read_cells(path: Path, holding_time: float | None = None) -> CellFile:
    """Read the cells as they are written. Whether they make a valid network is for the server to judge."""
    if holding_time is not None and not 0 < holding_time < math.inf:
        raise ValueError(f"the holding time must be a positive number of seconds, not {holding_time}")
    table = read_table(path, key="id")
    _refuse_unsupported_rules(table)
    kind = _position_kind(table)
    axes = _POSITIONS[kind]
    traffic, erlangs_per_unit = _traffic_column(table, holding_time)
    records = table.read({"id": _cell_id, **axes, traffic: number})
    if not records:
        raise FileError(FileFault(path, "there are no cells below the header", table.header_row))

    cells = []
    for record in records:
        position: dict[str, Any] = {kind: {axis: record[axis] for axis in axes}}
        cells.append(Cell(id=record["id"], erlangs=record[traffic] * erlangs_per_unit, **position))
    columns = {"id": "id", "erlangs": traffic} | {f"{kind}.{axis}": axis for axis in axes}
    headers = {field: table.header(column) for field, column in columns.items()}
    unused = [header for header in table.headers if header and header not in headers.values()]
    return CellFile(path, cells, [row for row, _ in table.rows], headers, unused)


def _cell_id(text: str) -> str:
    if not text:
        raise ValueError("the value is missing")
    if _TOTAL.fullmatch(text):
        raise ValueError(f"{text!r} looks like a row of totals; remove the row, or rename it if it is a cell")
    return text


def _refuse_unsupported_rules(table: Table) -> None:
    description = "this version cannot honour that rule; remove or rename the column to plan without it"
    if headers := [table.header(column) for column in _UNSUPPORTED_RULES if table.has(column)]:
        raise FileError(*(FileFault(table.path, description, table.header_row, header) for header in headers))


def _position_kind(table: Table) -> str:
    kinds = [kind for kind, axes in _POSITIONS.items() if table.has(*axes)]
    if not kinds:
        table.refuse_header("positions need the columns q,r or x,y or lat,lon")
    if len(kinds) > 1:
        pairs = " and ".join(",".join(_POSITIONS[kind]) for kind in kinds)
        table.refuse_header(f"positions are given as {pairs}; keep one pair")
    return kinds[0]


def _traffic_column(table: Table, holding_time: float | None) -> tuple[str, float]:
    """Return the column that holds the traffic, and the erlangs in one of its units."""
    if holding_time is not None:
        if not table.has("calls_per_hour"):
            table.refuse_header("a holding time was given, but no column is named calls_per_hour")
        return "calls_per_hour", holding_time / 3600
    if not table.has("erlangs"):
        table.refuse_header("traffic needs the column erlangs, or calls_per_hour and --holding-time SECONDS")
    return "erlangs", 1.0
