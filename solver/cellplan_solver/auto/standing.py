"""The best plan and the best bound so far, for each component apart, since no choice in one affects another."""

import threading
from copy import copy

import numpy as np

from cellplan_solver.arrays import Flags, Floats, Ints
from cellplan_solver.auto.arena import Arena
from cellplan_solver.bounds.bottlenecks import PricedGroups
from cellplan_solver.findings import Findings
from cellplan_solver.kernels.bits import Words, counts_of, pack, unpack
from cellplan_solver.monitor import Monitor


class Standing:
    """Shared by the annealers and the prover. Meeting the cells' minimums outranks any blocking."""

    def __init__(self, arena: Arena, monitor: Monitor) -> None:
        self._arena, self._monitor = arena, monitor
        self._cells = np.arange(arena.size)
        self._firsts = np.flatnonzero(np.diff(arena.component, prepend=-1))
        self._lock = threading.RLock()
        self._held = np.zeros_like(arena.terrain.allowed)
        self._shortfall, self._lost = self._score(self._held)  # [component]
        self._worst = np.add.reduceat(arena.problem.cost[self._cells, arena.problem.minimum], self._firsts)
        self.bound = np.zeros(len(self._firsts))
        self.groups: PricedGroups | None = None
        self.clash: Ints | None = None  # cells whose minimums cannot all be met

    def plan(self) -> Words:
        with self._lock:
            return self._held.copy()

    def plan_of(self, cells: Ints) -> Flags:
        with self._lock:
            return unpack(self._held[cells], self._arena.terrain.channels)

    def counts(self) -> Ints:
        return counts_of(self.plan())

    def offer(self, held: Words) -> float:
        """Keep the components in which a plan is better. Returns the erlangs that it loses."""
        shortfall, lost = self._score(held)
        with self._lock:
            better = (shortfall < self._shortfall) | ((shortfall == self._shortfall) & (lost < self._lost))
            if better.any():
                self._shortfall[better], self._lost[better] = shortfall[better], lost[better]
                np.copyto(self._held, held, where=better[self._arena.component, None])
                self._monitor.best_lost = None if self._shortfall.any() else float(self._lost.sum())
        return float(lost.sum())

    def offer_part(self, cells: Ints, held: Flags) -> None:
        """Offer a plan for the cells of one component."""
        plan = self.plan()
        plan[cells] = pack(held)
        self.offer(plan)

    def prove(self, bound: Floats) -> None:
        with self._lock:
            np.maximum(self.bound, bound, out=self.bound)
            # Rounding may lift a bound just above its plan. Any more is a fault, and is left for validation to catch.
            rounding = (self._shortfall == 0) & (self.bound <= self._lost + self._monitor.tolerance(self._lost.sum()))
            self._monitor.bound = float(np.where(rounding, np.minimum(self.bound, self._lost), self.bound).sum())
            # A component that must lose more than it would with the bare minimums has no plan at all.
            beyond = np.flatnonzero((self._shortfall > 0) & (self.bound > self._worst + self._margin()))
            if len(beyond) and self.clash is None:
                self.clash = self._arena.cells_of(beyond[0])

    def prove_one(self, component: int, bound: float) -> None:
        self.prove(np.where(np.arange(len(self.bound)) == component, bound, 0))

    def upper(self, component: int) -> float:
        """What the component's best plan loses or, while it has none, more than any plan could."""
        with self._lock:
            return float(self._uppers()[component])

    def gaps(self) -> Floats:
        """[component]: how far its plan may be from the optimum; 0 once that is close enough."""
        with self._lock:
            gaps = self._uppers() - self.bound
            slack = (self._monitor.tolerance(self._lost.sum()) / len(gaps) + 1e-6 * self._lost) / 2
            return np.where((gaps > slack) | (self._shortfall > 0), np.maximum(gaps, 1e-300), 0)

    def is_open(self, component: int) -> bool:
        return self.clash is None and bool(self.gaps()[component] > 0)

    def is_settled(self) -> bool:
        """Whether the plan is proved optimal, or it is proved that there is none."""
        lost = self._monitor.best_lost
        closed = lost is not None and lost - self._monitor.bound <= self._monitor.tolerance(lost)
        return closed or self.clash is not None

    def findings(self) -> Findings:
        """In the caller's numbering. From here on the monitor is left alone, in case the prover is still running."""
        with self._lock:
            self._monitor, original, groups = copy(self._monitor), self._arena.original, self.groups
            if groups is not None:
                groups = groups._replace(members=groups.members[:, np.argsort(original)])
            return Findings(
                self._arena.restore(self._held), groups, None if self.clash is None else original[self.clash]
            )

    def _uppers(self) -> Floats:
        return np.where(self._shortfall > 0, self._worst + 2 * self._margin(), self._lost)

    def _margin(self) -> Floats:
        return 0.01 * self._worst + 1e-9

    def _score(self, held: Words) -> tuple[Ints, Floats]:
        problem, counts = self._arena.problem, counts_of(held)
        return (
            np.add.reduceat(np.maximum(problem.minimum - counts, 0), self._firsts),
            np.add.reduceat(problem.cost[self._cells, counts], self._firsts),
        )
