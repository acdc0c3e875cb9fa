"""The list of commands: the client's own, and those that other installed packages add."""

from importlib import metadata
from typing import Annotated

import typer

import cellplan
from cellplan.cli.evaluate import evaluate
from cellplan.cli.option_groups import with_option_groups
from cellplan.cli.solve import solve

COMMAND_ENTRY_POINTS = "cellplan.commands"


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    app.command()(with_option_groups(solve))
    app.command()(with_option_groups(evaluate))
    for entry_point in metadata.entry_points(group=COMMAND_ENTRY_POINTS):
        app.command(entry_point.name)(entry_point.load())
    return app


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"cellplan {cellplan.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Decide which radio channels each cell of a mobile network gets."""
