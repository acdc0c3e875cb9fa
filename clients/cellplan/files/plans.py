"""Writing plans, and audits of plans."""

import csv
import io
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message

from cellplan.errors import FileError, FileFault
from cellplan.files.atomic import check_output, write_atomically
from cellplan.files.geojson_plans import Extras, as_geojson, check_mappable
from cellplan.files.spreadsheets import marked
from cellplan.rules import rule_name
from cellplan.v1 import Evaluation, Network, Plan


def write_plan(plan: Plan | Evaluation, path: str | os.PathLike[str], *, network: Network | None = None) -> None:
    """Write a plan or its audit atomically, or raise `FileError`.

    The file's extension chooses JSON, CSV or GeoJSON. The last needs the `network`, with latitudes and longitudes.
    """
    path = Path(path)
    _check_name(path)
    if is_geojson(path):
        with _as_fault_of(path):
            text = as_geojson(plan.cells, _extras(plan), network)
    else:
        text = as_csv(plan) if path.suffix.lower() == ".csv" else as_json(plan)
    write_atomically(path, text.encode())


def check_plan_path(path: Path, inputs: Iterable[Path], network: Network | None) -> None:
    """Raise the FileError that `write_plan` would, before any time is spent on a plan, or if an input would be lost."""
    _check_name(path)
    check_output(path, inputs)
    if is_geojson(path) and network is not None:
        with _as_fault_of(path):
            check_mappable(network)


def is_geojson(path: Path) -> bool:
    return path.suffix.lower() == ".geojson"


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
    extras = _extras(plan)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["id", "channels", "blocking", *extras])
    for cell in plan.cells:
        more = [_spaced(column.get(cell.id, ())) for column in extras.values()]
        writer.writerow([marked(cell.id), _spaced(cell.channels), cell.blocking, *more])
    return text.getvalue()


def _extras(plan: Plan | Evaluation) -> Extras:
    return _broken_rules(plan) if isinstance(plan, Evaluation) else _retuning(plan)


def _retuning(plan: Plan) -> Extras:
    if not plan.HasField("retuning"):
        return {}
    return {
        "add": {change.id: change.added_channels for change in plan.retuning.changes},
        "remove": {change.id: change.removed_channels for change in plan.retuning.changes},
    }


def _broken_rules(evaluation: Evaluation) -> Extras:
    rules = defaultdict(set)
    for violation in evaluation.violations:
        for cell_id in violation.cell_ids:
            rules[cell_id].add(violation.rule)
    return {"broken_rules": {cell_id: list(map(rule_name, sorted(broken))) for cell_id, broken in rules.items()}}


def _spaced(values: Iterable[object]) -> str:
    return " ".join(map(str, values))


def _check_name(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".csv", ".geojson"):
        raise FileError(FileFault(path, "the name of the file must end in .json, .csv or .geojson"))


@contextmanager
def _as_fault_of(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise FileError(FileFault(path, str(error))) from None
