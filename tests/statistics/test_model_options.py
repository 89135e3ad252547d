"""The further families and options, against an enumeration in numpy and against R's fits."""
import functools
import math

import numpy as np
import pytest

from known import HERE, TOLERANCE, assert_reaches
from oracle import Likelihood, Oracle, read_table, standardized

TABLE = read_table(HERE / "options.csv")
SURVIVAL = {"time": "time", "event": "event"}
LATE = {**SURVIVAL, "entry": "entry"}


def model(family, response, **members):
    response = {"column": response} if isinstance(response, str) else response
    return {"family": family, "response": response, "fixed": ["age"], **members}


@pytest.fixture(scope="module")
def dataset(daemon):
    return daemon.upload(HERE / "options.csv")["id"]


# What x1 and site add to the maximised log-likelihood and to the log determinant of the observed
# information in the R fit beside them. reference.R prints these.
FITS_OF_R = {
    # glm(case ~ age + offset(shift), binomial)
    "logistic": (model("logistic", "case", offset="shift"), 5.3484401, 4.4849679),
    # glm(level ~ age + offset(shift), gaussian)
    "gaussian": (model("gaussian", "level", offset="shift"), 1.2945416, 10.6738441),
    # glm(count ~ age + offset(log(years)), poisson)
    "poisson": (model("poisson", "count", exposure="years"), 19.1703445, 12.7407695),
    # glm(count ~ age + offset(log(years)), MASS::negative.binomial(1))
    "negative-binomial": (model("negative-binomial", "count", exposure="years"),
                          4.4440561, 9.0169117),
    # glm(cost ~ age + offset(shift), Gamma("log")), at shape 1
    "gamma": (model("gamma", "cost", offset="shift"), 3.9293162, 10.5608135),
    # survreg(Surv(time, event) ~ age + offset(-shift), scale = 1)
    "weibull": (model("weibull", SURVIVAL, offset="shift"), 3.0580991, 9.9164490),
    # coxph(Surv(time, event) ~ age + offset(shift))
    "efron": (model("cox", SURVIVAL, offset="shift"), 3.1136380, 9.4376358),
    # coxph(Surv(time, event) ~ age + strata(centre))
    "strata": (model("cox", SURVIVAL, strata=["centre"]), 4.1080005, 9.3037234),
    # coxph(Surv(entry, time, event) ~ age)
    "entry": (model("cox", LATE), 2.2415438, 9.2508437),
    # coxph(Surv(entry, time, event) ~ age + strata(centre) + offset(shift), ties = "breslow")
    "breslow": (model("cox", LATE, strata=["centre"], offset="shift", ties="breslow"),
                0.4516211, 9.2817003),
    # coxph(Surv(time, event) ~ age, weights = years)
    "weighted": (model("cox", SURVIVAL, weights="years"), 7.7022201, 10.0961319),
}


@pytest.mark.parametrize("name", FITS_OF_R)
def test_the_likelihood_is_that_of_r(daemon, dataset, name):
    """Under a flat prior, Laplace's Bayes factor follows from R's two numbers. Those of x1, and of
    site given x1, multiply to that of both."""
    job, log_likelihood, log_determinant = FITS_OF_R[name]
    prior = {"slab_variance": 1e8, "fixed_variance": 1e8, "inclusion": 0.5}
    if job["family"] in ("weibull", "gamma", "negative-binomial"):
        prior["log_shape_variance"] = 1e-12
    sampler = {"method": "enumerate", "marginal": None if name == "gaussian" else "laplace"}
    log_odds = 0
    for fixed, candidate in [(["age"], "x1"), (["age", "x1"], "site")]:
        done = daemon.run({**job, "dataset": dataset, "fixed": fixed, "candidates": [candidate],
                           "standardize": False, "prior": prior, "sampler": sampler})
        pip = daemon.pips(done)[candidate]["pip"]
        log_odds += math.log(pip / (1 - pip))
    expected = log_likelihood - (log_determinant + 3 * math.log(1e8)) / 2
    assert log_odds == pytest.approx(expected, abs=1e-5)


PLAIN = {"slab_variance": 0.25, "inclusion": 0.4}
SAMPLED = {"slab_variance": "half-cauchy", "inclusion": {"expected_size": 1.5}}
REGULARISED = {**SAMPLED, "slab_variance": "regularised"}
WEIGHTED = {**PLAIN, "inclusion": {"a": 2, "b": 3}, "odds_multipliers": {"x2": 4, "site": 0.3}}
JOBS = {
    "gaussian": model("gaussian", "level", prior=SAMPLED),
    "gaussian-offset": model("gaussian", "level", offset="shift", prior=WEIGHTED),
    "gaussian-raw": model("gaussian", "level", standardize=False, prior=PLAIN),
    "poisson-exposure": model("poisson", "count", exposure="years", offset="shift", prior=PLAIN),
    "gaussian-regularised": model("gaussian", "level", prior=REGULARISED),
    "logistic-regularised": model("logistic", "case", prior={**REGULARISED, "max_size": 2}),
    # Without their exposure and offset, the counts are overdispersed.
    "negative-binomial": model("negative-binomial", "count", prior=PLAIN),
    "gamma-offset": model("gamma", "cost", offset="shift", prior=PLAIN),
    "logistic-offset": model("logistic", "case", offset="shift", prior=WEIGHTED),
    "logistic-raw": model("logistic", "case", standardize=False, fixed=["centre"],
                          prior={**PLAIN, "inclusion": {"expected_size": 1}, "max_size": 2}),
    "weibull-offset": model("weibull", SURVIVAL, offset="shift", prior=WEIGHTED),
    "cox-strata": model("cox", SURVIVAL, strata=["centre"], prior=PLAIN),
    "cox-entry": model("cox", LATE, prior=PLAIN),
    "cox-all": model("cox", LATE, strata=["centre"], offset="shift", prior=WEIGHTED),
}
LOG_SHAPES = {"gamma": np.arange(-0.3, 1.7, 0.14), "weibull": np.arange(-0.45, 0.85, 0.1),
              "negative-binomial": np.arange(-2, 13, 0.35)}


def job_of(name):
    """The candidate `site` has three levels, and so two columns."""
    return {**JOBS[name], "candidates": ["x1", "x2", "x3", "site"]}


@functools.cache
def answer(name, target):
    log_shapes = LOG_SHAPES.get(JOBS[name]["family"], [0])
    return Oracle(TABLE, job_of(name), log_shapes).probabilities(target)


@pytest.mark.parametrize("name", JOBS)
def test_the_default_sampler(daemon, dataset, name):
    assert_reaches(daemon, {**job_of(name), "dataset": dataset}, answer(name, "exact"))


@pytest.mark.parametrize("name", JOBS)
def test_a_deterministic_enumeration_agrees_closely(daemon, dataset, name):
    marginal = None if name.startswith("gaussian") else "laplace"
    spec = {**job_of(name), "dataset": dataset,
            "sampler": {"method": "enumerate", "marginal": marginal}}
    assert_reaches(daemon, spec, answer(name, "laplace"), within=1e-4)


OTHER_SAMPLERS = [
    *((name, method, None) for name in JOBS for method in ("parni", "ads", "enumerate")),
    ("logistic-offset", "parni", "da"), ("logistic-offset", "auto", "ala"),
    ("poisson-exposure", "auto", "ala"), ("poisson-exposure", "parni", "laplace"),
    ("gamma-offset", "auto", "laplace"), ("cox-all", "parni", "ala"),
    ("negative-binomial", "auto", "laplace"),
]


@pytest.mark.statistics
@pytest.mark.parametrize("name, method, marginal", OTHER_SAMPLERS)
def test_the_other_samplers(daemon, dataset, name, method, marginal):
    spec = {**job_of(name), "dataset": dataset, "sampler": {"method": method, "marginal": marginal}}
    target = marginal if marginal in ("laplace", "ala") else "exact"
    assert_reaches(daemon, spec, answer(name, target), TOLERANCE)


def test_a_rare_carrier_who_enters_late(daemon, study):
    """The one carrier fails soon after entering, so that its risk can dwarf all others' at no cost.
    The earlier risk sets, which do not hold it, must keep their digits."""
    random = np.random.default_rng(1)
    rows = 150
    x = random.normal(size=rows)
    time = random.exponential(size=rows) * np.exp(-0.2 * x)
    carrier = np.arange(rows) == np.argsort(time)[100]
    table = {"time": time, "event": np.ones(rows), "entry": carrier * (time - 1e-9), "x": x,
             "rare": 1.0 * carrier}
    job = model("cox", LATE, fixed=[], candidates=["x", "rare"],
                prior={"slab_variance": 4, "inclusion": 0.05})
    # The carrier's posterior is far from normal, so both coefficients go on a grid.
    grids = [np.arange(-12, 13) * 0.05, np.arange(-100, 101) * 0.1]
    eta = (grids[0][:, None, None] * standardized(x)
           + grids[1][:, None] * standardized(table["rare"]))
    likelihood = Likelihood(table, job).log(eta, 1)
    # Each prior is a spike at 0 and a slab; the slab's part gives the inclusion probability.
    slabs = [0.05 * np.exp(-grid ** 2 / 8) / math.sqrt(8 * math.pi) * (grid[1] - grid[0])
             for grid in grids]
    priors = [slab + 0.95 * (grid == 0) for slab, grid in zip(slabs, grids)]
    mass = np.exp(likelihood - likelihood.max())
    mass /= priors[0] @ mass @ priors[1]
    expected = {"x": slabs[0] @ mass @ priors[1], "rare": priors[0] @ mass @ slabs[1]}
    assert_reaches(daemon, {**job, "dataset": study.upload(table)}, expected, within=0.04)
