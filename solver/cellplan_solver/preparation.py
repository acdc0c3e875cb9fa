"""From a checked network to the arrays that the methods search over, and from their answer to channel numbers."""

from collections.abc import Callable

import numpy as np

from cellplan_solver.arrays import Flags
from cellplan_solver.erlang import cost_table
from cellplan_solver.interference import interference_graph
from cellplan_solver.network import Network
from cellplan_solver.problem import Problem
from cellplan_solver.results import Assignment


def problem_of(network: Network, poll: Callable[[], object] = lambda: None) -> Problem:
    """Calls `poll` between blocks of work, and lets its exceptions through."""
    return Problem(
        channels=np.sort(network.channels).astype(np.int64),
        graph=interference_graph(network, poll),
        cost=cost_table(network.erlangs, len(network.channels), poll),
        minimum=np.ones(len(network.ids), dtype=np.int64),
    )


def assignment_of(problem: Problem, held: Flags) -> Assignment:
    """Leaves out the channels that carry nothing, such as all but the minimum of a cell with no traffic."""
    counts = held.sum(axis=1)
    cost = problem.cost[np.arange(len(held)), counts]
    enough = np.maximum((problem.cost > cost[:, None]).sum(axis=1), problem.minimum)
    idle, held = np.flatnonzero(enough < counts), held.copy()
    held[idle] &= held[idle].cumsum(axis=1, dtype=np.int32) <= enough[idle, None]
    starts = np.concatenate([[0], np.cumsum(held.sum(axis=1))])
    return Assignment(starts, np.broadcast_to(problem.channels, held.shape)[held])
