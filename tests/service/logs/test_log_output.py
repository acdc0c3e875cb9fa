"""Taking over standard error cannot be undone, so each test has a process of its own."""

import json
import os
import pty
import subprocess
import sys
from typing import Any

from tests.servers import PATIENCE

PRELUDE = """
import logging, os, threading, warnings
from cellplan_service.logs.output import start_logging
from cellplan_service.logs.redaction import conceal
conceal("swordfish")
"""


def run(program: str, stderr: Any = subprocess.PIPE) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, "-c", PRELUDE + program], stderr=stderr, text=True, timeout=PATIENCE)


def test_every_way_to_standard_error_gives_json_without_secrets() -> None:
    done = run("""
start_logging(None, "warning")
logging.getLogger("library").info("below the level")
logging.getLogger("cellplan_service.logs.audit").info("a change to swordfish")
warnings.warn("swordfish")
thread = threading.Thread(target=int, args=["swordfish"])
thread.start()
thread.join()
os.write(2, b"E1221 15:00:00.0 1 core.cc:1] swordfish\\nI1221 below the level\\nraw swordfish \\xff")
raise KeyError("swordfish")
""")

    lines = done.stderr.splitlines()
    assert sorted((line["logger"], line["level"]) for line in map(json.loads, lines)) == [
        ("cellplan_service.logs.audit", "info"),
        ("cellplan_service.logs.output", "critical"),
        ("cellplan_service.logs.output", "critical"),
        ("py.warnings", "warning"),
        ("stderr", "error"),
        ("stderr", "warning"),
    ]
    assert all("[redacted]" in line and "swordfish" not in line for line in lines)
    assert done.returncode == 1


def test_a_terminal_gets_text_unless_told_otherwise() -> None:
    ours, theirs = pty.openpty()
    with os.fdopen(ours) as terminal, os.fdopen(theirs, "w") as stderr:
        for log_format in (None, "json"):
            run(f"start_logging({log_format!r}, 'info'); logging.info('Hello')", stderr)

        assert terminal.readline().endswith("Z INFO root: Hello\n")
        assert json.loads(terminal.readline())["message"] == "Hello"


def test_a_crash_still_leaves_its_stack() -> None:
    done = run(
        "import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); start_logging('json', 'info'); os.abort()"
    )

    assert "Fatal Python error: Aborted" in done.stderr
