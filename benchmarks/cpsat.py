"""Channel planning in OR-Tools CP-SAT: a JSON problem on standard input, and a JSON answer on standard output.

This program runs in an environment of its own, so it imports nothing of cellplan.
"""

import json
import sys
from itertools import pairwise
from typing import Any

import ortools
from ortools.sat.python import cp_model

UNITS_PER_ERLANG = 100_000
MOST_CELLS_FOR_FULL_PRESOLVE = 100  # on larger networks, a light one gives better plans in the time


class Incumbents(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Records the true loss of each plan, which may be less than the objective makes it."""

    def __init__(self, counts: list[Any], lost: list[list[float]]) -> None:
        super().__init__()
        self._counts, self._lost = counts, lost
        self.found: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        lost = sum(row[self.value(count)] for count, row in zip(self._counts, self._lost, strict=True))
        if not self.found or lost < self.found[-1][1]:
            self.found.append((self.wall_time, lost))


def solve(lost: list[list[float]], cliques: list[list[int]], seconds: float, workers: int) -> dict[str, object]:
    """`lost[cell][count]` is the traffic that a cell loses with that many channels."""
    model, channels = cp_model.CpModel(), len(lost[0]) - 1
    holds = [[model.new_bool_var("") for _ in range(channels)] for _ in lost]
    for clique in cliques:
        for channel in range(channels):
            model.add_at_most_one(holds[cell][channel] for cell in clique)

    counts = [model.new_int_var(1, channels, "") for _ in lost]
    for count, held in zip(counts, holds, strict=True):
        model.add(count == sum(held))
    model.minimize(sum(_convex_loss(model, count, row) for count, row in zip(counts, lost, strict=True)))

    solver, incumbents = cp_model.CpSolver(), Incumbents(counts, lost)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    if len(lost) > MOST_CELLS_FOR_FULL_PRESOLVE:
        solver.parameters.symmetry_level = solver.parameters.cp_model_probing_level = 0
        solver.parameters.max_presolve_iterations = 1
    solver.solve(model, incumbents)
    return {
        "version": ortools.__version__,
        "incumbents": incumbents.found,
        "bound": max(0.0, solver.best_objective_bound / UNITS_PER_ERLANG),
        "seconds": solver.wall_time,
    }


def _convex_loss(model: Any, count: Any, lost: list[float]) -> Any:
    """A Boolean for what each channel after the first saves. The savings fall, so the best choice is in order."""
    savings = [
        units for here, following in pairwise(lost[1:]) if (units := round((here - following) * UNITS_PER_ERLANG))
    ]
    steps = [model.new_bool_var("") for _ in savings]
    model.add(sum(steps) <= count - 1)
    return sum(savings) - cp_model.LinearExpr.weighted_sum(steps, savings)


if __name__ == "__main__":
    json.dump(solve(**json.load(sys.stdin)), sys.stdout)
