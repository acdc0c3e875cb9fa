"""The asyncio client."""

import inspect
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Callable
from contextlib import aclosing, asynccontextmanager
from typing import Self, Unpack

import grpc.aio

from cellplan.pacing import Pace
from cellplan.solving import SolveKeywords, event_of, required, solve_request
from cellplan.status import typed_errors
from cellplan.transport import client_channel_options
from cellplan.v1 import EvaluateRequest, Evaluation, Network, Plan, Progress, SolveOptions, SolveResponse
from cellplan.v1.allocation_service_pb2_grpc import AllocationServiceStub


class AsyncClient:
    """`Client` for asyncio. Create it inside the event loop that uses it."""

    def __init__(self, address: str) -> None:
        self._channel = grpc.aio.insecure_channel(address, client_channel_options(address))
        self._stub = AllocationServiceStub(self._channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Close the connection, cancelling any calls in progress."""
        await self._channel.close()

    async def solve(
        self,
        network: Network,
        options: SolveOptions | None = None,
        *,
        on_progress: Callable[[Progress], object] | None = None,
        timeout: float | None = None,
        **keywords: Unpack[SolveKeywords],
    ) -> Plan:
        """As `Client.solve`. `on_progress` may be a coroutine function, and cancelling the task stops the solve."""
        plan, pace = None, Pace()
        async with self.stream_solve(network, options, timeout=timeout, **keywords) as events:
            async for event in events:
                if isinstance(event, Plan):
                    plan = event
                elif on_progress and not pace.is_stale(event):
                    with pace.reporting(event):
                        if inspect.isawaitable(report := on_progress(event)):
                            await report
        return required(plan)

    @asynccontextmanager
    async def stream_solve(
        self,
        network: Network,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
        **keywords: Unpack[SolveKeywords],
    ) -> AsyncIterator[AsyncIterator[Progress | Plan]]:
        """Start a solve and give its events: progress, then the plan. Leaving the block stops the solve."""
        call = self._stub.Solve(solve_request(network, options, **keywords), timeout=timeout)
        try:
            async with aclosing(_events(call)) as events:
                yield events
        finally:
            call.cancel()

    async def evaluate(
        self, network: Network, plan: Plan, *, grade_of_service: float | None = None, timeout: float | None = None
    ) -> Evaluation:
        """As `Client.evaluate`. Cancelling the task stops the audit."""
        request = EvaluateRequest(network=network, plan=plan, grade_of_service=grade_of_service)
        with typed_errors():
            response = await self._stub.Evaluate(request, timeout=timeout)
        return response.evaluation


async def _events(responses: AsyncIterable[SolveResponse]) -> AsyncGenerator[Progress | Plan, None]:
    with typed_errors():
        async for response in responses:
            if (event := event_of(response)) is not None:
                yield event
