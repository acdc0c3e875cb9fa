"""Finding a table's header, and which of its columns is which."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cellplan.files.grid import Grid, Row, column_index
from cellplan.files.headers import TEXTUAL, bare, is_unit, rank
from cellplan.files.reader import Choice, Reader, Role

_NUMERIC = re.compile(r"[NSEW+\u2212-]? ?[.,]?[0-9]")
_PLACE = re.compile(r"#?(?P<number>[1-9][0-9]{0,4})|(?P<letters>[A-Z]{1,2})")


class Form(NamedTuple):
    """The columns that one kind of table may have."""

    role: Role
    names: Sequence[str]
    needs: Sequence[Sequence[str]]  # one name from each group must be there
    unremarked: Sequence[str] = ()  # headers that are known to be of no use


@dataclass
class Layout:
    grid: Grid
    header_row: int  # 0 if there is none
    headers: list[str]
    candidates: dict[str, list[int]] = field(default_factory=dict)  # for each name, its columns, the likeliest first
    chosen: dict[str, Choice] = field(default_factory=dict)
    units_row: int = 0

    def needs_met(self, form: Form) -> int:
        return sum(any(self.candidates.get(name) for name in group) for group in form.needs)

    def merit(self, form: Form) -> tuple[int, int, int]:
        """Greater for the likelier header, delimiter or sheet."""
        found = {indices[0] for indices in self.candidates.values() if indices}
        widths = [len(values) for number, values in self.grid.head if number > self.header_row]
        return self.needs_met(form), len(found), sum(width == len(self.headers) > 1 for width in widths)


def find_layout(grid: Grid, form: Form, reader: Reader) -> Layout:
    if grid.is_geojson:
        return _layout(grid, grid.head[0], form, reader)
    widths = Counter(len(values) for _, values in grid.head)
    nameless = (0, [""] * max(widths, key=lambda width: (widths[width], width)))
    if (given := _given_header_row(form.role, reader)) is not None:
        rows = grid.head if given <= grid.head[-1][0] else grid.rows()
        return _layout(grid, (given, dict(rows).get(given, nameless[1])), form, reader)

    # Columns that are chosen by their place show where the data begin, whatever the headers say.
    places = _layout(grid, nameless, form, reader)
    numeric = [indices[0] for name, indices in places.candidates.items() if indices and name not in TEXTUAL]
    titled = [_layout(grid, row, form, reader) for row in grid.head]
    first = next((at for at, layout in enumerate(titled) if _is_data(layout, numeric)), len(titled))
    named = [layout for layout in titled[:first] if _names_a_column(layout)]
    if named:
        return _with_units(max(named, key=lambda layout: layout.merit(form)[:2]), form, reader)
    if not any(places.candidates.values()):
        return max(titled, key=lambda layout: sum(map(bool, layout.headers)) > 1)
    if 0 < first < len(titled):
        return _layout(
            grid, (grid.head[first - 1][0], _padded(grid.head[first - 1][1], len(nameless[1]))), form, reader
        )
    return places


def _given_header_row(role: Role, reader: Reader) -> int | None:
    """Rows are counted in one file, so a choice without a role is for the first that is read."""
    for choice in reader.all_for("header-row", role):
        if reader.used.setdefault(choice, role) == role:
            return int(choice.value)
    return None


def _layout(grid: Grid, row: Row, form: Form, reader: Reader) -> Layout:
    layout = Layout(grid, *row)
    for choice in reader.all_for("column", form.role):
        if choice.name in form.names and choice.name not in layout.chosen:
            indices = _chosen_columns(choice, layout.headers, by_place=reader.used.get(choice, form.role) == form.role)
            if indices or choice.role or not choice.value:
                layout.chosen[choice.name] = choice
                layout.candidates[choice.name] = indices
    taken = {index for indices in layout.candidates.values() for index in indices}
    free = [(at, text) for at, text in enumerate(layout.headers) if text and at not in taken and not text[0].isdigit()]
    for name in form.names:
        if name not in layout.chosen:
            ranked = [(place, at) for at, text in free if (place := rank(text, name)) is not None]
            layout.candidates[name] = [at for _, at in sorted(ranked)]
    return layout


def _chosen_columns(choice: Choice, headers: list[str], *, by_place: bool) -> list[int]:
    if not choice.value:
        return []
    named = [at for at, text in enumerate(headers) if text == choice.value]
    named = named or [at for at, text in enumerate(headers) if bare(text) == bare(choice.value) != ""]
    if not named and choice.name == "channels" and "+" in choice.value:
        parts = [choice._replace(value=part.strip()) for part in choice.value.split("+")]
        found = [_chosen_columns(part, headers, by_place=by_place) for part in parts]
        return sorted({index for indices in found for index in indices}) if all(found) else []
    place = _PLACE.fullmatch(choice.value)
    if place is None:
        return named
    index = int(place["number"]) - 1 if place["number"] else column_index(place["letters"])
    if index >= len(headers) or (named and not any(map(_NUMERIC.match, headers))):
        return named
    return [index] if by_place else []


def _is_data(layout: Layout, numeric: list[int]) -> bool:
    return any(_NUMERIC.match(layout.headers[index]) for index in numeric if index < len(layout.headers))


def _names_a_column(layout: Layout) -> bool:
    for name, indices in layout.candidates.items():
        choice = layout.chosen.get(name)
        given = [bare(part) for part in (choice.value, *choice.value.split("+"))] if choice else []
        for text in (layout.headers[index] for index in indices):
            if rank(text, name) is not None or (bare(text) in given and not text.isdigit()):
                return True
    return False


def _with_units(layout: Layout, form: Form, reader: Reader) -> Layout:
    """Join a row of units to the header above it."""
    number, values = next((row for row in layout.grid.head if row[0] > layout.header_row), (0, []))
    pairs = list(zip(layout.headers, _padded(values, len(layout.headers)), strict=False))
    units = [unit for header, unit in pairs if unit and unit != header]
    keys = [pairs[indices[0]] for name, indices in layout.candidates.items() if indices and name in form.needs[0]]
    if not units or not all(map(is_unit, units)) or any(unit not in ("", header) for header, unit in keys):
        return layout
    headers = [header if unit in ("", header) else f"{header} ({unit.strip('[]()')})" for header, unit in pairs]
    joined = _layout(layout.grid, (layout.header_row, headers), form, reader)
    for name, choice in layout.chosen.items():
        joined.chosen[name], joined.candidates[name] = choice, layout.candidates[name]
    joined.units_row = number
    return joined


def _padded(values: list[str], width: int) -> list[str]:
    return values + [""] * (width - len(values))
