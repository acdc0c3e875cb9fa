"""A real gRPC server that plays a script, for answers that the solver cannot be made to give on demand."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc

from cellplan.v1 import SolveRequest, SolveResponse
from cellplan.v1.allocation_service_pb2_grpc import AllocationServiceServicer, add_AllocationServiceServicer_to_server

PATIENCE = 30


class ScriptedService(AllocationServiceServicer):
    """Sends `responses`. It then fails with `status` if there is one, or waits for the caller to leave if `hangs`."""

    def __init__(self) -> None:
        self.address = ""
        self.responses: list[SolveResponse] = []
        self.status: grpc.Status | None = None
        self.hangs = False
        self.requests: list[SolveRequest] = []
        self.call_ended = threading.Event()

    def Solve(self, request, context):
        self.requests.append(request)
        if not context.add_callback(self.call_ended.set):
            return
        yield from self.responses
        if self.status:
            context.abort_with_status(self.status)
        if self.hangs:
            self.call_ended.wait(2 * PATIENCE)


@contextmanager
def scripted_service() -> Iterator[ScriptedService]:
    service = ScriptedService()
    with ThreadPoolExecutor(2) as threads:
        server = grpc.server(threads)
        add_AllocationServiceServicer_to_server(service, server)
        service.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        server.start()
        try:
            yield service
        finally:
            server.stop(None).wait()
