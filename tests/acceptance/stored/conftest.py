from collections.abc import Iterator

import pytest

from tests.servers import Server
from tests.service.stored import Api, api_of


@pytest.fixture
def api(storing_server: Server) -> Iterator[Api]:
    with api_of(storing_server) as api:
        yield api
