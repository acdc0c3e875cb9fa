"""Keeping a slow progress callback up with the solver."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from cellplan.v1 import Progress

STALE_SECONDS = 0.2  # about two of the server's intervals, so a newer event is already on its way


class Pace:
    """Follows the solver's clock while a callback runs, to recognise the events that piled up meanwhile."""

    def __init__(self) -> None:
        self._solver_clock = 0.0  # at least this, when the last callback returned

    def is_stale(self, event: Progress) -> bool:
        return 0 < _seconds(event) < self._solver_clock - STALE_SECONDS

    @contextmanager
    def reporting(self, event: Progress) -> Iterator[None]:
        started = time.monotonic()
        yield
        if _seconds(event):  # the solver's clock stands at zero while a solve waits
            self._solver_clock = max(self._solver_clock, _seconds(event)) + time.monotonic() - started


def _seconds(event: Progress) -> float:
    return event.elapsed.ToTimedelta().total_seconds()
