"""Erlang B, by the recurrence B(a, n) = a B(a, n-1) / (n + a B(a, n-1)).

Every value stays between 0 and 1, so nothing overflows however many trunks there are.
"""

from collections.abc import Callable

import numpy as np

from cellplan_solver.arrays import Floats, Ints

BLOCK_ENTRIES = 2_000_000


def erlang_b(erlangs: Floats, trunks: Ints) -> Floats:
    """The blocking of each load on its own number of trunks. With no load it is 0, even on no trunks."""
    result = np.zeros(len(erlangs))
    pending = np.arange(len(erlangs))
    blocking = (erlangs > 0).astype(np.float64)
    reached = 0
    for wanted in np.unique(trunks).tolist():
        loads = erlangs[pending]
        for count in range(reached + 1, wanted + 1):
            blocking = _with_one_more_trunk(loads * blocking, count)
        reached = wanted
        done = trunks[pending] == wanted
        result[pending[done]] = blocking[done]
        pending, blocking = pending[~done], blocking[~done]
    return result


def cost_table(erlangs: Floats, channel_count: int, poll: Callable[[], object] = lambda: None) -> Floats:
    """`cost[cell, count]`: the erlangs lost with 0 to `channel_count` channels. Calls `poll` between blocks."""
    cost = np.empty((len(erlangs), channel_count + 1))
    block_cells = max(1, BLOCK_ENTRIES // (channel_count + 1))
    for first in range(0, len(erlangs), block_cells):
        poll()
        loads = erlangs[first : first + block_cells]
        lost = np.empty((channel_count + 1, len(loads)))  # transposed, so that each step is contiguous
        lost[0] = loads
        for count in range(1, channel_count + 1):
            lost[count] = loads * _with_one_more_trunk(lost[count - 1], count)
        cost[first : first + block_cells] = lost.T
    return cost


def _with_one_more_trunk(lost: Floats, trunks: int) -> Floats:
    """The blocking on `trunks` trunks, from the erlangs lost on one fewer."""
    return lost / (trunks + lost)
