"""Every RPC in the descriptor, against every kind of credential."""

import asyncio
import os
import subprocess

import grpc
import pytest
from grpc import StatusCode
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.reflection_pb2 import ServerReflectionRequest
from grpc_reflection.v1alpha.reflection_pb2_grpc import ServerReflectionStub

import cellplan
from cellplan_service.server import SERVICE
from tests.acceptance.access.guarded import PLANNER, READER
from tests.servers import PATIENCE, SERVE
from tests.service.calls import rhombus

DENIALS = {StatusCode.UNAUTHENTICATED, StatusCode.PERMISSION_DENIED}
READING = ("Get", "List", "Watch", "Compare", "Evaluate")
WRONG = {
    "none": [],
    "unknown": ["Bearer planner-0000000000000000"],
    "a prefix": [f"Bearer {PLANNER[:-1]}"],
    "one more letter": [f"Bearer {PLANNER}a"],
    "another case": [f"Bearer {PLANNER.upper()}"],
    "empty": ["Bearer"],
    "no scheme": [PLANNER],
    "another scheme": [f"Basic {PLANNER}"],
    "two": [f"Bearer {PLANNER}", f"Bearer {READER}"],
}
every_rpc = pytest.mark.parametrize("method", list(SERVICE.methods), ids=lambda method: method.name)


@pytest.fixture(scope="module")
def channel(guarded):
    trust = grpc.ssl_channel_credentials(guarded.authority.ca.read_bytes())
    with grpc.secure_channel(guarded.server.address, trust, [("grpc.enable_http_proxy", 0)]) as channel:
        yield channel


def status_of(channel, method, headers, request=b""):
    """On the wire every call is a stream."""
    start = channel.unary_stream(f"/{SERVICE.full_name}/{method.name}")
    call = start(request, metadata=[("authorization", header) for header in headers], timeout=PATIENCE)
    try:
        list(call)
    except grpc.RpcError as error:
        return error.code()
    return StatusCode.OK


@every_rpc
def test_no_credential_or_a_wrong_one_is_unauthenticated(channel, method):
    found = {kind: status_of(channel, method, headers) for kind, headers in WRONG.items()}

    assert found == dict.fromkeys(WRONG, StatusCode.UNAUTHENTICATED)


@every_rpc
def test_a_reader_may_only_read_and_a_planner_may_do_all(channel, method):
    as_planner = status_of(channel, method, [f"Bearer {PLANNER}"])
    as_reader = status_of(channel, method, [f"bearer {READER}"])

    assert as_planner in (StatusCode.OK, StatusCode.INVALID_ARGUMENT, StatusCode.NOT_FOUND)
    assert as_reader == (as_planner if method.name.startswith(READING) else StatusCode.PERMISSION_DENIED)


def test_a_strangers_request_is_not_read_but_is_counted(guarded, channel):
    solve = SERVICE.methods_by_name["Solve"]
    before = guarded.server.metric("cellplan_rpc_requests_total", rpc="Solve", code="UNAUTHENTICATED")

    assert status_of(channel, solve, [], b"\xff" * 2**27 + b"past the limit") == StatusCode.UNAUTHENTICATED
    assert guarded.server.metric("cellplan_rpc_requests_total", rpc="Solve", code="UNAUTHENTICATED") == before + 1


def test_health_checks_stay_open(channel):
    health = HealthStub(channel)

    assert health.Check(HealthCheckRequest(), timeout=PATIENCE).status == HealthCheckResponse.SERVING
    assert next(health.Watch(HealthCheckRequest(), timeout=PATIENCE)).status == HealthCheckResponse.SERVING


def test_reflection_needs_a_token(channel):
    def services(*metadata):
        asking = iter([ServerReflectionRequest(list_services="")])
        (answer,) = ServerReflectionStub(channel).ServerReflectionInfo(asking, metadata=metadata, timeout=PATIENCE)
        return {service.name for service in answer.list_services_response.service}

    assert SERVICE.full_name in services(("authorization", f"Bearer {READER}"))
    with pytest.raises(grpc.RpcError) as refusal:
        services()
    assert refusal.value.code() == StatusCode.UNAUTHENTICATED


def test_both_clients_send_their_token_on_every_kind_of_call(guarded):
    address, ca = guarded.server.address, guarded.authority.ca
    credentials, network = cellplan.Credentials(ca=ca, token=PLANNER), rhombus(3)

    async def asynchronously():
        async with cellplan.AsyncClient(address, credentials=credentials) as client:
            plan = await client.solve(network, method="uniform")
            return await client.evaluate(network, plan), await client.replan("clients", method="uniform")

    with cellplan.Client(address, credentials=credentials) as client:
        client.create_network("clients", network)
        plan = client.solve(network, method="uniform")
        blocking = client.evaluate(network, plan), client.replan("clients", method="uniform")
    for evaluation, result in (blocking, asyncio.run(asynchronously())):
        assert evaluation.blocking == pytest.approx(plan.blocking)
        assert result.plan.blocking == pytest.approx(plan.blocking)

    with cellplan.Client(address, credentials=cellplan.Credentials(ca=ca, token=READER)) as client:
        with pytest.raises(cellplan.PermissionDeniedError, match="DeleteNetwork needs the role planner, and wallboard"):
            client.delete_network("clients")
        assert client.get_network("clients").name == "clients"


@pytest.mark.parametrize(
    ("words", "token", "code", "message"),
    [
        (["network", "list"], READER, 0, ""),
        (["network", "list"], "", 5, "CELLPLAN_TOKEN"),
        (["network", "list"], "two words", 2, "one word"),
        (["solve", "examples/hex49-uniform.csv", "--channels", "70", "--cluster-size", "7"], READER, 5, "planner"),
    ],
)
def test_the_command_line_takes_a_token_from_the_environment(guarded, pytestconfig, words, token, code, message):
    command = [SERVE[0], *words, "--server", guarded.server.address, "--tls-ca", guarded.authority.ca]
    environment = os.environ | {"CELLPLAN_TOKEN": token}
    done = subprocess.run(command, env=environment, cwd=pytestconfig.rootpath, capture_output=True, text=True)

    assert done.returncode == code, done.stderr
    assert message in done.stderr
    assert not token or token not in done.stdout + done.stderr


def test_the_log_names_refusals_but_holds_no_token(guarded, channel):
    method = SERVICE.methods_by_name["DeleteNetwork"]
    assert {status_of(channel, method, headers) for headers in [*WRONG.values(), [f"Bearer {READER}"]]} == DENIALS

    log = guarded.server.log
    assert "Refused DeleteNetwork from" in log
    assert PLANNER[8:-1] not in log.lower()
    assert READER[7:] not in log
