"""The handlers of `cellplan.v1.AllocationService`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

import grpc

from cellplan.v1 import run_pb2 as runs
from cellplan.v1 import stored_network_pb2 as networks
from cellplan.v1 import stored_plan_pb2 as plans
from cellplan.v1.allocation_service_pb2 import EvaluateRequest, EvaluateResponse, SolveRequest, SolveResponse
from cellplan.v1.allocation_service_pb2_grpc import AllocationServiceServicer
from cellplan_service.auditing import Auditor
from cellplan_service.decoding import decode_task
from cellplan_service.encoding import encode_progress, encode_result
from cellplan_service.errors import NoStorageError
from cellplan_service.jobs import with_heartbeat
from cellplan_service.offloading import offloaded
from cellplan_service.pool import SolverPool
from cellplan_service.settings import Settings

if TYPE_CHECKING:  # the private server stores nothing, and starts faster without the databases' libraries
    from cellplan_service.catalogue.catalogue import Catalogue
    from cellplan_service.runs.desk import RunDesk

    Context = grpc.aio.ServicerContext[Any, Any]

T = TypeVar("T")


class AllocationServicer(AllocationServiceServicer):
    def __init__(
        self, settings: Settings, pool: SolverPool, catalogue: Catalogue | None = None, desk: RunDesk | None = None
    ) -> None:
        self._settings = settings
        self._pool = pool
        self._catalogue = catalogue
        self._desk = desk
        self._auditor = Auditor(settings.audit_slots, settings.limits)

    async def Solve(  # type: ignore[override]  # the stubs know only handlers that are generators
        self, request: SolveRequest, context: grpc.aio.ServicerContext[SolveRequest, SolveResponse]
    ) -> None:
        task = await offloaded(decode_task, request, self._settings.limits, self._settings.solver_threads)
        async with self._pool.solving(task) as job:
            async for progress in job.progress():
                event = SolveResponse(progress=encode_progress(progress))
                await context.write(event)
            result = await job.result()
        encoding = offloaded(encode_result, result, task.network.ids)
        await context.write(await with_heartbeat(encoding, lambda: context.write(event)))

    async def Evaluate(
        self, request: EvaluateRequest, context: grpc.aio.ServicerContext[EvaluateRequest, EvaluateResponse]
    ) -> EvaluateResponse:
        return await self._auditor.audit(request)

    async def CreateNetwork(
        self, request: networks.CreateNetworkRequest, context: Context
    ) -> networks.CreateNetworkResponse:
        return await _stored(self._catalogue).create_network(request)

    async def GetNetwork(self, request: networks.GetNetworkRequest, context: Context) -> networks.GetNetworkResponse:
        return await _stored(self._catalogue).get_network(request)

    async def ListNetworks(
        self, request: networks.ListNetworksRequest, context: Context
    ) -> networks.ListNetworksResponse:
        return await _stored(self._catalogue).list_networks(request)

    async def UpdateNetwork(
        self, request: networks.UpdateNetworkRequest, context: Context
    ) -> networks.UpdateNetworkResponse:
        return await _stored(self._catalogue).update_network(request)

    async def DeleteNetwork(
        self, request: networks.DeleteNetworkRequest, context: Context
    ) -> networks.DeleteNetworkResponse:
        return await _stored(self._catalogue).delete_network(request)

    async def UpdateDemand(
        self, request: networks.UpdateDemandRequest, context: Context
    ) -> networks.UpdateDemandResponse:
        return await _stored(self._catalogue).update_demand(request)

    async def StartRun(self, request: runs.StartRunRequest, context: Context) -> runs.StartRunResponse:
        return await _stored(self._desk).start_run(request)

    async def GetRun(self, request: runs.GetRunRequest, context: Context) -> runs.GetRunResponse:
        return await _stored(self._desk).get_run(request)

    async def ListRuns(self, request: runs.ListRunsRequest, context: Context) -> runs.ListRunsResponse:
        return await _stored(self._desk).list_runs(request)

    async def CancelRun(self, request: runs.CancelRunRequest, context: Context) -> runs.CancelRunResponse:
        return await _stored(self._desk).cancel_run(request)

    async def WatchRun(self, request: runs.WatchRunRequest, context: Context) -> None:  # type: ignore[override]
        await _stored(self._desk).watch_run(request, context.write)

    async def GetPlan(self, request: plans.GetPlanRequest, context: Context) -> plans.GetPlanResponse:
        return await _stored(self._catalogue).get_plan(request)

    async def ListPlans(self, request: plans.ListPlansRequest, context: Context) -> plans.ListPlansResponse:
        return await _stored(self._catalogue).list_plans(request)

    async def ActivatePlan(self, request: plans.ActivatePlanRequest, context: Context) -> plans.ActivatePlanResponse:
        return await _stored(self._catalogue).activate_plan(request)

    async def ComparePlans(self, request: plans.ComparePlansRequest, context: Context) -> plans.ComparePlansResponse:
        return await _stored(self._catalogue).compare_plans(request)


def _stored(part: T | None) -> T:
    if part is None:
        raise NoStorageError
    return part
