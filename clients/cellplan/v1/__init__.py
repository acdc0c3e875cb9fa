"""The messages and enums of the `cellplan.v1` API. The `*_pb2` modules are generated from `proto/`."""

from typing import TYPE_CHECKING

from cellplan.lazy import lazy_attributes

__all__ = [
    "Bottleneck",
    "Cell",
    "CellChange",
    "CellPlan",
    "Effort",
    "EvaluateRequest",
    "EvaluateResponse",
    "Evaluation",
    "GeoPosition",
    "HexPosition",
    "LoadPoint",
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
    "Retuning",
    "Rule",
    "Separation",
    "SolveOptions",
    "SolveRequest",
    "SolveResponse",
    "StopReason",
    "Violation",
]

if TYPE_CHECKING:
    from cellplan.v1.allocation_service_pb2 import EvaluateRequest, EvaluateResponse, SolveRequest, SolveResponse
    from cellplan.v1.evaluation_pb2 import Evaluation, LoadPoint, Violation
    from cellplan.v1.network_pb2 import Cell, GeoPosition, HexPosition, Network, PlanarPosition, Separation
    from cellplan.v1.options_pb2 import Method, PaperOptions, PatternProcedure, Picking, SolveOptions
    from cellplan.v1.plan_pb2 import (
        Bottleneck,
        CellChange,
        CellPlan,
        Effort,
        NoPlan,
        Outcome,
        Plan,
        Retuning,
        Rule,
        StopReason,
    )
    from cellplan.v1.progress_pb2 import Phase, Progress
else:
    __getattr__ = lazy_attributes(
        __name__,
        {
            "allocation_service_pb2": ["EvaluateRequest", "EvaluateResponse", "SolveRequest", "SolveResponse"],
            "evaluation_pb2": ["Evaluation", "LoadPoint", "Violation"],
            "network_pb2": ["Cell", "GeoPosition", "HexPosition", "Network", "PlanarPosition", "Separation"],
            "options_pb2": ["Method", "PaperOptions", "PatternProcedure", "Picking", "SolveOptions"],
            "plan_pb2": [
                "Bottleneck",
                "CellChange",
                "CellPlan",
                "Effort",
                "NoPlan",
                "Outcome",
                "Plan",
                "Retuning",
                "Rule",
                "StopReason",
            ],
            "progress_pb2": ["Phase", "Progress"],
        },
    )
