"""A database that is lost or damaged gives an error, and costs no file and no protection."""

import contextlib
import itertools
import shutil
import sqlite3

import pytest
from damage import PAGE, assert_refused, changes_kept_in_log, column_file, contents, find_in_tree
from damage import findings, flip, killed_at_rename, overwrite, query, scramble, unpack_version_1
from harness import Client, eventually, parnid
from samples import BRIEF, ENDLESS, advanced, assert_repeatable, cohort, end_soon, files_in
from samples import outcome, problem, spec_for


@pytest.mark.parametrize("state", ["missing", "empty"])
@pytest.mark.parametrize("has_data", [True, False])
def test_a_lost_database_is_not_made_afresh(start_daemon, tmp_path, state, has_data):
    daemon = start_daemon()
    user = daemon.user("maria")
    uploaded = [user.upload(cohort())] if has_data else []
    daemon.stop()
    database = daemon.data_dir / "parni.db"
    database.rename(tmp_path / "kept")
    if state == "empty":
        database.touch()
    assert_refused(tmp_path, daemon.data_dir, state, "parnid restore")
    assert parnid("token", "create", "eve", "--data-dir", daemon.data_dir).returncode == 1
    assert state in findings(daemon.data_dir)
    (tmp_path / "kept").replace(database)
    daemon.start().get("/v1/datasets", 401)
    assert user.get("/v1/datasets").json()["items"] == uploaded


def test_a_lost_database_of_the_first_release_is_not_made_afresh(tmp_path):
    data_dir, _ = unpack_version_1(tmp_path)
    (data_dir / "parni.db").unlink()
    assert_refused(tmp_path, data_dir, "missing")
    # All that a daemon with tokens and without data sets leaves.
    shutil.rmtree(data_dir / "datasets")
    (data_dir / "write.lock").touch()
    assert_refused(tmp_path, data_dir, "missing")


def test_files_that_nothing_accounts_for_are_kept(start_daemon):
    daemon = start_daemon()
    dataset = daemon.upload(cohort())
    daemon.stop()
    for name in ("datasets/d1.columns", "datasets/notes.txt", "incoming/data.csv"):
        (daemon.data_dir / name).write_text(name)
    daemon.start()
    [moved] = daemon.data_dir.glob("set-aside/*/datasets/*")
    assert moved.read_text() == "datasets/d1.columns" and str(moved) in daemon.log
    assert files_in(daemon, "datasets") == [column_file(daemon, dataset).name, "notes.txt"]
    assert files_in(daemon, "incoming") == ["data.csv"]


@pytest.mark.parametrize("upgraded", [False, True])
def test_a_damaged_index_costs_nothing(start_daemon, tmp_path, upgraded):
    data_dir, expected = unpack_version_1(tmp_path)
    if upgraded:
        start_daemon(data_dir=data_dir).stop()
    [(dataset,)] = query(data_dir, "SELECT id FROM datasets")
    at = find_in_tree(data_dir, "sqlite_autoindex_datasets_1", dataset.encode())
    (scramble if upgraded else flip)(data_dir / "parni.db", at + 5)
    assert_refused(tmp_path, data_dir, "damaged")
    assert "parnid repair" in findings(data_dir)
    assert parnid("repair", "--data-dir", data_dir).returncode == 0
    daemon = start_daemon(data_dir=data_dir)
    user = Client(daemon, expected["token"])
    assert user.get(f"/v1/datasets/{dataset}/columns").json()["items"]
    assert user.job(expected["paused"])["state"] == "paused"
    assert "Nothing is damaged" in daemon.command("check")


def find_estimates(daemon, job):
    """Where the last estimates of a job with few candidates are in parni.db."""
    [(estimates,)] = query(
        daemon.data_dir,
        "SELECT estimates FROM snapshots WHERE job = ? ORDER BY number DESC LIMIT 1", job["id"])
    return find_in_tree(daemon.data_dir, "snapshots", estimates)


def test_a_flipped_bit_is_corrected_and_reported(start_daemon):
    daemon = start_daemon()
    dataset = daemon.upload(cohort())
    job = daemon.run(spec_for(dataset, **BRIEF))
    expected = outcome(daemon, job)
    daemon.stop()
    estimates = find_estimates(daemon, job)
    page = estimates - estimates % PAGE
    index = find_in_tree(daemon.data_dir, "sqlite_autoindex_datasets_1", dataset["id"].encode())
    database = daemon.data_dir / "parni.db"
    # Also the first and the last bit of a page's contents, one of each of its checksums, and the
    # header's page size and room for checksums.
    places = [(estimates + 7, 5), (index, 0), (page, 0), (page + PAGE - 17, 7),
              (page + PAGE - 13, 7), (page + PAGE - 12, 0), (16, 5), (20, 4)]
    for at, bit in places:
        flip(database, at, bit)
        daemon.log_path.write_text("")
        assert outcome(daemon.start(), job) == expected
        daemon.stop()
        assert "corrected on reading" in daemon.log
        assert "has a flipped bit" in findings(daemon.data_dir)
        flip(database, at, bit)
    flip(database, estimates)
    assert "Job" not in daemon.command("repair")
    assert "Nothing is damaged" in daemon.command("check")
    assert outcome(daemon.start(), job) == expected


def test_a_page_in_the_wrong_place_is_refused(start_daemon):
    daemon = start_daemon()
    daemon.upload(cohort())
    daemon.stop()
    [(empty,), (full,)] = query(
        daemon.data_dir,
        "SELECT rootpage FROM sqlite_schema WHERE name IN ('families', 'datasets') ORDER BY 1 DESC")
    database = daemon.data_dir / "parni.db"
    overwrite(database, (full - 1) * PAGE, database.read_bytes()[(empty - 1) * PAGE:][:PAGE])
    problem(daemon.start().get("/v1/datasets", 500), "database_error")


def test_a_damaged_job_is_refused_and_can_be_deleted(start_daemon, tmp_path):
    daemon = start_daemon()
    dataset = daemon.upload(cohort(genes=600))
    other, job = (daemon.run(spec_for(dataset, **BRIEF, seed=seed)) for seed in (1, 2))
    expected = outcome(daemon, other)
    daemon.stop()
    [(last_page,)] = query(daemon.data_dir, "SELECT pageno FROM dbstat WHERE name = 'snapshots'"
                                            " ORDER BY path DESC LIMIT 1")
    scramble(daemon.data_dir / "parni.db", (last_page - 1) * PAGE + 100)
    daemon.start()
    problem(daemon.get(f"/v1/jobs/{job['id']}/pips", 500), "database_error", "parnid check")
    assert outcome(daemon, other) == expected
    found = findings(daemon.data_dir)
    assert job["id"] in found and other["id"] not in found
    backup = parnid("backup", tmp_path / "copy", "--data-dir", daemon.data_dir)
    assert backup.returncode == 1 and f"Job {job['id']}" in backup.stderr
    assert not (tmp_path / "copy").exists()
    daemon.delete(f"/v1/jobs/{job['id']}")
    assert "Nothing is damaged" in daemon.command("check")


@pytest.mark.parametrize("table", ["checkpoints", "snapshots", "chains"])
def test_an_interrupted_job_whose_rows_are_damaged_fails(start_daemon, table):
    daemon = start_daemon()
    job = advanced(daemon, daemon.submit(spec_for(daemon.upload(cohort()), **ENDLESS)))
    daemon.stop()
    [(saved,)] = query(daemon.data_dir, "SELECT max(iteration) FROM checkpoints")
    [(page,)] = query(daemon.data_dir, "SELECT rootpage FROM sqlite_schema WHERE name = ?", table)
    scramble(daemon.data_dir / "parni.db", (page - 1) * PAGE + 100)
    problem(daemon.start().wait(job, "failed")["error"], "database_error", "parnid check")
    [listed] = daemon.get("/v1/jobs").json()["items"]
    assert listed["progress"]["saved_iterations"] == saved > 0
    daemon.stop()
    assert job["id"] in daemon.command("repair")
    daemon.start().act(job, "resume")
    assert_repeatable(daemon, end_soon(daemon, advanced(daemon, job, 1000)))


def test_repair_brings_back_the_jobs_on_a_damaged_page(start_daemon):
    daemon = start_daemon()
    dataset = daemon.upload(cohort())
    jobs = [daemon.run(spec_for(dataset, **BRIEF, seed=seed)) for seed in range(12)]
    expected = [outcome(daemon, job) for job in jobs]
    assert "Stop it first" in parnid("repair", "--data-dir", daemon.data_dir).stderr
    daemon.stop()
    scramble(daemon.data_dir / "parni.db", find_estimates(daemon, jobs[5]))
    damaged = (daemon.data_dir / "parni.db").read_bytes()
    said = daemon.command("repair")
    [kept] = daemon.data_dir.glob("set-aside/*/parni.db")
    assert kept.read_bytes() == damaged and str(kept.parent) in said
    daemon.start()
    failed = [job for job in jobs if job["id"] in said]
    assert jobs[5] in failed and len(failed) < len(jobs)
    for job in failed:
        problem(daemon.wait(job, "failed")["error"], "database_error", "Resume")
        daemon.act(job, "resume")
    assert [outcome(daemon, daemon.wait(job)) for job in jobs] == expected
    problem(daemon.delete(f"/v1/datasets/{dataset['id']}", 409), "dataset_in_use")


@pytest.mark.parametrize("upgraded", [False, True])
def test_losing_the_tokens_opens_nothing(start_daemon, tmp_path, upgraded):
    data_dir, expected = unpack_version_1(tmp_path)
    if upgraded:
        start_daemon(data_dir=data_dir).stop()
    [(page,)] = query(data_dir, "SELECT rootpage FROM sqlite_schema WHERE name = 'tokens'")
    # The page's count of rows, and where they start.
    overwrite(data_dir / "parni.db", (page - 1) * PAGE + 3, bytes(4))
    if upgraded:
        daemon = start_daemon(data_dir=data_dir)
        daemon.get("/v1/jobs", 401)
        daemon.stop()
    else:
        assert_refused(tmp_path, data_dir, "damaged")
    assert parnid("repair", "--data-dir", data_dir).returncode == 0
    daemon = start_daemon(data_dir=data_dir)
    daemon.get("/v1/jobs", 401)
    assert daemon.user("root", "admin").job(expected["paused"])


def test_damage_gives_nothing_to_another_user(start_daemon):
    daemon = start_daemon()
    dataset = daemon.user("anna").upload(cohort())
    other = daemon.user("anke")
    daemon.stop()
    at = find_in_tree(daemon.data_dir, "datasets", b"anna")
    overwrite(daemon.data_dir / "parni.db", at, b"anke")
    daemon.start()
    problem(other.get(f"/v1/datasets/{dataset['id']}", 500), "database_error")


@pytest.mark.parametrize("harm", [
    lambda log: log.unlink(),
    lambda log: log.write_bytes(log.read_bytes()[:-100]),
    lambda log: flip(log, 20),
    lambda log: flip(log, log.stat().st_size - 100),
], ids=["removed", "cut short", "header", "last frame"])
def test_a_damaged_log_revives_no_token_and_no_share(start_daemon, tmp_path, harm):
    daemon = start_daemon()
    owner, dismissed = daemon.user("maria"), daemon.user("eve")
    path = f"/v1/datasets/{owner.upload(cohort())['id']}"
    owner.patch(path, json={"shared": True})
    daemon.stop()
    with changes_kept_in_log(daemon.start()):
        daemon.command("token", "revoke", "eve")
        owner.patch(path, json={"shared": False})
        daemon.kill()
    harm(daemon.data_dir / "parni.db-wal")
    assert_refused(tmp_path, daemon.data_dir, "parni.db-wal", "parnid repair")
    assert "every token is now revoked" in daemon.command("repair")
    daemon.start()
    dismissed.get(path, 401)
    assert daemon.user("maria").get(path).json()["shared"] is False


def test_a_damaged_log_that_is_not_needed_is_set_aside(start_daemon):
    daemon = start_daemon()
    with changes_kept_in_log(daemon):
        datasets = [daemon.upload(cohort(seed)) for seed in range(3)]
    record = daemon.data_dir / "parni.commits"
    eventually(lambda: (counts := record.read_bytes())[:8] == counts[8:16], "a checkpoint")
    daemon.kill()
    log = daemon.data_dir / "parni.db-wal"
    flip(log, log.stat().st_size // 2)
    assert daemon.start().get("/v1/datasets").json()["items"] == datasets[::-1]
    assert list(daemon.data_dir.glob("set-aside/*/parni.db-wal"))


def test_the_log_of_a_running_daemon_is_checked(start_daemon):
    daemon = start_daemon()
    with changes_kept_in_log(daemon):
        dataset = daemon.upload(cohort(), name="a name to find")
        # Another process's write makes the daemon read its pages again.
        user = daemon.user("local")
        log = daemon.data_dir / "parni.db-wal"
        scramble(log, log.read_bytes().rindex(b"a name to find"))
        problem(user.get(f"/v1/datasets/{dataset['id']}", 500), "database_error")


def test_another_program_may_read_the_database_after_a_crash(start_daemon):
    """On closing it, SQLite moves the log into it. So does the first release, on refusing it."""
    daemon = start_daemon()
    with changes_kept_in_log(daemon):
        job = daemon.run(spec_for(daemon.upload(cohort()), **BRIEF))
        expected = outcome(daemon, job)
        daemon.kill()
    with contextlib.closing(sqlite3.connect(daemon.data_dir / "parni.db")) as database:
        assert database.execute("SELECT id FROM jobs").fetchall() == [(job["id"],)]
    assert not (daemon.data_dir / "parni.db-wal").exists()
    assert "Nothing is damaged" in daemon.command("check")
    assert outcome(daemon.start(), job) == expected


def test_a_write_larger_than_the_cache_is_read_back(start_daemon):
    """SQLite moves its pages to the log early, and gives them their checksums later."""
    daemon = start_daemon()
    names = [f"g{j}{'x' * 20000}" for j in range(300)]
    rows = [["y", *names]] + [[(row * 7 + j * j) % 11 for j in range(301)] for row in range(12)]
    dataset = daemon.upload("".join(",".join(map(str, row)) + "\n" for row in rows))
    job = daemon.run({
        "dataset": dataset["id"], "family": "gaussian", "response": {"column": "y"}, **BRIEF})
    assert set(daemon.pips(job)) == set(names)
    daemon.delete(f"/v1/jobs/{job['id']}")
    assert "Nothing is damaged" in daemon.command("check")


def test_the_commands_leave_the_first_format_as_it_is(tmp_path):
    data_dir, _ = unpack_version_1(tmp_path)
    for words in (["token", "create", "ada"], ["check"], ["backup", tmp_path / "copy"]):
        assert parnid(*words, "--data-dir", data_dir).returncode == 0
    for folder in (data_dir, tmp_path / "copy"):
        assert "ada" in parnid("token", "list", "--data-dir", folder).stdout
        assert query(folder, "PRAGMA user_version") == [(1,)]


def test_an_upgrade_survives_a_kill_at_each_step(start_daemon, tmp_path):
    for step in itertools.count(1):
        data_dir, expected = unpack_version_1(tmp_path / str(step))
        columns = contents(data_dir / "datasets")
        if not killed_at_rename(
                step, tmp_path / "log", "--data-dir", data_dir, "--listen", "127.0.0.1:0"):
            break
        daemon = start_daemon(data_dir=data_dir)
        assert Client(daemon, expected["token"]).items(expected["enumerated"], "coefficients")
        assert "Nothing is damaged" in daemon.command("check")
        assert columns.items() < contents(data_dir / "datasets").items()
    assert step > 3
