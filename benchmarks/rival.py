"""Stating a network for CP-SAT, with none of the solver's code, and running it in its own interpreter."""

import json
import math
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from scipy.spatial import KDTree

from benchmarks.serving import THREADS, Curve
from cellplan.v1 import Network


@dataclass(frozen=True)
class RivalRun:
    version: str
    curve: Curve  # empty if it found no plan
    bound: float
    seconds: float

    @property
    def blocking(self) -> float | None:
        return self.curve[-1][1] if self.curve else None


def run_cpsat(python: Path, network: Network, seconds: float) -> RivalRun:
    problem = {
        "lost": [lost_traffic(cell.erlangs, len(network.channels)) for cell in network.cells],
        "cliques": list(maximal_cliques(neighbours_of(network))),
        "seconds": seconds,
        "workers": THREADS,
    }
    command: list[Path | str] = [python, "-P", Path(__file__).with_name("cpsat.py")]
    done = subprocess.run(command, input=json.dumps(problem), stdout=subprocess.PIPE, text=True, check=True)
    answer, offered = json.loads(done.stdout), sum(cell.erlangs for cell in network.cells)
    curve = [(at, lost / offered) for at, lost in answer["incumbents"]]
    return RivalRun(answer["version"], curve, answer["bound"] / offered, answer["seconds"])


def lost_traffic(erlangs: float, channels: int) -> list[float]:
    """For each count from none to `channels`, by the Erlang B recurrence."""
    lost = [erlangs]
    for count in range(1, channels + 1):
        lost.append(erlangs * lost[-1] / (count + lost[-1]))
    return lost


def neighbours_of(network: Network) -> list[set[int]]:
    """For hexagons or planar positions."""
    if network.HasField("cluster_size"):
        points = [(cell.hex.q + cell.hex.r / 2, cell.hex.r * math.sqrt(3) / 2) for cell in network.cells]
        reach = math.sqrt(network.cluster_size)
    else:
        points = [(cell.planar.x, cell.planar.y) for cell in network.cells]
        reach = network.reuse_distance_metres
    near = KDTree(points).query_ball_point(points, reach * (1 - 1e-7))  # cells at the reuse distance may share
    return [set(others) - {cell} for cell, others in enumerate(near)]


def maximal_cliques(neighbours: list[set[int]]) -> Iterator[list[int]]:
    """Bron and Kerbosch's search, with a pivot."""

    def extend(clique: list[int], candidates: set[int], excluded: set[int]) -> Iterator[list[int]]:
        if not candidates and not excluded:
            yield clique
            return
        pivot = max(candidates | excluded, key=lambda cell: len(candidates & neighbours[cell]))
        for cell in sorted(candidates - neighbours[pivot]):
            yield from extend([*clique, cell], candidates & neighbours[cell], excluded & neighbours[cell])
            candidates.remove(cell)
            excluded.add(cell)

    return extend([], set(range(len(neighbours))), set())
