"""Rounds of annealing, each much longer than the last.

Short rounds give a good plan early. The last takes whatever is left of the budget, which is most of it.
"""

import math
from collections.abc import Callable

from cellplan_solver.auto.arena import Arena
from cellplan_solver.auto.schedule import HOT, QUENCH, WARM, Schedule
from cellplan_solver.auto.standing import Standing
from cellplan_solver.auto.team import Team
from cellplan_solver.budget import Budget
from cellplan_solver.kernels.bits import Words
from cellplan_solver.monitor import Monitor
from cellplan_solver.results import Phase, StopReason

FIRST_SWEEPS = 100
GROWTH = 8
LEAST_EPOCHS = 50  # in a round, so that the temperature falls in small steps
EPOCHS_PER_LOOK = 4
BEHIND = 1.0005  # a hot round that ends this far above the best plan shows that the plan has an order worth keeping
LATTICE_BEATEN = 1.01
HOT_SHARE, HOT_SHARE_IF_BEHIND = 0.95, 0.25  # of the last round
STALL = 1e-3  # a round that gains less than this share has stalled
LEAST_SWEEPS_TO_STALL = 5_000


class Rounds:
    def __init__(
        self, arena: Arena, standing: Standing, team: Team, monitor: Monitor, threads: Callable[[], int]
    ) -> None:
        """`threads` says how many are free at the moment."""
        self._arena, self._standing, self._team, self._monitor, self._threads = arena, standing, team, monitor, threads
        self._budget = Budget(monitor)
        self._sweeps = float(FIRST_SWEEPS)
        self._behind = False
        self.lattice: Words | None = None  # a start whose order a hot round would melt

    def is_over(self) -> bool:
        return self._standing.is_settled() or self._monitor.should_stop()

    def run_next(self, *, may_stall: bool, share: float = 1.0) -> None:
        """One round, within a share of what is left of the budget."""
        budget, monitor, standing = self._budget, self._monitor, self._standing
        before, spent, last = monitor.best_lost, budget.spent, math.isinf(self._sweeps)
        end = spent + share * (1 - spent)
        lattice_lost = 0.0
        if self.lattice is not None and not last:
            lattice_lost = self._anneal(self.lattice, WARM, until=(spent + end) / 2)
        hot_end = spent + (HOT_SHARE_IF_BEHIND if self._behind and last else HOT_SHARE) * (end - spent)
        lost = self._anneal(standing.plan(), HOT, until=hot_end)
        if lattice_lost > LATTICE_BEATEN * lost:
            self.lattice = None
        self._behind = monitor.best_lost is not None and lost > BEHIND * monitor.best_lost
        if budget.spent >= hot_end or (self._behind and self.lattice is None):
            self._anneal(standing.plan(), WARM, until=end)

        gained = before is None or monitor.best_lost is None or monitor.best_lost < (1 - STALL) * before
        if may_stall and self._sweeps >= LEAST_SWEEPS_TO_STALL and not gained and not self.is_over():
            monitor.stop_reason = StopReason.STALLED
        room_for_two_more = (budget.spent - spent) * GROWTH * (1 + GROWTH / 2) < 1 - budget.spent
        self._sweeps = self._sweeps * GROWTH if room_for_two_more else math.inf

    def _anneal(self, held: Words, schedule: Schedule, until: float) -> float:
        """Anneal a plan for this round's sweeps, or until that share of the budget. Returns the loss."""
        budget, monitor, team = self._budget, self._monitor, self._team
        if self.is_over():
            return 0.0
        monitor.enter(Phase.ANNEALING)
        team.begin(held)
        lost, begun, sweeps, epochs, progress = self._look(), budget.spent, 0.0, 0, 0.0
        while progress < 1 and not self.is_over():
            climate, cells = schedule.at(progress), team.active_cells * len(team.layouts)
            allowed = min(self._sweeps * cells, budget.iterations_left * 1.0, 2.0**60) / LEAST_EPOCHS
            proposed, made = team.epoch(climate, self._threads(), math.ceil(allowed))
            monitor.temperature = climate.temperature
            monitor.iterations += proposed
            monitor.accepted_moves += made
            sweeps, epochs = sweeps + proposed / cells, epochs + 1
            progress = max(sweeps / self._sweeps, (budget.spent - begun) / max(until - begun, 1e-9))
            if epochs % EPOCHS_PER_LOOK == 0 or progress >= QUENCH:
                lost = self._look()
        return min(lost, self._look())

    def _look(self) -> float:
        lost = min(self._standing.offer(layout.held) for layout in self._team.layouts)
        self._team.focus((self._standing.gaps() > 0)[self._arena.component])
        return lost
