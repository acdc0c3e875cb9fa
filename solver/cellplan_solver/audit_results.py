"""What an audit of a plan reports."""

from dataclasses import dataclass

from cellplan_solver.arrays import Floats
from cellplan_solver.results import Assignment, Rule


@dataclass(frozen=True)
class Violation:
    rule: Rule
    cell_ids: tuple[str, ...]
    channels: tuple[int, ...]
    text: str


@dataclass(frozen=True, kw_only=True)
class LoadPoint:
    load_factor: float
    offered: float  # erlangs
    blocking: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    violations: tuple[Violation, ...]
    more_violations: bool
    assignment: Assignment  # the plan's channels for the network's cells
    cell_blocking: Floats
    blocking: float
    load_curve: tuple[LoadPoint, ...]
    grade_of_service: float
    capacity: LoadPoint | None
