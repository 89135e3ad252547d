"""What was added after the release works on what the release stored."""
import json
import re
import tarfile

import pytest
from damage import query
from harness import ROOT, Client, parnid
from recorded import ARCHIVE


def test_every_stored_job_has_marginal_tests(owner):
    jobs = owner.get("/v1/jobs?limit=all").json()["items"]
    assert jobs
    for job in jobs:
        tests = owner.items(job, "associations")
        assert len(tests) == job["design"]["candidate_columns"]
        assert any(item["p_value"] for item in tests), job["spec"]


def test_a_report_names_the_releases_that_ran_the_job(owner):
    def byline(job):
        return re.search("by parni (.*?) ·", owner.get(f"/v1/jobs/{job['id']}/report").text)[1]

    today = owner.get("/v1/health").json()["version"]
    job = next(job for job in owner.get("/v1/jobs?limit=all&state=succeeded").json()["items"]
               if job["spec"].get("iterations"))
    assert byline(job) == "0.1.0"
    assert byline(owner.run(job["spec"])) == today
    owner.wait(owner.act(job, "extend", json={"iterations": job["spec"]["iterations"] + 10}))
    assert byline(job) == f"0.1.0 and {today}"


def test_a_database_without_the_later_tables_is_repaired_whole(tmp_path):
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(tmp_path)
    jobs = query(tmp_path / "data", "SELECT id, state FROM jobs")
    repair = parnid("repair", "--data-dir", tmp_path / "data")
    assert repair.returncode == 0 and "cannot be read" not in repair.stdout, repair
    assert query(tmp_path / "data", "SELECT id, state FROM jobs") == jobs


@pytest.mark.parametrize("commands", [(), ("check", "repair")])
def test_a_database_of_format_2_gains_the_later_tables(start_daemon, tmp_path, commands):
    with tarfile.open(ROOT / "tests/fixtures/version-2.tar.xz") as archive:
        archive.extractall(tmp_path)
    expected = json.loads((tmp_path / "expected.json").read_text())
    assert query(tmp_path / "data", "PRAGMA user_version") == [(2,)]
    for command in commands:
        done = parnid(command, "--data-dir", tmp_path / "data")
        assert done.returncode == 0 and "cannot be read" not in done.stdout, done
    daemon = start_daemon(data_dir=tmp_path / "data")
    daemon.kill()
    user = Client(daemon.start(), expected["token"])
    path = f"/v1/jobs/{expected['enumerated']}/pips"
    assert user.get(path).json() == expected["replies"][path]
    user.delete(f"/v1/jobs/{expected['enumerated']}")
    assert user.get("/v1/me").json()["stored_bytes"] > 0
    assert "Nothing is damaged" in daemon.command("check")
