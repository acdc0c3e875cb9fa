"""How to search. `checks.check_options` says whether the choices make sense."""

from dataclasses import dataclass
from enum import Enum, auto

from cellplan_solver.network import GivenPlan


class Method(Enum):
    AUTO = auto()
    PAPER = auto()
    COMPACT = auto()
    UNIFORM = auto()


class PatternProcedure(Enum):
    A = auto()
    B = auto()
    C = auto()


class Picking(Enum):
    PROPORTIONAL = auto()
    RANDOM = auto()


@dataclass(frozen=True, kw_only=True)
class PaperOptions:
    """The defaults are those of Kim, Chang and Kim, section 5."""

    procedures: tuple[PatternProcedure, ...] = tuple(PatternProcedure)
    picking: Picking = Picking.PROPORTIONAL
    initial_temperature: float = 10.0
    cooling_ratio: float = 0.65
    moves_per_level: int = 100
    frozen_temperature: float = 1e-12


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    method: Method = Method.AUTO
    time_limit: float | None = None  # seconds
    iteration_limit: int | None = None
    seed: int = 0
    threads: int = 1
    paper: PaperOptions | None = None
    current: GivenPlan | None = None
    max_changed_cells: int | None = None
    change_cost: float | None = None  # erlangs
