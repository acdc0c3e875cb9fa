"""Times as they are stored: microseconds since 1970 in UTC."""

import time

from google.protobuf.timestamp_pb2 import Timestamp

SECOND = 1_000_000


def now() -> int:
    return time.time_ns() // 1000


def timestamp(microseconds: int) -> Timestamp:
    return Timestamp(seconds=microseconds // SECOND, nanos=microseconds % SECOND * 1000)
