"""The default search: rounds of annealing, each much longer than the last.

Short rounds give a good plan early. The last round takes whatever is left of the budget, which is most of it.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from cellplan_solver.arrays import Flags
from cellplan_solver.auto.arena import Arena, build_arena
from cellplan_solver.auto.budget import Budget
from cellplan_solver.auto.incumbent import Incumbent
from cellplan_solver.auto.schedule import QUENCH, Schedule
from cellplan_solver.auto.starts import priced_patterns
from cellplan_solver.auto.team import Team
from cellplan_solver.geometry import points_of
from cellplan_solver.kernels.compiled import announcing_compilation
from cellplan_solver.monitor import Monitor
from cellplan_solver.network import Network
from cellplan_solver.options import SolveOptions
from cellplan_solver.problem import Graph, Problem
from cellplan_solver.results import Phase, StopReason

FIRST_SWEEPS = 100
GROWTH = 8
LEAST_EPOCHS = 60  # in a round, so that the temperature falls in small steps
EPOCHS_PER_LOOK = 4
STALL = 1e-3  # with no limit given, a round that gains less than this share is the last
LEAST_SWEEPS_TO_STALL = 20_000


class Rounds:
    def __init__(self, arena: Arena, options: SolveOptions, budget: Budget, monitor: Monitor, pool: Executor) -> None:
        self._arena, self._threads, self._budget, self._monitor = arena, options.threads, budget, monitor
        self._team = Team(arena, pool, np.random.default_rng(options.seed))
        self.best = Incumbent(arena)

    def run(self) -> None:
        self._monitor.enter(Phase.PATTERNS)
        self.best.offer(priced_patterns(self._arena, self._budget.is_over))
        self._monitor.best_lost = self.best.total
        self._monitor.enter(Phase.ANNEALING)
        sweeps = float(FIRST_SWEEPS)
        while not self._budget.is_over() and self.best.total != 0:
            before, spent = self.best.total, self._budget.spent
            self._anneal(sweeps)
            if self._budget.open_ended and sweeps >= LEAST_SWEEPS_TO_STALL and self._stalled(before):
                self._monitor.stop_reason = self._monitor.stop_reason or StopReason.STALLED
            room_for_two_more = (self._budget.spent - spent) * GROWTH * (1 + GROWTH) < 1 - self._budget.spent
            sweeps = sweeps * GROWTH if room_for_two_more else math.inf

    def _stalled(self, before: float | None) -> bool:
        return before is not None and self.best.lost.sum() >= (1 - STALL) * before

    def _anneal(self, sweeps: float) -> None:
        """One round, of so many sweeps or until the budget ends, whichever is sooner."""
        budget, monitor, team, schedule = self._budget, self._monitor, self._team, Schedule()
        active = np.ones(self._arena.size, np.bool_)
        team.begin(self.best.held, active)
        length = sweeps * int(active.sum())
        step = min(length, budget.iterations_left, 2.0**60) / LEAST_EPOCHS
        begun, done, epochs, progress = budget.spent, 0.0, 0, 0.0
        while progress < 1 and not budget.is_over():
            climate = schedule.at(progress)
            allowed = min(math.ceil(step * len(team.layouts)), budget.iterations_left)
            proposed, made = team.epoch(climate, self._threads, int(allowed))
            monitor.temperature = climate.temperature
            monitor.iterations += proposed
            monitor.accepted_moves += made
            done, epochs = done + proposed / len(team.layouts), epochs + 1
            progress = max(done / length, (budget.spent - begun) / (1 - begun))
            if epochs % EPOCHS_PER_LOOK == 0 or progress >= QUENCH:
                self._look()
        self._look()

    def _look(self) -> None:
        for layout in self._team.layouts:
            self.best.offer(layout.held)
        self._monitor.best_lost = self.best.total


def search(problem: Problem, network: Network, options: SolveOptions, monitor: Monitor) -> Flags:
    budget = Budget(options, len(network.ids), monitor)
    arena = build_arena(problem, None if network.positions is None else points_of(network.positions))
    with ThreadPoolExecutor(options.threads, "anneal") as pool:
        rounds = Rounds(arena, options, budget, monitor, pool)
        rounds.run()
    return _without_idle_channels(problem, arena.restore(rounds.best.held))


def _without_idle_channels(problem: Problem, held: Flags) -> Flags:
    """Drop the channels that carry nothing, such as all but the minimum of a cell with no traffic."""
    cost = problem.cost[np.arange(len(held)), held.sum(axis=1)]
    enough = np.maximum((problem.cost > cost[:, None]).sum(axis=1), problem.minimum)
    return held & (held.cumsum(axis=1, dtype=np.int32) <= enough[:, None])


def warm_up(on_compile: Callable[[], None]) -> None:
    """Load or compile every kernel, by solving two cells."""
    network = Network(ids=("a", "b"), erlangs=np.ones(2), channels=np.arange(2))
    graph = Graph(np.arange(3), np.array([1, 0], np.int32))
    cost = np.tile([1, 0.5, 0.2], (2, 1))
    problem = Problem(channels=network.channels, graph=graph, cost=cost, minimum=np.ones(2, np.int64))
    with announcing_compilation(on_compile):
        search(problem, network, SolveOptions(iteration_limit=10), Monitor(iteration_limit=10))
