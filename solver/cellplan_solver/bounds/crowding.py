"""Looking for limits that a set of channel counts breaks."""

import numpy as np
from scipy import sparse

from cellplan_solver.allowance import Allowance
from cellplan_solver.arrays import Floats
from cellplan_solver.kernels.cliques import clique_search
from cellplan_solver.kernels.crowds import SEARCHED_NEIGHBOURS, Crowds, find_crowds
from cellplan_solver.problem import Problem

WORK_PER_CALL = 1_000_000  # a few milliseconds
CLIQUES_PER_CALL = 4096
OVERFULL = 1 + 1e-7
LEAST_DEMAND = 1e-9  # so that cells with no channel join the cliques too


class CrowdFinder:
    def __init__(self, problem: Problem) -> None:
        self._graph, self._channels = problem.graph, len(problem.channels)
        self._search = clique_search(SEARCHED_NEIGHBOURS)
        self._rng = np.random.default_rng(0)

    def overfull(self, counts: Floats, allowance: Allowance, *, eager: bool) -> tuple[sparse.csr_array, Floats]:
        """Cliques that hold more than the spectrum, as limits and capacities. If eager, one around every cell."""
        size = len(counts)
        crowds = Crowds(
            members=np.empty(size + 16 * CLIQUES_PER_CALL, np.int32),
            ends=np.empty(CLIQUES_PER_CALL, np.int64),
            placed=np.zeros(size, np.bool_),
            mark=np.zeros(size, np.int32),
        )
        cells = np.roll(np.arange(size, dtype=np.int32), self._rng.integers(size))[:: self._rng.choice((1, -1))].copy()
        demand, supply = counts + LEAST_DEMAND, 0.0 if eager else OVERFULL * self._channels
        found: list[sparse.csr_array] = []
        while len(cells) and not (found and allowance.is_over()):
            graph = self._graph
            done, cliques = find_crowds(
                graph.starts, graph.neighbours, cells, demand, supply, self._search, crowds, WORK_PER_CALL
            )
            starts = np.concatenate(([0], crowds.ends[:cliques]))
            members = crowds.members[: starts[-1]].copy()
            found.append(sparse.csr_array((np.ones(len(members)), members, starts), shape=(cliques, size)))
            cells = cells[done:]
        limits = sparse.vstack(found, format="csr")
        return limits, np.full(limits.shape[0], float(self._channels))
