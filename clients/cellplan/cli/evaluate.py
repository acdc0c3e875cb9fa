"""`cellplan evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from cellplan.cli.exit_codes import ExitCode
from cellplan.cli.failures import reported_failures
from cellplan.cli.network_options import CellsArgument, NetworkOptions
from cellplan.cli.numeric_options import fraction_option
from cellplan.cli.output_options import OutputOptions
from cellplan.cli.reading_options import ReadingOptions
from cellplan.cli.server_options import ServerOptions


def evaluate(
    cells: CellsArgument,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan: JSON, or a table with id and channels.")],
    network_options: NetworkOptions,
    reading: ReadingOptions,
    connection: ServerOptions,
    *,
    grade_of_service: Annotated[
        float | None, fraction_option("The blocking at which to state the plan's capacity; 0.02 by default.")
    ] = None,
    outputs: OutputOptions,
    json: Annotated[bool, typer.Option("--json", help="Print the audit as JSON instead of a summary.")] = False,
) -> None:
    """Audit a plan: broken rules, blocking and capacity.

    Exits with 0 for a valid plan, 1 if it breaks a rule, 2 for bad input, 3 if the server fails and 130 on Ctrl-C.
    """
    with reported_failures(), connection.connect() as client:
        from cellplan.cli.audit_summary import summarise_audit
        from cellplan.cli.reporting import report_audit
        from cellplan.files.given_plans import read_traced_plan
        from cellplan.files.plans import as_json

        with reading.reader() as reader:
            network, origins = network_options.read(cells, reader)
            given, plan_origin = read_traced_plan(plan, reader)
        outputs.check([cells, plan, *network_options.files], network)

        with reported_failures({**origins, "plan.cells": plan_origin}):
            evaluation = client.evaluate(network, given, grade_of_service=grade_of_service)

        outputs.save(evaluation, network)
        if json:
            typer.echo(as_json(evaluation), nl=False)
        else:
            typer.echo(f"{summarise_audit(evaluation)}\n\n{outputs.whereabouts('audit')}")
        if outputs.report:
            report_audit(outputs.report, plan, evaluation, network, cells)
    if not evaluation.valid:
        raise typer.Exit(ExitCode.BROKEN_RULE)
