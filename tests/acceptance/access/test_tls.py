"""Mutual TLS, and replacing certificates and tokens under a running server."""

import os
import subprocess
from dataclasses import replace

import pytest

import cellplan
from tests.acceptance.access.guarded import PLANNER
from tests.certificates import Authority
from tests.servers import SERVE, wait_for
from tests.service.calls import rhombus

MUTUAL = True


@pytest.fixture
def credentials(guarded, tmp_path):
    """A planner's, in files of their own. The server's files are put back afterwards."""
    served = {path: path.read_bytes() for path in (*guarded.pair, guarded.authority.ca, guarded.tokens)}
    cert, key = guarded.authority.issue("oss")
    (tmp_path / "ca").write_bytes(served[guarded.authority.ca])
    (tmp_path / "token").write_text(f"{PLANNER}\n")
    yield cellplan.Credentials(ca=tmp_path / "ca", cert=cert, key=key, token_file=tmp_path / "token")
    for path, content in served.items():
        path.write_bytes(content)


def outcome(guarded, credentials):
    with cellplan.Client(guarded.server.address, credentials=credentials) as client:
        try:
            client.list_networks()
        except cellplan.ServiceError as error:
            return error.message
    return "served"


def test_only_a_certificate_from_the_authority_gets_in_and_each_failure_says_why(guarded, credentials, tmp_path):
    other = Authority(tmp_path, "other")
    stranger = other.issue("stranger")

    assert outcome(guarded, credentials) == "served"
    assert outcome(guarded, replace(credentials, server_name="localhost")) == "served"
    assert "needs TLS" in outcome(guarded, cellplan.Credentials(token=PLANNER))
    assert "client certificate" in outcome(guarded, replace(credentials, cert=None, key=None))
    assert "client certificate" in outcome(guarded, replace(credentials, cert=stranger.cert, key=stranger.key))
    assert "no trusted authority" in outcome(guarded, replace(credentials, ca=other.ca))
    assert "for another name" in outcome(guarded, replace(credentials, server_name="elsewhere"))
    assert "needs a token" in outcome(guarded, replace(credentials, token_file=None))


def test_the_command_line_takes_certificates_and_passes_them_on_in_its_advice(guarded, credentials):
    with cellplan.Client(guarded.server.address, credentials=credentials) as client:
        client.create_network("advice", rhombus(3))
    flags = ["--tls-client-cert", str(credentials.cert), "--tls-client-key", str(credentials.key)]
    variables = {"CELLPLAN_TLS_CA": str(credentials.ca), "CELLPLAN_TOKEN_FILE": str(credentials.token_file)}
    command = [SERVE[0], "replan", "advice", "--detach", "--server", guarded.server.address, *flags]

    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)

    assert done.returncode == 0, done.stderr
    assert f"{guarded.server.address} {' '.join(flags)}" in done.stdout + done.stderr
    assert "--tls-ca" not in done.stdout + done.stderr


def test_a_token_is_rotated_under_a_connected_client(guarded, credentials):
    fresh = "planner-0d4e8a6c2b1f9375"
    with cellplan.Client(guarded.server.address, credentials=credentials) as client:
        before = client.list_networks()

        guarded.tokens.write_text(f"oss planner {fresh}\n")
        with pytest.raises(cellplan.UnauthenticatedError):
            client.list_networks()

        credentials.token_file.write_text(fresh)
        assert client.list_networks() == before


def test_the_whole_authority_is_rotated_with_no_restart_of_server_or_client(guarded, credentials, tmp_path):
    successor = Authority(tmp_path, "successor")
    server_pair, client_pair = successor.issue("server"), successor.issue("oss")
    with cellplan.Client(guarded.server.address, credentials=credentials) as client:
        client.create_network("rotation", rhombus(3))

        guarded.pair.cert.write_bytes(server_pair.cert.read_bytes())
        assert outcome(guarded, credentials) == "served"  # the key is still the old one
        wait_for(lambda: "is not the key of" in guarded.server.log)

        guarded.pair.key.write_bytes(server_pair.key.read_bytes())
        guarded.authority.ca.write_bytes(successor.ca.read_bytes())
        assert "no trusted authority" in outcome(guarded, credentials)
        assert "client certificate" in outcome(guarded, replace(credentials, ca=successor.ca))

        credentials.cert.write_bytes(client_pair.cert.read_bytes())
        assert client.get_network("rotation").name == "rotation"  # on the old connection

        credentials.key.write_bytes(client_pair.key.read_bytes())
        credentials.ca.write_bytes(successor.ca.read_bytes())
        assert outcome(guarded, credentials) == "served"
        assert client.get_network("rotation").name == "rotation"

        credentials.ca.write_bytes(Authority(tmp_path, "unrelated").ca.read_bytes())
        with pytest.raises(cellplan.UnavailableError, match="no trusted authority"):  # so it does reconnect
            client.evaluate(rhombus(3), cellplan.v1.Plan())


def test_with_certificates_alone_the_caller_is_the_certificates_name(start_server, tmp_path):
    authority = Authority(tmp_path)
    cert, key = authority.issue("server")
    server = start_server(
        "--solver-slots=1", f"--tls-cert={cert}", f"--tls-key={key}", f"--tls-client-ca={authority.ca}"
    )
    cert, key = authority.issue("night-shift")

    with cellplan.Client(server.address, credentials=cellplan.Credentials(ca=authority.ca, cert=cert, key=key)) as c:
        c.create_network("named", rhombus(3))

    assert any("night-shift" in line and "named" in line for line in server.log.splitlines())
