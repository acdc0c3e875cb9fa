"""NETWORK-OPTIONS: what turns a table of cells into a network."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellplan.cli.numeric_options import seconds_option, whole_number_option
from cellplan.cli.wording import printable
from cellplan.spectrum import channel_numbers

if TYPE_CHECKING:
    from cellplan.files.cells import CellFile
    from cellplan.v1 import Network

CellsArgument = Annotated[
    Path, typer.Argument(metavar="CELLS", help="A CSV file with the columns id; q,r or x,y or lat,lon; and erlangs.")
]


@dataclass(frozen=True, kw_only=True)
class NetworkOptions:
    channels: Annotated[
        str, typer.Option(metavar="N|RANGES", help="The spectrum: 70 for channels 1 to 70, or 16-35,68-90.")
    ]
    cluster_size: Annotated[
        int | None, whole_number_option("For q,r: cells may share a channel at the square root of N cell spacings.")
    ] = None
    reuse_distance: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="For x,y and lat,lon: cells may share a channel at this distance."),
    ] = None
    holding_time: Annotated[
        float | None, seconds_option("The mean length of a call. Takes traffic from the column calls_per_hour.")
    ] = None

    def __post_init__(self) -> None:
        try:
            channel_numbers(self.channels)
        except ValueError as error:
            raise typer.BadParameter(str(error), param_hint="'--channels'") from None
        if (self.cluster_size is None) == (self.reuse_distance is None):
            raise typer.BadParameter("give either --cluster-size, for q,r, or --reuse-distance, for x,y and lat,lon")

    def read(self, cells: Path) -> tuple["Network", "CellFile"]:
        from cellplan.files.cells import read_cells
        from cellplan.files.networks import build_network

        cell_file = read_cells(cells, self.holding_time)
        if cell_file.unused_headers:
            typer.echo(f"Columns not used: {printable(', '.join(cell_file.unused_headers))}", err=True)
        network = build_network(
            cell_file, channels=self.channels, cluster_size=self.cluster_size, reuse_distance=self.reuse_distance
        )
        return network, cell_file
