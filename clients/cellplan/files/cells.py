"""Tables of cells."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cellplan.files.origins import Origin
from cellplan.files.table import Table, read_table
from cellplan.files.values import cell_id, channel_list, number, optional_whole_number, whole_number
from cellplan.v1 import Cell

# For each kind of position in a Cell, its columns, which are named as its fields are.
_POSITIONS: dict[str, dict[str, Callable[[str], float]]] = {
    "hex": {"q": whole_number, "r": whole_number},
    "planar": {"x": number, "y": number},
    "geo": {"lat": number, "lon": number},
}
# The optional columns, each with the field that it fills. An empty value sets no rule.
_RULES: dict[str, tuple[str, Callable[[str], object]]] = {
    "site": ("site", str),
    "min_channels": ("min_channels", optional_whole_number),
    "max_channels": ("max_channels", optional_whole_number),
    "forbidden": ("forbidden_channels", channel_list),
    "locked": ("locked_channels", channel_list),
}


def read_cells(
    path: Path,
    *,
    needs_positions: bool,
    needs_traffic: bool | None,
    holding_time: float | None = None,
    encoding: str | None = None,
) -> tuple[list[Cell], Origin]:
    """Read the cells as they are written. Whether they make a valid network is for the server to judge.

    If `needs_traffic` is None, traffic is read if the table has any.
    """
    table = read_table(path, key="id", encoding=encoding)
    if needs_traffic is None:
        needs_traffic = holding_time is not None or table.has("erlangs") or table.has("calls_per_hour")
    kind = _position_kind(table, required=needs_positions)
    axes = _POSITIONS[kind] if kind else {}
    fields = {"id": ("id", cell_id)} | {column: rule for column, rule in _RULES.items() if table.has(column)}
    if needs_traffic:
        traffic, erlangs_per_unit = _traffic_column(table, holding_time)
        fields[traffic] = ("erlangs", lambda text: number(text) * erlangs_per_unit)
    table.require_rows("cells")

    cells = []
    for record in table.read({column: parse for column, (_, parse) in fields.items()} | axes):
        values: dict[str, Any] = {field: record[column] for column, (field, _) in fields.items()}
        if kind:
            values[kind] = {axis: record[axis] for axis in axes}
        cells.append(Cell(**values))
    columns = {field: column for column, (field, _) in fields.items()} | {f"{kind}.{axis}": axis for axis in axes}
    return cells, table.origin(columns)


def _position_kind(table: Table, *, required: bool) -> str | None:
    kinds = [kind for kind, axes in _POSITIONS.items() if table.has(*axes)]
    if required and not kinds:
        table.refuse_header("positions need the columns q,r or x,y or lat,lon")
    if len(kinds) > 1:
        pairs = " and ".join(",".join(_POSITIONS[kind]) for kind in kinds)
        table.refuse_header(f"positions are given as {pairs}; keep one pair")
    return kinds[0] if kinds else None


def _traffic_column(table: Table, holding_time: float | None) -> tuple[str, float]:
    """Return the column that holds the traffic, and the erlangs in one of its units."""
    if holding_time is not None:
        if not 0 < holding_time < math.inf:
            raise ValueError(f"the holding time must be a positive number of seconds, not {holding_time}")
        if not table.has("calls_per_hour"):
            table.refuse_header("a holding time was given, but no column is named calls_per_hour")
        return "calls_per_hour", holding_time / 3600
    if not table.has("erlangs"):
        table.refuse_header(
            "traffic needs the column erlangs, or calls_per_hour and --holding-time SECONDS, "
            "or --demand FILE, or --erlangs N"
        )
    return "erlangs", 1.0
