"""`auto`, `paper` and CP-SAT on the same networks."""

import sys
from dataclasses import dataclass

from benchmarks.networks import city, hexagons, uniform_hexagons
from benchmarks.plot import Panel, draw
from benchmarks.report import MISSING, Setup, duration, percent, table
from benchmarks.rival import RivalRun, run_cpsat
from benchmarks.serving import Run, warm_server
from cellplan.v1 import Outcome

IMAGE = "images/blocking-against-time.png"
SHORT_SECONDS = 0.6  # a hundredth of CP-SAT's time


@dataclass(frozen=True)
class Contest:
    name: str
    auto: Run
    short: Run
    paper: Run
    cpsat: RivalRun


def measure(setup: Setup) -> str:
    networks = {"49 hexagons, uniform": uniform_hexagons(), "49 hexagons": hexagons(49), "City of 200": city(200)}
    if not setup.quick:
        networks |= {"400 hexagons": hexagons(400), "City of 1,000": city(1000)}
    auto_seconds, rival_seconds = (1, 5) if setup.quick else (10, 60)

    contests = []
    with warm_server() as server:
        for name, network in networks.items():
            print(f"  {name}", file=sys.stderr)
            contest = Contest(
                name,
                auto=server.solve(network, time_limit=auto_seconds),
                short=server.solve(network, time_limit=SHORT_SECONDS),
                paper=server.solve(network, method="paper", time_limit=rival_seconds),
                cpsat=run_cpsat(setup.cpsat_python, network, rival_seconds),
            )
            contests.append(contest)

    draw([_panel(contest) for contest in contests], setup.folder / IMAGE)
    quality = ["Network", f"`auto`, {auto_seconds} s", "Its bound", "Gap", "`paper`"]
    quality += [f"CP-SAT, {rival_seconds} s", "Its bound"]
    speed = ["Network", "CP-SAT ran for", "`auto` matched it at", "Ratio", f"`auto` limited to {SHORT_SECONDS} s"]
    speed += ["That call took", "At least as good"]
    return "\n\n".join(
        [
            table(quality, map(_quality, contests)),
            table(speed, map(_speed, contests)),
            f"![Blocking against time for each network and method]({IMAGE})",
            f"CP-SAT is that of OR-Tools {contests[0].cpsat.version}.",
        ]
    )


def _quality(contest: Contest) -> list[str]:
    auto, paper, cpsat = contest.auto, contest.paper, contest.cpsat
    optimal = auto.plan.outcome == Outcome.OUTCOME_OPTIMAL
    return [
        contest.name,
        percent(auto.plan.blocking),
        percent(auto.plan.lower_bound),
        f"optimal in {duration(auto.seconds)}" if optimal else percent(auto.plan.gap, 2),
        f"{percent(paper.plan.blocking)} in {duration(paper.seconds)}",
        percent(cpsat.blocking),
        percent(cpsat.bound),
    ]


def _speed(contest: Contest) -> list[str]:
    target = 1.0 if contest.cpsat.blocking is None else contest.cpsat.blocking
    matched = contest.auto.time_to_reach(target)
    return [
        contest.name,
        duration(contest.cpsat.seconds),
        "never" if matched is None else duration(matched),
        MISSING if matched is None else f"{contest.cpsat.seconds / matched:,.0f}",
        percent(contest.short.plan.blocking),
        duration(contest.short.seconds),
        "no" if contest.short.time_to_reach(target) is None else "yes",
    ]


def _panel(contest: Contest) -> Panel:
    cpsat = contest.cpsat
    to_its_end = [] if cpsat.blocking is None else [*cpsat.curve, (cpsat.seconds, cpsat.blocking)]
    curves = {"auto": contest.auto.curve, "paper": contest.paper.curve, "CP-SAT": to_its_end}
    return Panel(contest.name, curves, contest.auto.plan.lower_bound)
