"""Cross-validation against folds run by hand, plain formulas for its scores, and chance."""
import numpy as np
import pytest
from study import SHORT_RUN, draw_classes, draw_survival, logistic, noise, survival, to_csv

FOLDS = {"cross_validation": {"folds": 4}}


def patients(seed, rows=120, count=8):
    random = np.random.default_rng(seed)
    table = {"id": [f"p{i}" for i in range(rows)], "age": random.normal(size=rows).round(3),
             **noise(random, rows, count)}
    return random, table, 1.2 * table["x1"] + 0.7 * table["age"]


def column(reply, name):
    return np.array([item[name] for item in reply["items"]], float)


def scores(reply):
    return {item["score"]: item for item in reply["scores"]}


def outcome_of(family, random, eta):
    if family in ("cox", "weibull"):
        return draw_survival(random, eta)
    return {"y": {"logistic": draw_classes(random, eta),
                  "gaussian": np.exp(eta + random.normal(size=len(eta))),
                  "gamma": random.gamma(2, np.exp(eta) / 2),
                  }.get(family, random.poisson(np.exp(eta / 2)))}


@pytest.mark.parametrize(
    "family", ["logistic", "cox", "weibull", "gaussian", "poisson", "negative-binomial", "gamma"])
def test_predictions_equal_those_of_folds_run_by_hand(study, family):
    """The hand-made folds are separate files, so nothing of a held-out row can reach their fit."""
    random, table, eta = patients(1)
    table |= outcome_of(family, random, eta)
    table["x2"] = np.where(random.random(120) < 0.2, np.nan, table["x2"] + eta)
    table["x1"] = np.exp(table["x1"])
    ranked = ["x1", "y"] if family == "gaussian" else ["x1"]
    members = {"family": family, "fixed": ["age"], **SHORT_RUN,
               "recode": [{"columns": ranked, "as": "rank-normal"}]}
    make = survival if "time" in table else logistic
    reply = study.get(study.run(make(study.upload(table), **members, **FOLDS)), "cross-validation")
    assert [item["sample"] for item in reply["items"]] == table["id"]
    for fold in (1, 4):
        held = column(reply, "fold") == fold
        training, new = (study.upload({name: np.array(values)[rows] for name, values in
                                       table.items()}) for rows in (~held, held))
        times = {"times": [reply["time"]]} if "time" in table else {}
        by_hand = study.predict(study.run(make(training, **members)), new, **times)
        name = {"logistic": "probability"}.get(family, "risk_score" if times else "expected")
        assert column(reply, "prediction")[held] == pytest.approx(
            [item[name]["mean"] for item in by_hand["items"]], rel=1e-9)
        if times:
            assert 1 - column(reply, "risk")[held] == pytest.approx(
                [item["survival"][0]["mean"] for item in by_hand["items"]])
        else:
            assert column(reply, "observed")[held] == pytest.approx(column(by_hand, "observed"))
        for score in {"auc", "concordance"} & set(by_hand):
            assert reply["folds"][fold - 1][score] == pytest.approx(by_hand[score])


def logistic_fit(x, y):
    x = np.column_stack([np.ones(len(y)), x])
    beta = np.zeros(2)
    for _ in range(30):
        mean = 1 / (1 + np.exp(-x @ beta))
        bread = np.linalg.inv(x.T * (mean * (1 - mean)) @ x)
        beta += bread @ x.T @ (y - mean)
    return beta, np.sqrt(np.diag(bread @ (x.T * (y - mean) ** 2 @ x) @ bread))


def test_binary_scores_follow_their_formulas(study):
    random, table, eta = patients(2, rows=400)
    table["y"] = y = draw_classes(random, eta)
    job = study.run(logistic(study.upload(table), fixed=["age"], **SHORT_RUN, **FOLDS))
    reply = study.get(job, "cross-validation")
    fold, p, base = (column(reply, name) for name in ("fold", "prediction", "fixed_only"))
    assert np.ptp(np.bincount(fold.astype(int), y)[1:]) <= 1
    assert job["design"]["cross_validation"]["fold_sizes"] == [100] * 4

    pairs = np.outer(y, 1 - y) * (fold[:, None] == fold)
    right = pairs * (p[:, None] > p)
    auc = right.sum() / pairs.sum()
    excess = (right - auc * pairs) / pairs.sum()
    assert reply["auc"] == pytest.approx(auc)
    assert scores(reply)["auc"]["model"]["se"] == pytest.approx(
        np.linalg.norm(excess.sum(0) + excess.sum(1)))
    losses = {"brier": lambda q: (y - q) ** 2, "log_loss": lambda q: -np.log(abs(1 - y - q))}
    for name, loss in losses.items():
        for part, values in ("model", loss(p)), ("difference", loss(p) - loss(base)):
            found = scores(reply)[name][part]
            assert (found["estimate"], found["se"]) == pytest.approx(
                (values.mean(), values.std() / 20))
    assert scores(reply)["auc"]["difference"]["lower"] > 0

    beta, errors = logistic_fit(np.log(p / (1 - p)), y)
    slope = reply["calibration"]["slope"]
    assert (slope["estimate"], slope["se"]) == pytest.approx((beta[1], errors[1]))
    assert [item["observed"]["estimate"] for item in reply["calibration"]["bins"]] == (
        pytest.approx(y[np.argsort(p)].reshape(10, 40).mean(1)))

    beta, _ = logistic_fit(table["age"][fold != 1], y[fold != 1])
    assert base[fold == 1] == pytest.approx(
        1 / (1 + np.exp(-beta[0] - beta[1] * table["age"][fold == 1])), abs=0.015)

    pips = np.array([[study.pips(part)[f"x{j + 1}"] for j in range(8)] for part in job["folds"]])
    products = pips @ pips.T
    assert reply["stability"]["overlap"] == pytest.approx(
        (products.sum() - products.trace()) / 3 / pips.sum(), abs=1e-5)
    first = reply["stability"]["variables"][0]
    assert (first["variable"], first["selected_in"]) == ("x1", 4)
    for name, rows in ("predictions", 400), ("scores", 3), ("calibration", 10), ("folds", 4):
        lines = study.get_csv(job, "cross-validation", table=name)
        assert len(lines) == rows and all(lines[0].values())


def test_survival_risks_are_judged_with_censoring_weights(study):
    random, table, eta = patients(3, rows=200)
    table |= draw_survival(random, eta)
    table["time"] = time = np.ceil(table["time"] * 10) / 10
    event = table["event"]
    job = study.run(survival(study.upload(table), **SHORT_RUN, **FOLDS))
    reply = study.get(job, "cross-validation", time=1)
    steps = np.unique(time[time <= 1])
    died = np.array([event[time == t].sum() for t in steps])
    at_risk = np.array([(time >= t).sum() for t in steps])
    assert reply["calibration"]["observed"]["estimate"] == pytest.approx(
        1 - np.prod(1 - died / at_risk))
    stays = 1 - np.array([(1 - event)[time == t].sum() for t in steps]) / (at_risk - died)
    weight = np.where(time < 1, event, 1) / [stays[steps < min(t, 1)].prod() for t in time]
    assert scores(reply)["brier"]["model"]["estimate"] == pytest.approx(
        np.mean(weight * ((time <= 1) * event - column(reply, "risk")) ** 2))
    assert scores(reply)["concordance"]["fixed_only"]["estimate"] == 0.5


def test_rows_that_reach_the_end_of_the_study_count_as_survivors(study):
    random, table, eta = patients(12)
    time = random.exponential(5 * np.exp(-eta))
    table |= {"time": np.minimum(time, 5), "event": (time < 5).astype(int)}
    job = study.run(survival(study.upload(table), **SHORT_RUN, **FOLDS))
    reply = study.get(job, "cross-validation", time=5)
    assert reply["calibration"]["observed"]["estimate"] == pytest.approx(table["event"].mean())
    assert scores(reply)["brier"]["model"]["estimate"] == pytest.approx(
        np.mean((table["event"] - column(reply, "risk")) ** 2))
    problem = study.call("GET", f"/jobs/{job['id']}/cross-validation?time=6", 400).json()
    assert "at most 5," in problem["detail"]


def test_a_few_sites_give_no_verdict_even_if_each_has_its_own_level(study):
    random, table, eta = patients(13)
    table |= {"y": draw_classes(random, 2 * eta), "site": np.repeat(list("abcd"), 30),
              "scanner": np.repeat(list("uuvw"), 30), "kit": np.repeat(["old", "new"], [110, 10])}
    spec = logistic(study.upload(table), fixed=["scanner"], **SHORT_RUN,
                    cross_validation={"folds": 4, "group": "site"})
    reply = study.get(study.run(spec), "cross-validation")
    assert np.isfinite(column(reply, "prediction")).all()
    assert "few_groups" in [warning["code"] for warning in reply["warnings"]]
    assert "too few groups" in reply["detail"]


@pytest.mark.parametrize("make", [logistic, survival])
def test_permuted_outcomes_score_as_chance(study, make):
    """With far more candidates than rows, any leak of the outcome would score well."""
    random, table, eta = patients(4, rows=60, count=300)
    outcome = draw_survival(random, eta) if make is survival else {"y": draw_classes(random, eta)}
    found, errors = [], []
    for _ in range(12):
        order = random.permutation(60)
        data = study.upload(table | {name: values[order] for name, values in outcome.items()})
        job = study.run(make(data, prior={"slab_variance": 1}, **SHORT_RUN, **FOLDS))
        score = study.get(job, "cross-validation", limit=0)["scores"][0]["model"]
        found.append(score["estimate"])
        errors.append(score["se"])
    assert abs(np.mean(found) - 0.5) < 3.5 * np.mean(errors) / np.sqrt(12)


@pytest.mark.parametrize("name, given", [("patient_id", False), ("site", True)])
def test_a_persons_rows_stay_together(study, name, given):
    random, table, eta = patients(5, rows=40)
    table["y"] = draw_classes(random, eta)
    table = {name: table.pop("id"), **table}
    table = {key: np.tile(values, 3) for key, values in table.items()}
    members = {"cross_validation": {"folds": 4, **({"group": name} if given else {})}}
    spec = logistic(study.upload(table), **SHORT_RUN, **members)
    design = study.plan(spec)["design"]
    assert (design["cross_validation"]["group"], design["candidates"]) == (name, 9)
    reply = study.get(study.run(spec), "cross-validation")
    assert not np.ptp(column(reply, "fold").reshape(3, 40), axis=0).any()
    loss = (column(reply, "prediction") - table["y"])[:40] ** 2
    assert scores(reply)["brier"]["model"]["se"] == pytest.approx(loss.std() / np.sqrt(40))


def test_matched_sets_stay_together_and_are_scored(study):
    random, table, _ = patients(6)
    event = np.tile([1, 0, 0], 40)
    table |= {"time": np.ones(120), "event": event, "set": np.repeat(np.arange(40), 3),
              "x1": random.normal(size=120) + 2 * event}
    job = study.run(survival(study.upload(table), strata=["set"], **SHORT_RUN, **FOLDS))
    reply = study.get(job, "cross-validation")
    assert not np.ptp(column(reply, "fold").reshape(40, 3), axis=1).any()
    assert reply["concordance"] > 0.8 and reply["calibration"] is None


def test_rows_that_are_left_out_stay_out_and_enumeration_works(study):
    random, table, eta = patients(7, count=3)
    table["y"] = np.where(np.arange(120) < 5, np.nan, eta + random.normal(size=120))
    table["rare"] = np.arange(120) == 50
    spec = logistic(study.upload(table), family="gaussian", exclude_rows=["p7"],
                    sampler={"method": "enumerate"}, cross_validation={})
    reply = study.get(study.run(spec), "cross-validation")
    assert list(column(reply, "row")) == [6, 7, *range(9, 121)]
    assert len(reply["folds"]) == 5
    assert reply["mean_squared_error"] == pytest.approx(
        np.mean((column(reply, "observed") - column(reply, "prediction")) ** 2))


def test_refusals(study):
    _, table, _ = patients(8)
    data = study.upload(table | {"y": (np.arange(120) < 3).astype(int)})
    assert "a case" in study.refuse(logistic(data, **FOLDS), "too_many_folds")
    assert "2 to 20" in study.refuse(logistic(data, cross_validation={"folds": 1}), "invalid_spec")
    assert "cross_validation.group" in study.refuse(
        logistic(data, cross_validation={"group": "ward"}), "unknown_column")
    job = study.run(logistic(data, **SHORT_RUN))
    problem = study.call("GET", f"/jobs/{job['id']}/cross-validation", 409).json()
    assert problem["code"] == "no_cross_validation"


def test_folds_follow_their_job_through_pause_restart_extension_and_deletion(start_daemon):
    daemon = start_daemon()
    random, table, eta = patients(9)
    data = daemon.upload(to_csv(table | {"y": draw_classes(random, eta)}))["id"]
    job = daemon.submit(logistic(data, **SHORT_RUN | {"iterations": 10**9}, **FOLDS))
    daemon.act(job, "pause")
    assert {fold["state"] for fold in daemon.job(job)["folds"]} == {"paused"}
    daemon.kill()
    daemon.start()
    daemon.act(job, "extend", json={"stop": {"max_mcse": 0.05}})
    job = daemon.wait(job)
    assert {fold["state"] for fold in job["folds"]} == {"succeeded"}
    route = f"/v1/jobs/{job['id']}/cross-validation"
    assert daemon.get(route).json()["auc"] > 0.6

    daemon.act(job["folds"][1], "extend", json={"iterations": 10**9})
    assert daemon.job(job)["state"] == "running"
    assert daemon.get("/v1/jobs?state=running").json()["items"][-1]["id"] == job["id"]
    assert daemon.get(route, 409).json()["code"] == "no_results"
    assert daemon.act(job, "cancel")["state"] == "cancelled"
    daemon.delete(f"/v1/jobs/{job['folds'][1]['id']}")
    assert daemon.get(route, 409).json()["code"] == "fold_deleted"
    daemon.delete(f"/v1/jobs/{job['id']}")
    assert daemon.get("/v1/jobs").json()["total"] == 0


def test_each_job_of_a_family_has_its_folds(study):
    random, table, eta = patients(10)
    data = study.upload(table | {name: draw_classes(random, eta) for name in "ab"})
    spec = {"dataset": data, "family": "logistic", **SHORT_RUN, **FOLDS}
    family = study.call("POST", "/families", 202, json={"spec": spec, "responses": ["a", "b"]})
    family = study.call("GET", f"/families/{family.json()['id']}?wait=200", 200).json()
    assert [study.get(job, "cross-validation")["total"] for job in family["jobs"]] == [120, 120]


def test_rows_are_withheld_with_the_data(start_daemon):
    daemon = start_daemon()
    owner, other = daemon.user("ann"), daemon.user("bob")
    random, table, eta = patients(11)
    data = owner.upload(to_csv(table | draw_survival(random, eta)))["id"]
    job = owner.run(survival(data, **SHORT_RUN, **FOLDS))
    route = f"/v1/jobs/{job['id']}/cross-validation"
    other.get(route, 404)
    owner.patch(f"/v1/jobs/{job['id']}", json={"shared": True})
    reply = other.get(route).json()
    assert reply["concordance"] == owner.get(route).json()["concordance"]
    assert reply["items"] == reply["calibration"]["bins"] == [] and reply["withheld"]
    assert other.get(route + "?format=csv").text.count("\n") == 1
    other.get(route + "?time=1", 403)
    owner.patch(f"/v1/datasets/{data}", json={"shared": True})
    assert other.get(route).json()["total"] == 120
