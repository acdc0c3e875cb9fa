"""The options that name the files which a command writes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellplan.wording import printable

if TYPE_CHECKING:
    from cellplan.v1 import Evaluation, Network, Plan


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the result to this .json, .csv or .geojson file.")
    ] = None
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a map, charts and tables to this .html file.")
    ] = None

    @property
    def needs_positions(self) -> bool:
        from cellplan.files.plans import is_geojson

        return self.output is not None and is_geojson(self.output)

    def check(self, inputs: Sequence[Path] = (), network: "Network | None" = None) -> None:
        """Refuse a file that cannot be written, or that would replace an input, before any time is spent."""
        from cellplan.files.plans import check_plan_path
        from cellplan.report.writing import check_report_path

        if self.output:
            check_plan_path(self.output, inputs, network)
        if self.report:
            check_report_path(self.report, inputs)

    def save(self, result: "Plan | Evaluation", network: "Network | None") -> None:
        from cellplan.files.plans import write_plan

        if self.output:
            write_plan(result, self.output, network=network)

    def whereabouts(self, noun: str) -> str:
        if self.output:
            return f"The {noun} is in {printable(str(self.output))}."
        return f"--output FILE saves the whole {noun}."
