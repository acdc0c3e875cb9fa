"""What each role may do."""

from enum import IntEnum


class Role(IntEnum):
    READER = 1
    PLANNER = 2


# They change nothing and take no solver slot. An RPC that is not listed needs a planner, so a new one starts closed.
_READING = frozenset(
    {
        "ComparePlans",
        "Evaluate",
        "GetNetwork",
        "GetPlan",
        "GetRun",
        "ListNetworks",
        "ListPlans",
        "ListRuns",
        "ServerReflectionInfo",
        "WatchRun",
    }
)


def role_needed(rpc: str) -> Role:
    return Role.READER if rpc in _READING else Role.PLANNER
