import csv
import json

import pytest
from harness import eventually
from samples import BRIEF, ENDLESS, advanced, cohort, outcome, problem, spec_for
from samples import assert_repeatable, end_soon


@pytest.fixture(scope="module")
def finished(daemon, dataset):
    return daemon.run(spec_for(dataset, "weibull", name="Survival"))


@pytest.fixture
def endless(daemon, dataset):
    job = daemon.submit(spec_for(dataset, **ENDLESS))
    yield advanced(daemon, job)
    daemon.delete(f"/v1/jobs/{job['id']}", ...)


def test_a_job_runs_until_it_converges(daemon, finished):
    pips = daemon.items(finished, "pips")
    diagnostics, progress = finished["diagnostics"], finished["progress"]
    assert (diagnostics["converged"], diagnostics["stopped_by"]) == (True, "converged")
    assert diagnostics["largest_mcse"] == max(item["mcse"] for item in pips) <= 0.01
    assert pips[0]["variable"] == "g1" and pips[0]["pip"] > 0.99
    assert [item["pip"] for item in pips] == sorted((item["pip"] for item in pips), reverse=True)
    assert (progress["fraction"], progress["seconds_left"]) == (1, 0)
    assert progress["cpu_seconds"] > 0 and finished["warnings"] == []
    assert finished["created_at"] <= finished["started_at"] <= finished["finished_at"]
    chains = daemon.items(finished, "chains")
    assert [chain["chain"] for chain in chains] == [1, 2, 3, 4]
    assert sum(chain["iteration"] for chain in chains) == progress["total_iterations"]
    assert all(chain["adaptation"] and chain["shape"] > 0 for chain in chains)


@pytest.mark.parametrize("family", ["logistic", "cox", "weibull"])
def test_the_number_of_workers_changes_nothing(daemon, dataset, start_daemon, family):
    alone = start_daemon(workers=1)
    expected = outcome(alone, alone.run(spec_for(alone.upload(cohort()), family)))
    assert outcome(daemon, daemon.run(spec_for(dataset, family))) == expected
    assert outcome(daemon, daemon.run(spec_for(dataset, family, seed=2))) != expected


def test_the_stored_spec_repeats_the_job(daemon, dataset):
    prior = {"inclusion": {"expected_size": 10 / 3}, "slab_variance": 0.1 + 0.2}
    job = daemon.run({**spec_for(dataset, prior=prior, **BRIEF), "seed": None})
    assert job["spec"]["prior"]["slab_variance"] == 0.1 + 0.2
    assert outcome(daemon, daemon.run(job["spec"])) == outcome(daemon, job)


def test_a_dry_run_and_a_refusal_queue_nothing(daemon):
    dataset = daemon.upload(cohort(2))
    preview = daemon.post("/v1/jobs?dry_run=true", 200, json=spec_for(dataset)).json()
    assert (preview["design"]["rows"], preview["spec"]["chains"]) == (80, 4)
    for change, code, word in [
        ({"response": {"column": "cse"}}, "unknown_column", '"case"'),
        ({"dataset": "../parni"}, "dataset_not_found", "dataset:"),
        ({"executor": "cloud"}, "invalid_spec", "executor"),
        ({"executor": "slurm"}, "slurm_not_configured", "slurm_work_dir"),
    ]:
        problem(daemon.post("/v1/jobs", 422, json={**spec_for(dataset), **change}), code, word)
    assert daemon.get(f"/v1/jobs?dataset={dataset['id']}").json()["total"] == 0


def test_tables_page_and_come_as_csv(daemon, finished):
    path = f"/v1/jobs/{finished['id']}"
    pips = daemon.items(finished, "pips")
    page = daemon.get(path + "/pips?limit=3&offset=2").json()
    assert (page["items"], page["total"]) == (pips[2:5], 12)
    assert daemon.get(path + "/pips?offset=99").json()["items"] == []
    assert daemon.items(finished, "pips", min_pip=pips[2]["pip"]) == pips[:3]
    trace = daemon.items(finished, "trace")
    assert len(daemon.get(path + "/trace").json()["items"]) == 100 < len(trace)
    assert daemon.items(finished, "trace", chain=2) == [p for p in trace if p["chain"] == 2]
    problem(daemon.get(path + "/trace?chain=5", 400), "invalid_query", "1 to 4")
    for name, items, column in [("pips", pips, "pip"), ("trace", trace, "log_posterior")]:
        rows = csv.DictReader(daemon.get(f"{path}/{name}?format=csv").text.splitlines())
        assert [float(row[column]) for row in rows] == [item[column] for item in items]


def test_results_are_live_and_earlier_snapshots_stay(daemon, endless):
    first = daemon.items(endless, "snapshots")[0]
    earlier = daemon.items(endless, "pips", snapshot=first["snapshot"])
    advanced(daemon, endless, daemon.job(endless)["progress"]["total_iterations"])
    assert daemon.items(endless, "pips") != earlier
    assert daemon.items(endless, "pips", snapshot=first["snapshot"]) == earlier
    problem(daemon.get(f"/v1/jobs/{endless['id']}/pips?snapshot=9999", 404), "snapshot_not_found")
    assert daemon.get(f"/v1/jobs/{endless['id']}?wait=0.05").json()["state"] == "running"


def test_the_history_is_bounded(start_daemon):
    daemon = start_daemon(checkpoint_seconds=0.001)
    job = daemon.submit(spec_for(daemon.upload(cohort()), chains=1, **ENDLESS))
    path = f"/v1/jobs/{job['id']}/pips?limit=0"
    eventually(lambda: (daemon.get(path).json()["snapshot"] or 0) > 45)
    history = daemon.items(job, "snapshots")
    counts = [snapshot["total_iterations"] for snapshot in history]
    assert len(history) == 40 and history[0]["snapshot"] == 1 and counts == sorted(set(counts))


def test_cancel_keeps_the_results_so_far(daemon, endless):
    job = daemon.act(endless, "cancel")
    assert job["state"] == "cancelled" and job["finished_at"]
    assert daemon.items(job, "snapshots")[-1]["total_iterations"] == (
        job["progress"]["total_iterations"]
    )
    assert daemon.act(job, "cancel") == job
    problem(daemon.act(job, "pause", 409), "wrong_state", "cancelled")


def test_an_ended_job_cannot_be_moved(daemon, finished):
    for action in ("cancel", "pause", "resume"):
        problem(daemon.act(finished, action, 409), "wrong_state", "succeeded")
    problem(daemon.act(finished, "extend", 422, json={"iterations": 1}), "invalid_spec", "already")
    problem(daemon.act(finished, "extend", 422, json={}), "invalid_spec", "iterations")
    assert daemon.job(finished) == finished


def test_pausing_changes_nothing(daemon, dataset):
    job = daemon.submit(spec_for(dataset, "cox", **ENDLESS))
    done = 0
    for _ in range(3):
        advanced(daemon, job, done)
        paused = daemon.act(job, "pause")
        assert paused["state"] == "paused" and daemon.wait(job, "paused") == paused
        done = paused["progress"]["total_iterations"]
        daemon.act(job, "resume")
    assert_repeatable(daemon, end_soon(daemon, job))


@pytest.mark.parametrize("first, then", [
    ({"iterations": 700}, {"iterations": 2000}),
    ({"stop": {"max_mcse": 0.05}}, {"stop": {"max_mcse": 0.006}}),
    ({"iterations": 10}, {"stop": {"max_mcse": 0.01}}),
])
def test_an_extended_job_equals_a_longer_one(daemon, dataset, first, then):
    job = daemon.run(spec_for(dataset, **first))
    daemon.act(job, "extend", json=then)
    longer = daemon.wait(job)
    assert longer["progress"]["total_iterations"] > job["progress"]["total_iterations"]
    assert outcome(daemon, longer) == outcome(daemon, daemon.run(spec_for(dataset, **then)))


def test_running_out_of_time_is_said(daemon, dataset):
    job = daemon.submit(spec_for(dataset, stop={"max_mcse": 1e-7}))
    advanced(daemon, job, 4 * (job["spec"]["burn_in"] + 1000))
    limit = daemon.act(job, "pause")["progress"]["elapsed_seconds"] + 0.1
    daemon.act(job, "extend", json={"stop": {"max_seconds": limit}})
    job = daemon.wait(job)
    assert job["progress"]["elapsed_seconds"] >= limit
    assert (job["diagnostics"]["converged"], job["diagnostics"]["stopped_by"]) == (
        False, "max_seconds"
    )
    worst = max(daemon.items(job, "pips"), key=lambda item: item["mcse"])["variable"]
    problem(job["warnings"][0], "not_converged", "max_seconds", f"for {worst};")


def test_a_job_without_any_estimate_fails_and_can_go_on(daemon, dataset):
    job = daemon.wait(daemon.submit(spec_for(dataset, stop={"max_seconds": 1e-9})), "failed")
    problem(job["error"], "no_iterations", "max_seconds")
    assert daemon.items(job, "pips") == []
    daemon.act(job, "extend", json={"iterations": 10})
    assert daemon.wait(job)["error"] is None


def test_variables_in_dispute_are_named(daemon):
    spec = spec_for(daemon.upload(cohort(genes=200)), burn_in=0, iterations=200)
    job = daemon.run({**spec, "sampler": {"method": "ads"}})
    disputed = [item for item in daemon.items(job, "pips") if (item["rhat"] or 1) > 1.05]
    detail = job["warnings"][-1]["detail"]
    assert "disagree on" in detail
    assert sum(f" {item['variable']} (" in detail for item in disputed) == min(5, len(disputed))


@pytest.mark.parametrize("max_size, warned", [(1, True), (12, False)])
def test_reaching_max_size_is_said(daemon, dataset, max_size, warned):
    job = daemon.run(spec_for(dataset, prior={"max_size": max_size}, **BRIEF))
    assert ("max_size_reached" in [warning["code"] for warning in job["warnings"]]) == warned


@pytest.mark.parametrize("prior, warned", [({}, True), ({"slab_variance": 100}, False)])
def test_near_separation_is_said(daemon, prior, warned):
    table = "case,g1,g2\n" + "".join(f"{int(i > 20)},{i},{i * 7 % 11}\n" for i in range(40))
    spec = spec_for(daemon.upload(table), prior=prior, stop={"max_mcse": 1e-9}, **BRIEF)
    codes = [warning["code"] for warning in daemon.run(spec)["warnings"]]
    assert "not_converged" in codes and ("near_separation" in codes) == warned


def test_enumeration_is_an_ordinary_job(daemon, dataset):
    spec = spec_for(dataset, "gaussian", candidates=["g1", "g2", "g3"], prior={"slab_variance": 1})
    job = daemon.run({**spec, "sampler": {"method": "enumerate"}})
    assert job["diagnostics"]["converged"] and daemon.pips(job)["g1"]["pip"] > 0.999


def read_events(response):
    name = None
    for line in response.iter_lines(chunk_size=None, decode_unicode=True):
        if line.startswith("event: "):
            name = line[7:]
        elif line.startswith("data: "):
            yield name, json.loads(line[6:])


def test_events_follow_a_job_to_its_end(daemon, endless):
    events = read_events(daemon.get(f"/v1/jobs/{endless['id']}/events", stream=True))
    first, second = next(events)[1], next(events)[1]
    assert first["progress"]["total_iterations"] <= second["progress"]["total_iterations"]
    cancelled = daemon.act(endless, "cancel")
    assert list(events)[-2:] == [("job", cancelled), ("end", {})]


def test_deleting_a_running_job_ends_its_events(daemon, endless):
    events = read_events(daemon.get(f"/v1/jobs/{endless['id']}/events", stream=True))
    daemon.delete(f"/v1/jobs/{endless['id']}", 204)
    problem(list(events)[-1][1], "job_not_found")
    daemon.get(f"/v1/jobs/{endless['id']}", 404)


def test_jobs_are_listed_newest_first(daemon):
    dataset = daemon.upload(cohort(3))
    ids = [daemon.run(spec_for(dataset, **BRIEF))["id"] for _ in range(3)]
    path = f"/v1/jobs?dataset={dataset['id']}"
    page = daemon.get(path + "&limit=2&offset=1&state=succeeded").json()
    assert ([job["id"] for job in page["items"]], page["total"]) == ([ids[1], ids[0]], 3)
    assert daemon.get(path + "&state=paused").json()["total"] == 0
