from concurrent.futures import ThreadPoolExecutor

from grpc import StatusCode

from tests.service.stored import plan_with, refused, row_of_three, unique


def test_every_retry_gets_the_first_response_whatever_has_happened_since(api):
    name, made = unique(), []

    def call(rpc, **fields):
        fields["request_id"] = unique("request")
        made.append((rpc, fields, response := rpc(**fields)))
        assert rpc(**fields) == response
        return response

    etag = call(api.CreateNetwork, stored_network={"name": name, "network": row_of_three()}).stored_network.etag
    etag = call(api.UpdateDemand, network_name=name, cells=[{"id": "a"}], etag=etag).stored_network.etag
    wider = {"name": name, "network": row_of_three(channels=range(9))}
    etag = call(api.UpdateNetwork, stored_network=wider, etag=etag).stored_network.etag
    plan_id = api.plant(name, plan_with({"a": [1], "b": [2], "c": [1]}))
    assert call(api.ActivatePlan, network_name=name, plan_id=plan_id, etag=etag).stored_network.revision == 3
    call(api.DeleteNetwork, name=name)

    assert [rpc(**fields) for rpc, fields, _ in made] == [response for _, _, response in made]
    assert refused(api.get, name).code == StatusCode.NOT_FOUND


def test_copies_that_arrive_together_make_one_change(api):
    name, request_id = api.create().name, unique("request")

    with ThreadPoolExecutor(8) as threads:
        responses = list(threads.map(lambda _: api.demand(name, {"a": 4}, request_id=request_id), range(8)))

    assert responses == [api.get(name, summary_only=True)] * 8
    assert responses[0].revision == 2


def test_an_id_cannot_serve_a_different_request(api):
    name, request_id = api.create().name, unique("request")
    api.demand(name, {"a": 4}, request_id=request_id)

    assert refused(api.demand, name, {"a": 5}, request_id=request_id).fields == ["request_id"]
    assert refused(api.DeleteNetwork, name=name, request_id=request_id).fields == ["request_id"]
    assert api.erlangs(name) == [4, 2, 1]


def test_a_failure_does_not_use_up_its_id(api):
    name, request_id = unique(), unique("request")
    assert refused(api.demand, name, {"a": 4}, request_id=request_id).code == StatusCode.NOT_FOUND

    api.create(name=name)

    assert api.demand(name, {"a": 4}, request_id=request_id).revision == 2


def test_an_id_has_at_most_128_characters(api):
    name = api.create().name

    assert api.demand(name, {"a": 4}, request_id=name.ljust(128, "é")).revision == 2
    assert refused(api.demand, name, {"a": 4}, request_id="x" * 129).fields == ["request_id"]
