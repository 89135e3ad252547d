"""With wide priors and many rows, the posterior is close to R's maximum likelihood fit.

The two differ by a term of order 1 / sqrt(rows) standard errors, and a mean of some thousand draws
adds about 0.03 of one, so estimates must agree within 0.2 standard errors.
"""
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from study import SHORT_RUN, draw_classes, draw_survival, logistic, noise, survival, to_csv

pytestmark = pytest.mark.r

ROWS = 2000
ENTRY = {"time": "time", "event": "event", "entry": "start"}
MODELS = {
    "logistic": logistic(None, offset="shift"),
    "gaussian": logistic(None, family="gaussian", offset="shift"),
    "poisson": logistic(None, family="poisson", exposure="years"),
    "gamma": logistic(None, family="gamma"),
    "weibull": survival(None, "weibull"),
    "cox": survival(None),
    "breslow": survival(None, ties="breslow"),
    "strata": survival(None, response=ENTRY, strata="centre"),
}


def rscript(*arguments):
    return subprocess.check_output(["Rscript", *arguments], text=True)


def make_table(model):
    rng = np.random.default_rng(16)
    table = {"arm": rng.choice(["a", "b", "c"], ROWS), "age": rng.normal(60, 10, ROWS),
             "x1": rng.binomial(2, 0.3, ROWS), "shift": rng.normal(0.3, 0.5, ROWS),
             "years": rng.uniform(1, 5, ROWS), "centre": rng.choice(["north", "south"], ROWS)}
    eta = 0.6 * table["x1"] + 0.02 * (table["age"] - 60) - 0.4 * (table["arm"] == "c") - 0.3
    responses = {
        "logistic": draw_classes(rng, eta + table["shift"]),
        "gaussian": eta + table["shift"] + 1.5 * rng.normal(size=ROWS),
        "poisson": rng.poisson(table["years"] * np.exp(eta)),
        "gamma": rng.gamma(3, np.exp(eta) / 3),
    }
    if model in responses:
        return table | {"y": responses[model]}
    table |= draw_survival(rng, eta + (model == "strata") * (table["centre"] == "north"), 1.4)
    table["time"] = np.ceil(table["time"] * 4 * 5) / 20
    return table | {"start": table["time"] * rng.random(ROWS) * rng.binomial(1, 0.5, ROWS)}


@pytest.mark.parametrize("model", MODELS)
def test_coefficients_and_predictions(study, tmp_path, model):
    table = make_table(model)
    path = tmp_path / "table.csv"
    path.write_text(to_csv(table))
    expected = json.loads(rscript(Path(__file__).with_name("reference.R"), path, model))
    job = study.run(MODELS[model] | {
        "dataset": study.upload(path), "fixed": ["arm", "age"], "candidates": ["x1"],
        "prior": {"slab_variance": 100}, "iterations": 2000, "seed": 1})

    items = study.get(job, "coefficients")["items"]
    for item, estimate, se in zip(items, expected["estimate"], expected["se"], strict=True):
        assert item["included"]["mean"] == pytest.approx(estimate, abs=0.2 * se)
        assert item["included"]["sd"] == pytest.approx(se, rel=0.1)
        assert item["included"]["upper"] == pytest.approx(estimate + 1.96 * se, abs=0.35 * se)
    if "shape" in expected:
        shape = study.get(job, "models")["shape"]
        assert shape["mean"] == pytest.approx(expected["shape"], abs=0.2 * shape["sd"])

    new_rows = study.upload({name: column[:8] for name, column in table.items()})
    times = [0.3, 0.8] if "survival" in expected else None
    for row, item in enumerate(study.predict(job, new_rows, times=times)["items"]):
        if times:
            for point, value in zip(item["survival"], expected["survival"][row], strict=True):
                assert point["mean"] == pytest.approx(value, abs=0.2 * point["sd"])
        else:
            mean = item["probability" if model == "logistic" else "expected"]
            se = expected["mean_se"][row]
            assert mean["mean"] == pytest.approx(expected["mean"][row], abs=0.2 * se)
            assert mean["sd"] == pytest.approx(se, rel=0.1)


def test_the_posterior_package_reads_the_draws(study):
    rng = np.random.default_rng(17)
    table = noise(rng, 100, 3)
    job = study.run(logistic(study.upload(table | {"y": draw_classes(rng, 2 * table["x1"])}),
                             **SHORT_RUN))
    chains, mean = rscript("-e", """
        draws <- posterior::as_draws_array(posterior::as_draws_df(
          read.csv(commandArgs(TRUE), check.names = FALSE)))
        cat(posterior::nchains(draws), mean(draws[, , "beta[x1]"]))
    """, f"{study.client.url}/v1/jobs/{job['id']}/draws?format=csv").split()
    assert int(chains) == 2
    assert float(mean) == pytest.approx(
        study.get(job, "coefficients")["items"][1]["averaged"]["mean"], rel=1e-5)
