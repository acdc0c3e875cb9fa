"""The independent check of a plan.

It reads only the network as the user stated it and the channel numbers, and shares no code with the search: it has
its own geometry in `validator_geometry`, and reaches Erlang B by another route.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, pdtr, xlogy

from cellplan_solver.arrays import Floats, Ints
from cellplan_solver.naming import quoted
from cellplan_solver.network import Network
from cellplan_solver.results import Assignment
from cellplan_solver.validator_geometry import close_pairs

BLOCK_ENTRIES = 1_000_000


class Rule(Enum):
    ALL_CELLS = "all_cells"  # the plan has an entry for each cell, and no others
    MIN_CHANNELS = "min_channels"
    SPECTRUM = "spectrum"
    DISTINCT_CHANNELS = "distinct_channels"
    REUSE_DISTANCE = "reuse_distance"


@dataclass(frozen=True)
class Violation:
    rule: Rule
    cells: tuple[int, ...]  # indices into the network's cells
    channels: tuple[int, ...]
    text: str


def broken_rules(
    network: Network, assignment: Assignment, *, most: int | None = None, poll: Callable[[], object] = lambda: None
) -> list[Violation]:
    """The rules that the plan breaks, or the first `most` of them. Calls `poll` between blocks of work."""
    return list(islice(_violations(network, assignment, poll), most))


def cell_blocking(network: Network, assignment: Assignment) -> Floats:
    """Each cell's Erlang B blocking: the Poisson probability of exactly m calls, given that there are at most m."""
    loads, trunks = network.erlangs, np.diff(assignment.starts)
    blocking = np.zeros(len(loads))

    light = (loads > 0) & (loads <= trunks)
    a, m = loads[light], trunks[light]
    blocking[light] = np.exp(xlogy(m, a) - a - gammaln(m + 1)) / pdtr(m, a)

    # In overload both probabilities can underflow, but their ratio is 1 + m/a + m(m-1)/a² + ..., whose terms fall.
    heavy = loads > trunks
    a, m = loads[heavy], trunks[heavy]
    term, total = np.ones(len(a)), np.ones(len(a))
    while term.max(initial=0) > 1e-17:
        term *= m / a
        total += term
        m = np.maximum(m - 1, 0)
    blocking[heavy] = 1 / total
    return blocking


def average_blocking(network: Network, assignment: Assignment) -> float:
    """Blocking averaged with traffic as the weight, or 0 with no traffic."""
    offered = network.erlangs.sum()
    return float((network.erlangs * cell_blocking(network, assignment)).sum() / offered) if offered > 0 else 0.0


def _violations(network: Network, assignment: Assignment, poll: Callable[[], object]) -> Iterator[Violation]:
    size, counts = len(network.ids), np.diff(assignment.starts)
    if len(counts) != size:
        yield Violation(Rule.ALL_CELLS, (), (), f"the plan has {len(counts):,} cells and the network has {size:,}")
        return
    for cell in np.flatnonzero(counts < 1).tolist():
        yield Violation(Rule.MIN_CHANNELS, (cell,), (), f"cell {quoted(network.ids[cell])} has no channel")

    spectrum = np.sort(network.channels)
    bits = np.zeros((size, (len(spectrum) + 63) // 64), dtype=np.uint64)
    block_cells = max(1, BLOCK_ENTRIES // len(spectrum))
    for first in range(0, size, block_cells):
        poll()
        block = slice(first, first + block_cells)
        bits[block] = _bit_sets(assignment, first, counts[block], spectrum)
        # A channel outside the spectrum sets no bit, and a repeated one sets the same bit twice.
        for offset in np.flatnonzero(np.bitwise_count(bits[block]).sum(axis=1) != counts[block]).tolist():
            yield from _bad_channels(network, first + offset, assignment.of(first + offset))

    for ones, others in close_pairs(network, BLOCK_ENTRIES // bits.shape[1]):
        poll()
        for pair in np.flatnonzero((bits[ones] & bits[others]).any(axis=1)):
            one, other = sorted((int(ones[pair]), int(others[pair])))
            shared = np.intersect1d(assignment.of(one), assignment.of(other))
            names = f"{quoted(network.ids[one])} and {quoted(network.ids[other])}"
            text = f"cells {names} are closer than the reuse distance and share {_listed(shared)}"
            yield Violation(Rule.REUSE_DISTANCE, (one, other), tuple(shared.tolist()), text)


def _bit_sets(assignment: Assignment, first: int, counts: Ints, spectrum: Ints) -> NDArray[np.uint64]:
    """For the cells from `first` on, one bit for each channel of the spectrum."""
    channels = assignment.channels[assignment.starts[first] : assignment.starts[first + len(counts)]]
    rows = np.repeat(np.arange(len(counts)), counts)
    columns = np.minimum(np.searchsorted(spectrum, channels), len(spectrum) - 1)
    known = spectrum[columns] == channels
    flags = np.zeros((len(counts), (len(spectrum) + 63) // 64 * 64), dtype=np.bool_)
    flags[rows[known], columns[known]] = True
    return np.packbits(flags, axis=1).view(np.uint64)


def _bad_channels(network: Network, cell: int, channels: Ints) -> Iterator[Violation]:
    name = quoted(network.ids[cell])
    distinct, uses = np.unique(channels, return_counts=True)
    if len(outside := np.setdiff1d(distinct, network.channels)):
        text = f"cell {name} holds {_listed(outside)}, outside the spectrum"
        yield Violation(Rule.SPECTRUM, (cell,), tuple(outside.tolist()), text)
    if len(repeated := distinct[uses > 1]):
        text = f"cell {name} holds {_listed(repeated)} more than once"
        yield Violation(Rule.DISTINCT_CHANNELS, (cell,), tuple(repeated.tolist()), text)


def _listed(channels: Ints) -> str:
    shown = ", ".join(map(str, channels[:10].tolist())) + (", ..." if len(channels) > 10 else "")
    return f"channel {shown}" if len(channels) == 1 else f"channels {shown}"
