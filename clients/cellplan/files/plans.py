"""Writing plans, and audits of plans."""

import csv
import io
import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message

from cellplan.errors import FileError, FileFault
from cellplan.files.atomic import check_writable, write_atomically
from cellplan.files.spreadsheets import marked
from cellplan.rules import rule_name
from cellplan.v1 import Evaluation, Plan


def write_plan(plan: Plan | Evaluation, path: str | os.PathLike[str]) -> None:
    """Write a plan or its audit atomically, as JSON or CSV according to the file's extension, or raise `FileError`."""
    path = Path(path)
    write_atomically(path, _format_of(path)(plan).encode())


def check_plan_path(path: Path, inputs: Iterable[Path]) -> None:
    """Raise the FileError that `write_plan` would, before any time is spent on a plan, or if an input would be lost."""
    _format_of(path)
    check_writable(path)
    if path.exists() and any(map(path.samefile, inputs)):
        raise FileError(FileFault(path, "the output would replace an input; choose another name"))


def as_json(message: Message) -> str:
    """Return protobuf's JSON form with zeros and empty lists kept: single values first, then one item a line."""
    return _laid_out(_fields(message))


def as_json_list(name: str, messages: Iterable[Message]) -> str:
    """Return an object whose one field lists the messages."""
    return _laid_out({name: list(map(_fields, messages))})


def _fields(message: Message) -> dict[str, object]:
    return MessageToDict(message, always_print_fields_with_no_presence=True)


def _laid_out(fields: dict[str, object]) -> str:
    lines = []
    for name, value in sorted(fields.items(), key=lambda field: isinstance(field[1], list)):
        if isinstance(value, list) and value:
            items = ",\n".join(f"    {json.dumps(item)}" for item in value)
            lines.append(f'  "{name}": [\n{items}\n  ]')
        else:
            lines.append(f'  "{name}": {json.dumps(value)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def as_csv(plan: Plan | Evaluation) -> str:
    extras = _broken_rules(plan) if isinstance(plan, Evaluation) else _retuning(plan)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["id", "channels", "blocking", *extras])
    for cell in plan.cells:
        more = [column.get(cell.id, "") for column in extras.values()]
        writer.writerow([marked(cell.id), _spaced(cell.channels), cell.blocking, *more])
    return text.getvalue()


def _retuning(plan: Plan) -> dict[str, dict[str, str]]:
    """Further columns, each with its values by the cell's id."""
    if not plan.HasField("retuning"):
        return {}
    return {
        "add": {change.id: _spaced(change.added_channels) for change in plan.retuning.changes},
        "remove": {change.id: _spaced(change.removed_channels) for change in plan.retuning.changes},
    }


def _broken_rules(evaluation: Evaluation) -> dict[str, dict[str, str]]:
    rules = defaultdict(set)
    for violation in evaluation.violations:
        for cell_id in violation.cell_ids:
            rules[cell_id].add(violation.rule)
    return {"broken_rules": {cell_id: _spaced(map(rule_name, sorted(broken))) for cell_id, broken in rules.items()}}


def _spaced(values: Iterable[object]) -> str:
    return " ".join(map(str, values))


def _format_of(path: Path) -> Callable[[Plan | Evaluation], str]:
    formats: dict[str, Callable[[Plan | Evaluation], str]] = {".json": as_json, ".csv": as_csv}
    if path.suffix.lower() not in formats:
        raise FileError(FileFault(path, f"the name of the file must end in {' or '.join(formats)}"))
    return formats[path.suffix.lower()]
