"""Random mixes of every rule, and what the rules mean, spelt out in plain Python."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from cellplan_solver.network import Network, PositionKind, Separations
from cellplan_solver.results import Rule
from tests.solver.networks import exact_erlang_b, interfering_pairs, random_network

erlang_b = cache(exact_erlang_b)


def pairs(*rows: tuple[int, int, int]) -> Separations:
    """From rows of two cell indices and a separation."""
    table = np.array(rows, dtype=np.int64).reshape(-1, 3)
    return Separations(table[:, :2], table[:, 2])


def ruled_network(seed: int, *, cells: int = 4, channels: int = 5, share: float = 0.35) -> Network:
    """A network that passes the checks, and has each kind of rule with probability `share`. It may have no plan."""
    rng = np.random.default_rng([seed, 1])
    network = random_network(seed, cells=cells, channels=channels, kind=list(PositionKind)[seed % 3])
    spectrum = rng.choice(channels + rng.integers(0, 5), channels, replace=False) + rng.integers(0, 3)

    def number(lowest, highest):
        return int(rng.integers(lowest, highest + 1))

    def some_cells():
        return np.flatnonzero(rng.random(cells) < 0.4).tolist()

    def some_channels(most):
        return rng.choice(spectrum, number(1, min(most, channels)), replace=False).tolist()

    rows = [(*rng.choice(cells, 2, replace=False), number(0, 3)) for _ in range(number(1, cells)) if cells > 1]
    rules = {
        "erlangs": network.erlangs[:, None] * rng.choice([0, 0.5, 1, 2], (cells, number(1, 3))),
        "separations": pairs(*rows),
        "sites": {cell: f"s{number(0, cells // 3)}" for cell in range(cells) if rng.random() < 0.7},
        "co_cell_separation": number(2, 3),
        "co_site_separation": number(0, 3),
        "forbidden": {cell: [*some_channels(3), 999] for cell in some_cells()},
        "locked": {cell: some_channels(number(1, 2)) for cell in some_cells()},
        "min_channels": int(rng.choice([0, 0, 0, 2])),
        "cell_min_channels": {cell: number(0, 2) for cell in some_cells()},
        "cell_max_channels": {cell: number(0, 3) for cell in some_cells()},
        "slots_per_channel": int(rng.choice([2, 8])),
        "signalling_slots": number(1, 3),
        "max_cell_blocking": float(rng.choice([0.3, 0.7, 0.85, 1])),
    }
    network = replace(network, channels=spectrum, **{name: rules[name] for name in rules if rng.random() < share})
    if rng.random() < share:
        network = replace(network, positions=None, cluster_size=None, reuse_distance_metres=None)
    return _with_no_cell_contradicting_itself(network)


def pair_rules(network: Network) -> dict[tuple[int, int], tuple[int, Rule]]:
    """For each pair that has one, lower cell first, the separation and the rule that it comes from."""
    by_distance = network.cluster_size is not None or network.reuse_distance_metres is not None
    found = [(pair, 1, Rule.REUSE_DISTANCE) for pair in (interfering_pairs(network) if by_distance else ())]
    for one, other in combinations(sorted(network.sites), 2):
        if network.sites[one] == network.sites[other]:
            found.append(((one, other), network.co_site_separation, Rule.CO_SITE_SEPARATION))
    if network.separations is not None:
        for pair, value in zip(network.separations.cells.tolist(), network.separations.separation, strict=True):
            found.append((tuple(sorted(pair)), int(value), Rule.PAIR_SEPARATION))
    return {pair: (value, rule) for pair, value, rule in sorted(found, key=lambda entry: entry[1]) if value}


def cell_faults(network: Network, cell: int, held) -> dict[Rule, set[int]]:
    """The rules that one cell's channels break, each with the channels at fault."""
    distinct, faults = set(held), {}
    close = [pair for pair in combinations(distinct, 2) if abs(pair[0] - pair[1]) < network.co_cell_separation]
    for rule, channels in {
        Rule.SPECTRUM: distinct - set(network.channels.tolist()),
        Rule.DISTINCT_CHANNELS: {channel for channel in held if held.count(channel) > 1},
        Rule.FORBIDDEN_CHANNELS: distinct & set(network.forbidden.get(cell, ())),
        Rule.LOCKED_CHANNELS: set(network.locked.get(cell, ())) - distinct,
        Rule.CO_CELL_SEPARATION: {channel for pair in close for channel in pair},
    }.items():
        if channels:
            faults[rule] = channels
    if len(distinct) < network.cell_min_channels.get(cell, network.min_channels):
        faults[Rule.MIN_CHANNELS] = set()
    if len(distinct) > network.cell_max_channels.get(cell, len(distinct)):
        faults[Rule.MAX_CHANNELS] = set()
    worst = max(erlang_b(load, _trunks(network, held)) for load in network.demand[cell].tolist())
    if worst > (network.max_cell_blocking or 1) * (1 + 1e-9):
        faults[Rule.MAX_CELL_BLOCKING] = set()
    return faults


def plan_faults(network: Network, plan) -> list[tuple[Rule, tuple[str, ...], tuple[int, ...]]]:
    """Every broken rule, with its cells' ids and its channels, given a list of channels for each cell."""
    faults = [
        (rule, (network.ids[cell],), tuple(sorted(channels)))
        for cell, held in enumerate(plan)
        for rule, channels in cell_faults(network, cell, held).items()
    ]
    for (one, other), (separation, rule) in pair_rules(network).items():
        if close := {c for a in plan[one] for b in plan[other] if abs(a - b) < separation for c in (a, b)}:
            faults.append((rule, (network.ids[one], network.ids[other]), tuple(sorted(close))))
    return faults


def lost_erlangs(network: Network, cell: int, held) -> float:
    """The mean over the periods."""
    loads = network.demand[cell].tolist()
    return sum(load * erlang_b(load, _trunks(network, held)) for load in loads) / len(loads)


def _trunks(network: Network, held) -> int:
    return max(0, len(set(held)) * network.slots_per_channel - network.signalling_slots)


def _with_no_cell_contradicting_itself(network: Network) -> Network:
    locked, fewest = network.locked, network.cell_min_channels
    return replace(
        network,
        forbidden={
            cell: [channel for channel in channels if channel not in locked.get(cell, ())]
            for cell, channels in network.forbidden.items()
        },
        cell_max_channels={
            cell: max(most, fewest.get(cell, 0), len(locked.get(cell, ())))
            for cell, most in network.cell_max_channels.items()
        },
    )
