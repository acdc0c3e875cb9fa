"""One solve from end to end: check the input, search, validate the plan, report."""

import math
from collections.abc import Callable

import numpy as np

from cellplan_solver import methods, validator
from cellplan_solver.arrays import Ints
from cellplan_solver.bounds.bottlenecks import bottlenecks
from cellplan_solver.checks import check_network, check_options
from cellplan_solver.erlang import erlang_b
from cellplan_solver.findings import Findings
from cellplan_solver.limits import Limits
from cellplan_solver.monitor import Monitor
from cellplan_solver.naming import quoted
from cellplan_solver.network import Network
from cellplan_solver.options import SolveOptions
from cellplan_solver.preparation import assignment_of, problem_of
from cellplan_solver.problem import Problem
from cellplan_solver.results import Effort, NoPlan, Outcome, Phase, Plan, Progress, StopReason
from cellplan_solver.warming import warm_up

__all__ = ["InvalidPlanError", "solve", "warm_up"]

DEFAULT_LIMITS = Limits()
VALIDATION_SHARE = 0.8
HANDOVER_SECONDS_PER_CELL = 4e-6  # to turn a plan into a message
NAMED_CELLS = 5


class InvalidPlanError(RuntimeError):
    """A search returned something that the validator contradicts. This is a bug, never a fault of the input."""


class _CancelledError(Exception):
    """The caller gave up before the search began."""


def solve(
    network: Network,
    options: SolveOptions,
    *,
    limits: Limits = DEFAULT_LIMITS,
    on_progress: Callable[[Progress], None] = lambda progress: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Plan | NoPlan:
    """Search until the method ends, a limit is reached or `cancelled()` is true, and return the best plan so far.

    Raises `InputError` or `LimitError` for bad input, before any progress is reported.
    """
    check_options(options, network, limits)
    monitor = Monitor(
        time_limit=options.time_limit or limits.max_solve_seconds,
        iteration_limit=options.iteration_limit or math.inf,
        on_progress=on_progress,
        cancelled=cancelled,
    )
    try:
        problem = _prepare(network, limits, monitor)
    except _CancelledError:
        monitor.stop_reason = StopReason.CANCELLED
        return _no_plan(
            Outcome.NONE_FOUND, "the solve was cancelled before the search began", np.arange(0), options, monitor
        )

    # Validating looks at every pair again, so its time follows that of preparing.
    monitor.reserve = VALIDATION_SHARE * monitor.elapsed + HANDOVER_SECONDS_PER_CELL * len(network.ids)
    findings = methods.search(problem, network, options, monitor)
    if findings.clash is not None:
        monitor.stop_reason = StopReason.COMPLETED
        explanation = (
            f"{len(findings.clash):,} cells interfere too much for each to have one of "
            f"the {len(problem.channels):,} channels: {_names(network, findings.clash)}"
        )
        return _no_plan(Outcome.INFEASIBLE, explanation, findings.clash, options, monitor)
    if len(short := problem.short_cells(findings.held)):
        explanation = f"no plan was found that gives every cell a channel; left without one: {_names(network, short)}"
        return _no_plan(Outcome.NONE_FOUND, explanation, short, options, monitor)
    return _validated_plan(network, problem, findings, options, monitor)


def _prepare(network: Network, limits: Limits, monitor: Monitor) -> Problem:
    """Only a cancel interrupts this. Past the time limit, a search can still make a quick plan from the arrays."""

    def leave_if_cancelled() -> None:
        if monitor.cancelled():
            raise _CancelledError

    def poll() -> None:
        monitor.should_stop()
        leave_if_cancelled()

    check_network(network, limits, leave_if_cancelled)
    monitor.offered = float(network.erlangs.sum())
    monitor.enter(Phase.PREPARING)
    return problem_of(network, poll)


def _validated_plan(
    network: Network, problem: Problem, findings: Findings, options: SolveOptions, monitor: Monitor
) -> Plan:
    stop_reason = monitor.stop_reason or StopReason.COMPLETED  # read now: a limit met while validating stops nothing
    assignment, lost = assignment_of(problem, findings.held), problem.lost(findings.held)
    monitor.best_lost, monitor.fraction_done = lost, 1.0
    monitor.enter(Phase.VALIDATING)

    if broken := validator.broken_rules(network, assignment, most=3, poll=monitor.should_stop):
        raise InvalidPlanError("the plan breaks a rule: " + "; ".join(violation.text for violation in broken))
    blocking, checked = monitor.blocking(lost), validator.average_blocking(network, assignment)
    if not math.isclose(blocking, checked, rel_tol=1e-8, abs_tol=1e-15):
        raise InvalidPlanError(f"the search makes the blocking {blocking} and the validator makes it {checked}")
    gap, tolerance = lost - monitor.bound, monitor.tolerance(lost)
    if gap < -tolerance:
        raise InvalidPlanError(f"the lower bound {monitor.blocking(monitor.bound)} is above the blocking {blocking}")

    cell_blocking, groups = erlang_b(network.erlangs, np.diff(assignment.starts)), findings.groups
    return Plan(
        outcome=Outcome.OPTIMAL if gap <= tolerance else Outcome.FEASIBLE,
        method=options.method,
        seed=options.seed,
        stop_reason=stop_reason,
        assignment=assignment,
        cell_blocking=cell_blocking,
        blocking=blocking,
        lower_bound=min(blocking, monitor.blocking(monitor.bound)),
        bottlenecks=bottlenecks(groups, network.erlangs, network.erlangs * cell_blocking) if groups else (),
        effort=_effort(options, monitor),
    )


def _no_plan(outcome: Outcome, explanation: str, cells: Ints, options: SolveOptions, monitor: Monitor) -> NoPlan:
    return NoPlan(
        outcome=outcome,
        method=options.method,
        seed=options.seed,
        stop_reason=monitor.stop_reason or StopReason.COMPLETED,
        effort=_effort(options, monitor),
        explanation=explanation,
        cells=tuple(sorted(cells.tolist())),
    )


def _names(network: Network, cells: Ints) -> str:
    names = ", ".join(quoted(network.ids[cell]) for cell in np.sort(cells)[:NAMED_CELLS])
    return names + (f" and {len(cells) - NAMED_CELLS:,} more" if len(cells) > NAMED_CELLS else "")


def _effort(options: SolveOptions, monitor: Monitor) -> Effort:
    return Effort(
        elapsed=monitor.elapsed,
        threads=options.threads,
        iterations=monitor.iterations,
        accepted_moves=monitor.accepted_moves,
    )
