"""What the exit status of a client command means."""

from enum import IntEnum


class ExitCode(IntEnum):
    NO_PLAN = 1
    BROKEN_RULE = 1
    BAD_INPUT = 2
    SERVER_FAILED = 3
    CONFLICT = 4
    ACCESS_DENIED = 5
    INTERRUPTED = 130
