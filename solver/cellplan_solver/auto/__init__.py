"""The default method: generated patterns as the start, then annealing on single cells and channels."""

from cellplan_solver.auto.rounds import search, warm_up

__all__ = ["search", "warm_up"]
