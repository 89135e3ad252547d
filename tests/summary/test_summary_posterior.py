"""The posterior from summary statistics, against the rows and against an enumeration in numpy."""
import numpy as np
import pytest
from summary_kit import ENUMERATE, Locus, by_enumeration, draw_calls, matrix_text, spec_of

from harness import eventually
from study import Study, to_csv


def in_order(study, job, locus):
    pips = study.pips(job)
    return np.array([pips[name] for name in locus.names])


@pytest.mark.parametrize("source", ["matrix", "genotypes", "table"])
def test_the_studys_own_ld_gives_the_posterior_of_the_rows(study, tmp_path, source):
    locus = Locus(1)
    ld = {"matrix": matrix_text(locus.ld), "genotypes": locus.panel(tmp_path),
          "table": dict(zip(locus.names, locus.ld))}[source]
    job = study.run(spec_of(study, locus.columns(), ld, ENUMERATE))
    rows = study.run({"dataset": study.upload(locus.rows()), "family": "gaussian",
                      "response": {"column": "y"}, **ENUMERATE})
    expected = by_enumeration(locus.z, locus.ld, locus.people, 0.05, 0.2)
    assert job["design"]["ld"]["verdict"] == "consistent"
    assert 0.1 < np.sort(expected)[-3] < 0.9
    assert in_order(study, job, locus) == pytest.approx(expected, abs=1e-5)
    assert in_order(study, rows, locus) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "parni", "ads"])
@pytest.mark.parametrize("panel_size", [None, 150])
def test_the_samplers_agree_with_an_enumeration(study, tmp_path, method, panel_size):
    locus = Locus(2, effects=((2, 0.5), (7, -0.2)))
    calls = draw_calls(np.random.default_rng(3), panel_size, 10) if panel_size else locus.calls
    shrinkage = 0.02 if panel_size else 0
    job = study.run(spec_of(
        study, locus.columns(), locus.panel(tmp_path, calls),
        {**ENUMERATE, "sampler": {"method": method}, "stop": {"max_mcse": 0.0025}},
        shrinkage=shrinkage, suspects=[]))
    ld = (1 - shrinkage) * np.corrcoef(calls.T) + shrinkage * np.eye(10)
    expected = by_enumeration(locus.z, ld, locus.people, 0.05, 0.2, panel_size)
    assert job["spec"]["ld"]["effective_size"] == (panel_size or 0)
    assert in_order(study, job, locus) == pytest.approx(expected, abs=0.01)


def test_the_default_priors_give_the_rows_probabilities_and_effects(study):
    locus = Locus(4, variants=60, effects=((2, 0.5), (27, -0.25), (44, 0.2)))
    stop = {"stop": {"max_mcse": 0.005}, "seed": 1}
    jobs = [study.run(spec_of(study, locus.columns(), matrix_text(locus.ld), stop)),
            study.run({"dataset": study.upload(locus.rows()), "family": "gaussian",
                       "response": {"column": "y"}, **stop})]
    ours, theirs = map(study.client.pips, jobs)
    for name in locus.names:
        error = np.hypot(ours[name]["mcse"], theirs[name]["mcse"])
        assert abs(ours[name]["pip"] - theirs[name]["pip"]) < 4.5 * error + 1e-3, name
    ours, theirs = ({item["variable"]: item["included"] for item in
                     study.get(job, "coefficients")["items"]} for job in jobs)
    assert "(Intercept)" not in ours
    for part in "mean", "sd":
        assert ours["rs2"][part] == pytest.approx(theirs["rs2"][part], abs=0.15 * ours["rs2"]["sd"])


def test_a_panel_of_many_people_gives_the_answer_and_the_right_clusters(study, tmp_path):
    locus = Locus(8, 9000, effects=((2, 0.08),), change=0.03)
    job = study.run(spec_of(study, locus.columns(), locus.panel(tmp_path),
                            {"prior": ENUMERATE["prior"], "stop": {"max_mcse": 0.0025}}))
    expected = by_enumeration(locus.z, locus.ld, locus.people, 0.05, 0.2)
    assert in_order(study, job, locus) == pytest.approx(expected, abs=0.01)
    unlinked = Locus(8, 9000, 60, effects=((2, 0.2),), change=1)
    job = study.run(spec_of(study, unlinked.columns(), unlinked.panel(tmp_path)))
    assert all(chain["adaptation"]["clusters"] == 0 for chain in study.get(job, "chains")["items"])


def test_results_without_rows(study):
    locus = Locus(5)
    job = study.run(spec_of(study, locus.columns(), matrix_text(locus.ld)))
    tests = study.get(job, "associations", lead="rs2")["items"]
    for name, expected in ("z", locus.z), ("effect", locus.beta), ("r2", locus.ld[2]**2), (
            "frequency", locus.frequency):
        assert [item[name] for item in tests] == pytest.approx(expected, abs=1e-6)
    assert study.get(job, "pips")["items"][0]["allele"] == "A"
    for route in "models", "trace", "chains":
        assert study.get(job, route)["items"]
    assert "intercept" not in study.get(job, "draws", format="json", limit=1)["items"][0]
    assert study.predict(job, job["spec"]["dataset"], 422)["code"] == "needs_rows"


def test_prior_odds_reach_their_variant(study):
    locus = Locus(1)
    plain = spec_of(study, locus.columns(), matrix_text(locus.ld), ENUMERATE)
    weighted = {**plain, "prior": {**plain["prior"], "odds_multipliers": {"rs5": 4}}}
    before, after = (study.pips(study.run(spec))["rs5"] for spec in (plain, weighted))
    assert after / (1 - after) == pytest.approx(4 * before / (1 - before))


def test_a_job_goes_on_after_a_restart(start_daemon, tmp_path):
    study, locus = Study(start_daemon()), Locus(6, 5000, 40, effects=((3, 0.3),), change=0.03)
    columns = locus.columns()
    columns["beta"][4] *= -1
    panel = locus.panel(tmp_path, draw_calls(np.random.default_rng(7), 300, 40, change=0.03))
    spec = spec_of(study, to_csv(columns), panel, {"iterations": 1000})
    whole = study.run({**spec, "iterations": 3000})
    job = study.run(spec)
    assert job["spec"]["ld"]["suspects"] == ["rs4"]
    study.client.stop()
    study.client.start().act(job, "extend", json={"iterations": 3000})
    eventually(lambda: study.client.job(job)["state"] == "succeeded")
    assert study.pips(job) == study.pips(whole)


def test_a_shared_job_shows_its_findings_and_needs_both_data_sets(start_daemon):
    daemon, locus = start_daemon(), Locus(1)
    ann, bob = Study(daemon.user("ann")), Study(daemon.user("bob"))
    job = ann.run(spec_of(ann, locus.columns(), matrix_text(locus.ld), ENUMERATE))
    ann.client.patch(f"/v1/jobs/{job['id']}", json={"shared": True})
    seen = bob.client.job(job)
    assert (seen["design"]["ld"], seen["spec"]["ld"]) == (job["design"]["ld"], job["spec"]["ld"])
    borrowed = {"dataset": bob.upload(locus.columns()), "ld": job["spec"]["ld"]}
    assert bob.refuse(borrowed, "dataset_not_found").startswith("ld.dataset")
    refusal = ann.client.delete(f"/v1/datasets/{job['spec']['ld']['dataset']}", 409)
    assert refusal.json()["code"] == "dataset_in_use"
