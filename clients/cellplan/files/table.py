"""The one reader of users' tables: named columns, typed values, and faults that say where they are."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from cellplan.errors import FileError, FileFault
from cellplan.files.origins import Origin
from cellplan.files.records import read_records

MOST_FAULTS = 20
_OTHER_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "vertical bars"}


@dataclass(frozen=True)
class Table:
    """A header and the rows below it. Names match whatever their letter case, spaces and underscores."""

    path: Path
    header_row: int
    headers: list[str]
    rows: list[tuple[int, list[str]]]

    def has(self, *columns: str) -> bool:
        return set(map(_bare, columns)) <= set(map(_bare, self.headers))

    def header(self, column: str) -> str:
        """Return a column's name as the file spells it."""
        return self.headers[self._index(column)]

    def read(self, parsers: Mapping[str, Callable[[str], object]]) -> list[dict[str, Any]]:
        """Return every row's values in the given columns, or raise FileError with the faults of many rows."""
        indices = {column: self._index(column) for column in parsers}
        named = max(index for index, header in enumerate(self.headers) if header) + 1
        records: list[dict[str, Any]] = []
        faults: list[FileFault] = []
        for row, values in self.rows:
            if len(faults) >= MOST_FAULTS:
                faults.append(FileFault(self.path, "this row and those after it were not checked", row))
                break
            if len(values) != len(self.headers) or any(values[named:]):
                faults.append(FileFault(self.path, _misfit(len(values), named), row))
                continue
            records.append({})
            for column, index in indices.items():
                try:
                    records[-1][column] = parsers[column](values[index])
                except ValueError as error:
                    faults.append(FileFault(self.path, str(error), row, self.headers[index]))
        if faults:
            raise FileError(*faults)
        return records

    def origin(self, columns_by_field: Mapping[str, str]) -> Origin:
        """Describe a list of messages that was made from the rows, with each field taken from the given column."""
        headers = {field: self.header(column) for field, column in columns_by_field.items()}
        unused = [header for header in self.headers if header and header not in headers.values()]
        return Origin(self.path, [row for row, _ in self.rows], headers, unused_headers=unused)

    def require_rows(self, things: str) -> None:
        if not self.rows:
            raise FileError(FileFault(self.path, f"there are no {things} below the header", self.header_row))

    def refuse_header(self, description: str) -> NoReturn:
        shown = ", ".join(repr(header[:40]) for header in self.headers[:12]) + (", ..." if self.headers[12:] else "")
        raise FileError(FileFault(self.path, f"{description}; the header has {shown}", self.header_row))

    def _index(self, column: str) -> int:
        indices = [index for index, header in enumerate(self.headers) if _bare(header) == _bare(column)]
        if len(indices) != 1:
            self.refuse_header(f"more than one column is named {column}" if indices else f"no column is named {column}")
        return indices[0]


def read_table(path: Path, key: str, encoding: str | None = None) -> Table:
    """Read a table whose header, the first row that is not empty, has the column `key`."""
    records = list(read_records(path, encoding))
    if not records:
        raise FileError(FileFault(path, "the file is empty"))
    table = Table(path, *records[0], rows=records[1:])
    if not table.has(key):
        for separator, name in _OTHER_SEPARATORS.items():
            if separator in table.headers[0]:
                table.refuse_header(f"the columns seem to be separated by {name}, and only commas are read")
        table.refuse_header(f"the first row must name the columns, and none is named {key}")
    return table


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.casefold())


def _misfit(value_count: int, column_count: int) -> str:
    """Describe a row whose values may have slipped into the wrong columns."""
    advice = "; use decimal points, and put quotes around text with a comma" if value_count > column_count else ""
    return f"the header names {column_count} columns but this row has {value_count}{advice}"
