"""A whole study in one request: the scan, its windows, their jobs and their shared prior."""
import csv
import io
import struct
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from cohort import Cohort, column
from damage import find_in_tree, scramble

from harness import PATIENCE, Client, Daemon, eventually
from study import SHORT_RUN, draw_classes, logistic

EACH, SPACING, FLANK = 100, 1000, 5000
CAUSAL = [2, 40, 50, 70, 81, 299]
# The windows of 40 and 50 share a base pair, and those of 70 and 81 none.
WINDOWS = [("1", 0, 8000), ("1", 36000, 56000), ("1", 66000, 76000), ("1", 77000, 87000),
           ("3", 95000, 105000)]


@pytest.fixture(scope="module")
def people() -> Cohort:
    random = np.random.default_rng(1)
    calls = random.binomial(2, random.uniform(0.2, 0.5, 3 * EACH), size=(2000, 3 * EACH))
    calls[:, 150] = np.arange(2000) < 3
    cohort = Cohort(random, calls, EACH, SPACING)
    eta = cohort.background + 0.4 * (calls - calls.mean(axis=0))[:, CAUSAL].sum(axis=1)
    cohort.columns |= {"y": eta + random.normal(size=2000), "ill": draw_classes(random, eta - 2),
                       "noise": random.normal(size=2000)}
    return cohort


def request(client: Client, people: Cohort, folder: Path, **members: Any) -> dict[str, Any]:
    spec = logistic(None, family="gaussian", seed=1) | people.upload(client, folder) | members
    return {"spec": spec, "loci": {"flank": FLANK}}


def start(client: Client, body: dict[str, Any]) -> str:
    return "/v1/families/" + client.post("/v1/families", 202, json=body).json()["id"]


def wait(client: Client, path: str, state: str = "succeeded") -> dict[str, Any]:
    family = client.get(f"{path}?wait={PATIENCE / 2}").json()
    assert family["state"] == state, family.get("scan")
    return family


def items(client: Client, path: str, **options: Any) -> list[dict[str, Any]]:
    return client.get(path, params={"limit": "all", **options}).json()["items"]


def windows(family: dict[str, Any]) -> list[tuple[str, int, int]]:
    return [(job["chromosome"], job["locus"]["start"], job["locus"]["end"])
            for job in family["jobs"]]


@pytest.mark.parametrize("family, response", [("gaussian", "y"), ("logistic", "ill")])
def test_the_scan_agrees_with_plink2(daemon: Daemon, people: Cohort, tmp_path: Path, family: str,
                                     response: str) -> None:
    body = request(daemon, people, tmp_path, family=family, response={"column": response},
                   min_mac=20, **SHORT_RUN)
    path = start(daemon, body)
    wait(daemon, path)
    ours = items(daemon, path + "/scan")
    pd.DataFrame({"#FID": "F", **people.columns}).to_csv(tmp_path / "table", sep="\t", index=False)
    subprocess.run(
        f"plink2 --threads 1 --memory 640 --bfile study --pheno table --pheno-name {response} --1 "
        "--covar table --covar-name pc age --covar-variance-standardize --mac 20 --out glm "
        "--glm omit-ref hide-covar cols=+a1freq,+beta".split(),
        cwd=tmp_path, check=True, capture_output=True)
    (output,) = tmp_path.glob("glm.*.glm.*")
    theirs = pd.read_csv(output, sep="\t")
    assert [(item["variable"], item["allele"], item["other_allele"]) for item in ours] == list(
        zip(theirs.ID, theirs.A1, theirs.REF))
    assert column(ours, "frequency") == pytest.approx(theirs.A1_FREQ.values, rel=1e-5)
    effect, error, z = (column(ours, name) for name in ("effect", "standard_error", "z"))
    if family == "gaussian":
        for found, name in (effect, "BETA"), (error, "SE"), (z, "T_STAT"):
            assert found == pytest.approx(theirs[name].values, rel=1e-5, abs=1e-8)
        assert column(ours, "p_value") == pytest.approx(theirs.P.values, rel=1e-5, abs=0)
        return
    fitted = abs(z) > 2.05
    assert fitted.sum() > 10 and effect[fitted] == pytest.approx(theirs.BETA[fitted].values, 1e-3)
    assert error[fitted] == pytest.approx(theirs.SE[fitted].values, rel=2e-3)
    # plink2 has Wald's test, which differs from ours by up to (1 + 2 z^2) / 6 times the score's
    # skewness. At these frequencies that is at most about 1 / sqrt(cases).
    assert (abs(z - theirs.Z_STAT) < (1 + 2 * z**2) / 6 / people.columns["ill"].sum()**0.5).all()
    assert effect == pytest.approx(theirs.BETA.values, abs=0.01)


def test_a_study_gives_one_table_of_sets(daemon: Daemon, people: Cohort, tmp_path: Path) -> None:
    body = request(daemon, people, tmp_path, min_maf=0.01, name="height")
    assert daemon.post("/v1/families?dry_run=true", json=body | {"loci": True}).json() == {
        "jobs": [], "loci": {"p_value": 5e-8, "flank": 1500000}}
    path = start(daemon, body)
    family = wait(daemon, path)
    assert windows(family) == WINDOWS and family["converged"]
    assert family["progress"]["fraction"] == 1
    assert [(part["variants"], part["left_out"]) for part in family["scan"]["chromosomes"]] == [
        (100, {}), (99, {"low_maf": 1}), (100, {})]
    hits = items(daemon, path + "/scan", max_p_value=5e-8)
    assert [item["variable"] for item in hits] == [f"rs{j}" for j in CAUSAL]
    assert family["jobs"][1]["locus"] == {
        "start": 36000, "end": 56000, "hits": 2,
        "lead": min(hits[1:3], key=lambda item: item["p_value"])["variable"]}

    jobs = [daemon.job(job) for job in family["jobs"]]
    assert [job["design"]["candidates"] for job in jobs] == [8, 21, 11, 11, 6]
    assert {job["spec"]["prior"]["inclusion"] for job in jobs} == {5 / 299}
    assert jobs[4]["name"] == "height: chromosome 3:95000-105000"

    sets = items(daemon, path + "/credible-sets")
    assert sorted(int(member["variable"][2:]) for one in sets
                  for member in one["variables"]) == CAUSAL
    assert [one["variables"] for one in sets if one["job"] == jobs[1]["id"]] == [
        one["variables"] for one in daemon.items(jobs[1], "credible-sets", associations="true")]
    rows = list(csv.DictReader(io.StringIO(daemon.get(path + "/credible-sets?format=csv").text)))
    assert (rows[-1]["locus_lead"], rows[-1]["locus_end"]) == ("rs299", "105000")
    assert float(rows[-1]["z"]) == pytest.approx(hits[-1]["z"])


def test_named_candidates_responses_and_priors(daemon: Daemon, people: Cohort,
                                               tmp_path: Path) -> None:
    prior = {"inclusion": {"expected_size": 12}, "odds_multipliers": {"rs41": 2, "rs299": 3}}
    body = request(daemon, people, tmp_path, response=None, prior=prior, **SHORT_RUN,
                   candidates=[{"from": "rs38", "to": "rs72"}, {"chromosome": 3}], exclude="rs45")
    body["responses"] = ["noise", "y"]
    family = wait(daemon, start(daemon, body))
    assert windows(family) == [WINDOWS[1], WINDOWS[2], WINDOWS[4]]
    assert {job["response"] for job in family["jobs"]} == {"y"}
    jobs = [daemon.job(job) for job in family["jobs"]]
    assert [job["design"]["candidates"] for job in jobs] == [17, 8, 6]
    assert [job["spec"]["prior"]["inclusion"] for job in jobs] == [12 / 134] * 3
    assert [job["spec"]["prior"]["odds_multipliers"] for job in jobs] == [
        {"rs41": 2}, {}, {"rs299": 3}]

    body["spec"]["prior"] = None
    family = wait(daemon, start(daemon, body | {"shared_prior": False, "chromosomes": [3]}))
    (job,) = family["jobs"]
    assert daemon.job(job)["spec"]["prior"]["inclusion"] == {"a": 1, "b": 1}


def test_chromosomes_that_share_a_prior_give_the_whole_study_s_answer(daemon: Daemon,
                                                                      tmp_path: Path) -> None:
    """With orthogonal variants and many rows, the likelihood all but factors over chromosomes."""
    random = np.random.default_rng(2)
    calls = 2 * (np.arange(4096)[:, None] >> np.arange(12) & 1)
    cohort = Cohort(random, calls, each=10)
    noise = random.normal(size=4096)
    noise -= (calls - 1) @ ((calls - 1).T @ noise) / 4096
    cohort.columns["y"] = noise + 0.045 * (calls[:, 0] + calls[:, 11])
    spec = logistic(None, family="gaussian", sampler={"method": "enumerate"}) | cohort.upload(
        daemon, tmp_path) | {"fixed": [], "prior": {"slab_variance": 0.1, "inclusion": 1 / 12}}
    whole = daemon.pips(daemon.run(spec))
    spec["prior"]["inclusion"] = {"expected_size": 1}
    pips = {}
    for shares in True, None:
        path = start(daemon, {"spec": spec, "chromosomes": "all", "shared_prior": shares})
        wait(daemon, path)
        pips[shares] = {item["variable"]: item["pip"] for item in items(daemon, path + "/pips")}
    assert pips[True] == pytest.approx({name: whole[name]["pip"] for name in whole}, abs=0.002)
    assert pips[None]["rs11"] > pips[None]["rs0"] + 0.3


@pytest.mark.parametrize("change, words", [
    ({"loci": {"p_value": 0}}, "loci.p_value"),
    ({"loci": {"flank": 1.5}}, "loci.flank"),
    ({"loci": {"pvalue": 0.1}}, 'Did you mean "p_value"'),
    ({"loci": "all"}, "loci"),
    ({"shared_prior": 1}, "true or false"),
    ({"chromosomes": [4]}, "no variant on chromosome 4"),
    ({"spec": {"fixed": ["sex"]}}, 'no column "sex"'),
    ({"spec": {"family": "logistic"}}, "In the scan of chromosome 1"),
    ({"spec": {"prior": {"inclusion": 2}}}, "prior.inclusion"),
    ({"spec": {"prior": {"odds_multipliers": {"rs": 2}}}}, "odds_multipliers"),
    ({"spec": {"executor": "slurm"}}, "not set up for Slurm"),
    ({"spec": {"cross_validation": {"folds": 2}}}, "would be too good"),
])
def test_a_bad_request_is_refused_before_the_scan(daemon: Daemon, people: Cohort, tmp_path: Path,
                                                  change: dict[str, Any], words: str) -> None:
    body = request(daemon, people, tmp_path)
    body = body | change | {"spec": body["spec"] | change.get("spec", {})}
    assert words in daemon.post("/v1/families", 422, json=body).json()["detail"]


def test_a_scan_without_hits_is_kept_and_holds_its_data(daemon: Daemon, people: Cohort,
                                                        tmp_path: Path) -> None:
    body = request(daemon, people, tmp_path, response={"column": "noise"}, min_mac=5,
                   exclude_rows={"column": "age", "below": 0})
    key = {"Idempotency-Key": str(tmp_path)}
    first, again = (daemon.post("/v1/families", json=body, headers=key).json() for _ in range(2))
    path = "/v1/families/" + first["id"]
    assert again["id"] == first["id"] and wait(daemon, path)["jobs"] == []
    assert [(one["code"], one["level"]) for one in daemon.get(path).json()["warnings"]] == [
        ("unused_rule", "warning"), ("low_mac", "note")]
    assert len(items(daemon, path + "/scan")) == 299 and not items(daemon, path + "/credible-sets")
    datasets = [body["spec"]["dataset"], body["spec"]["phenotypes"]["dataset"]]
    refusal = daemon.post("/v1/families", 422,
                          json=body | {"spec": body["spec"] | {"dataset": datasets[1]}})
    assert "where its variants lie" in refusal.json()["detail"]
    for dataset in datasets:
        daemon.delete(f"/v1/datasets/{dataset}", 409)
    daemon.delete(path)
    daemon.get(path, 404)
    for dataset in datasets:
        daemon.delete(f"/v1/datasets/{dataset}")


def test_a_scan_goes_on_after_a_pause_a_stop_and_a_crash(start_daemon: Callable[..., Daemon],
                                                         people: Cohort, tmp_path: Path) -> None:
    """Many responses make it long enough to be caught on its way."""
    daemon = start_daemon()
    body = request(daemon, people, tmp_path, response=None, **SHORT_RUN)
    body["responses"] = ["noise"] * 60 + ["y"]
    path = start(daemon, body)

    def advance() -> None:
        before = daemon.get(path).json()["scan"]["tests"]
        eventually(lambda: (scan := daemon.get(path).json()["scan"])["tests"] > before
                   or scan["state"] == "succeeded", "the scan to advance")

    for action, state in ("pause", "paused"), ("cancel", "cancelled"):
        held = daemon.post(f"{path}/{action}").json()
        daemon.stop()
        daemon.start()
        assert wait(daemon, path, state)["scan"] == held["scan"]
        daemon.post(f"{path}/resume")
    for end in daemon.stop, daemon.kill:
        advance()
        end()
        daemon.start()
    family = wait(daemon, path)
    assert windows(family) == WINDOWS and family["scan"]["tests"] == 61 * 300
    z = pd.read_csv(io.StringIO(daemon.get(path + "/scan?format=csv").text)).z.values
    assert (z[:-300].reshape(60, 300) == z[:300]).all()


def test_a_full_queue_fails_the_scan_and_loses_no_test(start_daemon: Callable[..., Daemon],
                                                       people: Cohort, tmp_path: Path) -> None:
    daemon = start_daemon(max_queued_jobs=4)
    owner, reader = daemon.user("owner"), daemon.user("reader", "read-only")
    path = start(owner, request(owner, people, tmp_path, **SHORT_RUN))
    assert wait(owner, path, "failed")["scan"]["error"]["code"] == "queue_full"
    reader.get(path + "/scan", 404)
    owner.patch(path, json={"shared": True})
    assert "withheld" in reader.get(path).json()["scan"]["error"]["detail"]
    assert [item["variable"] for item in items(reader, path + "/scan") if item["z"] is None] == [
        "rs150"]
    assert len(items(reader, path + "/scan", max_p_value=1)) == 299
    assert len(items(owner, path + "/scan", max_p_value=1)) == 300

    daemon.stop()
    daemon.start(max_queued_jobs=5)
    owner.post(path + "/resume")
    family = wait(reader, path)
    assert windows(family) == WINDOWS
    for job in family["jobs"]:
        owner.delete(f"/v1/jobs/{job['id']}")
    assert len(items(owner, path + "/scan")) == 300


def test_heavy_weights_do_not_unhide_a_few_carriers(start_daemon: Callable[..., Daemon],
                                                    tmp_path: Path) -> None:
    random = np.random.default_rng(3)
    calls = random.binomial(2, 0.3, size=(400, 3))
    calls[:, 1] = np.arange(400) == 0
    cohort = Cohort(random, calls)
    cohort.columns |= {"y": calls[:, 2] + random.normal(size=400),
                       "w": np.where(np.arange(400) % 10, 1, 20)}
    daemon = start_daemon()
    owner, reader = daemon.user("owner"), daemon.user("reader", "read-only")
    path = start(owner, request(owner, cohort, tmp_path, weights="w", **SHORT_RUN))
    (job,) = wait(owner, path)["jobs"]
    assert "counted_rows" not in owner.patch(path, json={"shared": True}).text
    for route in path + "/scan", f"/v1/jobs/{job['id']}/associations":
        for client, hidden in (owner, []), (reader, ["rs1"]):
            assert [one["variable"] for one in items(client, route) if one["z"] is None] == hidden


def test_a_scan_survives_a_backup_and_a_repair(start_daemon: Callable[..., Daemon], people: Cohort,
                                               tmp_path: Path) -> None:
    daemon = start_daemon()
    path = start(daemon, request(daemon, people, tmp_path, **SHORT_RUN))
    family, scan = wait(daemon, path), items(daemon, path + "/scan")
    daemon.command("backup", tmp_path / "backup")
    daemon.stop()
    for command in ("restore", tmp_path / "backup"), ("repair",), ("check",):
        daemon.command(*command)
    daemon.start()
    assert (wait(daemon, path), items(daemon, path + "/scan")) == (family, scan)

    daemon.stop()
    scramble(daemon.data_dir / "parni.db",
             find_in_tree(daemon.data_dir, "scan_parts", struct.pack("<d", scan[120]["z"])))
    daemon.command("repair")
    daemon.start()
    assert wait(daemon, path, "failed")["scan"]["error"]["code"] == "database_error"
    daemon.post(path + "/resume")
    assert (wait(daemon, path)["jobs"], items(daemon, path + "/scan")) == (family["jobs"], scan)
