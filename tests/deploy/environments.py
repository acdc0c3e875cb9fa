"""Python environments that hold one of our packages, what it declares, and nothing else."""

import subprocess
import sys
from pathlib import Path

from tests.tools import tool


def install_alone(source: Path, environment: Path, python: str = sys.executable) -> None:
    """Files are copied, so that a change of their modes reaches neither uv's cache nor another environment."""
    uv, wheels = tool("uv"), environment / "wheels"
    _run(uv, "venv", "--no-project", "--python", python, environment)
    _run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", wheels, source)
    _run(uv, "pip", "install", "--python", environment, "--link-mode=copy", "--no-build", *wheels.glob("*.whl"))


def _run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
