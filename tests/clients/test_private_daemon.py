"""The daemon that a client starts for its user. Only commands that run alone() try the default
address; the others ask for the private daemon by name."""

import concurrent.futures
import json
import os
import pickle
import signal
import stat
import subprocess
import sys
import time

import pytest
import requests
from client_kit import ENDLESS
from harness import BUILD, ROOT, eventually
from private_kit import alone, is_running, on_machine

import parni

JOB = "--family gaussian --response y --from g1 --seed 1".split()
LINGER = "PARNID_PRIVATE_IDLE_SECONDS"


@pytest.fixture(params=["parni", "python", pytest.param("r", marks=pytest.mark.r)])
def one_call(request, study):
    """A command that fits the study and prints its two causes, and the variables that it needs."""
    if request.param == "parni":
        return [BUILD / "parni", "run", study, *JOB, "--limit", "2"], {}
    if request.param == "python":
        return [sys.executable, "-c", (
            f"import parni; print(parni.fit({str(study)!r}, 'y', family='gaussian', seed=1, "
            "candidates={'from': 'g1'}).pips()[:2])"
        )], {"PYTHONPATH": ROOT / "clients/python"}
    return ["Rscript", "-e", (
        f"library(parni); parni_pips(parni(y ~ ., read.csv('{study}')[-c(1, 3:7)], 'gaussian', "
        "seed = 1))[1:2, ]"
    )], {"R_LIBS": request.getfixturevalue("r_library")}


def submit(user, study, *prefix, endless=False, **variables):
    length = ["--iterations", ENDLESS, "--chains", 1] if endless else []
    return user.run(*prefix, "parni", "run", study, *JOB, *length, "--detach",
                    **variables).stdout.strip()


def await_end(process):
    eventually(lambda: not is_running(process), "the daemon to end")


def test_one_call_gives_an_answer(user, one_call):
    words, variables = one_call
    result = user.run(*alone(), *words, url="", **variables)
    assert "g2" in result.stdout and "g5" in result.stdout
    assert f"Started your private daemon, with its data in {user.directory}." in result.stderr
    user.end_daemons()
    assert list(user.jobs().values()) == ["succeeded"]


def test_a_given_address_that_is_dead_starts_nothing(user, one_call, dead_url):
    words, variables = one_call
    result = user.run(*words, url=dead_url, expect=4 if not variables else 1, **variables)
    assert f"Cannot reach the daemon at {dead_url}" in result.stderr
    assert not user.directory.exists()


def test_a_missing_parnid_is_named(user, one_call):
    words, variables = one_call
    result = user.run(*alone(), *words, url="", PARNI_DAEMON="no-parnid",
                      expect=4 if not variables else 1, **variables)
    assert ("No daemon answers at http://127.0.0.1:8470. A private daemon needs parnid, and "
            "no-parnid cannot be run") in result.stderr


def test_a_daemon_at_the_default_address_comes_first(user, one_call):
    words, variables = one_call
    script = ('parnid 2>log & trap "kill $!; wait" EXIT; '
              'until grep -qs listening log; do kill -0 $! || exit; sleep 0.02; done; "$@"')
    result = user.run(*alone(), "sh", "-c", script, "sh", *words, url="", **variables)
    assert "g2" in result.stdout and not user.directory.exists()


def test_asking_for_its_health_starts_none(user):
    assert "No private daemon of yours" in user.run("parni", "health", expect=4).stderr
    assert not user.directory.exists()
    user.start()
    assert json.loads(user.run("parni", "health", "--json").stdout)["tokens_required"]


def test_clients_that_start_at_once_share_one_daemon(user):
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda _: user.start(), range(8)))
    assert [one["pid"] for one in found] == 8 * user.daemons()
    assert sum("note" in one for one in found) == 1


def test_it_needs_its_token_and_keeps_its_files_to_itself(user):
    shown = json.loads(user.run("parni", "dashboard", "--json").stdout)
    assert user.run("parni", "dashboard").stdout == shown["url"] + "\n"
    root, token = shown["url"].split("#token=")
    assert token == shown["token"]
    with requests.Session() as browser:
        browser.trust_env = False
        assert "<html" in browser.get(shown["url"]).text
        for token, status in ("", 401), (shown["token"][:-1], 401), (shown["token"], 200):
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            assert browser.get(root + "v1/jobs", headers=headers).status_code == status
    for path in user.directory, *user.directory.rglob("*"):
        assert not stat.S_IMODE(path.stat().st_mode) & 0o077, path
    assert shown["token"] not in (user.directory / "parnid.log").read_text()


def test_a_second_user_cannot_reach_it(user):
    user.start()
    user.assert_closed_to_others()


def test_it_ends_when_idle_but_not_with_a_job(user, study):
    job = submit(user, study, endless=True, **{LINGER: 0.5})
    (process,) = user.daemons()
    time.sleep(2.5)
    assert is_running(process)
    user.run("parni", "pause", job)
    await_end(process)
    assert not (user.directory / "claim").exists()
    assert user.jobs() == {job: "paused"}


def test_a_job_for_slurm_keeps_it_only_if_it_has_slurm(user, study, tmp_path):
    for name in "sbatch", "squeue", "scancel":
        (tmp_path / name).write_text("#!/bin/sh\necho Connection refused >&2; exit 1\n")
        (tmp_path / name).chmod(0o755)
    job = submit(user, study, PARNID_EXECUTOR="slurm", PARNID_SLURM_WORK_DIR=tmp_path,
                 PATH=f"{tmp_path}:{user.environment()['PATH']}", **{LINGER: 0.5})
    time.sleep(2.5)
    assert user.daemons()
    user.run("parnid", "private", "stop")
    await_end(user.start(**{LINGER: 0.5})["pid"])
    assert user.jobs() == {job: "queued"}


def test_it_stays_for_an_upload_in_progress(user, study):
    found = user.start(**{LINGER: 1.5})

    def slowly():
        yield study.read_bytes()[:100]
        time.sleep(3.2)
        yield study.read_bytes()[100:]

    with requests.Session() as session:
        session.trust_env = False
        reply = session.post(found["url"] + "/v1/datasets", slowly(),
                             headers={"Authorization": "Bearer " + found["token"]})
    assert reply.status_code == 201


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_a_waiting_command_brings_it_back(user, study, ending):
    job = submit(user, study, endless=True)
    (first,) = user.daemons()
    with subprocess.Popen(["parni", "wait", job], env=user.environment(), text=True,
                          stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as waiter:
        try:
            log = user.directory / "parnid.log"
            eventually(lambda: f"path=/v1/jobs/{job}" in log.read_text(), "the waiter")
            if ending == "stop":
                user.run("parnid", "private", "stop")
            else:
                os.kill(first, signal.SIGKILL)
            eventually(lambda: set(user.daemons()) - {first}, "a new daemon")
            user.run("parni", "cancel", job)
            assert "cancelled" in waiter.communicate()[1]
        finally:
            waiter.kill()


def test_a_python_fit_outlives_the_daemon(user, study, monkeypatch):
    for name, value in user.environment().items():
        monkeypatch.setenv(name, value)
    client = parni.Client()
    fit = parni.fit(study, "y", family="gaussian", candidates={"from": "g1"}, client=client)
    saved, found = pickle.dumps(fit), user.start()
    assert client.dashboard() == "{url}/#token={token}".format(**found)
    assert found["token"].encode() not in saved and found["url"].encode() not in saved
    for again in fit, pickle.loads(saved):
        user.run("parnid", "private", "stop")
        assert len(again.predict(study)) == 120


@pytest.mark.r
def test_an_r_fit_outlives_the_daemon(user, study, r_library):
    shown = user.run(*alone(), "Rscript", "-e", f"""library(parni)
        data <- read.csv('{study}')[-c(1, 3:7)]
        fit <- parni(y ~ ., data, 'gaussian')
        token <- parni_dashboard()$token
        stopifnot(!length(grepRaw(token, serialize(fit, NULL), fixed = TRUE)))
        for (again in list(fit, unserialize(serialize(fit, NULL)))) {{
          system('parnid private stop')
          cat('rows', NROW(predict(again, data)), '\\n')
        }}""", url="", R_LIBS=r_library).stdout
    assert "/#token=parni_own_" in shown and shown.count("rows 120") == 2


def test_an_idle_daemon_makes_way_for_another_machine(user, study):
    job = submit(user, study, *on_machine("login1"))
    user.run(*on_machine("login1"), "parni", "wait", job)
    (first,) = user.daemons()
    assert user.jobs(*on_machine("login2")) == {job: "succeeded"}
    await_end(first)
    assert (user.directory / "claim").read_text().split()[1] == "login2"


def test_a_busy_daemon_keeps_its_directory_even_without_shared_locks(user, study):
    job = submit(user, study, *on_machine("login1"), endless=True)
    # Now the daemon's lock does not show, as on a mount whose locks are each machine's own.
    (user.directory / "daemon.lock").unlink()
    second = user.start(*on_machine("login2"))
    assert second["directory"] == str(user.directory / "nodes/login2")
    assert "in use on login1" in second["warning"] and second["name"] in second["warning"]
    assert len(user.daemons()) == 2 and user.jobs(*on_machine("login2")) == {}
    later = submit(user, study, *on_machine("login2"))
    user.run(*on_machine("login2"), "parnid", "private", "stop")
    assert list(user.jobs(url=second["name"])) == [later] != [job]
    assert "stopping" not in (user.directory / "parnid.log").read_text()


def test_the_claim_of_a_lost_machine_lapses(user, study):
    job = submit(user, study, *on_machine("login1"))
    user.end_daemons()
    os.utime(user.directory / "claim", (0, time.time() - 301))
    assert list(user.jobs(*on_machine("login2"))) == [job]


def test_a_crash_while_replacing_a_claim_does_not_block_the_directory(user):
    user.start()
    user.end_daemons()
    left, host = (user.directory / "claim").read_text().split()
    (user.directory / f"claim.after-{left}").write_text(f"c0123 {host}\n")
    assert user.start()["directory"] == str(user.directory)
    assert [path.name for path in user.directory.glob("claim*")] == ["claim"]


def test_a_daemon_whose_directory_was_taken_ends(user):
    process = user.start()["pid"]
    (user.directory / "claim").write_text("c0123 login2\n")
    await_end(process)
    assert (user.directory / "claim").read_text() == "c0123 login2\n"


def test_what_prevents_a_start_is_named(user):
    assert "workers must be" in user.run("parni", "jobs", PARNID_WORKERS="x", expect=4).stderr
    user.start()
    user.run("parnid", "private", "stop")
    (user.directory / "parni.db").unlink()
    assert "parni.db is missing" in user.run("parni", "jobs", expect=4).stderr
    assert not (user.directory / "claim").exists()
    user.directory.chmod(0o777)
    assert "can be changed by other users" in user.run("parni", "jobs", expect=4).stderr
    assert "Set PARNI_HOME" in user.run("parni", "jobs", PARNI_HOME="/dev/null/x", expect=4).stderr
    assert not user.daemons()
