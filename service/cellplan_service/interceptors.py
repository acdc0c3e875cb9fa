"""What happens around every handler of the API."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import Any

import grpc
from google.protobuf.descriptor import ServiceDescriptor
from google.protobuf.message import DecodeError

from cellplan_service.errors import DatabaseUnavailableError
from cellplan_service.metrics import Metrics
from cellplan_service.status import status_of
from cellplan_solver.errors import Fault, InputError

Context = grpc.aio.ServicerContext[Any, Any]
Behaviour = Callable[[Any, Context], Awaitable[Any]]

DEADLINE_SLACK = 0.1  # the client's clock expires first, and it then cancels the call

log = logging.getLogger(__name__)


class OutcomeInterceptor(grpc.aio.ServerInterceptor):
    """Gives each failed call its status, and counts every call.

    Handlers are coroutines that stream with `context.write`. A generator that is cancelled during a write would not
    run its clean-up until it was collected.
    """

    def __init__(self, service: ServiceDescriptor, metrics: Metrics) -> None:
        self._metrics = metrics
        self._rpcs = {f"/{service.full_name}/{method.name}": method.name for method in service.methods}
        for rpc in self._rpcs.values():
            metrics.declare_rpc(rpc)

    async def intercept_service(
        self, continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]], details: grpc.HandlerCallDetails
    ) -> Any:
        handler = await continuation(details)
        if (rpc := self._rpcs.get(details.method)) is None:
            return handler
        shape = "unary_stream" if handler.response_streaming else "unary_unary"
        behaviour = _parsing(handler.request_deserializer, getattr(handler, shape))
        return handler._replace(request_deserializer=None, **{shape: self._observed(rpc, behaviour)})

    def _observed(self, rpc: str, behaviour: Behaviour) -> Behaviour:
        async def observed(request: Any, context: Context) -> Any:
            code = grpc.StatusCode.OK
            try:
                with (
                    self._metrics.requests_in_flight.labels(rpc).track_inprogress(),
                    self._metrics.request_duration.labels(rpc).time(),
                ):
                    return await behaviour(request, context)
            except (asyncio.CancelledError, grpc.aio.InternalError):  # the latter is a write to a caller who has left
                remaining = context.time_remaining()
                expired = remaining is not None and remaining < DEADLINE_SLACK
                code = grpc.StatusCode.DEADLINE_EXCEEDED if expired else grpc.StatusCode.CANCELLED
                raise
            except Exception as error:
                status = status_of(error)
                code = status.code
                if code is grpc.StatusCode.INTERNAL:
                    log.exception("%s failed", rpc)
                elif isinstance(error, DatabaseUnavailableError):
                    log.warning("%s could not use the database: %s", rpc, error.reason)
            finally:
                self._metrics.requests.labels(rpc, code.name).inc()
                log.info("%s ended with %s", rpc, code.name)
            await context.abort(status.code, status.details, status.trailing_metadata)

        return observed


def _parsing(parse: Callable[[bytes], Any], behaviour: Behaviour) -> Behaviour:
    """Parse the request as part of the call. Left to gRPC, a malformed one would be UNKNOWN and go uncounted."""

    async def parsing(data: bytes, context: Context) -> Any:
        try:
            request = parse(data)
        except DecodeError:
            raise InputError([Fault("request", "the message is malformed, or has text that is not UTF-8")]) from None
        return await behaviour(request, context)

    return parsing
