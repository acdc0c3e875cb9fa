"""Meeting minimums that leave little room, by construction.

Each needed channel is a request. Requests take the lowest free channel in turn, and one that finds none moves up the
queue for the next attempt. Any plan can be reached by some order.
"""

import numpy as np

from cellplan_solver.allowance import Allowance
from cellplan_solver.auto.arena import Arena
from cellplan_solver.auto.standing import Standing
from cellplan_solver.kernels.construction import empty_draft, fill

ATTEMPTS_PER_LOOK = 20
STEP = 0.3


def squeeze(arena: Arena, standing: Standing, rng: np.random.Generator, allowance: Allowance) -> None:
    """Offer plans for the components that have none, until all have one or the time is up."""
    terrain = arena.terrain
    while (short := standing.short()).any() and not allowance.is_over():
        requests = np.repeat(np.arange(arena.size, dtype=np.int32), terrain.minimum * short[arena.component])
        priority = rng.random(len(requests))
        attempt = 0
        while True:
            attempt += 1
            order = np.argsort(-priority)
            draft, wanted = empty_draft(terrain), np.ones(len(requests), np.int32)
            fill(terrain, draft, requests[order], wanted, terrain.allowed)
            failed = order[wanted > 0]
            if not len(failed) or attempt % ATTEMPTS_PER_LOOK == 0:
                standing.offer(draft.held)
                if allowance.is_over() or (standing.short() != short).any():
                    break
            priority[failed] += STEP * rng.uniform(0.5, 1.5, len(failed))
