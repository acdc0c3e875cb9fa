"""From exceptions to messages and exit codes, in the terms of the user's files and options."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

import typer

from cellplan.cli.exit_codes import ExitCode
from cellplan.cli.wording import printable
from cellplan.errors import (
    FieldFault,
    FileError,
    FileFault,
    InvalidArgumentError,
    NoPlanError,
    ResourceExhaustedError,
    ServiceError,
    UnavailableError,
)

if TYPE_CHECKING:
    from cellplan.files.cells import CellFile

_MOST_CELLS_NAMED = 20
_CELL_FIELD = re.compile(r"network\.cells\[(\d+)\]\.?(.*)")
_CELL_MENTION = re.compile(r"\b(?:network\.)?cells\[(\d+)\](?:\.\w+)*")
# Any other field has an option of its own name.
_OPTIONS_BY_FIELD = {
    "network.reuse": "--cluster-size or --reuse-distance",
    "network.reuse_distance_metres": "--reuse-distance",
    "options.paper": "the paper's settings",
}


@contextmanager
def reported_failures(cell_file: "CellFile | None" = None) -> Iterator[None]:
    """End the command with a message when the block fails. Faults in a request's cells are traced to `cell_file`."""
    try:
        yield
    except FileError as error:
        fail(ExitCode.BAD_INPUT, *map(str, error.faults))
    except NoPlanError as error:
        fail(ExitCode.NO_PLAN, *_no_plan_lines(error))
    except UnavailableError as error:
        fail(ExitCode.SERVER_FAILED, f"the server is not available: {error.message}")
    except ServiceError as error:
        if isinstance(error, InvalidArgumentError | ResourceExhaustedError) and error.faults:
            fail(ExitCode.BAD_INPUT, *(_locate(fault, cell_file) for fault in error.faults))
        code = ExitCode.BAD_INPUT if isinstance(error, InvalidArgumentError) else ExitCode.SERVER_FAILED
        fail(code, *str(error).splitlines())


def fail(code: ExitCode, *lines: str) -> NoReturn:
    for line in lines:
        typer.echo(f"Error: {printable(line)}", err=True)
    raise typer.Exit(code)


def _no_plan_lines(error: NoPlanError) -> Iterator[str]:
    from cellplan.v1 import Outcome

    verdict = "proved impossible" if error.no_plan.outcome == Outcome.OUTCOME_INFEASIBLE else "the search gave up"
    yield f"{verdict}: {error}"
    if ids := error.no_plan.cell_ids:
        rest = f" and {len(ids) - _MOST_CELLS_NAMED:,} more" if len(ids) > _MOST_CELLS_NAMED else ""
        yield f"the cells concerned are {', '.join(ids[:_MOST_CELLS_NAMED])}{rest}"


def _locate(fault: FieldFault, cell_file: "CellFile | None") -> str:
    if cell_file is None or not fault.field.startswith("network.cells"):
        return f"{_option_for(fault.field)}: {fault.description}"
    rows = {str(index): row for index, row in enumerate(cell_file.rows)}
    description = _CELL_MENTION.sub(lambda m: f"row {rows[m[1]]}" if m[1] in rows else m[0], fault.description)
    if match := _CELL_FIELD.fullmatch(fault.field):
        return str(FileFault(cell_file.path, description, rows.get(match[1]), cell_file.headers_by_field.get(match[2])))
    return str(FileFault(cell_file.path, description))


def _option_for(field: str) -> str:
    path = field.partition("[")[0]
    if "." not in path:
        return field
    return _OPTIONS_BY_FIELD.get(path, "--" + path.rpartition(".")[2].replace("_", "-"))
