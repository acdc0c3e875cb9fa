"""The time that one part of a solve may take."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

SECONDS_PER_LOOK = 0.002  # about the work done between two looks at a clock


@dataclass(frozen=True)
class Allowance:
    deadline: float
    clock: Callable[[], float]
    is_interrupted: Callable[[], bool]
    repeatable: bool

    @classmethod
    def of(cls, seconds: float, is_interrupted: Callable[[], bool], *, repeatable: bool = False) -> "Allowance":
        """A repeatable allowance's clock advances only when it is read, so it always ends at the same step."""
        clock = count(0.0, SECONDS_PER_LOOK).__next__ if repeatable else time.monotonic
        return cls(clock() + seconds, clock, is_interrupted, repeatable)

    @property
    def seconds(self) -> float:
        return max(0.0, self.deadline - self.clock())

    @property
    def wall_seconds(self) -> float:
        """A limit for a library that has its own clock."""
        return math.inf if self.repeatable else self.seconds

    def is_over(self) -> bool:
        return self.is_interrupted() or self.seconds == 0

    def part(self, share: float) -> "Allowance":
        """A share of what is left."""
        return replace(self, deadline=self.deadline - (1 - share) * self.seconds)
