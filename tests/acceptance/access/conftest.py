import pytest

from tests.acceptance.access.guarded import PLANNER, READER, Guarded
from tests.certificates import Authority
from tests.servers import running_server


@pytest.fixture(scope="module")
def guarded(request, tmp_path_factory):
    """A server with TLS and tokens. A module that sets MUTUAL gets mutual TLS too."""
    directory = tmp_path_factory.mktemp("access")
    authority = Authority(directory)
    pair, tokens = authority.issue("server"), directory / "tokens"
    tokens.write_text(f"# name role token\noss planner {PLANNER}\n\nwallboard reader {READER}\n")
    options = ["--solver-slots", "1", "--tls-cert", pair.cert, "--tls-key", pair.key, "--tokens-file", tokens]
    if getattr(request.module, "MUTUAL", False):
        options += ["--tls-client-ca", authority.ca]
    with running_server(*map(str, options)) as server:
        yield Guarded(server, authority, pair, tokens)
