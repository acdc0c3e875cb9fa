"""The largest input that a solve accepts."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Limits:
    max_cells: int = 100_000
    max_channels: int = 4_096
    max_interfering_pairs: int = 20_000_000
    max_cell_channels: int = 50_000_000
    max_erlang_steps: int = 5_000_000_000  # cells times periods times the timeslots of the whole spectrum
    max_solve_seconds: float = 24 * 3600
