"""Failures of the service itself. Refusals of input are the solver's `InputError`."""


class StartupError(RuntimeError):
    """The server cannot start. The message is for the operator."""


class PoolFullError(Exception):
    """Every solver slot is taken."""


class ShuttingDownError(Exception):
    def __str__(self) -> str:
        return "the server is shutting down"


class NoWorkersError(Exception):
    def __str__(self) -> str:
        return "the solver processes fail to start; the server's log says why"


class WorkerDiedError(Exception):
    def __str__(self) -> str:
        return "the solver process died, perhaps for lack of memory"


class SolverError(Exception):
    """The solver raised something unforeseen. The message is its traceback, which is for the log only."""
