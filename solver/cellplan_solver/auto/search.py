"""The default method from start to finish."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from cellplan_solver.allowance import Allowance
from cellplan_solver.auto.annealer import Annealer
from cellplan_solver.auto.arena import build_arena
from cellplan_solver.auto.prover import Prover
from cellplan_solver.auto.rounds import FreeRound, Rounds
from cellplan_solver.auto.sparing import SparingRound
from cellplan_solver.auto.standing import Standing
from cellplan_solver.auto.starts import priced_patterns, regular_patterns, repaired_current
from cellplan_solver.auto.team import Team
from cellplan_solver.auto.tidying import tidied
from cellplan_solver.budget import Budget
from cellplan_solver.findings import Findings
from cellplan_solver.geometry import points_of
from cellplan_solver.monitor import Monitor
from cellplan_solver.network import Network
from cellplan_solver.options import SolveOptions
from cellplan_solver.problem import Problem
from cellplan_solver.results import Phase, StopReason

# The time limit when no limit is given.
BASE_SECONDS = 10.0
SECONDS_PER_CELL = 0.002

# The prover's share of the time, when it has a thread of its own and when the annealing must wait for it.
SHARE_BESIDE, SHARE_ALONE = 0.9, 0.4
TIDYING_SHARE, LONGEST_TIDYING = 0.08, 5.0  # of the time limit, and in seconds
FIRST_ROUND_SHARE = 0.3
PATIENCE_SECONDS = 0.1  # for the prover to stop; HiGHS may take longer, and is then left to finish by itself


def search(problem: Problem, network: Network, options: SolveOptions, monitor: Monitor) -> Findings:
    open_ended = options.time_limit is None and options.iteration_limit is None
    if open_ended:
        monitor.time_limit = min(monitor.time_limit, BASE_SECONDS + SECONDS_PER_CELL * len(network.ids))
    monitor.enter(Phase.PATTERNS)
    arena = build_arena(problem, None if network.positions is None else points_of(network.positions))
    standing, budget = Standing(arena, monitor), Budget(monitor)
    start = None if problem.current is None else repaired_current(arena)
    if start is not None:
        standing.offer(start)
        monitor.reserve += (tidying := min(TIDYING_SHARE * max(monitor.seconds_left, 0), LONGEST_TIDYING))
    if not problem.is_sparing:
        standing.offer(priced_patterns(arena, monitor.should_stop))
        if start is None and (start := regular_patterns(arena, network, monitor)) is not None:
            standing.offer(start)

    annealing_rng, proving_rng = np.random.default_rng(options.seed).spawn(2)
    pool, finished = ThreadPoolExecutor(options.threads, "solver"), threading.Event()
    tidy = None
    proving: list[Future[None]] = []

    def busy() -> int:
        return sum(not job.done() for job in proving)

    try:
        team, prover = Team(arena, pool, annealing_rng), Prover(arena, standing, proving_rng)
        annealer = Annealer(arena, standing, team, monitor, lambda: options.threads - busy())
        sparing = start is not None and problem.is_sparing
        rounds = Rounds(
            annealer, SparingRound(annealer, start) if start is not None and sparing else FreeRound(annealer, start)
        )
        beside = options.threads > 1 and not budget.counted
        if beside:
            proving.append(pool.submit(prover.run, budget.allowance(SHARE_BESIDE, finished.is_set)))
        if not beside:
            rounds.run_next(may_stall=False, share=FIRST_ROUND_SHARE)  # the programs start from its plan
            monitor.enter(Phase.BOUNDING)
            prover.run(budget.allowance(SHARE_ALONE, monitor.should_stop))
        while not annealer.is_over():
            rounds.run_next(may_stall=open_ended and not busy())
        finished.set()
        if problem.current is not None and standing.value is not None:
            seconds = LONGEST_TIDYING if budget.counted else tidying
            allowance = Allowance.of(
                seconds, lambda: monitor.cancelled() or monitor.elapsed > monitor.time_limit, repeatable=budget.counted
            )
            tidy = tidied(arena, standing, team, options.threads - busy(), allowance)
    finally:
        finished.set()
        pool.shutdown(wait=False)
    for job in wait(proving, PATIENCE_SECONDS).done:
        job.result()

    if standing.is_settled():
        monitor.stop_reason = StopReason.COMPLETED
    findings = standing.findings()
    return findings if tidy is None else findings._replace(held=arena.restore(tidy))
