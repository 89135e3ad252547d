"""All that release 0.1.0 stored opens whole. tests/fixtures/make_release.py wrote the archive."""

import hashlib

from harness import Client
from recorded import ARCHIVE, changed_replies
from samples import problem


def test_the_archive_has_not_been_written_again():
    assert hashlib.sha256(ARCHIVE.read_bytes()).hexdigest() == (
        "0547dab8b3bc225a07b0e086e72003711b9399cb148f0118e6e8feafadfe4f36")


def test_every_result_is_as_it_was(release, owner):
    assert changed_replies(owner, release.recorded["stored"]) == []


def test_every_job_with_draws_has_its_evidence_and_other_priors(owner):
    verdicts = []
    for job in owner.get("/v1/jobs?state=succeeded").json()["items"]:
        verdicts.append(owner.get(f"/v1/jobs/{job['id']}/evidence").json()["verdict"])
        assert owner.items(job, "prior-sensitivity")
    assert "clear_signals" in verdicts
    run = owner.act(job, "prior-sensitivity", json={"all": True})["priors"][0]["job"]
    assert "design_version" not in owner.job(run)["spec"]
    assert owner.job(run)["design"]["rows"] == job["design"]["rows"]
    for made in owner.get("/v1/jobs?limit=all").json()["items"]:
        if made["id"].startswith(job["id"] + "_"):
            owner.delete(f"/v1/jobs/{made['id']}")


def test_the_results_outlast_a_second_start(release, owner):
    """The first start may have migrated the data."""
    release.stop()
    release.start()
    tables = [one for one in release.recorded["stored"] if "/coefficients" in one["call"]["path"]]
    assert tables and changed_replies(owner, tables) == []


def test_each_token_keeps_its_user_and_role(release):
    recorded = release.recorded
    users = {name: Client(release, token) for name, token in recorded["tokens"].items()}
    assert release.command("token", "list").split() == recorded["token_list"].split()
    problem(release.get("/v1/jobs", 401), "token_required")
    problem(users.pop("leaver").get("/v1/jobs", 401), "invalid_token")
    seen = {name: user.get("/v1/me").json() for name, user in users.items()}
    assert {me["user"]: me["role"] for me in seen.values()} == {
        "owner": "user", "boss": "admin", "reader": "read-only"}
    jobs = {name: [job["id"] for job in user.get("/v1/jobs").json()["items"]]
            for name, user in users.items()}
    assert jobs["boss"] == jobs["owner"] and jobs["reader"] == [recorded["shared"]]
    problem(users["reader"].post("/v1/datasets", 403, data="a,b\n1,2\n"), "forbidden_role")


def test_an_idempotency_key_is_remembered(release, owner):
    job = owner.post("/v1/jobs", **release.recorded["keyed_request"]).json()
    assert job["id"] == release.recorded["shared"]
