"""One solve from end to end: check the input, search, validate the plan, report."""

import math
from collections.abc import Callable

import numpy as np

from cellplan_solver import baselines, paper, validator
from cellplan_solver.arrays import Flags, Ints
from cellplan_solver.checks import check_network, check_options
from cellplan_solver.erlang import erlang_b
from cellplan_solver.limits import Limits
from cellplan_solver.monitor import Monitor
from cellplan_solver.naming import quoted
from cellplan_solver.network import Network
from cellplan_solver.options import Method, SolveOptions
from cellplan_solver.preparation import assignment_of, problem_of
from cellplan_solver.problem import Problem
from cellplan_solver.results import Assignment, Effort, NoPlan, Outcome, Phase, Plan, Progress, StopReason

Search = Callable[[Problem, Network, SolveOptions, Monitor], Flags]

DEFAULT_LIMITS = Limits()
NAMED_CELLS = 5


class InvalidPlanError(RuntimeError):
    """A search returned something that the validator contradicts. This is a bug, never a fault of the input."""


class _CancelledError(Exception):
    """The caller gave up before the search began."""


def warm_up(method: Method, on_compile: Callable[[], None]) -> None:
    """Load what the method needs, so that it does not count against a time limit. Only `auto` needs anything."""
    if method is Method.AUTO:
        from cellplan_solver import auto

        auto.warm_up(on_compile)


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
        return _no_plan("the solve was cancelled before the search began", (), options, monitor)

    held = _search_of(options.method)(problem, network, options, monitor)
    if len(short := problem.short_cells(held)):
        return _no_plan(_shortage(network, short), tuple(short.tolist()), options, monitor)
    return _validated_plan(network, assignment_of(problem, held), problem.lost(held), options, monitor)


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


def _search_of(method: Method) -> Search:
    match method:
        case Method.AUTO:
            from cellplan_solver import auto  # imports Numba, which the other methods never wait for

            return auto.search
        case Method.PAPER:
            return paper.search
        case Method.COMPACT:
            return baselines.compact
        case Method.UNIFORM:
            return baselines.uniform


def _validated_plan(
    network: Network, assignment: Assignment, lost: float, options: SolveOptions, monitor: Monitor
) -> Plan:
    stop_reason = monitor.stop_reason or StopReason.COMPLETED  # read now: a limit met while validating stops nothing
    monitor.best_lost, monitor.fraction_done = lost, 1.0
    monitor.enter(Phase.VALIDATING)

    if broken := validator.broken_rules(network, assignment, most=3, poll=monitor.should_stop):
        raise InvalidPlanError("the plan breaks a rule: " + "; ".join(violation.text for violation in broken))
    blocking, checked = monitor.blocking(lost), validator.average_blocking(network, assignment)
    if not math.isclose(blocking, checked, rel_tol=1e-8, abs_tol=1e-15):
        raise InvalidPlanError(f"the search makes the blocking {blocking} and the validator makes it {checked}")
    gap, tolerance = lost - monitor.bound, 1e-6 * lost + 1e-12 * monitor.offered
    if gap < -tolerance:
        raise InvalidPlanError(f"the lower bound {monitor.blocking(monitor.bound)} is above the blocking {blocking}")

    return Plan(
        outcome=Outcome.OPTIMAL if gap <= tolerance else Outcome.FEASIBLE,
        method=options.method,
        seed=options.seed,
        stop_reason=stop_reason,
        assignment=assignment,
        cell_blocking=erlang_b(network.erlangs, np.diff(assignment.starts)),
        blocking=blocking,
        lower_bound=min(blocking, monitor.blocking(monitor.bound)),
        effort=_effort(options, monitor),
    )


def _no_plan(explanation: str, cells: tuple[int, ...], options: SolveOptions, monitor: Monitor) -> NoPlan:
    return NoPlan(
        outcome=Outcome.NONE_FOUND,
        method=options.method,
        seed=options.seed,
        stop_reason=monitor.stop_reason or StopReason.COMPLETED,
        effort=_effort(options, monitor),
        explanation=explanation,
        cells=cells,
    )


def _shortage(network: Network, short: Ints) -> str:
    names = ", ".join(quoted(network.ids[cell]) for cell in short[:NAMED_CELLS])
    others = f" and {len(short) - NAMED_CELLS:,} more" if len(short) > NAMED_CELLS else ""
    return f"no plan was found that gives every cell a channel; left without one: {names}{others}"


def _effort(options: SolveOptions, monitor: Monitor) -> Effort:
    return Effort(
        elapsed=monitor.elapsed,
        threads=options.threads,
        iterations=monitor.iterations,
        accepted_moves=monitor.accepted_moves,
    )
