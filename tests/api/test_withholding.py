"""A user who may see a job but not its data learns no sample id, row number or row's value."""

import contextlib
import json
import re
import sqlite3
import tarfile

import numpy as np
import pytest
from harness import OPENAPI, ROOT, Client, Daemon
from patients import patient_spec, shared_job, upload_genotypes, upload_patients
from samples import BRIEF, ENDLESS, cohort, problem, spec_for
from study import SHORT_RUN, logistic, noise, to_csv, warning_text

# The private number counts only where it stands alone, and not among the digits of an estimate.
SENTINEL = re.compile(r'SECRET|(?<![\w.])765432\b|"rows": ?\[\d')
# Other ways to ask a route.
QUERIES = {
    "format": ["format=csv", "format=arviz"], "wait": ["wait=60"], "min_pip": ["min_pip=0"],
    "dry_run": ["dry_run=true"], "table": ["table=median", "table=parameters"],
}


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    daemon = Daemon(tmp_path_factory.mktemp("lab")).start()
    yield {name: daemon.user(name, role) for name, role in [
        ("keeper", "user"), ("analyst", "user"), ("reader", "user"), ("guest", "read-only"),
        ("root", "admin"),
    ]}
    daemon.stop()


def share(client, kind, id, shared=True):
    client.patch(f"/v1/{kind}/{id}", json={"shared": shared})


def requests_of(path, method, operation):
    """The route's targets, with its id still to be filled in."""
    parameters = [
        OPENAPI["components"]["parameters"][one["$ref"].split("/")[-1]] if "$ref" in one else one
        for one in operation.get("parameters", [])
    ]
    queries = [query for one in parameters for query in QUERIES.get(one["name"], [])]
    return [(method.upper(), path + query) for query in ["", *(f"?{one}" for one in queries)]]


def walk(client, ids, bodies):
    """The replies of every route, by route. Those that delete come last."""
    calls = [call for path, methods in OPENAPI["paths"].items()
             for method, operation in methods.items()
             for call in requests_of(path, method, operation)]
    replies = {}
    for method, target in sorted(calls, key=lambda call: call[0] == "DELETE"):
        path = target.split("?")[0]
        filled = target.replace("{file}", "main.js")
        if "{id}" in path:
            filled = filled.replace("{id}", ids.get(path) or ids[path.split("/")[2]])
        body = {"json": bodies.get(path, {})} if method in ("POST", "PATCH") else {}
        replies[f"{method} {target}"] = client.request(method, filled, ..., **body)
    return replies


def new_rows(client):
    """Rows of the client's own, on which the job can predict."""
    table = {"age": [50, 60], "site": ["north", "east"], "mother": ["m", "n"], "years": [0, 0],
             "ward": [0, 1], "kind": ["u", "w"], "x1": [1e6, 2e6], "x2": [0.5, 1], "x3": [0.5, 1]}
    return client.upload(to_csv(table))["id"]


@pytest.mark.parametrize("hidden", ["both", "dataset", "phenotypes"])
@pytest.mark.parametrize("who", ["analyst", "reader", "guest"])
def test_no_route_shows_a_sentinel(people, who, hidden):
    """The analyst ran the job while the keeper shared the data."""
    keeper, analyst, client = people["keeper"], people["analyst"], people[who]
    data = dict(zip(["dataset", "phenotypes"], upload_patients(keeper)))
    genotypes = upload_genotypes(keeper)
    for id in [*data.values(), genotypes]:
        share(keeper, "datasets", id)
    spec = patient_spec(**data)
    family_request = {"responses": [spec["response"]], "spec": {**spec, "response": None}}
    family = analyst.post("/v1/families", json=family_request).json()
    share(analyst, "families", family["id"])
    job = analyst.wait(family["jobs"][0])
    assert SENTINEL.search(json.dumps(client.job(job))) and "withheld" not in client.job(job)
    # A fold would lack the one row of a reference level.
    validated = analyst.run({**spec, "recode": [], "cross_validation": {"folds": 2}})["id"]
    share(analyst, "jobs", validated)
    scanned = analyst.post("/v1/families", json={"loci": {"p_value": 1}, "spec": {
        **spec, "dataset": genotypes, "recode": spec["recode"][:1], "principal_components": 1,
        **BRIEF}}).json()["id"]
    share(analyst, "families", scanned)
    [locus] = analyst.get(f"/v1/families/{scanned}?wait=60").json()["jobs"]
    components = "/v1/jobs/{id}/principal-components"
    assert "SECRET" in client.get(components.format(id=locus["id"])).text
    private = list(data.values()) if hidden == "both" else [data[hidden]]
    private += [genotypes] if hidden != "phenotypes" else []
    for id in private:
        share(keeper, "datasets", id, False)

    own = new_rows(people["reader"] if who == "guest" else client)
    bodies = {
        "/v1/jobs": spec, "/v1/families": family_request,
        "/v1/jobs/{id}/extend": {"iterations": 300}, "/v1/jobs/{id}/predict": {"dataset": own},
    }
    ids = {"datasets": private[0], "jobs": job["id"], "families": family["id"],
           "/v1/jobs/{id}/cross-validation": validated, "/v1/families/{id}/scan": scanned,
           components: locus["id"]}
    refused = client.act(job, "predict", ..., json={"dataset": private[0]})
    assert refused["status"] in (403, 404) and not SENTINEL.search(refused["detail"])
    for route in ("", "/coefficients", "/draws", "/events"):
        for allowed in (keeper, people["root"]):
            assert "SECRET" in allowed.get(f"/v1/jobs/{job['id']}{route}").text
    replies = walk(client, ids, bodies)
    # A data set that is still shared shows its own ids, as it should.
    assert [route for route, reply in replies.items() if SENTINEL.search(reply.text)
            and not (route == "GET /v1/datasets" and hidden != "both")] == []
    answered = {route for route, reply in replies.items() if reply.ok}
    # Each of its rows is a sample's, so it is refused whole.
    assert replies.pop(f"GET {components}").status_code == 403
    assert answered >= set(filter(re.compile(r"GET /v1/(jobs|families)[^?]*$").match, replies))
    assert ("POST /v1/jobs/{id}/predict" in answered) == (who != "guest")
    assert ("POST /v1/jobs/{id}/extend" in answered) == (who == "analyst")
    for id in [*data.values(), genotypes]:
        share(keeper, "datasets", id, False)


@pytest.fixture(scope="module")
def views(people):
    """One job, as its owner and as a reader see it."""
    whole = shared_job(people["keeper"])
    return whole, people["reader"].job(whole)


def test_the_reader_keeps_counts_names_and_the_meaning_of_warnings(views):
    whole, seen = views
    assert seen["withheld"] == ["warnings", "design", "spec"] and list(seen) == [*whole, "withheld"]
    design = seen["design"]
    assert design["dropped_rows"] == [
        {**item, "samples": []} for item in whole["design"]["dropped_rows"]]
    assert design["response"]["positive"] == {"dead": design["events"] - 1, "(withheld)": 1}
    assert {factor["variable"]: factor["levels"] for factor in design["factors"]} == {
        "site": ["north", "(level 2)", "south"], "kind": ["(level 1)", "u", "v"],
        "mother": ["(level 1)", "(level 2)", "(level 3)", "(level 4)"],
    }
    for name in whole["design"].keys() - {"dropped_rows", "response", "factors"}:
        assert design[name] == whole["design"][name]
    assert [one["code"] for one in seen["warnings"]] == [one["code"] for one in whole["warnings"]]
    for code, words in {
        "poor_overlap": "Only 83 ids", "no_phenotypes": "no partner in the phenotypes are left out",
        "missing_response": 'lack "status" are left out, 1 in all', "missing_fixed": '"age"',
        "missing_offset": '"years"', "missing_stratum": '"ward"', "monotone_likelihood": "of site",
        "several_negative_values": "count as censored",
    }.items():
        assert words in warning_text(seen, code) and "withheld" in warning_text(seen, code)


def test_the_reader_gets_the_same_results(people, views):
    def numbers(client, table):
        items = client.items(views[0], table)
        withheld = ("level", "reference", "column_sd", "per_sd")
        return [[value for name, value in item.items() if name not in withheld]
                for item in items]

    for table in ("pips", "coefficients", "draws"):
        assert numbers(people["reader"], table) == numbers(people["keeper"], table)
    items = people["reader"].items(views[0], "coefficients")
    sites = [(item["level"], item["reference"]) for item in items if item["variable"] == "site"]
    assert sites == [("(level 2)", "north"), ("south", "north")]


def test_a_prediction_does_not_confirm_who_was_in_the_job(people):
    keeper, reader = people["keeper"], people["reader"]
    rng = np.random.default_rng(1)
    table = {"id": [f"p{row}" for row in range(80)], "y": np.resize([0, 1], 80),
             **noise(rng, 80, 3)}
    job = keeper.run(logistic(keeper.upload(to_csv(table))["id"], **SHORT_RUN))
    share(keeper, "jobs", job["id"])
    guesses = to_csv({name: column[:40] for name, column in table.items()})
    answers = [client.act(job, "predict", 200, json={"dataset": client.upload(guesses)["id"]})
               for client in (keeper, reader)]
    assert [answer["rows_in_sample"] for answer in answers] == [40, None]


def test_a_rule_that_is_not_in_a_list_is_withheld_too(people):
    keeper = people["keeper"]
    spec = patient_spec(*upload_patients(keeper))
    job = keeper.submit(spec | {"exclude_rows": "SECRET030", "recode": spec["recode"][0]})
    share(keeper, "jobs", job["id"])
    assert not SENTINEL.search(json.dumps(people["guest"].job(job)))


def test_a_withheld_spec_cannot_be_posted_as_another_analysis(people, views):
    whole, spec = views[0]["spec"], dict(views[1]["spec"])
    keeper = people["keeper"]
    assert spec["exclude_rows"] == [
        {"ids": []}, {"ids": []}, {"rows": []}, {"column": "diagnosis", "equals": []},
        {"column": "weight"},
    ]
    problem(keeper.post("/v1/jobs", 422, json=spec), "withheld_spec", "share")
    assert spec.pop("withheld") == ["response", "exclude_rows", "recode"]
    # Nor does any part pass if a program drops the member that it does not know.
    parts = [{"response": spec["response"]}] + [
        {name: [item]} for name in ("exclude_rows", "recode") for item in spec[name]]
    for part in parts:
        keeper.post("/v1/jobs?dry_run=true", 422, json=whole | part)


@pytest.mark.parametrize("family", ["logistic", "cox", "weibull", "gaussian"])
def test_a_job_that_names_nobody_is_shown_whole(people, family):
    """A new member fails this until it is listed as one that may be shown."""
    keeper = people["keeper"]
    job = keeper.run(spec_for(keeper.upload(cohort()), family, fixed="g1", name="Plain", **BRIEF))
    share(keeper, "jobs", job["id"])
    assert people["guest"].job(job) == keeper.job(job)


def misfit_of(code):
    """A family, a table and the spec's further members that bring this warning."""
    rng = np.random.default_rng(1)
    table = noise(rng, 400, 2)
    error, late = rng.normal(size=400), np.arange(400) % 2
    if code == "non_proportional_hazards":
        table |= {"time": rng.weibull(np.where(late, 5, 0.7)), "event": np.ones(400, int),
                  "patient": np.where(late, "SECRET1", "SECRET2")}
        return "cox", table, {"fixed": "patient", "response": {"time": "time", "event": "event"}}
    table["y"] = {
        "overdispersion": rng.negative_binomial(1, 0.1, 400), "skewed_response": np.exp(error),
        "outliers": np.where(np.arange(400) == 7, 765432, error),
        "numerical_limit": rng.poisson(np.exp(33 + table["x1"] / 10)),
    }[code]
    family = "poisson" if code in ("overdispersion", "numerical_limit") else "gaussian"
    return family, table, {"response": {"column": "y"}}


@pytest.mark.parametrize("code", ["overdispersion", "skewed_response", "non_proportional_hazards",
                                  "numerical_limit", "outliers"])
def test_checks_of_the_fit_are_shown_but_for_the_size_of_an_outlier(people, code):
    keeper = people["keeper"]
    family, table, members = misfit_of(code)
    job = keeper.run({"dataset": keeper.upload(to_csv(table))["id"], "family": family, **members,
                      **SHORT_RUN})
    share(keeper, "jobs", job["id"])
    whole, seen = warning_text(job, code), warning_text(people["guest"].job(job), code)
    assert whole and "SECRET" not in seen
    if code == "outliers":
        assert "logarithm" in seen and re.search(r"\d", whole) and not re.search(r"\d", seen)
    else:
        assert seen == whole


@pytest.mark.parametrize("name, levels", [("patient", 10), ("household_id", 10), ("group", 60)])
def test_levels_that_are_ids_are_withheld_however_many_rows_they_have(people, name, levels):
    keeper, rng = people["keeper"], np.random.default_rng(1)
    table = {"y": np.resize([0, 1], 6 * levels), **noise(rng, 6 * levels, 2),
             name: np.repeat([f"SECRET{level}" for level in range(levels)], 6)}
    job = keeper.run(logistic(keeper.upload(to_csv(table))["id"], fixed=name, **BRIEF,
                              recode={"columns": name, "as": "factor"}))
    share(keeper, "jobs", job["id"])
    for route in ("", "/coefficients", "/draws"):
        assert "SECRET" not in people["guest"].get(f"/v1/jobs/{job['id']}{route}").text


def test_an_open_stream_follows_the_sharing_of_the_data(people):
    keeper = people["keeper"]
    data = upload_patients(keeper)
    job = keeper.submit(patient_spec(*data) | ENDLESS)
    for kind, id in [("jobs", job["id"]), *(("datasets", id) for id in data)]:
        share(keeper, kind, id)
    lines = people["guest"].get(f"/v1/jobs/{job['id']}/events", stream=True).iter_lines()
    assert b"SECRET" in next(line for line in lines if line.startswith(b"data:"))
    share(keeper, "datasets", data[1], False)
    keeper.act(job, "cancel")
    last = [line for line in lines if b'"state"' in line][-1]
    assert b'"cancelled"' in last and b"SECRET" not in last


def test_what_another_release_stored(start_daemon, tmp_path):
    """The first release's paused job is given a factor as that release wrote it, members and a
    warning that are unknown here, and a spec whose refusal names rows."""
    with tarfile.open(ROOT / "tests/fixtures/version-1.tar.xz") as archive:
        archive.extractall(tmp_path)
    stored = json.loads((tmp_path / "expected.json").read_text())
    job = stored["paused"]
    factors = [{"variable": "site", "reference": "SECRET", "levels": ["SECRET", "a"]}]
    with contextlib.closing(sqlite3.connect(tmp_path / "data/parni.db")) as database, database:
        database.execute("INSERT INTO families (id, owner, shared, created_at)"
                         " SELECT 'f1', 'analyst', 1, created_at FROM datasets")
        database.execute(
            "UPDATE jobs SET owner = 'analyst', shared = 1, family = 'f1', response = 'level',"
            " spec = json_set(spec, '$.family', 'poisson'), design = json_set(design, '$.factors',"
            " json(?), '$.twins', 'SECRET1', '$.imputed.rows', 'SECRET2'), design_warnings = ?"
            " WHERE id = ?",
            [json.dumps(factors), json.dumps([{"code": "twins", "detail": "SECRET1"}]), job])
    daemon = start_daemon(data_dir=tmp_path / "data")
    keeper, analyst = Client(daemon, stored["token"]), daemon.user("analyst")
    analyst.act(job, "resume")
    seen = analyst.wait(job, "failed")
    assert seen["design"]["factors"][0]["levels"] == ["(level 1)", "(level 2)"]
    assert "twins" in warning_text(seen, "twins") and "SECRET" not in json.dumps(seen)
    for path in (f"jobs/{job}", "jobs", "families/f1", "families", f"jobs/{job}/models"):
        assert "row 1 (" in keeper.session.get(f"{daemon.url}/v1/{path}").text
        text = analyst.get(f"/v1/{path}", ...).text
        assert "invalid_response" in text and "row 1 (" not in text
    refusal = analyst.act(job, "extend", 422, json={"iterations": 500})
    problem(refusal, "invalid_response", "withheld")
    problem(analyst.act(job, "extend", 422, json={"iterations": -1}), "invalid_spec", "a whole")


def test_the_error_about_a_damaged_job_quotes_nothing(start_daemon, tmp_path):
    """In a database of the first release, since checksums would find the damage before a parser."""
    with tarfile.open(ROOT / "tests/fixtures/version-1.tar.xz") as archive:
        archive.extractall(tmp_path)
    job = json.loads((tmp_path / "expected.json").read_text())["paused"]
    with contextlib.closing(sqlite3.connect(tmp_path / "data/parni.db")) as database, database:
        database.execute("UPDATE jobs SET shared = 1, design = ? WHERE id = ?",
                         ['{"samples": ["SECRET030\2]}', job])
    reply = start_daemon(data_dir=tmp_path / "data").user("reader").get(f"/v1/jobs/{job}", 500)
    assert "damaged at byte" in reply.json()["detail"] and "SECRET" not in reply.text
