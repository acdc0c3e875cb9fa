import numpy as np
import pytest

from cellplan_solver.programs.diagram import build_diagram, sweep_order
from tests.solver.graphs import adjacency_of, maximal_patterns, random_graph
from tests.solver.networks import rhombus

graphs = pytest.mark.parametrize(
    ("size", "density"), [(1, 0), (6, 0), (6, 1), (14, 0.15), (18, 0.4), (64, 0.8), (65, 0.8), (130, 0.9)]
)


def diagram_of(adjacent):
    return build_diagram(adjacent, 10**7, lambda: False)


def cases(size, density):
    for seed in range(4):
        adjacent, rng = random_graph(seed, size, density), np.random.default_rng(seed)
        yield adjacent, rng.random(size) * (rng.random(size) < seed / 3), rng  # from all weights zero to none


@graphs
def test_the_first_pattern_is_the_heaviest_and_all_are_free_of_interference(size, density):
    for adjacent, weights, rng in cases(size, density):
        patterns, heaviest = diagram_of(adjacent).heaviest(weights, 20, rng)
        assert heaviest == pytest.approx((maximal_patterns(adjacent) @ weights).max())
        assert patterns[0] @ weights == pytest.approx(heaviest)
        assert not (patterns & patterns @ adjacent).any()


@graphs
@pytest.mark.parametrize("share", [0, 0.7, 1, 1.1])
def test_every_maximal_pattern_above_a_floor_is_listed_once(size, density, share):
    for adjacent, weights, _ in cases(size, density):
        every = maximal_patterns(adjacent)
        floor = share * (every @ weights).max() - 1e-9
        listed = diagram_of(adjacent).heavier_than(floor, weights, 10**5)
        assert sorted(listed.tolist()) == sorted(every[every @ weights >= floor].tolist())


def test_a_list_that_is_too_long_is_refused_and_never_cut_short():
    diagram = diagram_of(~np.eye(6, dtype=np.bool_))
    assert len(diagram.heavier_than(0, np.ones(6), 6)) == 6
    assert diagram.heavier_than(0, np.ones(6), 5) is None


def test_building_gives_up_when_too_large_or_stopped():
    adjacent = random_graph(0, 60, 0.1)
    assert build_diagram(adjacent, 1000, lambda: False) is None
    assert build_diagram(adjacent, 10**9, lambda: True) is None


def test_sweeping_across_the_map_needs_far_fewer_nodes_than_a_random_order():
    network, shuffle = rhombus(6, cluster_size=3), np.random.default_rng(0).permutation(36)
    adjacent = adjacency_of(network)[shuffle][:, shuffle]
    order = sweep_order(adjacent, network.positions.coordinates[shuffle])
    assert sorted(order) == list(range(36))
    assert 5 * diagram_of(adjacent[order][:, order]).nodes < diagram_of(adjacent).nodes
