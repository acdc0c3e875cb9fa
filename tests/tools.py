"""Programs that tests need and pip cannot install."""

import os
import shutil
import sys
from pathlib import Path
from typing import NoReturn

import pytest


def missing(what: str) -> NoReturn:
    """Skip the test, except in CI, where a skipped test would be a check that cannot fail."""
    if os.environ.get("CELLPLAN_TESTS_REQUIRE_TOOLS"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed; .ci/run installs it")


def tool(name: str) -> str:
    """The path of a program, from this environment or the PATH."""
    return shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name) or missing(name)
