"""A cell's traffic as one figure."""

from statistics import fmean

from cellplan.v1 import Cell


def offered_erlangs(cell: Cell) -> float:
    """Over several periods, the mean."""
    return fmean(cell.period_erlangs) if cell.period_erlangs else cell.erlangs
