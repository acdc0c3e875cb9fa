"""A network as the user states it. `checks.check_network` says whether it makes sense."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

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


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    ids: Sequence[str]
    erlangs: Floats  # [cell]
    channels: Ints  # channel numbers, in any order
    positions: Positions | None = None
    cluster_size: int | None = None
    reuse_distance_metres: float | None = None
