"""The messages and enums of the `cellplan.v1` API. The `*_pb2` modules are generated from `proto/`."""

from typing import TYPE_CHECKING

from cellplan.lazy import lazy_attributes

__all__ = [
    "Bottleneck",
    "Cell",
    "CellPlan",
    "Effort",
    "GeoPosition",
    "HexPosition",
    "Method",
    "Network",
    "NoPlan",
    "Outcome",
    "PaperOptions",
    "PatternProcedure",
    "Phase",
    "Picking",
    "Plan",
    "PlanarPosition",
    "Progress",
    "SolveOptions",
    "SolveRequest",
    "SolveResponse",
    "StopReason",
]

if TYPE_CHECKING:
    from cellplan.v1.allocation_service_pb2 import SolveRequest, SolveResponse
    from cellplan.v1.network_pb2 import Cell, GeoPosition, HexPosition, Network, PlanarPosition
    from cellplan.v1.options_pb2 import Method, PaperOptions, PatternProcedure, Picking, SolveOptions
    from cellplan.v1.plan_pb2 import Bottleneck, CellPlan, Effort, NoPlan, Outcome, Plan, StopReason
    from cellplan.v1.progress_pb2 import Phase, Progress
else:
    __getattr__ = lazy_attributes(
        __name__,
        {
            "allocation_service_pb2": ["SolveRequest", "SolveResponse"],
            "network_pb2": ["Cell", "GeoPosition", "HexPosition", "Network", "PlanarPosition"],
            "options_pb2": ["Method", "PaperOptions", "PatternProcedure", "Picking", "SolveOptions"],
            "plan_pb2": ["Bottleneck", "CellPlan", "Effort", "NoPlan", "Outcome", "Plan", "StopReason"],
            "progress_pb2": ["Phase", "Progress"],
        },
    )
