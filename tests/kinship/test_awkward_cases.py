"""Sizes at the edges of the panels, odd matrices and columns, and rare variants."""
import numpy as np
import pytest

from relatives import (
    FAMILIES, draw_outcome, polygenic_values, relationships, sibships, standardised)
from study import SHORT_RUN, noise, to_csv, warning_text


def run(daemon, family, columns, matrix, **members):
    ids = [f"S{i}" for i in range(len(matrix))]
    response = {"time": "time", "event": "event"} if family == "cox" else {"column": "y"}
    kinship = daemon.upload(to_csv({"sample": ids, **dict(zip(ids, matrix))}))
    return daemon.run({
        "dataset": daemon.upload(to_csv({"sample": ids, **columns}))["id"], "family": family,
        "kinship": {"dataset": kinship["id"]},
        "response": response, "candidates": [{"pattern": "x*"}], **SHORT_RUN, **members})


def related(rows, family, seed=1):
    random = np.random.default_rng(seed)
    calls = sibships(random, families=-(-rows // 5), size=5).calls[:rows]
    predictor = polygenic_values(random, standardised(calls), family, 0.7)
    columns = {**draw_outcome(random, family, predictor), **noise(random, rows, 3)}
    return columns, relationships(calls)


def restricted_maximum(y, matrix):
    values, vectors = np.linalg.eigh(matrix / (np.diag(matrix).mean() - matrix.mean()))
    y, one = vectors.T @ y, vectors.sum(axis=0)
    grid = np.linspace(0, 0.9999, 10000)
    grid = grid[grid * values[0] + 1 - grid > 0]
    weights = 1 / (grid[:, None] * values + 1 - grid[:, None])
    squares = weights @ y**2 - (weights @ (y * one))**2 / (weights @ one**2)
    return grid[np.argmax(np.log(weights).sum(axis=1) - np.log(weights @ one**2)
                          - (len(y) - 1) * np.log(squares))]


@pytest.mark.parametrize("rows", [8, 16, 17, 33, 64, 65, 66, 129])
def test_the_heritability_at_any_size(daemon, rows):
    columns, matrix = related(rows, "gaussian")
    matrix += 0.1 * np.eye(rows)
    found = run(daemon, "gaussian", columns, matrix)["design"]["kinship"]["heritability"]
    assert found == pytest.approx(restricted_maximum(columns["y"], matrix), abs=2e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_matrix_with_negative_eigenvalues(daemon, family):
    """Setting small relationships to 0, as sparse matrices do, makes such a one."""
    columns, matrix = related(200, family)
    matrix[np.abs(matrix) < 0.1] = 0
    assert np.linalg.eigvalsh(matrix)[0] < 0
    job = run(daemon, family, columns, matrix)
    assert job["design"]["kinship"]["heritability"] > 0
    if family == "gaussian":
        assert job["design"]["kinship"]["heritability"] == pytest.approx(
            restricted_maximum(columns["y"], matrix), abs=2e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_identity_says_nothing_of_a_gaussian_heritability(daemon, family):
    columns, _ = related(100, family)
    estimates = run(daemon, family, columns, 1.5 * np.eye(100))["design"]["kinship"]
    assert 0 <= estimates["heritability"] < 1
    if family == "gaussian":
        assert estimates["heritability"] == 0 and estimates["standard_error"] is None


@pytest.mark.parametrize("family", FAMILIES)
def test_copies_of_fixed_columns_factors_and_raw_scales_change_no_test(daemon, family):
    columns, matrix = related(200, family)
    random = np.random.default_rng(2)
    columns |= {"age": random.normal(50, 9, 200).round(), "x4": random.choice(list("abc"), 200)}
    columns |= {"months": 12 * columns["age"], "x5": columns["x4"] == "b", "entry": np.zeros(200)}
    plain = run(daemon, family, columns, matrix, fixed=["age"])
    late = {"response": {**plain["spec"]["response"], "entry": "entry"}} if family == "cox" else {}
    odd = run(daemon, family, columns, matrix, fixed=["age", "months"], standardize=False, **late)
    assert plain["design"]["kinship"]["heritability"] > 0
    assert odd["design"]["kinship"] == pytest.approx(plain["design"]["kinship"], rel=1e-3)
    tests = [[item["effect"] for item in daemon.items(job, "associations")] for job in (plain, odd)]
    assert len(tests[0]) == 6 and tests[1] == pytest.approx(tests[0], rel=1e-3)


def test_two_carriers_who_are_cases_are_not_overrated(daemon):
    random = np.random.default_rng(3)
    calls = sibships(random, families=40, size=15).calls
    predictor = polygenic_values(random, standardised(calls), "logistic") - 4
    y = draw_outcome(random, "logistic", predictor)["y"]
    cases = np.flatnonzero(y)
    carriers = np.isin(np.arange(600), cases[np.argsort(predictor[cases])[:2]]).astype(int)
    job = run(daemon, "logistic", {"y": y, "x1": carriers, "x2": calls[:, 0]}, relationships(calls))
    assert job["design"]["kinship"]["heritability"] > 0
    share = y.mean()
    score, ratio = 2 * (1 - share) / share, -4 * np.log(share)
    assert score > 2 * ratio
    assert ratio / 2 < daemon.items(job, "associations")[0]["z"]**2 < 1.5 * ratio


def test_two_variants_that_differ_in_the_first_event_are_no_signal(daemon):
    columns, matrix = related(600, "cox")
    first = np.argmin(np.where(columns["event"] == 1, columns["time"], np.inf))
    copies = np.random.default_rng(5).binomial(2, 0.4, 600)
    copies[first] = 1
    columns |= {"x4": copies, "x5": copies + (np.arange(600) == first)}
    job = run(daemon, "cox", columns, matrix, sampler={"method": "enumerate"}, chains=None,
              burn_in=None, iterations=None, prior={"slab_variance": 100, "inclusion": 0.01})
    assert job["design"]["kinship"]["heritability"] > 0
    assert daemon.pips(job)["x5"]["pip"] < 0.1


def test_a_frailty_is_not_taken_for_hazards_that_are_not_proportional(daemon):
    random = np.random.default_rng(4)
    calls = sibships(random, families=50, size=20).calls
    columns = noise(random, 1000, 2)
    predictor = polygenic_values(random, standardised(calls), "cox", 0.8) + 2 * columns["x1"]
    columns |= draw_outcome(random, "cox", predictor)
    job = run(daemon, "cox", columns, relationships(calls).round(4))
    without = daemon.run({**job["spec"], "kinship": None})
    assert warning_text(without, "non_proportional_hazards")
    assert not warning_text(job, "non_proportional_hazards")


def test_a_heritability_of_one_is_doubted(daemon):
    columns, matrix = related(100, "gaussian")
    assert not warning_text(run(daemon, "gaussian", columns, matrix + 0.3 * np.eye(100)),
                            "polygenic_not_converged")
    twice = np.arange(130) % 100
    job = run(daemon, "gaussian", {name: values[twice] for name, values in columns.items()},
              matrix[np.ix_(twice, twice)])
    assert "duplicated samples" in warning_text(job, "polygenic_not_converged")
