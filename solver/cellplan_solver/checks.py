"""Refuse input that makes no sense or is too large, before any work is done on it.

The server runs these checks in its own process, so nothing here may import Numba or HiGHS.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from cellplan_solver.errors import Fault, InputError, LimitError
from cellplan_solver.interference import has_more_pairs_than
from cellplan_solver.limits import Limits
from cellplan_solver.network import Network
from cellplan_solver.network_faults import network_faults
from cellplan_solver.option_faults import option_faults
from cellplan_solver.options import SolveOptions

MAX_FAULTS = 20


def check_network(network: Network, limits: Limits, poll: Callable[[], object] = lambda: None) -> None:
    """Raise `LimitError` if the network is too large, or `InputError` with its first `MAX_FAULTS` faults."""
    _refuse(LimitError, _sizes_past_limits(network, limits))
    _refuse(InputError, network_faults(network))
    if has_more_pairs_than(limits.max_interfering_pairs, network, poll):
        field = "network.reuse_distance_metres" if network.cluster_size is None else "network.cluster_size"
        description = (
            f"more than {limits.max_interfering_pairs:,} pairs of cells interfere, which is the limit "
            "max_interfering_pairs; check the positions and the reuse distance"
        )
        raise LimitError([Fault(field, description)])


def check_options(options: SolveOptions, network: Network, limits: Limits) -> None:
    """Raise `InputError` if the options make no sense for this network, or `LimitError` if they ask for too long."""
    _refuse(InputError, option_faults(options, network))
    if options.time_limit is not None and options.time_limit > limits.max_solve_seconds:
        description = f"{options.time_limit:g} s is past the limit max_solve_seconds of {limits.max_solve_seconds:g}"
        raise LimitError([Fault("options.time_limit", description)])


def _sizes_past_limits(network: Network, limits: Limits) -> Iterator[Fault]:
    cells, channels = len(network.ids), len(network.channels)
    for field, count, things, name, limit in (
        ("network.cells", cells, "cells", "max_cells", limits.max_cells),
        ("network.channels", channels, "channels", "max_channels", limits.max_channels),
        ("network", cells * channels, "cell-channel combinations", "max_cell_channels", limits.max_cell_channels),
    ):
        if count > limit:
            yield Fault(field, f"{count:,} {things} are past the limit {name} of {limit:,}")


def _refuse(error: type[InputError], faults: Iterable[Fault]) -> None:
    if first := list(islice(faults, MAX_FAULTS)):
        raise error(first)
