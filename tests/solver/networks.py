"""Networks that the solver's tests share, and brute-force answers for the small ones."""

import csv
import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from pathlib import Path

import numpy as np

from cellplan_solver.network import Network, PositionKind, Positions
from cellplan_solver.results import Assignment

EXAMPLES = Path(__file__).parents[2] / "examples"
EARTH_RADIUS_METRES = 6_371_008.8

Points = Sequence[Sequence[float]] | np.ndarray
Traffic = float | Sequence[float] | np.ndarray  # one figure for all cells, or one each
Spectrum = int | Sequence[int] | np.ndarray  # a count, for channels 1 to that, or the numbers themselves


def hexagons(points: Points, *, cluster_size: int = 7, erlangs: Traffic = 5.0, channels: Spectrum = 70) -> Network:
    return _network(PositionKind.HEX, points, erlangs, channels, cluster_size=cluster_size)


def rhombus(side: int = 7, *, cluster_size: int = 7, erlangs: Traffic = 5.0, channels: Spectrum = 70) -> Network:
    """With the defaults, the paper's 49 cells under uniform traffic."""
    points = [(q, r) for r in range(side) for q in range(side)]
    return hexagons(points, cluster_size=cluster_size, erlangs=erlangs, channels=channels)


def planar(points: Points, *, reuse: float, erlangs: Traffic = 5.0, channels: Spectrum = 70) -> Network:
    return _network(PositionKind.PLANAR, points, erlangs, channels, reuse_distance_metres=reuse)


def geographic(points: Points, *, reuse: float, erlangs: Traffic = 5.0, channels: Spectrum = 70) -> Network:
    """Points are (lat, lon)."""
    return _network(PositionKind.GEO, points, erlangs, channels, reuse_distance_metres=reuse)


def row(erlangs: Sequence[float], *, channels: Spectrum) -> Network:
    """Cells in a line, each of which interferes only with the next on either side."""
    return planar([(1000 * cell, 0) for cell in range(len(erlangs))], reuse=1500, erlangs=erlangs, channels=channels)


def unplaced(erlangs: Sequence[float], *, channels: Spectrum) -> Network:
    """Cells with no positions, so that none interfere."""
    return Network(ids=_ids(len(erlangs)), erlangs=np.array(erlangs, dtype=np.float64), channels=_spectrum(channels))


def example(name: str, *, channels: Spectrum = 70, cluster_size: int = 7, reuse: float = 2400) -> Network:
    """A file of examples/, such as "hex49-hotspots". Its cells are renamed "1", "2", ... like all others here."""
    with (EXAMPLES / f"{name}.csv").open(newline="") as file:
        cells = list(csv.DictReader(file))
    erlangs = [float(cell["erlangs"]) for cell in cells]
    if "q" in cells[0]:
        points = [(float(cell["q"]), float(cell["r"])) for cell in cells]
        return hexagons(points, cluster_size=cluster_size, erlangs=erlangs, channels=channels)
    points = [(float(cell["x"]), float(cell["y"])) for cell in cells]
    return planar(points, reuse=reuse, erlangs=erlangs, channels=channels)


def random_network(
    seed: int, *, cells: int = 6, channels: int = 4, kind: PositionKind = PositionKind.PLANAR
) -> Network:
    """Scattered cells with a few neighbours each, some with no traffic, and a shuffled spectrum with holes.

    With few channels there may be no valid plan.
    """
    rng = np.random.default_rng(seed)
    erlangs = rng.uniform(0.1, 6, cells) * (rng.random(cells) > 0.1)
    spectrum = rng.choice(3 * channels, size=channels, replace=False)
    points = rng.uniform(-0.5, 0.5, (cells, 2)) * math.sqrt(cells)  # one cell to a unit of area
    match kind:
        case PositionKind.HEX:
            return hexagons(np.round(1.4 * points), cluster_size=3, erlangs=erlangs, channels=spectrum)
        case PositionKind.PLANAR:
            return planar(1000 * points, reuse=1100, erlangs=erlangs, channels=spectrum)
        case PositionKind.GEO:
            return geographic((48, 11) + points * (0.009, 0.0135), reuse=1100, erlangs=erlangs, channels=spectrum)


def assignment(channels: Sequence[Sequence[int]]) -> Assignment:
    """From a list of channel numbers for each cell."""
    starts = np.cumsum([0, *map(len, channels)])
    return Assignment(starts, np.array([channel for held in channels for channel in held], dtype=np.int64))


def exact_erlang_b(erlangs: float, trunks: int) -> float:
    """(a^m / m!) / sum(a^k / k!), in whole numbers until the last step. With no load it is 0."""
    if erlangs == 0:
        return 0.0
    top, bottom = float(erlangs).as_integer_ratio()
    last = term = total = top**trunks  # every term is multiplied by m! bottom^m
    for k in range(trunks, 0, -1):
        term = term // top * bottom * k
        total += term
    return float(Fraction(last, total))


def interfering_pairs(network: Network) -> set[tuple[int, int]]:
    """Every pair of cell indices, lower first, that is closer than the reuse distance, by trying them all."""
    if network.positions is None:
        return set()
    points = network.positions.coordinates.tolist()
    return {(i, j) for i, j in combinations(range(len(points)), 2) if _close(network, points[i], points[j])}


def least_blocking(network: Network) -> float | None:
    """The optimum with a channel or more in every cell, or None if there is no such plan. For about 8 cells at most."""
    cells, channels, pairs = range(len(network.ids)), len(network.channels), interfering_pairs(network)
    subsets = (subset for size in cells for subset in combinations(cells, size + 1))
    patterns = [set(subset) for subset in subsets if pairs.isdisjoint(combinations(subset, 2))]
    maximal = [pattern for pattern in patterns if not any(pattern < other for other in patterns)]
    lost = [[load * exact_erlang_b(load, m) for m in range(channels + 1)] for load in network.erlangs.tolist()]
    totals = []
    for chosen in combinations_with_replacement(maximal, channels):
        counts = Counter(cell for pattern in chosen for cell in pattern)
        if len(counts) == len(cells):
            totals.append(sum(lost[cell][count] for cell, count in counts.items()))
    return min(totals) / (float(network.erlangs.sum()) or 1) if totals else None


def _close(network: Network, one: list[float], other: list[float]) -> bool:
    first, second = one[0] - other[0], one[1] - other[1]
    match network.positions.kind:
        case PositionKind.HEX:
            return int(first) ** 2 + int(first) * int(second) + int(second) ** 2 < network.cluster_size
        case PositionKind.PLANAR:
            return math.hypot(first, second) < network.reuse_distance_metres
        case PositionKind.GEO:
            cosines = math.cos(math.radians(one[0])) * math.cos(math.radians(other[0]))
            haversine = math.sin(math.radians(first) / 2) ** 2 + cosines * math.sin(math.radians(second) / 2) ** 2
            return 2 * EARTH_RADIUS_METRES * math.sqrt(haversine) < network.reuse_distance_metres


def _network(kind: PositionKind, points: Points, erlangs: Traffic, channels: Spectrum, **reuse: float) -> Network:
    return Network(
        ids=_ids(len(points)),
        erlangs=np.full(len(points), erlangs, dtype=np.float64),
        channels=_spectrum(channels),
        positions=Positions(kind, np.array(points, dtype=np.float64).reshape(-1, 2)),
        **reuse,
    )


def _ids(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _spectrum(channels: Spectrum) -> np.ndarray:
    return np.arange(1, channels + 1) if isinstance(channels, int) else np.array(channels, dtype=np.int64)
