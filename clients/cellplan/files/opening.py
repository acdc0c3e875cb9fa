"""From a file of any format to the table in it."""

from pathlib import Path

from cellplan.errors import FileError, FileFault
from cellplan.files.delimited import delimited_grids
from cellplan.files.features import feature_grid, is_json, json_document
from cellplan.files.grid import Grid
from cellplan.files.layouts import Form, Layout, find_layout
from cellplan.files.reader import Reader, Role
from cellplan.files.table import Table
from cellplan.files.text import decoded, read_bytes
from cellplan.files.values import some

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_table(path: Path, form: Form, reader: Reader) -> Table:
    return table_in(read_content(path, form.role, reader), path, form, reader)


def read_content(path: Path, role: Role, reader: Reader) -> object:
    """A tuple of grids, or a JSON document. The content decides, because exports are often misnamed."""
    content = read_bytes(path)
    if content.startswith(_WORKBOOK_SIGNATURES):
        from cellplan.files.workbooks import sheet_grids

        return tuple(sheet_grids(content, path, reader, role))
    text = decoded(content, path, reader, role)
    if is_json(text, path):
        return json_document(text, path)
    if text[:200].lstrip().lower().startswith(("<?xml", "<html", "<!doctype", "<table")):
        raise FileError(FileFault(path, "this is XML or a web page; save it as xlsx or CSV"))
    return tuple(delimited_grids(text, path, reader.value_for("delimiter", role)))


def table_in(content: object, path: Path, form: Form, reader: Reader) -> Table:
    grids: tuple[Grid, ...] = content if isinstance(content, tuple) else (feature_grid(content, path),)
    layouts = [find_layout(grid, form, reader) for grid in grids if grid.head]
    if not layouts:
        raise FileError(FileFault(path, "the file is empty"))
    best = max(layouts, key=lambda layout: layout.merit(form))
    if best.grid.sheet is not None:
        _check_sheets(layouts, path, form)
        reader.tell(f"{path}: reading the sheet {best.grid.sheet!r}")
    return Table(path, form, reader, best)


def _check_sheets(layouts: list[Layout], path: Path, form: Form) -> None:
    fitting = [str(layout.grid.sheet) for layout in layouts if layout.needs_met(form) == len(form.needs)]
    if len(fitting) > 1:
        advice = f"choose one with --sheet {form.role}:NAME"
        raise FileError(FileFault(path, f"several sheets could hold the {form.role}: {some(fitting)}; {advice}"))
