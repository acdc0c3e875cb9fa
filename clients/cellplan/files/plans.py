"""Plans as files."""

import csv
import io
import json
import os
from collections.abc import Callable
from pathlib import Path

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message

from cellplan.errors import FileError, FileFault
from cellplan.files.atomic import check_writable, write_atomically
from cellplan.v1 import Plan

# A spreadsheet runs text that begins with one of these, unless an apostrophe comes first. The apostrophe
# is among them so that removing one always gives the id back.
_FORMULA_STARTS = ("=", "+", "-", "@", " ", "\t", "\r", "\n", "'")


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan atomically, as JSON or CSV according to the file's extension, or raise `FileError`."""
    path = Path(path)
    write_atomically(path, _format_of(path)(plan).encode())


def check_plan_path(path: Path) -> None:
    """Raise the FileError that `write_plan` would, before any time is spent on a plan."""
    _format_of(path)
    check_writable(path)


def as_json(message: Message) -> str:
    """Return protobuf's JSON form with zeros and empty lists kept: single values first, then one item a line."""
    fields = MessageToDict(message, always_print_fields_with_no_presence=True)
    lines = []
    for name, value in sorted(fields.items(), key=lambda field: isinstance(field[1], list)):
        if isinstance(value, list) and value:
            items = ",\n".join(f"    {json.dumps(item)}" for item in value)
            lines.append(f'  "{name}": [\n{items}\n  ]')
        else:
            lines.append(f'  "{name}": {json.dumps(value)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def as_csv(plan: Plan) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["id", "channels", "blocking"])
    for cell in plan.cells:
        cell_id = f"'{cell.id}" if cell.id.startswith(_FORMULA_STARTS) else cell.id
        writer.writerow([cell_id, " ".join(map(str, cell.channels)), cell.blocking])
    return text.getvalue()


def _format_of(path: Path) -> Callable[[Plan], str]:
    formats: dict[str, Callable[[Plan], str]] = {".json": as_json, ".csv": as_csv}
    if path.suffix.lower() not in formats:
        raise FileError(FileFault(path, f"the name of a plan file must end in {' or '.join(formats)}"))
    return formats[path.suffix.lower()]
