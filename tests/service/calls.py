"""Requests for the server's tests, and calls made with the bare stubs, as a client in any language would make them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, NamedTuple

import grpc
import pytest
from google.rpc.error_details_pb2 import BadRequest, ErrorInfo
from grpc_status import rpc_status

from cellplan.v1 import Method, Network, Plan, Progress, SolveOptions, SolveRequest, SolveResponse
from tests.servers import PATIENCE

SOLVE = "/cellplan.v1.AllocationService/Solve"

Call = Any  # gRPC has no public type for a call that is also an iterator


class Failure(NamedTuple):
    code: grpc.StatusCode
    reason: str
    fields: list[str]
    message: str


def rhombus(side: int = 7, *, erlangs: float = 5.0, channels: int = 70, cluster_size: int = 7) -> Network:
    """With the defaults, the paper's 49 cells under uniform traffic."""
    network = Network(channels=range(1, channels + 1), cluster_size=cluster_size)
    for cell in range(side * side):
        network.cells.add(id=str(cell + 1), erlangs=erlangs, hex={"q": cell % side, "r": cell // side})
    return network


def request(network: Network | None = None, **options: Any) -> SolveRequest:
    """By default, one that is solved at once."""
    options = {"method": Method.METHOD_UNIFORM, "threads": 1} | options
    return SolveRequest(network=rhombus() if network is None else network, options=SolveOptions(**options))


def endless(network: Network | None = None, seconds: float = 3600) -> SolveRequest:
    """A request that anneals until its time is up."""
    paper = {"moves_per_level": 10**9}
    return request(network, method=Method.METHOD_PAPER, paper=paper, time_limit=timedelta(seconds=seconds))


def connect(address: str, *options: tuple[str, int]) -> grpc.Channel:
    return grpc.insecure_channel(
        address, [("grpc.enable_http_proxy", 0), ("grpc.max_receive_message_length", -1), *options]
    )


@contextmanager
def solving(
    address: str, message: SolveRequest | bytes, *options: tuple[str, int], timeout: float = PATIENCE
) -> Iterator[Call]:
    """Start a call on a connection of its own. Leaving the block disconnects."""
    data = message if isinstance(message, bytes) else message.SerializeToString()
    with connect(address, *options) as channel:
        yield channel.unary_stream(SOLVE, response_deserializer=SolveResponse.FromString)(data, timeout=timeout)


def events_of(address: str, message: SolveRequest) -> list[SolveResponse]:
    with solving(address, message) as call:
        return list(call)


def plan_of(address: str, message: SolveRequest) -> Plan:
    last = events_of(address, message)[-1]
    assert last.HasField("plan"), last
    return last.plan


def read_until(call: Call, phase: int) -> Progress:
    return next(event.progress for event in call if event.progress.phase == phase)


def failure_of(call: Call) -> Failure:
    """Read a call to its end, which must be an error."""
    with pytest.raises(grpc.RpcError):
        list(call)
    info, bad_request = ErrorInfo(), BadRequest()
    if status := rpc_status.from_call(call):
        for detail in status.details:
            assert detail.Unpack(info) or detail.Unpack(bad_request)
        assert info.domain == "cellplan"
    fields = [violation.field for violation in bad_request.field_violations]
    return Failure(call.code(), info.reason, fields, call.details())


def refusal_of(address: str, message: SolveRequest | bytes) -> Failure:
    with solving(address, message) as call:
        return failure_of(call)
