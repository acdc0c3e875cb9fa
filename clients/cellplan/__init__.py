"""The Python client of cellplan, which decides which radio channels each cell of a mobile network gets.

The API's messages are in `cellplan.v1`.
"""

from typing import TYPE_CHECKING

from cellplan.errors import (
    AbortedError,
    AlreadyExistsError,
    CellplanError,
    CredentialsError,
    DeadlineExceededError,
    FailedPreconditionError,
    FieldFault,
    FileError,
    FileFault,
    InfeasibleError,
    InvalidArgumentError,
    NoneFoundError,
    NoPlanError,
    NotFoundError,
    PermissionDeniedError,
    PreconditionFault,
    ResourceExhaustedError,
    RunError,
    ServiceError,
    UnauthenticatedError,
    UnavailableError,
)
from cellplan.lazy import lazy_attributes

__version__ = "0.1.0"

__all__ = [
    "AbortedError",
    "AlreadyExistsError",
    "AsyncClient",
    "CellplanError",
    "Client",
    "Credentials",
    "CredentialsError",
    "DeadlineExceededError",
    "FailedPreconditionError",
    "FieldFault",
    "FileError",
    "FileFault",
    "InfeasibleError",
    "InvalidArgumentError",
    "NoPlanError",
    "NoneFoundError",
    "NotFoundError",
    "PermissionDeniedError",
    "PreconditionFault",
    "ResourceExhaustedError",
    "RunError",
    "RunResult",
    "ServiceError",
    "UnauthenticatedError",
    "UnavailableError",
    "read_demand",
    "read_network",
    "read_plan",
    "write_plan",
    "write_report",
]

if TYPE_CHECKING:
    from cellplan.async_client import AsyncClient
    from cellplan.client import Client
    from cellplan.credentials import Credentials
    from cellplan.files.demand import read_demand
    from cellplan.files.given_plans import read_plan
    from cellplan.files.networks import read_network
    from cellplan.files.plans import write_plan
    from cellplan.operations.runs import RunResult
    from cellplan.report.writing import write_report
else:
    __getattr__ = lazy_attributes(
        __name__,
        {
            "async_client": ["AsyncClient"],
            "client": ["Client"],
            "credentials": ["Credentials"],
            "files.demand": ["read_demand"],
            "files.given_plans": ["read_plan"],
            "files.networks": ["read_network"],
            "files.plans": ["write_plan"],
            "operations.runs": ["RunResult"],
            "report.writing": ["write_report"],
        },
    )
