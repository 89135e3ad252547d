"""Jobs with kinship against the textbook formulas, with explicit inverses."""
import itertools

import numpy as np
import pytest

from relatives import (
    FAMILIES, RESIDUAL, chromosomes_of, draw_outcome, imputed, on_chromosome, polygenic_values,
    relationships, sibships, spec_of, standardised)
from study import warning_text

CANDIDATES, SLAB, INCLUSION = 6, 0.05, 0.3


class Case:
    def __init__(self, daemon, folder, family, effect):
        random = np.random.default_rng(5)
        people = sibships(random, first=CANDIDATES)
        own = chromosomes_of(people) == 1
        self.family = family
        self.x = imputed(people.calls[:, own])
        self.age = random.normal(50, 8, len(self.x))
        self.offset = random.normal(0, 0.3, len(self.x))
        self.group = random.integers(0, 2, len(self.x)) * (family == "cox")
        predictor = (polygenic_values(random, standardised(people.calls[:, ~own]), family)
                     + effect * np.sqrt(RESIDUAL[family]) * self.x[:, 2] - effect
                     + 0.04 * (self.age - 50) + self.offset + self.group)
        self.outcome = draw_outcome(random, family, predictor)
        self.kinship = relationships(people.calls[:, ~own])
        self.kinship /= np.diag(self.kinship).mean() - self.kinship.mean()
        self.base = np.column_stack([np.eye(2)[self.group][:, :1 + (family == "cox")],
                                     (self.age - self.age.mean()) / self.age.std(ddof=1)])
        dataset = daemon.upload(people.plink(folder))["id"]
        columns = {**self.outcome, "age": self.age, "shift": self.offset, "group": self.group}
        self.spec = spec_of(
            daemon, dataset, people.samples, family, columns, kinship={"dataset": dataset},
            candidates=on_chromosome(1), fixed=["age"], offset="shift",
            prior={"slab_variance": SLAB, "inclusion": INCLUSION},
            **({"strata": ["group"]} if family == "cox" else {}))

    def score_and_weight(self, predictor):
        eta = predictor + self.offset
        if self.family == "logistic":
            mean = 1 / (1 + np.exp(-eta))
            return self.outcome["y"] - mean, mean * (1 - mean)
        time, event = self.outcome["time"], self.outcome["event"]
        at_risk = (time[None, :] >= time[:, None]) & (self.group[None, :] == self.group[:, None])
        expected = np.exp(eta) * (at_risk.T @ (event / (at_risk @ np.exp(eta))))
        return event - expected, np.maximum(expected, 1e-9)

    def working_model(self, variance, more=None):
        """The working response and the inverse of its covariance, at the mode."""
        base = self.base if more is None else np.column_stack([self.base, more])
        predictor = np.zeros(len(self.x))
        for _ in range(40):
            score, weight = self.score_and_weight(predictor)
            weight = np.maximum(weight, score**2 / 15)
            z = predictor + score / weight
            inverse = np.linalg.inv(np.diag(1 / weight) + variance * self.kinship)
            fixed = np.linalg.solve(base.T @ inverse @ base, base.T @ inverse @ z)
            predictor = base @ fixed + variance * self.kinship @ inverse @ (z - base @ fixed)
        return z, inverse

    def projection(self, inverse):
        weighted = inverse @ self.base
        return inverse - weighted @ np.linalg.solve(self.base.T @ weighted, weighted.T)

    def gaussian_model(self, heritability):
        covariance = heritability * self.kinship + (1 - heritability) * np.eye(len(self.x))
        return self.outcome["y"] - self.offset, np.linalg.inv(covariance)

    def model_of(self, estimates):
        if self.family == "gaussian":
            return self.gaussian_model(estimates["heritability"])
        return self.working_model(estimates["variance"])

    def posterior(self, z, inverse):
        """Inclusion probabilities and mean effects, with a flat prior for the base."""
        projection, deviations = self.projection(inverse), self.x.std(axis=0, ddof=1)
        scaled = self.x / deviations
        models = np.array(list(itertools.product([False, True], repeat=CANDIDATES)))
        weights, effects = np.zeros(len(models)), np.zeros(models.shape)
        for m, model in enumerate(models):
            x = scaled[:, model]
            precision = x.T @ projection @ x + np.eye(model.sum()) / SLAB
            mode = np.linalg.solve(precision, x.T @ projection @ z)
            squares = z @ projection @ z - mode @ precision @ mode
            fit = len(z) * np.log(squares) if self.family == "gaussian" else squares
            weights[m] = (model.sum() * np.log(INCLUSION / (1 - INCLUSION))
                          - (fit + np.linalg.slogdet(SLAB * precision)[1]) / 2)
            effects[m, model] = mode / deviations[model]
        weights = np.exp(weights - weights.max())
        return weights @ models / weights.sum(), weights @ effects / weights.sum()


@pytest.fixture(scope="module", params=FAMILIES)
def fitted(request, daemon, tmp_path_factory):
    case = Case(daemon, tmp_path_factory.mktemp("sibs"), request.param,
                effect=0.6 if request.param == "gaussian" else 0.3)
    return case, daemon.run({**case.spec, "sampler": {"method": "enumerate"}})


def test_the_variance_solves_the_restricted_likelihood_equation(fitted):
    case, job = fitted
    estimates = job["design"]["kinship"]
    assert estimates["left_out_chromosome"] == "1" and estimates["variants"] == 280
    z, inverse = case.model_of(estimates)
    projection = case.projection(inverse)
    if case.family == "gaussian":
        total = z @ projection @ z / (len(z) - case.base.shape[1])
        assert estimates["variance"] == pytest.approx(total * estimates["heritability"], rel=1e-4)
        projection /= total
    else:
        variance = estimates["variance"]
        assert estimates["heritability"] == pytest.approx(
            variance / (variance + RESIDUAL[case.family]))
    product = projection @ case.kinship
    slope = (z @ product @ projection @ z - np.trace(product)) / 2
    # In standard errors, the distance from the maximum.
    assert abs(slope) / np.sqrt(np.trace(product @ product) / 2) < 0.03
    assert 0.02 < estimates["standard_error"] < 0.2
    assert bool(warning_text(job, "approximate")) == (case.family != "gaussian")
    assert "taken as known" in warning_text(job, "approximate") + warning_text(
        job, "heritability_fixed")


def test_the_marginal_tests_are_generalised_least_squares(daemon, fitted):
    case, job = fitted
    z, inverse = case.model_of(job["design"]["kinship"])
    projection = case.projection(inverse)
    score, information = case.x.T @ projection @ z, np.diag(case.x.T @ projection @ case.x)
    variance = 1
    if case.family == "gaussian":
        variance = (z @ projection @ z - score**2 / information) / (len(z) - 3)
    tests = daemon.items(job, "associations")
    errors = np.sqrt(variance / information)
    assert [test["standard_error"] for test in tests] == pytest.approx(errors, rel=0.01)
    assert [test["z"] for test in tests] == pytest.approx(score / information / errors, abs=0.02)
    assert [test["effect"] / test["standard_error"] for test in tests] == pytest.approx(
        [test["z"] for test in tests])
    assert [test["frequency"] for test in tests] == pytest.approx(case.x.mean(axis=0) / 2)


@pytest.mark.parametrize("method", ["enumerate", "auto", "parni", "ads"])
def test_each_method_has_the_posterior_of_the_whitened_model(daemon, fitted, method):
    case, _ = fitted
    job = daemon.run({**case.spec, "sampler": {"method": method}, "stop": {"max_mcse": 0.004}})
    z, inverse = case.model_of(job["design"]["kinship"])
    probabilities, effects = case.posterior(z, inverse)
    assert 0.3 < probabilities.max() < 0.999
    pips = daemon.pips(job)
    found = [pips[f"rs{j}"]["pip"] for j in range(CANDIDATES)]
    assert found == pytest.approx(probabilities, abs=0.005 if method == "enumerate" else 0.02)

    terms = {item["variable"]: item for item in daemon.items(job, "coefficients")}
    assert terms["rs2"]["averaged"]["mean"] == pytest.approx(effects[2], abs=0.03)
    weighted = inverse @ case.base
    fixed = np.linalg.solve(case.base.T @ weighted, weighted.T @ (z - case.x @ effects))
    slope = fixed[-1] / case.age.std(ddof=1)
    assert terms["age"]["averaged"]["mean"] == pytest.approx(slope, abs=0.002)
    intercepts = [item for item in terms.values() if item["role"] == "intercept"]
    expected = [] if case.family == "cox" else [fixed[0] - slope * case.age.mean()]
    assert [item["averaged"]["mean"] for item in intercepts] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("family", ["logistic", "cox"])
def test_a_large_effect_is_estimated_at_its_own_fit(daemon, tmp_path, family):
    case = Case(daemon, tmp_path, family, effect=1.5)
    job = daemon.run(case.spec)

    def estimate(z, inverse):
        weighted = case.projection(inverse) @ case.x[:, 2]
        return weighted @ z / (weighted @ case.x[:, 2])

    variance = job["design"]["kinship"]["variance"]
    at_null = estimate(*case.working_model(variance))
    at_mode = estimate(*case.working_model(variance, case.x[:, 2]))
    found = daemon.items(job, "associations")[2]["effect"]
    assert found == pytest.approx(at_mode, rel=0.02)
    assert abs(found - at_mode) < abs(at_null - at_mode) / 3
