import contextlib
import http.client
import random
import resource
import sqlite3
import threading
import time

import pytest
import requests
import urllib3
from damage import unpack_version_1
from harness import Client, parnid
from samples import BRIEF, ENDLESS, advanced, cohort, database_copy, files_in, outcome, problem
from samples import assert_repeatable, end_soon, spec_for

# Checkpoints and column files start with eight bytes of magic, and then their version.
VERSION_AT = 8
KINDS = {
    "stop rule": {"family": "logistic"},
    "cox": {"family": "cox", "burn_in": 500, "iterations": 1500},
    "weibull": {"family": "weibull", "chains": 3, "burn_in": 500, "iterations": 1500},
    "published": {"burn_in": 500, "iterations": 1500, "sampler": {"method": "parni"}},
}


def slowly(text):
    for at in range(0, len(text), 2000):
        time.sleep(0.001)
        yield text[at:at + 2000].encode()


class Lab:
    """Keeps a daemon at work, and remembers what it has acknowledged."""

    def __init__(self, daemon):
        self.daemon = daemon
        self.datasets = [daemon.upload(cohort())]
        self.jobs = []

    def submit(self):
        name = list(KINDS)[len(self.jobs) % len(KINDS)]
        self.jobs.append(self.daemon.submit(spec_for(self.datasets[-1], name=name, **KINDS[name])))

    def keep_a_job_going(self):
        if self.daemon.job(self.jobs[-1])["state"] == "succeeded":
            self.submit()

    def work_until_killed(self, seconds, submit):
        timer = threading.Timer(seconds, self.daemon.process.kill)
        timer.start()
        # For a chunked upload, requests lets the lower layers' connection errors through.
        with contextlib.suppress(requests.RequestException, urllib3.exceptions.HTTPError,
                                 http.client.HTTPException):
            if submit:
                self.submit()
            while True:
                reply = self.daemon.post("/v1/datasets", 201, data=slowly(cohort()))
                self.datasets.append(reply.json())
        timer.join()
        self.daemon.kill()


def test_fifty_kills_lose_nothing_and_change_nothing(daemon, dataset, start_daemon):
    rng = random.Random(7)
    victim = start_daemon(checkpoint_seconds=0.01, max_running_jobs=2)
    lab = Lab(victim)
    for _ in KINDS:
        lab.submit()
    kills = in_uploads = in_jobs = 0
    window = 0.1
    # A slow machine gets later kills, and more, until enough of them have hit work in progress.
    while kills < 50 or min(in_uploads, in_jobs, len(lab.datasets)) < 10:
        assert kills < 200
        lab.keep_a_job_going()
        lab.work_until_killed(rng.uniform(0, window), submit=kills in (10, 20, 30, 40))
        kills += 1
        in_uploads += bool(files_in(victim, "incoming"))
        with database_copy(victim.data_dir) as database:
            hit = bool(database.execute(
                "SELECT 1 FROM jobs JOIN checkpoints ON job = id WHERE jobs.state = 'running'"
            ).fetchone())
            unfinished = database.execute(
                "SELECT 1 FROM jobs WHERE state != 'succeeded'"
            ).fetchone()
        in_jobs += hit
        # A kill that found every job finished came too late, not too early.
        window = min(5, window * 1.3) if unfinished and not hit else max(0.1, window * 0.85)
        victim.start()
    stored = victim.get("/v1/datasets?limit=all").json()["items"]
    assert all(one in stored for one in lab.datasets)
    assert files_in(victim, "datasets") == sorted(f"{one['id']}.columns" for one in stored)
    assert files_in(victim, "incoming") == []
    columns = {victim.get(f"/v1/datasets/{one['id']}/columns?format=csv").text for one in stored}
    assert columns == {daemon.get(f"/v1/datasets/{dataset['id']}/columns?format=csv").text}
    expected = {
        name: outcome(daemon, daemon.run(spec_for(dataset, **more))) for name, more in KINDS.items()
    }
    for job in lab.jobs:
        assert outcome(victim, victim.wait(job)) == expected[job["name"]]
    print(f"{kills} kills, {in_uploads} in uploads, {in_jobs} in jobs with checkpoints; "
          f"{len(lab.datasets)} uploads and {len(lab.jobs)} jobs acknowledged")


def test_sigterm_saves_the_work_and_a_pause_outlasts_it(start_daemon):
    daemon = start_daemon()
    spec = spec_for(daemon.upload(cohort()), **ENDLESS)
    paused = daemon.act(daemon.submit(spec), "pause")
    job = advanced(daemon, daemon.submit(spec))
    daemon.stop()
    with database_copy(daemon.data_dir) as database:
        [(done,)] = database.execute(
            "SELECT sum(iteration) FROM checkpoints WHERE job = ?", [job["id"]]
        )
    assert done >= job["progress"]["total_iterations"]
    daemon.start()
    advanced(daemon, job, done)
    assert daemon.job(paused) == paused
    assert_repeatable(daemon, end_soon(daemon, job))


def test_a_backup_of_a_busy_daemon_is_restored(start_daemon, tmp_path):
    daemon = start_daemon(checkpoint_seconds=0.01)
    user = daemon.user("someone")
    dataset = user.upload(cohort())
    done = user.run(spec_for(dataset, **BRIEF))
    running = advanced(user, user.submit(spec_for(dataset, "cox", **ENDLESS)), 3000)
    daemon.command("backup", tmp_path / "copy")
    assert "exists" in parnid("backup", tmp_path / "copy", "--data-dir", daemon.data_dir).stderr
    expected = outcome(user, done)
    daemon.stop()
    restored = Client(start_daemon(data_dir=tmp_path / "copy"), user.token)
    assert outcome(restored, done) == expected
    assert_repeatable(restored, end_soon(restored, running))


def test_a_full_disk_spoils_only_what_needs_it(start_daemon):
    """A limit on file sizes makes writes fail as a full disk does, and needs no privileges."""
    daemon = start_daemon()
    dataset = daemon.upload(cohort(genes=1000))
    done = daemon.run(spec_for(dataset, **BRIEF))
    daemon.stop()
    daemon.start()
    limit = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (400000, limit[1]))
    problem(daemon.post("/v1/datasets", 507, data=cohort(genes=1000)), "disk_full", "space")
    job = daemon.wait(daemon.submit(spec_for(dataset, **{**BRIEF, "chains": 16})), "failed")
    problem(job["error"], "disk_full", "space")
    assert files_in(daemon, "incoming") == [] and daemon.job(done) == done
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, limit)
    daemon.act(job, "resume")
    assert_repeatable(daemon, daemon.wait(job))


def test_a_numerical_failure_spoils_its_job_alone(daemon, dataset):
    table = "y,shift,a,b\n" + "".join(
        f"{i % 3},{1e50 if i == 3 else 0},{i * 7 % 11},{i * 5 % 13}\n" for i in range(30)
    )
    other = daemon.submit(spec_for(dataset, **BRIEF))
    job = daemon.submit({
        "dataset": daemon.upload(table)["id"], "family": "poisson", "response": {"column": "y"},
        "offset": "shift", **BRIEF,
    })
    problem(daemon.wait(job, "failed")["error"], "numerical_failure")
    assert_repeatable(daemon, daemon.wait(other))


def test_a_second_daemon_is_refused_and_leftovers_are_cleared(start_daemon):
    daemon = start_daemon()
    dataset = daemon.upload(cohort())
    for name in ("incoming/u1.0", "datasets/d1.columns"):
        (daemon.data_dir / name).write_text("left over")
    second = parnid("--data-dir", daemon.data_dir, "--listen", "127.0.0.1:0")
    assert second.returncode == 1 and "Another parnid" in second.stderr
    assert files_in(daemon, "incoming") == ["u1.0"]
    daemon.kill()
    daemon.start()
    assert files_in(daemon, "incoming") + files_in(daemon, "datasets") == [
        f"{dataset['id']}.columns"
    ]


@pytest.fixture
def version_1(tmp_path):
    return unpack_version_1(tmp_path)


def alter(data_dir, sql, *values):
    with contextlib.closing(sqlite3.connect(data_dir / "parni.db")) as database, database:
        return database.execute(sql, values).fetchall()


def test_version_1_opens_whole_and_its_paused_job_goes_on(start_daemon, version_1):
    data_dir, expected = version_1
    saved = dict(alter(data_dir, "SELECT job, max(iteration) FROM checkpoints GROUP BY job"))
    assert saved[expected["paused"]] > 0
    for job in expected["replies"]["/v1/jobs"]["items"]:
        job["progress"]["saved_iterations"] = saved.get(job["id"], 0)  # added since
    user = Client(start_daemon(data_dir=data_dir), expected["token"])
    for path, before in expected["replies"].items():
        now = user.get(path).json()
        for old, new in zip(before["items"], now["items"], strict=True):
            assert {name: new[name] for name in old} == old, path
    paused = user.job(expected["paused"])
    assert paused["state"] == "paused"
    user.act(paused, "resume")
    advanced(user, paused, paused["progress"]["total_iterations"])
    user.act(paused, "extend", json={"stop": {"max_mcse": 0.01}})
    assert user.wait(paused)["diagnostics"]["converged"]
    exact = user.pips(expected["enumerated"])
    assert user.items(expected["enumerated"], "coefficients")
    for name, item in user.pips(paused).items():
        assert item["pip"] == pytest.approx(exact[name]["pip"], abs=0.04)


def test_a_newer_database_is_refused_untouched(version_1):
    data_dir, _ = version_1
    alter(data_dir, "PRAGMA user_version = 1000")
    before = (data_dir / "parni.db").read_bytes()
    result = parnid("--data-dir", data_dir, "--listen", "127.0.0.1:0")
    assert result.returncode == 1 and "format 1000, from a newer release" in result.stderr
    assert (data_dir / "parni.db").read_bytes() == before


@pytest.mark.parametrize("place, code", [(VERSION_AT, "newer_format"), (-40, "bad_checkpoint")])
def test_an_unreadable_checkpoint_fails_its_job_alone(start_daemon, version_1, place, code):
    data_dir, expected = version_1
    job = expected["paused"]
    state = bytearray(alter(data_dir, "SELECT state FROM checkpoints WHERE job = ?", job)[0][0])
    state[place] ^= 0x40
    alter(data_dir, "UPDATE checkpoints SET state = ? WHERE job = ? AND chain = 0", state, job)
    user = Client(start_daemon(data_dir=data_dir), expected["token"])
    user.act(job, "resume")
    problem(user.wait(job, "failed")["error"], code, "checkpoint")
    assert user.items(job, "pips") and user.items(expected["enumerated"], "models")


def test_a_newer_column_file_is_refused(start_daemon, version_1):
    data_dir, expected = version_1
    [path] = (data_dir / "datasets").iterdir()
    with path.open("r+b") as file:
        file.seek(VERSION_AT)
        file.write(b"\x63")
    user = Client(start_daemon(data_dir=data_dir), expected["token"])
    problem(user.get(f"/v1/datasets/{path.stem}/columns", ...), "newer_dataset", "format 99")
