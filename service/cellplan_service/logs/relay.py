"""Turning raw output, from compiled libraries or from workers, into log records."""

import logging
import re
import threading
from collections.abc import Callable, Mapping
from typing import IO

LONGEST_LINE = 16_384

_GRPC_LINE = re.compile(r"([IWEF])\d{4} ")  # as Abseil begins them
_GRPC_LEVELS = {"I": logging.INFO, "W": logging.WARNING, "E": logging.ERROR, "F": logging.CRITICAL}


def relay(stream: IO[bytes], log: logging.Logger, fields: Callable[[], Mapping[str, object]]) -> threading.Thread:
    """Log each line from a thread, which closes the stream at its end."""

    def read() -> None:
        with stream:
            while data := stream.readline(LONGEST_LINE):
                if line := data.decode(errors="replace").rstrip():
                    level = _GRPC_LEVELS[match[1]] if (match := _GRPC_LINE.match(line)) else logging.WARNING
                    log.log(level, "%s", line, extra={"fields": fields()})

    thread = threading.Thread(target=read, name="relay", daemon=True)
    thread.start()
    return thread
