"""The end of a WatchRun stream, which the blocking and the asynchronous client judge alike."""

import grpc

from cellplan.errors import UnavailableError
from cellplan.v1 import Run, RunState

_FINAL = {RunState.RUN_STATE_SUCCEEDED, RunState.RUN_STATE_FAILED, RunState.RUN_STATE_CANCELLED}


def has_ended(run: Run) -> bool:
    return run.state in _FINAL


def ended_early() -> UnavailableError:
    return UnavailableError(grpc.StatusCode.UNAVAILABLE, "the server ended the stream before the run ended")
