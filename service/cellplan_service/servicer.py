"""The handlers of `cellplan.v1.AllocationService`."""

import grpc

from cellplan.v1.allocation_service_pb2 import EvaluateRequest, EvaluateResponse, SolveRequest, SolveResponse
from cellplan.v1.allocation_service_pb2_grpc import AllocationServiceServicer
from cellplan_service.auditing import Auditor
from cellplan_service.decoding import decode_task
from cellplan_service.encoding import encode_progress, encode_result
from cellplan_service.jobs import with_heartbeat
from cellplan_service.offloading import offloaded
from cellplan_service.pool import SolverPool
from cellplan_service.settings import Settings


class AllocationServicer(AllocationServiceServicer):
    def __init__(self, settings: Settings, pool: SolverPool) -> None:
        self._settings = settings
        self._pool = pool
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
