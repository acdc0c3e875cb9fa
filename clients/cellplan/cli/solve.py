"""`cellplan solve`."""

from pathlib import Path
from typing import Annotated

import typer

from cellplan.cli.failures import reported_failures
from cellplan.cli.network_options import CellsArgument, NetworkOptions
from cellplan.cli.search_options import SearchOptions
from cellplan.cli.server_options import ServerOptions
from cellplan.cli.wording import printable
from cellplan.errors import FileError, FileFault, NoPlanError


def solve(
    cells: CellsArgument,
    network_options: NetworkOptions,
    search: SearchOptions,
    connection: ServerOptions,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan to this .json or .csv file.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON instead of a summary.")] = False,
) -> None:
    """Find a channel plan for a table of cells.

    Exits with 0 for a plan, 1 for no plan, 2 for bad input, 3 if the server fails and 130 on Ctrl-C.
    """
    with reported_failures(), connection.connect() as client:
        from cellplan.cli.progress import progress_display
        from cellplan.cli.summary import summarise
        from cellplan.files.plans import as_json, check_plan_path, write_plan

        network, cell_file = network_options.read(cells)
        if output:
            check_plan_path(output)
            if output.exists() and output.samefile(cells):
                raise FileError(FileFault(output, "the plan would replace the table of cells; choose another name"))

        with reported_failures(cell_file):
            try:
                with progress_display() as show:
                    plan = client.solve(network, on_progress=show, **search.keywords())
            except NoPlanError as error:
                if json:
                    typer.echo(as_json(error.no_plan), nl=False)
                raise

        if output:
            write_plan(plan, output)
        if json:
            typer.echo(as_json(plan), nl=False)
        else:
            whole = f"The plan is in {printable(str(output))}." if output else "--output FILE saves the whole plan."
            typer.echo(f"{summarise(plan)}\n\n{whole}")
