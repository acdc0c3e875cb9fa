import socket

import pytest

from tests.clients.scripted import scripted_service


@pytest.fixture
def scripted():
    with scripted_service() as service:
        yield service


@pytest.fixture
def deaf_address():
    """A port that we hold and do not listen on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def table(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def write(content, name="cells.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
