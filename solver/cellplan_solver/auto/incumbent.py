"""The best plan so far, kept for each component apart, since no choice in one affects another."""

import numpy as np

from cellplan_solver.arrays import Floats, Ints
from cellplan_solver.auto.arena import Arena
from cellplan_solver.kernels.bits import Words


def counts_of(held: Words) -> Ints:
    counts: Ints = sum(np.bitwise_count(column).astype(np.int64) for column in held.T)  # type: ignore[assignment]
    return counts


class Incumbent:
    """Meeting the cells' minimums outranks any blocking."""

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._cells = np.arange(arena.size)
        self._firsts = np.flatnonzero(np.diff(arena.component, prepend=-1))
        self.held = np.zeros_like(arena.terrain.allowed)
        self.shortfall, self.lost = self._score(self.held)  # [component]

    @property
    def total(self) -> float | None:
        """The erlangs lost, or None while the plan is not valid."""
        return None if self.shortfall.any() else float(self.lost.sum())

    def offer(self, held: Words) -> None:
        shortfall, lost = self._score(held)
        better = (shortfall < self.shortfall) | ((shortfall == self.shortfall) & (lost < self.lost))
        if better.any():
            self.shortfall[better], self.lost[better] = shortfall[better], lost[better]
            np.copyto(self.held, held, where=better[self._arena.component, None])

    def _score(self, held: Words) -> tuple[Ints, Floats]:
        problem, counts = self._arena.problem, counts_of(held)
        return (
            np.add.reduceat(np.maximum(problem.minimum - counts, 0), self._firsts),
            np.add.reduceat(problem.cost[self._cells, counts], self._firsts),
        )
