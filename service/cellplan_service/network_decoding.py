"""From a Network message to the solver's arrays. Only what the arrays could not express is refused here."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from cellplan.v1 import network_pb2
from cellplan.v1.stored_network_pb2 import CellDemand
from cellplan_service.offloading import Poll, polled
from cellplan_service.refusals import refuse, refuse_past_limit
from cellplan_solver.arrays import Floats
from cellplan_solver.errors import Fault
from cellplan_solver.limits import Limits
from cellplan_solver.naming import quoted
from cellplan_solver.network import Network, PositionKind, Positions, Separations

Cells = Sequence[network_pb2.Cell]

# Where one of these is unset, the solver's default applies.
OPTIONAL_RULES = (
    "cluster_size",
    "reuse_distance_metres",
    "co_cell_separation",
    "co_site_separation",
    "min_channels",
    "slots_per_channel",
    "max_cell_blocking",
)


def decode_network(message: network_pb2.Network, limits: Limits, poll: Poll) -> Network:
    _count(message, limits)
    cells = list(message.cells)
    ids = [cell.id for cell in cells]
    return Network(
        ids=ids,
        erlangs=_traffic(cells, poll),
        channels=np.array(message.channels, dtype=np.int64),
        positions=_positions(cells),
        separations=_separations(message.separations, ids, poll),
        sites={i: cell.site for i, cell in enumerate(cells) if cell.site},
        forbidden={i: cell.forbidden_channels[:] for i, cell in enumerate(cells) if cell.forbidden_channels},
        locked={i: cell.locked_channels[:] for i, cell in enumerate(cells) if cell.locked_channels},
        cell_min_channels={i: cell.min_channels for i, cell in enumerate(cells) if cell.HasField("min_channels")},
        cell_max_channels={i: cell.max_channels for i, cell in enumerate(cells) if cell.HasField("max_channels")},
        signalling_slots=message.signalling_slots,
        **{field.name: value for field, value in message.ListFields() if field.name in OPTIONAL_RULES},
    )


def _count(message: network_pb2.Network, limits: Limits) -> None:
    """Refuse a network that is too large before anything is built for it."""
    cells, channels = len(message.cells), len(message.channels)
    refuse_past_limit("network.cells", cells, "cells", limits, "max_cells")
    refuse_past_limit("network.channels", channels, "channels", limits, "max_channels")
    refuse_past_limit("network", cells * channels, "cell-channel combinations", limits, "max_cell_channels")
    refuse_past_limit("network.separations", len(message.separations), "separations", limits, "max_interfering_pairs")
    listed = sum(len(cell.forbidden_channels) + len(cell.locked_channels) for cell in message.cells)
    refuse_past_limit("network.cells", listed, "forbidden and locked channels", limits, "max_cell_channels")
    figures = sum(len(cell.period_erlangs) for cell in message.cells)
    refuse_past_limit("network.cells", figures, "cell-period combinations", limits, "max_cell_channels")


def _traffic(cells: Cells, poll: Poll) -> Floats:
    first = next((index for index, cell in enumerate(cells) if cell.period_erlangs), None)
    if first is None:
        return np.array([cell.erlangs for cell in cells], dtype=np.float64)
    refuse(period_faults(cells, first, "network.cells"))
    erlangs = np.empty((len(cells), len(cells[first].period_erlangs)))
    for index, cell in polled(enumerate(cells), poll):
        erlangs[index] = cell.period_erlangs[:]
    return erlangs


def period_faults(cells: Sequence[network_pb2.Cell | CellDemand], first: int, field: str) -> Iterator[Fault]:
    """`first` is the first cell that has periods, and `field` is where the request holds the cells."""
    periods = len(cells[first].period_erlangs)
    for index, cell in enumerate(cells):
        if len(cell.period_erlangs) != periods:
            yield Fault(
                f"{field}[{index}].period_erlangs",
                f"the number of periods is {len(cell.period_erlangs):,} here, but {periods:,} in cells[{first}]",
            )
        elif cell.erlangs != 0:
            yield Fault(f"{field}[{index}].erlangs", "give erlangs or period_erlangs, not both")


def _positions(cells: Cells) -> Positions | None:
    kinds = [cell.WhichOneof("position") for cell in cells]
    first = next((index for index, kind in enumerate(kinds) if kind is not None), None)
    if first is None:
        return None
    kind = PositionKind(kinds[first])
    rule = f"but cells[{first}] has a {kind.value} position; all cells need the same kind"
    refuse(
        Fault(f"network.cells[{index}].{other or 'position'}", f"is {other or 'missing'}, {rule}")
        for index, other in enumerate(kinds)
        if other != kinds[first]
    )
    coordinates: Sequence[tuple[float, float]]
    match kind:
        case PositionKind.HEX:
            coordinates = [(cell.hex.q, cell.hex.r) for cell in cells]
        case PositionKind.PLANAR:
            coordinates = [(cell.planar.x, cell.planar.y) for cell in cells]
        case PositionKind.GEO:
            coordinates = [(cell.geo.lat, cell.geo.lon) for cell in cells]
    return Positions(kind, np.array(coordinates, dtype=np.float64))


def _separations(pairs: Sequence[network_pb2.Separation], ids: Sequence[str], poll: Poll) -> Separations | None:
    if not pairs:
        return None
    index_of = {cell_id: index for index, cell_id in enumerate(ids)}
    rows = ((index_of.get(p.cell_a, -1), index_of.get(p.cell_b, -1), p.separation) for p in polled(pairs, poll))
    table = np.fromiter(chain.from_iterable(rows), dtype=np.int64, count=3 * len(pairs)).reshape(-1, 3)
    refuse(
        Fault(f"network.separations[{pair}].{end}", f"no cell has the id {quoted(cell_id)}")
        for pair in map(int, np.flatnonzero((table[:, :2] < 0).any(axis=1)))
        for end, cell_id in (("cell_a", pairs[pair].cell_a), ("cell_b", pairs[pair].cell_b))
        if cell_id not in index_of
    )
    return Separations(cells=table[:, :2].copy(), separation=table[:, 2].copy())
