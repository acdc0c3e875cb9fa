"""The benchmarks' inputs and bookkeeping. Nothing here measures anything."""

from datetime import timedelta
from itertools import combinations
from statistics import mean

import pytest

from benchmarks.networks import city, hexagons, uniform_hexagons
from benchmarks.report import with_section
from benchmarks.rival import lost_traffic, maximal_cliques, neighbours_of
from benchmarks.serving import Run
from cellplan import read_network
from cellplan.v1 import Phase, Plan, Progress


@pytest.mark.parametrize("generate", [city, hexagons])
def test_a_seed_fixes_a_network(generate):
    assert generate(60, seed=1) == generate(60, seed=1) != generate(60, seed=2)
    assert len(generate(60).cells) == 60


@pytest.mark.parametrize("cells", [200, 5000])
def test_a_city_of_any_size_has_about_fifteen_neighbours_for_each_cell(cells):
    assert mean(map(len, neighbours_of(city(cells)))) == pytest.approx(15, abs=1)


def test_the_uniform_hexagons_are_the_papers(pytestconfig):
    example = pytestconfig.rootpath / "examples/hex49-uniform.csv"
    assert uniform_hexagons() == read_network(example, channels=70, cluster_size=7)


def test_cpsat_gets_the_two_rings_around_a_hexagon_and_erlang_b():
    assert len(neighbours_of(uniform_hexagons())[24]) == 6 + 12
    assert lost_traffic(2, 3) == pytest.approx([2, 2 * 2 / 3, 2 * 2 / 5, 2 * 4 / 19])


def test_cpsat_gets_exactly_the_maximal_cliques():
    neighbours = neighbours_of(uniform_hexagons(12))
    groups = (group for size in range(1, 13) for group in combinations(range(12), size))
    cliques = [set(group) for group in groups if all(b in neighbours[a] for a, b in combinations(group, 2))]
    maximal = [sorted(clique) for clique in cliques if not any(clique < other for other in cliques)]
    assert sorted(map(sorted, maximal_cliques(neighbours))) == sorted(maximal)


def test_a_run_gives_the_first_time_at_a_blocking_and_the_pace_of_annealing_alone():
    events = [
        (1.1, Progress(phase=Phase.PHASE_BOUNDING, elapsed=timedelta(seconds=1))),
        (2.1, Progress(phase=Phase.PHASE_ANNEALING, elapsed=timedelta(seconds=2), iterations=100, best_blocking=0.3)),
        (3.1, Progress(phase=Phase.PHASE_ANNEALING, elapsed=timedelta(seconds=3), iterations=500, best_blocking=0.2)),
        (4.1, Progress(phase=Phase.PHASE_VALIDATING, elapsed=timedelta(seconds=4), iterations=900)),
    ]
    run = Run(Plan(blocking=0.1, effort={"iterations": 900, "elapsed": timedelta(seconds=5)}), 5.1, events)
    assert [run.time_to_reach(blocking) for blocking in (0.5, 0.2, 0.1, 0.05)] == [2.1, 3.1, 5.1, None]
    assert run.visits_per_second == 400


def test_only_the_named_section_is_rewritten():
    document = "a\n<!-- begin x -->\nold\n<!-- end x -->\n<!-- begin y -->\nkept\n<!-- end y -->\n"
    assert with_section(document, "x", "new") == document.replace("old", "new")
    with pytest.raises(ValueError, match="begin z"):
        with_section(document, "z", "new")
