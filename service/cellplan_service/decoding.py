"""From messages to the solver's checked input."""

import time
from collections.abc import Sequence
from enum import Enum
from typing import TypeVar

import numpy as np
from google.protobuf.duration_pb2 import Duration

from cellplan.v1 import network_pb2, options_pb2
from cellplan.v1.allocation_service_pb2 import SolveRequest
from cellplan_service.offloading import Poll
from cellplan_service.protocol import Task
from cellplan_solver.checks import MAX_FAULTS, check_network, check_options
from cellplan_solver.errors import Fault, InputError, LimitError
from cellplan_solver.limits import Limits
from cellplan_solver.network import Network, PositionKind, Positions
from cellplan_solver.options import Method, PaperOptions, PatternProcedure, Picking, SolveOptions

E = TypeVar("E", bound=Enum)

LONGEST_DURATION = 315_576_000_000  # seconds, from google/protobuf/duration.proto

METHODS = {options_pb2.Method.Value(f"METHOD_{method.name}"): method for method in Method}
METHODS[options_pb2.METHOD_UNSPECIFIED] = Method.AUTO
PICKINGS = {options_pb2.Picking.Value(f"PICKING_{picking.name}"): picking for picking in Picking}
PICKINGS[options_pb2.PICKING_UNSPECIFIED] = Picking.PROPORTIONAL
PROCEDURES = {options_pb2.PatternProcedure.Value(f"PATTERN_PROCEDURE_{each.name}"): each for each in PatternProcedure}


def decode_task(poll: Poll, request: SolveRequest, limits: Limits, most_threads: int) -> Task:
    """Convert and check a request. This takes a while for a large network, so keep it off the event loop."""
    started = time.monotonic()
    network = decode_network(request.network, limits)
    options = decode_options(request.options, most_threads)
    check_network(network, limits, poll)
    check_options(options, network, limits)
    return Task(network=network, options=options, limits=limits, spent=time.monotonic() - started)


def decode_network(message: network_pb2.Network, limits: Limits) -> Network:
    """Counts first, so that nothing is built for a network that is too large."""
    for field, count, limit in (
        ("cells", len(message.cells), limits.max_cells),
        ("channels", len(message.channels), limits.max_channels),
    ):
        if count > limit:
            description = f"{count:,} {field} are past the limit max_{field} of {limit:,}"
            raise LimitError([Fault(f"network.{field}", description)])
    cells = list(message.cells)
    return Network(
        ids=[cell.id for cell in cells],
        erlangs=np.array([cell.erlangs for cell in cells], dtype=np.float64),
        channels=np.array(message.channels, dtype=np.int64),
        positions=_positions(cells),
        cluster_size=message.cluster_size if message.HasField("cluster_size") else None,
        reuse_distance_metres=message.reuse_distance_metres if message.HasField("reuse_distance_metres") else None,
    )


def decode_options(message: options_pb2.SolveOptions, most_threads: int) -> SolveOptions:
    if message.threads < 0:
        raise InputError([Fault("options.threads", "must not be negative")])
    return SolveOptions(
        method=_member(METHODS.get(message.method), message.method, "options.method"),
        time_limit=_seconds(message.time_limit, "options.time_limit") if message.HasField("time_limit") else None,
        iteration_limit=message.iteration_limit or None,
        seed=message.seed,
        threads=min(message.threads or most_threads, most_threads),
        paper=_paper(message.paper) if message.HasField("paper") else None,
    )


def _positions(cells: Sequence[network_pb2.Cell]) -> Positions | None:
    kinds = [cell.WhichOneof("position") for cell in cells]
    first = next((index for index, kind in enumerate(kinds) if kind is not None), None)
    if first is None:
        return None
    kind = PositionKind(kinds[first])
    if odd := [index for index, other in enumerate(kinds) if other != kinds[first]]:
        rule = f"but cells[{first}] has a {kind.value} position; all cells need the same kind"
        raise InputError(
            [
                Fault(f"network.cells[{index}].{kinds[index] or 'position'}", f"is {kinds[index] or 'missing'}, {rule}")
                for index in odd[:MAX_FAULTS]
            ]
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


def _paper(message: options_pb2.PaperOptions) -> PaperOptions:
    if len(message.procedures) > len(PROCEDURES):
        raise InputError([Fault("options.paper.procedures", f"lists more than the {len(PROCEDURES)} that exist")])
    procedures = tuple(
        _member(PROCEDURES.get(number), number, f"options.paper.procedures[{index}]")
        for index, number in enumerate(message.procedures)
    )
    schedule = {field.name: value for field, value in message.ListFields() if field.has_presence}
    return PaperOptions(
        procedures=procedures or PaperOptions.procedures,
        picking=_member(PICKINGS.get(message.picking), message.picking, "options.paper.picking"),
        **schedule,
    )


def _member(member: E | None, number: int, field: str) -> E:
    if member is None:
        raise InputError([Fault(field, f"{number} is not a value that this server knows")])
    return member


def _seconds(duration: Duration, field: str) -> float:
    seconds, nanos = duration.seconds, duration.nanos
    if abs(seconds) > LONGEST_DURATION or abs(nanos) >= 10**9 or seconds * nanos < 0:
        raise InputError([Fault(field, f"{seconds} seconds and {nanos} nanos is not a valid Duration")])
    return seconds + nanos / 1e9
