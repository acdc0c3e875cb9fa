"""`cellplan demand`."""

from pathlib import Path
from typing import Annotated

import typer

from cellplan.cli.failures import reported_failures
from cellplan.cli.network_options import note_unused_columns
from cellplan.cli.server_options import StoreOptions
from cellplan.cli.stored_options import EtagOption, JsonOption, NameArgument
from cellplan.cli.wording import counted, printable


def demand(
    name: NameArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file: id,erlangs or id,period,erlangs.")],
    store: StoreOptions,
    etag: EtagOption = None,
    json: JsonOption = False,
) -> None:
    """Set the traffic of a stored network's cells.

    Cells that the file does not name keep theirs. If any row is at fault, nothing changes.
    """
    from cellplan.files.demand import read_demand
    from cellplan.files.plans import as_json

    with store.connect() as client:
        cells, origin = read_demand(file).as_update()
        note_unused_columns({"cells": origin})
        with reported_failures({"cells": origin}):
            stored = client.update_demand(name, cells, etag=etag or "")
    if json:
        typer.echo(as_json(stored), nl=False)
    else:
        share = f"{len(cells):,} of {counted(stored.cell_count, 'cell')}"
        typer.echo(f"Set the traffic of {share}. {printable(name)} is at revision {stored.revision}.")
