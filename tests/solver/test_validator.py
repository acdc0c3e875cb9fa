import subprocess
import sys

import numpy as np
import pytest

from cellplan_solver import validator
from cellplan_solver.network import PositionKind
from cellplan_solver.validator import Rule, average_blocking, broken_rules, cell_blocking
from tests.solver.networks import assignment, exact_erlang_b, interfering_pairs, random_network, row, unplaced

ROW = row([2, 1, 0], channels=[9, 2, 5])


def test_a_valid_plan_breaks_no_rule():
    assert broken_rules(ROW, assignment([[9, 2], [5], [2, 9]])) == []


@pytest.mark.parametrize(
    ("plan", "rule", "cells", "channels", "text"),
    [
        ([[2], [5]], Rule.ALL_CELLS, (), (), "the plan has 2 cells and the network has 3"),
        ([[2], [5], [2], [5]], Rule.ALL_CELLS, (), (), "the plan has 4 cells and the network has 3"),
        ([[2], [5], []], Rule.MIN_CHANNELS, (2,), (), "cell '3' has no channel"),
        ([[2], [5, 3], [2]], Rule.SPECTRUM, (1,), (3,), "cell '2' holds channel 3, outside the spectrum"),
        ([[-1, 10], [5], [2]], Rule.SPECTRUM, (0,), (-1, 10), "cell '1' holds channels -1, 10, outside the spectrum"),
        ([[2, 9, 2], [5], [2]], Rule.DISTINCT_CHANNELS, (0,), (2,), "cell '1' holds channel 2 more than once"),
        (
            [[2], [5, 9], [9, 2]],
            Rule.REUSE_DISTANCE,
            (1, 2),
            (9,),
            "cells '2' and '3' are closer than the reuse distance and share channel 9",
        ),
    ],
)
def test_each_broken_rule_is_caught_and_described(plan, rule, cells, channels, text):
    assert broken_rules(ROW, assignment(plan)) == [validator.Violation(rule, cells, channels, text)]


def test_the_caller_can_ask_for_only_the_first_violations():
    empty = assignment([[], [], []])
    assert [violation.cells for violation in broken_rules(ROW, empty, most=2)] == [(0,), (1,)]


@pytest.mark.parametrize("block_entries", [200, validator.BLOCK_ENTRIES])
@pytest.mark.parametrize("channels", [3, 64, 130])
@pytest.mark.parametrize("kind", PositionKind)
def test_random_plans_break_the_rules_that_brute_force_finds(monkeypatch, kind, channels, block_entries):
    monkeypatch.setattr(validator, "BLOCK_ENTRIES", block_entries)
    network = random_network(channels, cells=120, channels=channels, kind=kind)
    rng, spectrum, stray = np.random.default_rng(1), network.channels.tolist(), 1000
    plan = [rng.choice(spectrum, rng.integers(0, 12)).tolist() for _ in network.ids]
    plan[77].append(stray)

    expected = [(Rule.SPECTRUM, (77,), (stray,))]
    for cell, held in enumerate(plan):
        if not held:
            expected.append((Rule.MIN_CHANNELS, (cell,), ()))
        if repeated := {channel for channel in held if held.count(channel) > 1}:
            expected.append((Rule.DISTINCT_CHANNELS, (cell,), tuple(sorted(repeated))))
    for one, other in interfering_pairs(network):
        if shared := set(plan[one]) & set(plan[other]):
            expected.append((Rule.REUSE_DISTANCE, (one, other), tuple(sorted(shared))))

    found = [(broken.rule, broken.cells, broken.channels) for broken in broken_rules(network, assignment(plan))]
    assert {rule for rule, _, _ in expected} == set(Rule) - {Rule.ALL_CELLS}
    assert sorted(found, key=str) == sorted(expected, key=str)


def test_blocking_is_weighted_by_traffic():
    plan = assignment([[2, 9], [5], [2]])
    assert cell_blocking(ROW, plan) == pytest.approx([2 / 5, 1 / 2, 0])
    assert average_blocking(ROW, plan) == pytest.approx((2 * 2 / 5 + 1 * 1 / 2) / 3)


def test_no_traffic_means_no_blocking():
    assert average_blocking(row([0, 0], channels=2), assignment([[1], []])) == 0


@pytest.mark.parametrize("trunks", [0, 1, 10, 1000, 4096])
def test_blocking_matches_exact_rationals_from_no_load_to_overload(trunks):
    loads = [0, 0.125, 5, 999.5, 1000, 1000.5, 4096, 4097, 1e9]
    found = cell_blocking(unplaced(loads, channels=4096), assignment([range(trunks)] * len(loads)))
    assert found == pytest.approx([exact_erlang_b(load, trunks) for load in loads], rel=1e-10, abs=1e-300)


def test_the_validator_loads_no_code_of_the_search():
    code = "import sys, cellplan_solver.validator; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    ours = {name.partition(".")[2] for name in modules if name.startswith("cellplan_solver.")}
    assert ours <= {"validator", "validator_geometry", "arrays", "naming", "network", "options", "results"}
