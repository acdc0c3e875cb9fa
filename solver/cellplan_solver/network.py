"""A network as the user states it. `checks.check_network` says whether it makes sense."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from cellplan_solver.arrays import Floats, Ints


class PositionKind(Enum):
    """What a pair of coordinates means. The value is the name of the cell's field in the API."""

    HEX = "hex"  # axial q, r
    PLANAR = "planar"  # x, y in metres
    GEO = "geo"  # lat, lon in degrees


@dataclass(frozen=True, eq=False)
class Positions:
    kind: PositionKind
    coordinates: Floats  # [cell, 2]


@dataclass(frozen=True, eq=False)
class Separations:
    """Explicit pairs. A pair may be listed more than once and in either order; the largest separation holds."""

    cells: Ints  # [pair, 2]: indices of cells
    separation: Ints  # [pair]


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """The mappings have an entry, by the cell's index, only for the cells that have such a rule."""

    ids: Sequence[str]
    erlangs: Floats  # [cell], or [cell, period]
    channels: Ints  # channel numbers, in any order
    positions: Positions | None = None
    cluster_size: int | None = None
    reuse_distance_metres: float | None = None
    separations: Separations | None = None
    sites: Mapping[int, str] = field(default_factory=dict)
    co_cell_separation: int = 1
    co_site_separation: int = 1
    forbidden: Mapping[int, Sequence[int]] = field(default_factory=dict)
    locked: Mapping[int, Sequence[int]] = field(default_factory=dict)
    min_channels: int = 1
    cell_min_channels: Mapping[int, int] = field(default_factory=dict)
    cell_max_channels: Mapping[int, int] = field(default_factory=dict)
    slots_per_channel: int = 1
    signalling_slots: int = 0
    max_cell_blocking: float | None = None

    @property
    def demand(self) -> Floats:
        """[cell, period], with one period if there are no others."""
        return self.erlangs[:, np.newaxis] if self.erlangs.ndim == 1 else self.erlangs

    @property
    def mean_erlangs(self) -> Floats:
        mean: Floats = self.demand.mean(axis=1)
        return mean


@dataclass(frozen=True, eq=False)
class GivenPlan:
    """A plan made earlier or elsewhere. It may break any rule, lack cells, and have cells that the network lacks."""

    channels: Mapping[str, Sequence[int]]  # by the cell's id
