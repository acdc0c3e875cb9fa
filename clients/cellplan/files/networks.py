"""A network, from a table of cells and the rules that apply to all of them."""

import os
from collections.abc import Iterable
from pathlib import Path

from cellplan.files.cells import CellFile, read_cells
from cellplan.spectrum import channel_numbers
from cellplan.v1 import Network


def read_network(
    path: str | os.PathLike[str],
    *,
    channels: int | str | Iterable[int],
    cluster_size: int | None = None,
    reuse_distance: float | None = None,
    holding_time: float | None = None,
) -> Network:
    """Read a CSV file of cells as `cellplan solve` does, or raise `FileError`.

    `channels` is a count (70 is 1 to 70), ranges (`"16-35,68-90"`) or the numbers themselves. Hexagons take
    `cluster_size`; other positions take `reuse_distance`, in metres. `holding_time`, the mean length of a call
    in seconds, takes the traffic from the column `calls_per_hour` instead of `erlangs`.
    """
    cell_file = read_cells(Path(path), holding_time)
    return build_network(cell_file, channels=channels, cluster_size=cluster_size, reuse_distance=reuse_distance)


def build_network(
    cell_file: CellFile, *, channels: int | str | Iterable[int], cluster_size: int | None, reuse_distance: float | None
) -> Network:
    if cluster_size is not None and reuse_distance is not None:
        raise ValueError("give a cluster size or a reuse distance, not both")
    network = Network(cells=cell_file.cells, channels=channel_numbers(channels))
    if cluster_size is not None:
        network.cluster_size = cluster_size
    if reuse_distance is not None:
        network.reuse_distance_metres = reuse_distance
    return network
