"""First plans, built from co-channel patterns."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cellplan_solver.arrays import Indices
from cellplan_solver.auto.arena import Arena
from cellplan_solver.baselines import compact
from cellplan_solver.kernels.bits import Words, pack
from cellplan_solver.kernels.construction import fill
from cellplan_solver.lattice import shifts_of
from cellplan_solver.monitor import Monitor
from cellplan_solver.network import Network
from cellplan_solver.options import SolveOptions

# Channels share patterns, which bounds the time for a start. In a large network, annealing spends that time better.
LEAST_PATTERNS, MOST_PATTERNS = 8, 32
CELL_VISITS = 500_000


def priced_patterns(arena: Arena, hurry: Callable[[], bool]) -> Words:
    """Meet the minimums, then grow a pattern for each channel from the cells that would gain most by it."""
    terrain, cells = arena.terrain, np.arange(arena.size)
    held, count = np.zeros_like(terrain.allowed), np.zeros(arena.size, np.int32)
    degree = np.diff(terrain.starts)
    fill(terrain, held, count, terrain.minimum, _descending(degree), 0, terrain.channels)

    everything = np.full(arena.size, terrain.channels, np.int32)
    patterns = min(max(CELL_VISITS // arena.size, LEAST_PATTERNS), MOST_PATTERNS, terrain.channels)
    edges = np.linspace(terrain.channels, 0, patterns + 1).astype(int).tolist()
    for last, first in pairwise(edges):
        if hurry():
            _share_out(arena, held, count)
            break
        gain = terrain.marginal[cells, count + 1]
        fill(terrain, held, count, everything, _descending(gain / np.sqrt(degree + 1)), first, last)
    return held


def regular_patterns(arena: Arena, network: Network, monitor: Monitor) -> Words | None:
    """On hexagons, the best mix of lattices. Annealing seldom finds one, yet nothing beats it where traffic is even."""
    if network.cluster_size is None or not shifts_of(network.cluster_size) or monitor.should_stop():
        return None
    assert network.positions is not None
    positions = replace(network.positions, coordinates=network.positions.coordinates[arena.original])
    return pack(compact(arena.problem, replace(network, positions=positions), SolveOptions(), monitor))


def _share_out(arena: Arena, held: Words, count: Indices) -> None:
    """In one pass, give each cell about its share of what it and its neighbours could hold."""
    terrain = arena.terrain
    share = np.ceil(2 * terrain.channels / (np.diff(terrain.starts) + 2)).astype(np.int32)
    fill(terrain, held, count, share, np.arange(arena.size, dtype=np.int32), 0, terrain.channels)


def _descending(values: np.ndarray) -> Indices:
    return np.argsort(-values, kind="stable").astype(np.int32)
