"""How much searching the limits allow, and how much of it is spent."""

import math

from cellplan_solver.monitor import Monitor
from cellplan_solver.options import SolveOptions
from cellplan_solver.results import StopReason

# The time limit when none is given.
BASE_SECONDS = 5.0
SECONDS_PER_CELL = 0.002

HANDOVER_SECONDS_PER_CELL = 4e-6  # to turn a plan into a message


class Budget:
    """With an iteration limit, only iterations shape the search, and the clock can do no more than cut it short."""

    def __init__(self, options: SolveOptions, cells: int, monitor: Monitor) -> None:
        self._monitor = monitor
        self.counted = options.iteration_limit is not None
        self.open_ended = not self.counted and options.time_limit is None
        if self.open_ended:
            monitor.time_limit = min(monitor.time_limit, BASE_SECONDS + SECONDS_PER_CELL * cells)
        # Validating looks at every pair again, and so takes about as long as preparing has.
        self._deadline = monitor.time_limit - monitor.elapsed - HANDOVER_SECONDS_PER_CELL * cells

    @property
    def spent(self) -> float:
        """A share of the whole."""
        if self.counted:
            return self._monitor.iterations / self._monitor.iteration_limit
        return self._monitor.elapsed / self._deadline if self._deadline > 0 else math.inf

    @property
    def seconds_left(self) -> float:
        return self._deadline - self._monitor.elapsed

    @property
    def iterations_left(self) -> float:
        return self._monitor.iteration_limit - self._monitor.iterations

    def is_over(self) -> bool:
        if not self._monitor.should_stop() and self.seconds_left <= 0:
            self._monitor.stop_reason = StopReason.TIME_LIMIT
        return self._monitor.stop_reason is not None
