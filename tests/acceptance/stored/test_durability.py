from concurrent.futures import ThreadPoolExecutor
from itertools import count

import grpc

from tests.databases import PASSWORD
from tests.servers import wait_for
from tests.service.calls import rhombus
from tests.service.stored import api_of, refused

WRITERS = ("w1", "w2", "w3")
CELLS = [str(cell) for cell in range(1, 401)]


def test_kill_9_loses_no_acknowledged_write_and_leaves_none_half_made(start_server, database_url):
    server = start_server("--database", database_url, "--solver-slots", "1")
    acknowledged = dict.fromkeys(WRITERS, 0)

    def write(api, name, revision):
        return api.demand(name, dict.fromkeys(CELLS, revision), request_id=f"{name} {revision}")

    def write_until_killed(api, name):
        try:
            for revision in count(2):
                acknowledged[name] = write(api, name, revision).revision
        except grpc.RpcError as error:
            return error.code()

    with api_of(server) as api, ThreadPoolExecutor(len(WRITERS)) as threads:
        for name in WRITERS:
            api.create(rhombus(20), name)
        ends = [threads.submit(write_until_killed, api, name) for name in WRITERS]
        try:
            wait_for(lambda: min(acknowledged.values()) >= 15 or any(end.done() for end in ends))
        finally:
            server.process.kill()
    server.process.wait()

    assert min(acknowledged.values()) >= 15
    assert {end.result() for end in ends} == {grpc.StatusCode.UNAVAILABLE}
    with api_of(start_server("--database", database_url, "--solver-slots", "1")) as api:
        for name, last in acknowledged.items():
            found = api.get(name)
            assert found.revision in (last, last + 1)
            assert {cell.erlangs for cell in found.network.cells} == {found.revision}
            assert api.erlangs(name, revision=last) == [last] * len(CELLS)
            assert write(api, name, last + 1).revision == api.get(name).revision == last + 1


def test_calls_are_unavailable_while_postgresql_is_down_and_then_work_again(start_server, own_postgres):
    server = start_server("--solver-slots", "1", env={"CELLPLAN_DATABASE": own_postgres.new_database()})
    with api_of(server) as api:
        name = api.create().name

        own_postgres.stop()
        refusals = [refused(api.get, name), refused(api.demand, name, {"a": 5}, request_id="once")]
        own_postgres.start()

        assert {refusal[:2] for refusal in refusals} == {(grpc.StatusCode.UNAVAILABLE, "DATABASE_UNAVAILABLE")}
        assert api.demand(name, {"a": 5}, request_id="once").revision == 2
    assert "could not use the database" in server.log
    assert PASSWORD not in server.log
