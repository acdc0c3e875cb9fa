"""Tables of traffic: one row for each cell, or one for each cell and period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cellplan.errors import FileError, FileFault
from cellplan.files.origins import Origin
from cellplan.files.table import MOST_FAULTS, read_table
from cellplan.files.values import cell_id, label, number, quoted
from cellplan.v1 import Cell, CellDemand


class Reading(NamedTuple):
    cell_id: str
    period: str | None
    erlangs: float
    row: int


@dataclass(frozen=True)
class Demand:
    readings: list[Reading]
    origin: Origin

    @property
    def periods(self) -> list[str | None]:
        """In the order in which they first appear. A table without periods has the one period None."""
        return list(dict.fromkeys(reading.period for reading in self.readings))

    def as_update(self) -> tuple[list[CellDemand], Origin]:
        """Return the traffic of the cells that the table names."""
        first_rows: dict[str, int] = {}
        for reading in self.readings:
            first_rows.setdefault(reading.cell_id, reading.row)
        cells = [CellDemand(id=name) for name in first_rows]
        return cells, replace(self.origin, rows=list(first_rows.values()), elsewhere=self.apply_to(cells))

    def apply_to(self, cells: Sequence[Cell | CellDemand]) -> dict[str, Origin]:
        """Give every cell its traffic, and return the origin of each field that was filled."""
        if faults := list(islice(self._misfits([cell.id for cell in cells]), MOST_FAULTS + 1)):
            if len(faults) > MOST_FAULTS:
                faults[-1] = FileFault(self.origin.path, "there are more faults than these")
            raise FileError(*faults)
        found = {(reading.cell_id, reading.period): reading for reading in self.readings}
        origins = {}
        for index, period in enumerate(self.periods):
            readings = [found[cell.id, period] for cell in cells]
            for cell, reading in zip(cells, readings, strict=True):
                if period is None:
                    cell.erlangs = reading.erlangs
                else:
                    cell.period_erlangs.append(reading.erlangs)
            field = "erlangs" if period is None else f"period_erlangs[{index}]"
            origins[field] = replace(self.origin, rows=[reading.row for reading in readings])
            origins.setdefault(field.partition("[")[0], origins[field])  # for a fault of a cell's periods as a whole
        return origins

    def _misfits(self, ids: Sequence[str]) -> Iterator[FileFault]:
        """Unknown and repeated cells, and then missing ones."""
        path, header, known = self.origin.path, self.origin.headers["id"], set(ids)
        strangers = set()
        first_rows: dict[tuple[str, str | None], int] = {}
        for name, period, _, row in self.readings:
            first = first_rows.setdefault((name, period), row)
            if name not in known and name not in strangers:
                strangers.add(name)
                yield FileFault(path, f"no cell has the id {quoted(name)}", row, header)
            elif name in known and first != row:
                advice = "; several periods need a column named period" if period is None else ""
                yield FileFault(path, f"{_named(name, period)} is already in row {first}{advice}", row, header)
        periods = self.periods
        present = {name for name, _ in first_rows}
        for name in dict.fromkeys(ids):
            for period in periods if name in present else [None]:
                if (name, period) not in first_rows:
                    yield FileFault(path, f"there is no row for {_named(name, period)}")


def read_demand(path: Path) -> Demand:
    table = read_table(path, key="id")
    table.require_rows("cells")
    columns = {"id": "id", "erlangs": "erlangs"}
    parsers = {"id": cell_id, "erlangs": number}
    if table.has("period"):
        columns |= {"period": "period", "period_erlangs": "erlangs"}
        parsers["period"] = label
    records, origin = table.read(parsers), table.origin(columns)
    readings = [
        Reading(record["id"], record.get("period"), record["erlangs"], row)
        for record, row in zip(records, origin.rows, strict=True)
    ]
    return Demand(readings, origin)


def _named(name: str, period: str | None) -> str:
    return f"cell {quoted(name)}" + ("" if period is None else f" in period {quoted(period)}")
