"""The `cellplan` command.

`--help` loads every command's module, so those import gRPC, protobuf and Rich only inside functions.
"""

import io
import signal
import sys

from cellplan.cli.exit_codes import ExitCode


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An id may hold letters that the terminal lacks.
    try:
        from cellplan.cli.app import build_app  # Inside the block, so that an early Ctrl-C is quiet too.

        build_app()(prog_name="cellplan")
    except KeyboardInterrupt:
        sys.exit(ExitCode.INTERRUPTED)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python would print a traceback for a Ctrl-C while it exits.
