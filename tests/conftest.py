from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack

import pytest

from tests.servers import Server, running_server


@pytest.fixture(scope="session")
def server() -> Iterator[Server]:
    """A warm server with the default settings, shared by all tests. Leave it as you found it."""
    with running_server() as server:
        server.wait_until_idle()
        yield server


@pytest.fixture
def start_server() -> Iterator[Callable[..., Server]]:
    """Starts servers that last for one test, as in `start_server("--solver-slots", "1", env={...})`."""
    with ExitStack() as stack:

        def start(*options: str, env: Mapping[str, str] | None = None) -> Server:
            return stack.enter_context(running_server(*options, env=env))

        yield start
