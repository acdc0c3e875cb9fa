"""What a solve reports while it runs and when it ends. Enum members carry the API's names."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from cellplan_solver.arrays import Floats, Ints
from cellplan_solver.options import Method


class Phase(Enum):
    COMPILING = auto()
    PREPARING = auto()
    BOUNDING = auto()
    PATTERNS = auto()
    ANNEALING = auto()
    VALIDATING = auto()


class Outcome(Enum):
    OPTIMAL = auto()
    FEASIBLE = auto()
    INFEASIBLE = auto()
    NONE_FOUND = auto()


class Rule(Enum):
    ALL_CELLS = auto()
    SPECTRUM = auto()
    DISTINCT_CHANNELS = auto()
    MIN_CHANNELS = auto()
    MAX_CHANNELS = auto()
    FORBIDDEN_CHANNELS = auto()
    LOCKED_CHANNELS = auto()
    REUSE_DISTANCE = auto()
    CO_CELL_SEPARATION = auto()
    CO_SITE_SEPARATION = auto()
    PAIR_SEPARATION = auto()
    MAX_CELL_BLOCKING = auto()
    MAX_CHANGED_CELLS = auto()


class StopReason(Enum):
    COMPLETED = auto()
    TIME_LIMIT = auto()
    ITERATION_LIMIT = auto()
    STALLED = auto()
    CANCELLED = auto()


def gap_between(blocking: float, lower_bound: float) -> float:
    """The share of a plan's blocking that a better plan might still remove."""
    return max(0.0, 1 - lower_bound / blocking) if blocking > 0 else 0.0


@dataclass(frozen=True, kw_only=True)
class Progress:
    phase: Phase
    elapsed: float = 0.0
    fraction_done: float = 0.0
    temperature: float | None = None
    best_blocking: float | None = None
    lower_bound: float = 0.0
    iterations: int = 0
    accepted_moves: int = 0


class Milestone(NamedTuple):
    elapsed: float
    best_blocking: float | None
    lower_bound: float


@dataclass(frozen=True, kw_only=True)
class Effort:
    elapsed: float
    threads: int
    iterations: int
    accepted_moves: int


@dataclass(frozen=True, eq=False)
class Assignment:
    """Channel numbers for each cell: cell i holds `channels[starts[i]:starts[i + 1]]`."""

    starts: Ints
    channels: Ints

    def of(self, cell: int) -> Ints:
        return self.channels[self.starts[cell] : self.starts[cell + 1]]


@dataclass(frozen=True, kw_only=True)
class Bottleneck:
    """Cells that compete for too few channels."""

    cells: tuple[int, ...]
    offered: float  # erlangs
    lost: float  # erlangs, under the plan
    channel_value: float  # the erlangs that one more channel there would save, by the bound's prices


@dataclass(frozen=True)
class CellChange:
    id: str
    added: tuple[int, ...]
    removed: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Retuning:
    changes: tuple[CellChange, ...]  # the network's cells in its order, then those that it no longer has
    changed_cells: int  # of the network's
    blocking_before: float
    blocking_after: float
    valid_before: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    outcome: Outcome
    method: Method
    seed: int
    stop_reason: StopReason
    effort: Effort


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Result):
    assignment: Assignment
    cell_blocking: Floats
    blocking: float
    lower_bound: float
    bottlenecks: tuple[Bottleneck, ...] = ()
    retuning: Retuning | None = None
    convergence: tuple[Milestone, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class NoPlan(Result):
    explanation: str
    cells: tuple[int, ...]  # indices of the cells that clash or were left short
    rules: tuple[Rule, ...] = ()  # those that clash
