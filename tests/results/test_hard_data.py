"""Data that break naive fitting give finite results."""
import numpy as np
import pytest

from study import draw_classes, draw_survival, logistic, noise, survival

RUN = {"chains": 2, "burn_in": 200, "iterations": 400, "seed": 1}


def separated(rng):
    table = noise(rng, 50, 10)
    return table | {"y": 1 * (table["x1"] > 0)}


def wide(rng):
    table = noise(rng, 12, 3000)
    return table | {"y": np.resize([0, 1], 12)}


def duplicated(rng):
    table = noise(rng, 60, 2)
    table |= {f"copy{i}": table["x1"] for i in range(6)}
    return table | {"y": draw_classes(rng, 3 * table["x1"])}


def huge_counts(rng):
    table = noise(rng, 60, 5)
    return table | {"y": rng.poisson(np.exp(5 + 5 * table["x1"]))}


def huge_amounts(rng):
    table = noise(rng, 60, 5)
    return table | {"y": rng.gamma(2, np.exp(10 * table["x1"]))}


def perfect_fit(rng):
    table = noise(rng, 40, 5)
    return table | {"y": 1e6 * table["x1"]}


def uncensored(rng):
    table = noise(rng, 50, 10)
    return table | {"time": rng.exponential(np.exp(-table["x1"])), "event": np.ones(50, int)}


def one_event(rng):
    return uncensored(rng) | {"event": 1 * (np.arange(50) == 7)}


def ordered_times(rng):
    table = uncensored(rng)
    return table | {"time": np.exp(-10 * table["x1"])}


def tied_times(rng):
    return uncensored(rng) | {"time": np.ones(50), "event": np.resize([0, 1], 50)}


CASES = [(separated, "logistic", "x1"), (wide, "logistic", None), (wide, "gaussian", None),
         (duplicated, "logistic", None), (huge_counts, "poisson", "x1"),
         (huge_amounts, "gamma", "x1"), (perfect_fit, "gaussian", "x1")]
CASES += [(make, family, leader) for family in ("cox", "weibull") for make, leader in (
    (uncensored, "x1"), (one_event, None), (ordered_times, "x1"), (tied_times, None))]


@pytest.mark.parametrize("make, family, leader", CASES)
def test_results_are_finite(study, make, family, leader):
    table = make(np.random.default_rng(14))
    dataset = study.upload(table)
    job = study.run((logistic if "y" in table else survival)(dataset, family=family, **RUN))
    pips = study.pips(job)
    assert all(0 <= pip <= 1 for pip in pips.values()) and (not leader or pips[leader] > 0.9)
    intervals = [item["averaged"] for item in study.get(job, "coefficients")["items"]]
    intervals += [item["linear_predictor"] for item in study.predict(job, dataset)["items"]]
    assert all(value is not None for interval in intervals for value in interval.values())
    assert all(0 <= found["coverage"] <= 1 for found in study.get(job, "credible-sets")["items"])


@pytest.mark.parametrize("family", ["logistic", "cox"])
@pytest.mark.parametrize("scale, shift", [(1e-9, 0), (-1e12, 0), (1, 1e8), (1e90, 0), (1e-90, 0)])
def test_rescaling_a_column_changes_only_its_coefficient(study, family, scale, shift):
    rng = np.random.default_rng(15)
    table = noise(rng, 100, 6)
    eta = 0.4 * table["x1"] + 0.4 * table["x2"]
    table |= {"y": draw_classes(rng, 2 * eta)} if family == "logistic" else draw_survival(rng, eta)
    rescaled = table | {name: table[name] * scale + shift for name in ("x1", "x6")}
    make = logistic if family == "logistic" else survival
    jobs = [study.run(make(study.upload(data), fixed="x6", iterations=1000, seed=1))
            for data in (table, rescaled)]
    before, after = ({item["variable"]: item for item in study.get(job, "pips")["items"]}
                     for job in jobs)
    for name, item in before.items():
        error = np.hypot(item["mcse"], after[name]["mcse"])
        assert abs(item["pip"] - after[name]["pip"]) <= 4 * error + 1e-9
    before, after = ({item["variable"]: item["included"] for item in
                      study.get(job, "coefficients")["items"]}["x1"] for job in jobs)
    assert after["median"] * scale == pytest.approx(before["median"], abs=0.25 * before["sd"])
