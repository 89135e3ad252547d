"""Case weights: whole ones against repeated rows, and fractions against an enumeration in numpy."""
import functools

import numpy as np
import pytest
from known import HERE, assert_reaches
from oracle import Oracle, read_table
from study import SHORT_RUN, draw_classes, draw_survival, logistic, noise, survival, warning_text

TABLE = read_table(HERE / "options.csv")
RANDOM = np.random.default_rng(1)
COPIES = RANDOM.integers(0, 4, 60)
# They depend on the columns, so that a mean or a deviation that ignored them would show.
FRACTIONS = (RANDOM.gamma(3, 1 / 3, 60) * np.exp(TABLE["x1"] / 3)).round(3)
TIMES = {"time": "time", "event": "event"}
MODELS = {
    "logistic": {"response": {"column": "case"}, "offset": "shift"},
    "gaussian": {"response": {"column": "level"}, "offset": "shift"},
    "poisson": {"response": {"column": "count"}, "exposure": "years"},
    "negative-binomial": {"response": {"column": "count"}},
    "gamma": {"response": {"column": "cost"}},
    "weibull": {"response": TIMES, "offset": "shift"},
    "cox": {"response": {**TIMES, "entry": "entry"}, "strata": ["centre"], "offset": "shift"},
}
LOG_SHAPES = {"gamma": np.arange(-0.6, 2, 0.12), "weibull": np.arange(-0.6, 1, 0.08),
              "negative-binomial": np.arange(-2, 13, 0.35)}


def job_of(family):
    return {"family": family, **MODELS[family], "fixed": ["age"],
            "candidates": ["x1", "x2", "x3", "site"],
            "prior": {"slab_variance": 0.25, "inclusion": 0.4}}


def enumeration(family):
    return {"method": "enumerate", "marginal": None if family == "gaussian" else "laplace"}


def run_both(study, table, copies, spec):
    """The job with weights, and the one on repeated rows."""
    repeated = {name: np.repeat(values, copies) for name, values in table.items()}
    return (study.run({**spec, "dataset": study.upload({**table, "w": copies}), "weights": "w"}),
            study.run({**spec, "dataset": study.upload(repeated)}))


def numbers(value):
    if isinstance(value, dict):
        return numbers(list(value.values()))
    if isinstance(value, list):
        return [number for item in value for number in numbers(item)]
    return [value] if isinstance(value, float) else []


@pytest.mark.parametrize("family", MODELS)
def test_every_result_is_that_of_repeated_rows(study, family):
    """An enumeration with one seed makes the same draws from the same posterior."""
    gaps = np.where(np.arange(60) % 7 == 0, np.nan, 1)
    table = {**TABLE, "x2": TABLE["x2"] * gaps, "x3": np.clip(TABLE["x3"].round() + 1, 0, 2) * gaps}
    spec = {**job_of(family), "sampler": enumeration(family), "seed": 1,
            "recode": [{"columns": "site", "as": "factor", "reference": "north"}],
            **({"ties": "breslow"} if family == "cox" else {})}
    jobs = run_both(study, table, COPIES, spec)
    assert jobs[0]["design"]["total_weight"] == jobs[1]["design"]["rows"]
    for route in ("pips", "associations", "coefficients"):
        weighted, repeated = (numbers(study.get(job, route)["items"]) for job in jobs)
        assert weighted == pytest.approx(repeated, rel=2e-3, abs=1e-4), route
    weighted, repeated = (numbers(study.get(job, "credible-sets", coverage=0.5, purity=0))
                          for job in jobs)
    assert weighted == pytest.approx(repeated, abs=1e-3)
    times = {"times": [1, 3]} if "time" in spec["response"] else {}
    new = study.upload(table)
    weighted, repeated = (numbers(study.predict(job, new, **times)["items"]) for job in jobs)
    assert weighted == pytest.approx(repeated, rel=2e-3, abs=1e-4)
    weighted, repeated = (study.predict(job, job["spec"]["dataset"]) for job in jobs)
    for score in {"auc", "concordance"} & set(weighted):
        assert weighted[score] == pytest.approx(repeated[score])


@functools.cache
def answer(family, target):
    job = {**job_of(family), "weights": "w"}
    return Oracle({**TABLE, "w": FRACTIONS}, job, LOG_SHAPES.get(family, [0])).probabilities(target)


def fractional(study, family, sampler):
    return {**job_of(family), "dataset": study.upload({**TABLE, "w": FRACTIONS}), "weights": "w",
            "sampler": sampler}


@pytest.mark.parametrize("family", [
    pytest.param(name, marks=[pytest.mark.statistics] * (name in LOG_SHAPES)) for name in MODELS])
def test_fractions_reach_the_enumeration(study, daemon, family):
    assert_reaches(daemon, fractional(study, family, enumeration(family)),
                   answer(family, "laplace"), within=1e-4)
    assert_reaches(daemon, fractional(study, family, {}), answer(family, "exact"))


@pytest.mark.statistics
@pytest.mark.parametrize("method", ["parni", "ads", "enumerate"])
@pytest.mark.parametrize("family", MODELS)
def test_the_other_methods(study, daemon, family, method):
    assert_reaches(daemon, fractional(study, family, {"method": method}), answer(family, "exact"),
                   within=0.02)


@pytest.mark.parametrize("family", ["gaussian", "logistic", "cox"])
def test_the_default_sampler_with_many_rows(study, daemon, family):
    """This many rows would take the count sketch, whose shortcuts know no weights."""
    random, rows = np.random.default_rng(3), 17000
    table = {f"x{j}": random.binomial(2, 0.3, rows) for j in range(3)}
    eta = 0.05 * table["x0"] + 0.03 * table["x1"]
    table |= {"gaussian": {"y": eta + random.normal(size=rows)}, "cox": draw_survival(random, eta),
              "logistic": {"y": draw_classes(random, 2 * eta)}}[family]
    table["w"] = (random.gamma(2, 0.2, rows) * (1 + table["x1"])).round(3) + 0.01
    spec = (survival if family == "cox" else logistic)(
        study.upload(table), family=family, weights="w",
        prior={"slab_variance": 1e-3, "inclusion": 0.2})
    exact = study.pips(study.run({**spec, "sampler": enumeration(family)}))
    assert_reaches(daemon, spec, exact, within=0.03)


@pytest.mark.parametrize("code", ["overdispersion", "skewed_response", "non_proportional_hazards"])
def test_the_checks_of_the_fit_look_at_the_rows_that_weigh(study, code):
    """The first half of the rows breaks the model, and the second follows it."""
    random = np.random.default_rng(2)
    table, breaks = noise(random, 800, 2), np.arange(800) < 400
    spec = logistic(None, family="poisson" if code == "overdispersion" else "gaussian")
    if code == "overdispersion":
        table["y"] = random.poisson(5 * np.where(breaks, random.exponential(size=800), 1))
    elif code == "skewed_response":
        table["y"] = np.where(breaks, random.exponential(size=800), random.normal(size=800))
    else:
        table |= draw_survival(random, np.zeros(800), np.exp(0.6 * breaks * table["x1"]))
        spec = survival(None, fixed=["x1"])
    for heavy in (breaks, ~breaks):
        data = study.upload({**table, "w": np.where(heavy, 1, 1e-4)})
        job = study.run({**spec, "dataset": data, "weights": "w", **SHORT_RUN})
        assert bool(warning_text(job, code)) == heavy[0]


def test_cross_validation_weighs_its_scores(study):
    spec = fractional(study, "logistic", {}) | SHORT_RUN | {"cross_validation": {"folds": 3}}
    reply = study.get(study.run(spec), "cross-validation")
    weight, y, p = (np.array([item[name] for item in reply["items"]])
                    for name in ("weight", "observed", "prediction"))
    assert list(weight) == list(FRACTIONS)
    assert reply["scores"][2]["model"]["estimate"] == pytest.approx(
        np.average((y - p) ** 2, weights=weight))


def test_rows_without_weight_are_left_out_and_bad_weights_are_refused(study):
    def spec(weights, **members):
        return {**job_of("logistic"), "dataset": study.upload({**TABLE, "w": weights}),
                "weights": "w", **members}

    plan = study.plan(spec([None, 0, 0] + [2] * 57))
    assert [(item["reason"], item["count"]) for item in plan["design"]["dropped_rows"]] == [
        ("missing_weight", 1), ("zero_weight", 2)]
    assert not warning_text(plan, "weights_not_counts")
    plan = study.plan(spec([10.5] * 60))
    assert "divide them by 10.5" in warning_text(plan, "weights_not_counts")
    assert "negative" in study.refuse(spec([-1] + [1] * 59), "invalid_weights")
    assert "sum to 0.6" in study.refuse(spec([0.01] * 60), "invalid_weights")
    assert "no weights" in study.refuse(spec([1] * 60, sampler={"marginal": "da"}), "invalid_spec")
