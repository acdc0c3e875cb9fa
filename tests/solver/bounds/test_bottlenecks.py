import numpy as np
import pytest
from scipy import sparse

from cellplan_solver.bounds.bottlenecks import PricedGroups, bottlenecks
from cellplan_solver.network import GivenPlan
from cellplan_solver.options import Method, SolveOptions
from cellplan_solver.solving import solve
from tests.solver.networks import exact_erlang_b, planar, unplaced

TOWNS = [(0, 0), (50, 0), (1, 0), (51, 0), (0, 1)]  # cells 0, 2 and 4 in one town, and 1 and 3 in another


def towns(channels, method=Method.AUTO):
    network = planar(TOWNS, reuse=2, erlangs=[12, 10, 12, 10, 12], channels=channels)
    return solve(network, SolveOptions(method=method, iteration_limit=2000))


def test_the_town_that_loses_most_comes_first():
    first, second = towns(24).bottlenecks
    assert (first.cells, first.offered, first.lost) == ((0, 2, 4), 36, pytest.approx(36 * exact_erlang_b(12, 8)))
    assert (second.cells, second.offered, second.lost) == ((1, 3), 20, pytest.approx(20 * exact_erlang_b(10, 12)))


def test_the_classic_methods_name_the_same_towns():
    assert {each.cells for each in towns(24, Method.PAPER).bottlenecks} == {(0, 2, 4), (1, 3)}


def test_a_channels_value_is_what_solving_again_with_one_more_saves():
    """With 25, one cell of each town is a channel ahead of the others, which pins the price."""
    for before, after in zip(towns(25).bottlenecks, towns(26).bottlenecks, strict=True):
        assert before.channel_value == pytest.approx(before.lost - after.lost, rel=0.01)


def test_where_the_channels_divide_evenly_the_value_lies_between_the_next_channels_and_the_last():
    for fewer, now, more in zip(*(towns(channels).bottlenecks for channels in (23, 24, 25)), strict=True):
        assert now.lost - more.lost - 1e-6 <= now.channel_value <= fewer.lost - now.lost + 1e-6


def test_a_busy_cell_with_no_neighbours_is_a_bottleneck_and_an_idle_one_is_not():
    (only,) = solve(unplaced([0, 5], channels=4), SolveOptions()).bottlenecks
    assert (only.cells, only.lost) == ((1,), pytest.approx(5 * exact_erlang_b(5, 4)))


def test_groups_that_mostly_overlap_are_merged_and_no_cell_is_named_twice():
    members = np.array([[1, 1, 1, 0, 0, 0], [0, 1, 1, 1, 0, 0], [0, 0, 0, 1, 1, 1]])
    groups = PricedGroups(sparse.csr_array(members), np.array([0.25, 0.5, 0.125]))
    found = bottlenecks(groups, np.full(6, 10.0), np.array([6.0, 5, 4, 3, 2, 1]))
    assert [(each.cells, each.lost, each.channel_value) for each in found] == [
        ((0, 1, 2, 3), 18, 0.75),
        ((4, 5), 3, 0.125),
    ]


def test_only_the_ten_worst_are_listed():
    found = solve(unplaced(range(1, 51), channels=3), SolveOptions()).bottlenecks
    assert [each.cells for each in found] == [(cell,) for cell in range(49, 39, -1)]


def test_a_cap_that_proves_the_plan_at_once_leaves_a_channels_value_as_it_is():
    network, free = planar(TOWNS, reuse=2, erlangs=[12, 10, 12, 10, 12], channels=25), towns(25)
    current = GivenPlan({name: tuple(free.assignment.of(cell).tolist()) for cell, name in enumerate(network.ids)})

    capped = solve(network, SolveOptions(current=current, max_changed_cells=0, threads=2))

    values = [each.channel_value for each in free.bottlenecks]
    assert [each.channel_value for each in capped.bottlenecks] == pytest.approx(values, rel=0.01)
