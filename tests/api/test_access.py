"""Who may do what. A route that is not in ROUTES fails the first test."""

import pytest
from harness import OPENAPI, Client, Daemon, parnid
from samples import BRIEF, ENDLESS, cohort, problem, spec_for

PUBLIC, READS, CREATES, CHANGES = "public", "reads", "creates", "changes"

# What a route does, and its status for someone who may call it.
ROUTES = {
    "GET /": (PUBLIC, 200),
    "GET /dashboard/{file}": (PUBLIC, 200),
    "GET /v1/health": (PUBLIC, 200),
    "GET /v1/openapi.json": (PUBLIC, 200),
    "GET /v1/me": (READS, 200),
    "GET /metrics": (READS, 200),
    "GET /v1/datasets": (READS, 200),
    "POST /v1/datasets": (CREATES, 201),
    "POST /v1/imports": (CREATES, 422),
    "GET /v1/datasets/{id}": (READS, 200),
    "PATCH /v1/datasets/{id}": (CHANGES, 200),
    "DELETE /v1/datasets/{id}": (CHANGES, 409),
    "GET /v1/datasets/{id}/columns": (READS, 200),
    "GET /v1/jobs": (READS, 200),
    "POST /v1/jobs": (CREATES, 202),
    "GET /v1/jobs/{id}": (READS, 200),
    "PATCH /v1/jobs/{id}": (CHANGES, 200),
    "DELETE /v1/jobs/{id}": (CHANGES, 204),
    "POST /v1/jobs/{id}/cancel": (CHANGES, 409),
    "POST /v1/jobs/{id}/pause": (CHANGES, 409),
    "POST /v1/jobs/{id}/resume": (CHANGES, 409),
    "POST /v1/jobs/{id}/extend": (CHANGES, 200),
    "GET /v1/jobs/{id}/events": (READS, 200),
    "GET /v1/jobs/{id}/pips": (READS, 200),
    "GET /v1/jobs/{id}/snapshots": (READS, 200),
    "GET /v1/jobs/{id}/chains": (READS, 200),
    "GET /v1/jobs/{id}/trace": (READS, 200),
    "GET /v1/jobs/{id}/models": (READS, 200),
    "GET /v1/jobs/{id}/associations": (READS, 200),
    "GET /v1/jobs/{id}/coefficients": (READS, 200),
    "GET /v1/jobs/{id}/credible-sets": (READS, 200),
    "GET /v1/jobs/{id}/bayes-factors": (READS, 200),
    "GET /v1/jobs/{id}/draws": (READS, 200),
    "GET /v1/jobs/{id}/principal-components": (READS, 409),
    "GET /v1/jobs/{id}/cross-validation": (READS, 409),
    "GET /v1/jobs/{id}/evidence": (READS, 200),
    "GET /v1/jobs/{id}/prior-sensitivity": (READS, 200),
    "POST /v1/jobs/{id}/prior-sensitivity": (CHANGES, 200),
    "GET /v1/jobs/{id}/report": (READS, 200),
    "POST /v1/jobs/{id}/predict": (CREATES, 200),
    "GET /v1/families": (READS, 200),
    "POST /v1/families": (CREATES, 202),
    "GET /v1/families/{id}": (READS, 200),
    "PATCH /v1/families/{id}": (CHANGES, 200),
    "DELETE /v1/families/{id}": (CHANGES, 204),
    "POST /v1/families/{id}/cancel": (CHANGES, 200),
    "POST /v1/families/{id}/pause": (CHANGES, 200),
    "POST /v1/families/{id}/resume": (CHANGES, 200),
    "GET /v1/families/{id}/pips": (READS, 200),
    "GET /v1/families/{id}/credible-sets": (READS, 200),
    "GET /v1/families/{id}/scan": (READS, 409),
}
# These take a data set in the body.
SUBMISSIONS = ("POST /v1/jobs", "POST /v1/families")


def test_every_route_is_covered():
    """tests/server/test_routes.c holds the description to the daemon's own table."""
    assert set(ROUTES) == {
        f"{method.upper()} {path}"
        for path, methods in OPENAPI["paths"].items() for method in methods
    }


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    daemon = Daemon(tmp_path_factory.mktemp("lab")).start()
    clients = {
        "nobody": Client(daemon),
        "unknown": Client(daemon, "parni_" + "0" * 64),
        "revoked": daemon.user("leaver", "admin"),
        "owner": daemon.user("owner"),
        "owner, read-only": daemon.user("owner", "read-only"),
        "other": daemon.user("other"),
        "other, read-only": daemon.user("guest", "read-only"),
        "admin": daemon.user("root", "admin"),
    }
    daemon.command("token", "revoke", "leaver")
    yield clients
    daemon.stop()


def family_request(dataset):
    spec = spec_for(dataset, **BRIEF)
    return {"responses": [spec.pop("response")], "spec": spec}


def make_things(owner, shared):
    dataset = owner.upload(cohort(rows=30, genes=3))
    family = owner.post("/v1/families", json=family_request(dataset)).json()
    owner.patch(f"/v1/datasets/{dataset['id']}", json={"shared": shared})
    owner.patch(f"/v1/families/{family['id']}", json={"shared": shared})
    return {"datasets": dataset, "families": family, "jobs": owner.wait(family["jobs"][0])}


def call(client, route, things):
    method, path = route.split()
    dataset = things["datasets"]
    body = {
        "POST /v1/datasets": {"data": cohort(rows=30, genes=3)},
        "POST /v1/imports": {"json": {"paths": []}},
        "POST /v1/jobs": {"json": spec_for(dataset, **BRIEF)},
        "POST /v1/families": {"json": family_request(dataset)},
        "POST /v1/jobs/{id}/extend": {"json": {"iterations": 200}},
        "POST /v1/jobs/{id}/prior-sensitivity": {"json": {}},
        "POST /v1/jobs/{id}/predict": {"json": {"dataset": dataset["id"]}},
    }.get(route, {"json": {}} if method == "PATCH" else {})
    if "{id}" in path:
        path = path.replace("{id}", things[path.split("/")[2]]["id"])
    return client.request(method, path.replace("{file}", "main.js"), ..., **body)


def expected_status(route, who, shared):
    kind, success = ROUTES[route]
    if kind == PUBLIC:
        return success
    if who in ("nobody", "unknown", "revoked"):
        return 401
    if "read-only" in who and kind != READS:
        return 403
    if "other" in who and not shared and ("{id}" in route or route in SUBMISSIONS):
        return 422 if route in SUBMISSIONS else 404
    return 403 if "other" in who and kind == CHANGES else success


@pytest.mark.parametrize("route", ROUTES)
def test_each_caller_gets_what_is_due(people, route):
    for shared in (False, True):
        things = make_things(people["owner"], shared)
        for who, client in people.items():
            response = call(client, route, things)
            assert response.status_code == expected_status(route, who, shared), (who, shared)
            if response.status_code == 204:
                things = make_things(people["owner"], shared)


def test_lists_and_bodies_give_nothing_away(people):
    owner, other = people["owner"], people["other"]
    private, shared = make_things(owner, False), make_things(owner, True)
    for kind in private:
        for who, sees_private in [("other", False), ("owner", True), ("admin", True)]:
            ids = {item["id"] for item in people[who].get(f"/v1/{kind}?limit=3").json()["items"]}
            assert (shared[kind]["id"] in ids, private[kind]["id"] in ids) == (True, sees_private)
        real = other.get(f"/v1/{kind}/{private[kind]['id']}", 404).text
        assert real.replace(private[kind]["id"], "x") == other.get(f"/v1/{kind}/x", 404).text
    secret = {"dataset": private["datasets"]["id"]}
    other.act(shared["jobs"], "predict", 404, json=secret)
    spec = spec_for(shared["datasets"], **BRIEF)
    problem(other.post("/v1/jobs", 422, json={**spec, "phenotypes": secret}), "dataset_not_found")
    theirs = other.run(spec)
    owner.delete(f"/v1/families/{shared['families']['id']}")
    assert theirs["id"] not in owner.delete(f"/v1/datasets/{spec['dataset']}", 409).text


def test_a_key_is_its_users_own(people):
    made = [
        people[who].post("/v1/datasets", data=cohort(), headers={"Idempotency-Key": "k"}).json()
        for who in ("owner", "other")
    ]
    assert [dataset["owner"] for dataset in made] == ["owner", "other"]


def test_tokens_are_hashed_and_revoking_the_last_opens_nothing(start_daemon):
    daemon = start_daemon()
    user = daemon.user("someone")
    job = user.submit(spec_for(user.upload(cohort()), **ENDLESS))
    events = user.get(f"/v1/jobs/{job['id']}/events", stream=True)
    token_id, name, role = daemon.command("token", "list").splitlines()[1].split()[:3]
    assert (name, role) == ("someone", "user")
    daemon.command("token", "revoke", token_id)
    assert "invalid_token" in events.text.splitlines()[-2]
    problem(user.get("/v1/me", 401), "invalid_token")
    assert daemon.get("/v1/jobs", 401).headers["WWW-Authenticate"].startswith("Bearer")
    stored = b"".join(path.read_bytes() for path in daemon.data_dir.glob("parni.db*"))
    assert user.token[6:].encode() not in stored + daemon.log.encode()
    assert daemon.data_dir.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("address", ["0.0.0.0:0", "[::]:0"])
def test_no_listening_beyond_loopback_without_tokens(tmp_path, address):
    result = parnid("--data-dir", tmp_path, "--listen", address)
    assert result.returncode == 2 and "token create" in result.stderr


@pytest.mark.parametrize("headers, code", [
    ({"Host": "localhost:1", "Origin": "http://localhost:1"}, None),
    ({"Host": "[::1]:8470", "Sec-Fetch-Site": "same-origin"}, None),
    ({"Host": "elsewhere.example"}, "forbidden_host"),
    ({"Host": "localhost.example", "Origin": "http://localhost.example"}, "forbidden_host"),
    ({"Host": "127.0.0.1.example"}, "forbidden_host"),
    ({"X-Forwarded-For": "192.0.2.1"}, "forbidden_host"),
    ({"Origin": "https://elsewhere.example"}, "forbidden_origin"),
    ({"Origin": "http://127.0.0.1:1"}, "forbidden_origin"),
    ({"Origin": "null"}, "forbidden_origin"),
    ({"Sec-Fetch-Site": "cross-site"}, "forbidden_origin"),
])
def test_a_page_from_elsewhere_can_neither_read_nor_submit(daemon, dataset, headers, code):
    for method, path in [("GET", "/v1/datasets?limit=1"), ("POST", "/v1/jobs?dry_run=true")]:
        response = daemon.request(
            method, path, 403 if code else 200, headers=headers, json=spec_for(dataset)
        )
        assert response.json().get("code") == code
        assert "Access-Control-Allow-Origin" not in response.headers


def test_listed_origins_may_call(start_daemon):
    daemon = start_daemon(cors_origins="https://a.example, https://lab.example/")
    asking = {"Access-Control-Request-Method": "POST"}
    for client in (daemon, None):
        client = client or daemon.user("someone")
        listed = {"Origin": "https://lab.example"}
        allowed = daemon.request("OPTIONS", "/v1/jobs", 204, headers={**listed, **asking}).headers
        assert allowed["Access-Control-Allow-Methods"] == "GET, POST"
        assert "Authorization" in allowed["Access-Control-Allow-Headers"]
        reply = client.get("/v1/jobs", headers=listed)
        assert reply.headers["Access-Control-Allow-Origin"] == listed["Origin"]
        other = {"Origin": "https://lab.example.org"}
        daemon.request("OPTIONS", "/v1/jobs", 403, headers={**other, **asking})
        assert "Access-Control-Allow-Origin" not in client.get("/v1/me", ..., headers=other).headers
