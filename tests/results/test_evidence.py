"""The evidence for any effect, and other priors, against sums over all models and direct runs."""
import itertools
import math

import numpy as np
import pytest
import relatives
from harness import shared_file
from study import SHORT_RUN, draw_classes, draw_survival, logistic, noise, survival, to_csv

ENUMERATE = {"sampler": {"method": "enumerate"}, "seed": 1}


def evidence(study, job):
    return study.call("GET", f"/jobs/{job['id']}/evidence", 200).json()


def scaled(x):
    return (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)


def gaussian_masses(table, odds, slabs):
    """Sizes, and the prior and the likelihood of each model by g, with Beta(1, 1) inclusion."""
    x, y = scaled(np.column_stack([table[f"x{j + 1}"] for j in range(4)])), scaled(table["y"])
    for model in itertools.product([False, True], repeat=4):
        size, own = sum(model), x[:, list(model)]
        values, vectors = np.linalg.eigh(own.T @ own)
        squares = y @ y - ((vectors.T @ own.T @ y) ** 2 / (values + 1 / slabs[:, None])).sum(axis=1)
        log_likelihood = -(np.log1p(values * slabs[:, None]).sum(axis=1)
                           + len(y) * np.log(squares / len(y))) / 2
        yield size, np.prod(odds[list(model)]) / math.comb(4, size), np.exp(log_likelihood)


@pytest.mark.parametrize("odds", [[1, 1, 1, 1], [3, 1, 0.2, 0.5]])
def test_the_bayes_factor_is_that_of_a_sum_over_all_models(study, odds):
    random = np.random.default_rng(1)
    table = noise(random, 80, 4)
    table["y"] = 0.3 * table["x1"] + random.normal(size=80)
    prior = {"odds_multipliers": dict(zip(table, odds))}
    found = evidence(study, study.run(
        logistic(study.upload(table), family="gaussian", prior=prior, **ENUMERATE)))
    assert found["negligible_variance"] == pytest.approx(1 / 79)
    slabs = np.tan((np.arange(20000) + 0.5) / 20000 * np.pi / 2) ** 2
    before, after = np.zeros(2), np.zeros(2)
    for size, mass, likelihood in gaussian_masses(table, np.array(odds), slabs):
        counts = (size * slabs > 1 / 79).astype(int)
        before += mass * np.bincount(counts, minlength=2)
        after += mass * np.bincount(counts, likelihood, minlength=2)
    assert found["prior_probability"] == pytest.approx(before[1] / before.sum(), abs=1e-4)
    assert abs(found["probability"] - after[1] / after.sum()) < 4 * found["mcse"] < 0.05
    assert found["bayes_factor"]["estimate"] == pytest.approx(
        after[1] / after[0] / (before[1] / before[0]), rel=0.2)


@pytest.mark.parametrize("family, residual", [
    ("gaussian", 4), ("logistic", math.pi ** 2 / 3), ("cox", math.pi ** 2 / 6),
    ("weibull", math.pi ** 2 / 24), ("gamma", math.log(1.5))])
def test_the_variance_explained_is_that_of_the_simulation(study, family, residual):
    """Only x1's own part, of variance 1, counts: the fixed column holds the rest of it."""
    random = np.random.default_rng(2)
    table = {**noise(random, 3000, 3), "age": random.normal(size=3000)}
    table["x1"] = 10 * (scaled(table["x1"]) + table["age"])
    eta = 0.07 * table["x1"]
    table |= {"gaussian": {"y": 5 + eta + 2 * random.normal(size=3000)},
              "logistic": {"y": draw_classes(random, eta)},
              "gamma": {"y": random.gamma(2, np.exp(eta))},
              "cox": draw_survival(random, eta), "weibull": draw_survival(random, eta, 2)}[family]
    make = survival if "time" in table else logistic
    found = evidence(study, study.run(
        make(study.upload(table), family=family, fixed=["age"], **SHORT_RUN)))
    share = found["variance_explained"]
    assert abs(share["mean"] - 0.49 / (0.49 + residual)) < 3.5 * share["sd"] < 0.07
    assert (found["verdict"], found["headline"]) == ("clear_signals", "1 clear signal")


def test_many_weak_signals_are_told_from_none(study):
    random = np.random.default_rng(3)
    table = noise(random, 200, 300)
    factor = random.normal(size=200)
    table |= {f"x{j + 1}": table[f"x{j + 1}"] + 0.6 * factor for j in range(100)}
    found = [evidence(study, study.run(logistic(
        study.upload({**table, "y": signal * factor + random.normal(size=200)}), family="gaussian",
        seed=1))) for signal in (0.5, 0)]
    assert [one["verdict"] for one in found] == ["weak_signals", "no_evidence"]


def test_tiny_effects_are_no_evidence(study):
    """The empty model is all but ruled out by these priors, and not by the data."""
    random = np.random.default_rng(4)
    data = study.upload({**noise(random, 100, 40), "y": draw_classes(random, np.zeros(100))})
    job = study.run(logistic(data, prior={"inclusion": 0.5}, seed=1))
    assert study.get(job, "models", limit=0)["sizes"][0]["probability"] == 0
    assert evidence(study, job)["verdict"] == "no_evidence"
    job = study.run(logistic(data, prior={"inclusion": 0.5, "slab_variance": 1e-6}, **SHORT_RUN))
    assert evidence(study, job)["verdict"] == "undetermined"


def small_study(study, family, prior):
    random = np.random.default_rng(5)
    table = {**noise(random, 70, 3), "kind": random.choice(list("abc"), 70)}
    table["x2"] = 5 * table["x2"]
    eta = 0.45 * table["x1"] + 0.06 * table["x2"]
    table |= {"gaussian": {"y": 3 * (eta + random.normal(size=70))},
              "logistic": {"y": draw_classes(random, 2 * eta)},
              "weibull": draw_survival(random, eta / 2, 2)}[family]
    return (survival if "time" in table else logistic)(
        study.upload(table), family=family, prior=prior, seed=1, stop={"max_mcse": 0.005})


def compare_with_enumerations(study, job, spec):
    reply = study.get(job, "prior-sensitivity")
    assert sum(other["reliable"] for other in reply["priors"]) >= 4
    moves = []
    for other in filter(lambda other: other["reliable"], reply["priors"]):
        exact = study.pips(study.run({**spec, "prior": other["prior"], **ENUMERATE}))
        for item in reply["items"]:
            found = item[other["name"]]
            assert abs(found["pip"] - exact[item["variable"]]) < 4.5 * found["mcse"] + 0.002
            moves.append(abs(item["pip"] - exact[item["variable"]]))
    assert max(moves) > 0.1


@pytest.mark.parametrize("prior", [{}, {"slab_variance": 0.2, "inclusion": 0.3}])
@pytest.mark.parametrize("family", ["gaussian", "logistic", "weibull"])
def test_reweighting_agrees_with_enumerations_under_the_other_priors(study, family, prior):
    spec = small_study(study, family, prior)
    compare_with_enumerations(study, study.run(spec), spec)


def summarised(study, table, panel_size):
    values = np.corrcoef(list(table.values()))
    marginal = values[-1, :-1]
    statistics = {"SNP": list(table)[:-1], "Z": marginal * np.sqrt(298 / (1 - marginal ** 2))}
    matrix = "".join(" ".join(map(str, row)) + "\n" for row in values[:-1, :-1].round(7))
    return {"dataset": study.upload(statistics), "seed": 1,
            "ld": {"dataset": study.upload(matrix), "samples": 300, "panel_size": panel_size}}


@pytest.mark.parametrize("panel_size", [None, 200])
def test_summary_statistics_answer_as_their_rows_do(study, panel_size):
    random = np.random.default_rng(7)
    table = noise(random, 300, 5)
    table["y"] = 0.13 * (table["x1"] + table["x2"]) + random.normal(size=300)
    spec = summarised(study, table, panel_size) | ENUMERATE
    job = study.run(spec)
    compare_with_enumerations(study, job, spec)
    found, of_rows = (evidence(study, one) for one in (
        job, study.run(logistic(study.upload(table), family="gaussian", **ENUMERATE))))
    assert found["probability"] == pytest.approx(of_rows["probability"], abs=0.05)
    assert found["variance_explained"]["mean"] == pytest.approx(
        of_rows["variance_explained"]["mean"], rel=0.15)


@pytest.mark.parametrize("family", ["gaussian", "logistic"])
def test_a_job_with_kinship_is_reweighted_in_its_own_likelihood(study, daemon, tmp_path, family):
    random = np.random.default_rng(8)
    people = relatives.sibships(random, first=5)
    scaled = relatives.standardised(people.calls)
    predictor = relatives.polygenic_values(random, scaled[:, 5:], family) + 0.3 * scaled[:, 2]
    data = daemon.upload(people.plink(tmp_path))["id"]
    spec = relatives.spec_of(
        daemon, data, people.samples, family, relatives.draw_outcome(random, family, predictor),
        kinship={"dataset": data}, candidates=relatives.on_chromosome(1)) | ENUMERATE
    job = study.run(spec)
    compare_with_enumerations(study, job, spec)
    assert 0 < evidence(study, job)["variance_explained"]["upper"] < 0.25
    assert "kinship" in study.refuse({**spec, "weights": "y"}, "invalid_spec")


def test_further_runs_answer_where_reweighting_cannot(start_daemon):
    """With thirty small effects, no draw looks like one from g = 1."""
    daemon = start_daemon()
    owner, other = daemon.user("ann"), daemon.user("bob")
    random = np.random.default_rng(6)
    table = noise(random, 400, 30)
    table["y"] = 0.15 * sum(table.values()) + random.normal(size=400)
    spec = logistic(owner.upload(to_csv(table))["id"], family="gaussian", seed=1)
    job = owner.run(spec)
    route = f"/v1/jobs/{job['id']}/prior-sensitivity"
    reply = owner.get(route).json()
    unit = reply["priors"][2]
    assert (unit["name"], unit["reliable"], unit["job"]) == ("unit_effects", False, None)
    assert reply["items"][0]["unit_effects"] is None and "further run" in reply["detail"]

    owner.patch(f"/v1/jobs/{job['id']}", json={"shared": True})
    other.post(route, 403, json={})
    started = [owner.post(route, json={}).json()["priors"] for _ in range(2)]
    runs = [one["job"] for one in started[0] if one["job"]]
    assert len(runs) == sum(not one["reliable"] for one in reply["priors"])
    assert owner.get("/v1/jobs").json()["total"] == 1 + len(runs)
    for run in runs:
        owner.wait(run)
    reply = other.get(route).json()
    assert (reply["verdict"], reply["priors"][2]["source"]) == ("sensitive", "run")
    assert "with the slab variance fixed at 1." in reply["detail"]
    direct = owner.pips(owner.run({**spec, "prior": {"slab_variance": 1}}))
    assert [item["unit_effects"]["pip"] for item in reply["items"]] == pytest.approx(
        [direct[item["variable"]]["pip"] for item in reply["items"]])
    assert owner.act(runs[0], "prior-sensitivity", 409, json={})["code"] == "derived_job"
    assert "unit_effects_pip" in owner.get(route + "?format=csv").text
    assert all(one["job"] for one in owner.post(route, json={"all": True}).json()["priors"])
    owner.delete(f"/v1/jobs/{job['id']}")
    assert owner.get("/v1/jobs").json()["total"] == 1


@pytest.mark.statistics
def test_nki_has_weak_signals_and_penncath_none(study):
    nki = {"dataset": study.upload(shared_file("data/nki/NKI_cleaned.csv.gz")), "family": "cox",
           "response": {"time": "survival", "event": "eventdeath"},
           "candidates": [{"from": "esr1"}], "seed": 1,
           "fixed": ["age", "chemo", "hormonal", "amputation", "grade"]}
    genotypes = [shared_file(f"data/penncath/penncath_lite.{end}.gz")
                 for end in ("bed", "bim", "fam")]
    clinical = study.upload(shared_file("data/penncath/penncath_clinical.csv"))
    penncath = {"dataset": study.upload(genotypes), "phenotypes": {"dataset": clinical},
                "family": "logistic", "response": {"column": "CAD"}, "fixed": ["age", "sex"],
                "seed": 1}
    found = [evidence(study, study.run(spec)) for spec in (nki, penncath)]
    assert [one["verdict"] for one in found] == ["weak_signals", "no_evidence"]


def test_asking_again_resumes_further_runs_and_a_short_job_is_told_so(start_daemon):
    daemon = start_daemon()
    random = np.random.default_rng(7)
    table = noise(random, 60, 5)
    data = daemon.upload(to_csv(table | {"y": draw_classes(random, table["x1"])}))["id"]
    job = daemon.run(logistic(data, burn_in=20, iterations=20, seed=1))
    route = f"/v1/jobs/{job['id']}/prior-sensitivity"
    assert "The job itself has not converged" in daemon.get(route).json()["detail"]
    run = daemon.wait({"id": daemon.post(route, 200, json={}).json()["priors"][0]["job"]})
    daemon.act(run, "extend", json={"iterations": 10**9})
    assert daemon.act(run, "cancel")["state"] == "cancelled"
    assert daemon.post(route, 200, json={}).json()["priors"][0]["state"] in ("queued", "running")
    daemon.act(run, "cancel")


def test_a_single_other_prior_is_spoken_of_as_one(daemon):
    random = np.random.default_rng(7)
    table = noise(random, 200, 2)
    table["y"] = table["x1"] + table["x2"] + random.normal(size=200)
    job = daemon.run(logistic(daemon.upload(to_csv(table))["id"], family="gaussian", iterations=20,
                              prior={"slab_variance": 1}, seed=1))
    route = f"/v1/jobs/{job['id']}/prior-sensitivity"
    runs = [daemon.wait({"id": one["job"]})
            for one in daemon.post(route, 200, json={}).json()["priors"]]
    daemon.wait(daemon.act(runs[0], "extend", json={"iterations": 5000}))
    assert "under 1 other prior. " in daemon.get(route).json()["detail"]


def test_a_bound_on_the_bayes_factor_is_not_passed_off_as_its_size(study):
    random = np.random.default_rng(8)
    table = noise(random, 200, 5)
    data = study.upload(table | {"y": draw_classes(random, 2 * table["x1"])})
    reply = evidence(study, study.run(logistic(data, **SHORT_RUN)))
    assert reply["bayes_factor"]["estimate"] is None and "far larger" in reply["detail"]
