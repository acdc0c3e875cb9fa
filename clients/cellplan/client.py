"""The blocking client."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Self, Unpack

import grpc

from cellplan.pacing import Pace
from cellplan.solving import SolveKeywords, event_of, required, solve_request
from cellplan.status import typed_errors
from cellplan.transport import client_channel_options
from cellplan.v1 import EvaluateRequest, Evaluation, Network, Plan, Progress, SolveOptions, SolveResponse
from cellplan.v1.allocation_service_pb2_grpc import AllocationServiceStub


class Client:
    """A connection to the server at `address`, such as `localhost:50051`. Threads may share one."""

    def __init__(self, address: str) -> None:
        self._channel = grpc.insecure_channel(address, client_channel_options(address))
        self._stub = AllocationServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, cancelling any calls in progress."""
        self._channel.close()

    def solve(
        self,
        network: Network,
        options: SolveOptions | None = None,
        *,
        on_progress: Callable[[Progress], object] | None = None,
        timeout: float | None = None,
        **keywords: Unpack[SolveKeywords],
    ) -> Plan:
        """Return a plan for `network`, or raise `NoPlanError` or a `ServiceError`.

        Keywords such as `method="paper"` and `time_limit=5` replace those fields of `options`. When the
        time limit passes, the best plan so far is returned; when `timeout` seconds pass, the call fails.
        A slow `on_progress` skips stale events, and an exception from it stops the solve.
        """
        plan, pace = None, Pace()
        with self.stream_solve(network, options, timeout=timeout, **keywords) as events:
            for event in events:
                if isinstance(event, Plan):
                    plan = event
                elif on_progress and not pace.is_stale(event):
                    with pace.reporting(event):
                        on_progress(event)
        return required(plan)

    @contextmanager
    def stream_solve(
        self,
        network: Network,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
        **keywords: Unpack[SolveKeywords],
    ) -> Iterator[Iterator[Progress | Plan]]:
        """Start a solve and give its events: progress, then the plan. Leaving the block stops the solve."""
        call = self._stub.Solve(solve_request(network, options, **keywords), timeout=timeout)
        try:
            yield _events(call)
        finally:
            call.cancel()

    def evaluate(
        self, network: Network, plan: Plan, *, grade_of_service: float | None = None, timeout: float | None = None
    ) -> Evaluation:
        """Audit any plan, or raise a `ServiceError`. A broken rule is a finding, and raises nothing.

        The capacity is stated at `grade_of_service`, a fraction that is 0.02 by default.
        """
        request = EvaluateRequest(network=network, plan=plan, grade_of_service=grade_of_service)
        with typed_errors():
            return self._stub.Evaluate(request, timeout=timeout).evaluation


def _events(responses: Iterable[SolveResponse]) -> Iterator[Progress | Plan]:
    with typed_errors():
        for response in responses:
            if (event := event_of(response)) is not None:
                yield event
