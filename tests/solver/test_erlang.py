from decimal import Decimal

import numpy as np
import pytest

from cellplan_solver import erlang
from cellplan_solver.erlang import cost_table, erlang_b
from tests.solver.networks import exact_erlang_b


def blocking(erlangs, trunks):
    return erlang_b(np.array([float(erlangs)]), np.array([trunks]))[0]


@pytest.mark.parametrize(
    ("trunks", "grade", "printed_load"),
    [
        (3, 0.02, "0.602"),  # Lucent's Erlang B table
        (15, 0.02, "9.010"),  # Lucent
        (49, 0.02, "39.323"),  # Lucent
        (89, 0.02, "77.342"),  # Lucent
        (15, 0.01, "8.108"),  # erlang.com
        (100, 0.005, "80.9"),  # Rappaport's table, quoted at second hand
    ],
)
def test_published_loads_are_right_to_their_last_digit(trunks, grade, printed_load):
    load = Decimal(printed_load)
    half_a_digit = Decimal("0.5").scaleb(load.as_tuple().exponent)
    assert blocking(load - half_a_digit, trunks) <= grade <= blocking(load + half_a_digit, trunks)


def test_two_erlangs_on_few_trunks_by_hand():
    assert erlang_b(np.full(4, 2.0), np.arange(4)) == pytest.approx([1, 2 / 3, 2 / 5, 4 / 19])


@pytest.mark.parametrize(("erlangs", "trunks"), [(950.5, 1000), (3000, 4096), (5000, 5000), (9000, 4000), (1e9, 2000)])
def test_thousands_of_trunks_match_exact_rationals(erlangs, trunks):
    assert blocking(erlangs, trunks) == pytest.approx(exact_erlang_b(erlangs, trunks), rel=1e-11, abs=0)


def test_a_light_load_on_thousands_of_trunks_falls_to_zero():
    assert blocking(0.01, 4096) == 0


@pytest.mark.parametrize("trunks", [0, 1, 4096])
def test_zero_load_is_never_blocked(trunks):
    assert blocking(0, trunks) == 0


def test_each_load_gets_its_own_number_of_trunks():
    rng = np.random.default_rng(0)
    loads, trunks = rng.uniform(0, 30, 40), rng.integers(0, 25, 40)
    expected = [exact_erlang_b(load, count) for load, count in zip(loads.tolist(), trunks.tolist(), strict=True)]
    assert erlang_b(loads, trunks) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("block_entries", [1, 14, 1000])
def test_the_cost_table_holds_lost_erlangs_whatever_the_block_size(monkeypatch, block_entries):
    monkeypatch.setattr(erlang, "BLOCK_ENTRIES", block_entries)
    loads = [0.0, 0.25, 2.0, 5.0, 300.0]
    expected = [[load * exact_erlang_b(load, count) for count in range(7)] for load in loads]
    np.testing.assert_allclose(cost_table(np.array(loads), 6), expected, rtol=1e-12)
