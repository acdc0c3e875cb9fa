from concurrent.futures import ThreadPoolExecutor

import pytest
from grpc import StatusCode

from tests.service.calls import rhombus
from tests.service.stored import refused, row_of_three


def test_some_cells_change_and_the_others_stay(api):
    created = api.create()

    updated = api.demand(created.name, {"c": 0.1, "a": 0})

    assert api.erlangs(created.name) == [0, 2, 0.1]
    assert updated.revision == 2
    assert updated.demand_time.ToMicroseconds() > created.demand_time.ToMicroseconds()


def test_unknown_cells_are_named_and_reject_the_whole_update(api):
    created = api.create()

    refusal = refused(api.demand, created.name, {"a": 5, "north": 1, "south": 1})

    assert refusal[:3] == (StatusCode.INVALID_ARGUMENT, "INVALID_INPUT", ["cells[1].id", "cells[2].id"])
    assert "'north'" in refusal.message
    assert (api.erlangs(created.name), api.get(created.name).etag) == ([1, 2, 1], created.etag)


@pytest.mark.parametrize(
    ("cells", "field"),
    [
        ([], "cells"),
        ([{"id": "a"}, {"id": "a"}], "cells[1].id"),
        ([{"id": "a", "erlangs": float("nan")}], "cells[0].erlangs"),
        ([{"id": "a"}, {"id": "b", "erlangs": -1}], "cells[1].erlangs"),
        ([{"id": "a", "period_erlangs": [1, float("inf")]}], "cells[0].period_erlangs[1]"),
        ([{"id": "a", "period_erlangs": [1], "erlangs": 1}], "cells[0].erlangs"),
        ([{"id": "a", "period_erlangs": [1, 2]}, {"id": "b"}], "cells[1].period_erlangs"),
        ([{"id": each, "period_erlangs": [1] * 745} for each in "abc"], "cells[0].period_erlangs"),
    ],
)
def test_bad_demand_names_its_field(api, cells, field):
    assert refused(api.UpdateDemand, network_name=api.create().name, cells=cells).fields == [field]


def test_only_an_update_of_every_cell_changes_the_periods(api):
    name = api.create().name

    assert "every cell" in refused(api.demand, name, {"a": [1, 2]}).message
    api.demand(name, {"c": [5, 6], "a": [1, 2], "b": [3, 4]})
    api.demand(name, {"b": [7, 8]})
    assert [cell.period_erlangs for cell in api.get(name).network.cells] == [[1, 2], [7, 8], [5, 6]]
    assert "every cell" in refused(api.demand, name, {"a": 1}).message
    api.demand(name, {"a": 1, "b": 2, "c": 1})
    assert api.get(name).network == row_of_three()


def test_more_periods_cannot_put_a_network_past_a_limit(api):
    network = rhombus(6, channels=4096)
    network.slots_per_channel = 64
    name = api.create(network).name

    refusal = refused(api.demand, name, {cell.id: [1] * 744 for cell in network.cells})

    assert refusal.code == StatusCode.RESOURCE_EXHAUSTED
    assert "max_erlang_steps" in refusal.message


def test_no_concurrent_update_is_lost_even_while_the_rules_change(api):
    name = api.create(rhombus(6)).name

    def change(number):
        api.update(name, "network.channels", network={"channels": range(number)})
        return api.demand(name, {str(number): 100 + number}).revision

    with ThreadPoolExecutor(8) as threads:
        revisions = set(threads.map(change, range(1, 37)))

    assert api.erlangs(name) == list(range(101, 137))
    assert (len(revisions), max(revisions)) == (36, 73)


def test_ten_thousand_cells_change_at_once(api):
    name = api.create(rhombus(100)).name

    api.demand(name, {str(cell): cell / 7 for cell in range(10_000, 0, -1)})

    assert api.erlangs(name) == [cell / 7 for cell in range(1, 10_001)]


def test_a_network_with_no_runs_keeps_only_its_newest_hundred_revisions(api):
    name = api.create().name

    for revision in range(2, 103):
        api.demand(name, {"a": revision})

    assert refused(api.get, name, revision=2).code == StatusCode.NOT_FOUND
    assert api.erlangs(name, revision=3) == [3, 2, 1]
