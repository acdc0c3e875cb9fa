import numba
import numpy as np
import pytest

from cellplan_solver.kernels.bits import pack, unpack
from cellplan_solver.kernels.cliques import clique_search, heaviest_clique
from tests.solver.graphs import is_clique, maximal_cliques, random_graph


@numba.njit(_nrt=False)
def run(search, size, floor, work):
    return heaviest_clique(search, size, floor, work)[0]


def clique_above(floor, adjacent, weight, work=10**9):
    search, size = clique_search(256), len(weight)
    search.adjacent[:size] = pack(np.pad(adjacent, ((0, 0), (0, 256 - size))))
    search.weight[:size] = weight
    return np.flatnonzero(unpack(search.found[None], size)) if run(search, size, floor, work) else None


@pytest.mark.parametrize(
    ("size", "density"), [(1, 0), (9, 0), (12, 1), (18, 0.8), (63, 0.3), (64, 0.3), (65, 0.3), (129, 0.1), (256, 0.05)]
)
def test_the_heaviest_clique_is_found_exactly_when_it_passes_the_floor(size, density):
    for seed in range(3):
        adjacent = random_graph(seed, size, density)
        weight = np.random.default_rng(seed).uniform(0.1, 3, size) if seed else np.ones(size)
        heaviest = (maximal_cliques(adjacent) @ weight).max()
        for floor in (0.0, heaviest - 1e-9):
            clique = clique_above(floor, adjacent, weight)
            assert is_clique(adjacent, clique)
            assert weight[clique].sum() == pytest.approx(heaviest)
        assert clique_above(heaviest + 1e-9, adjacent, weight) is None


def test_with_no_work_to_spend_the_answer_is_still_a_maximal_clique():
    adjacent = random_graph(0, 256, 0.9)
    clique = clique_above(0.0, adjacent, np.ones(256), work=0)
    assert is_clique(adjacent, clique)
    assert not adjacent[clique].all(axis=0).any()
