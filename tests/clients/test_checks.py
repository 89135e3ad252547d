"""The evidence, cross-validation, other priors and weights, from the command line and Python."""
import json

import numpy as np
import parni as package
import pytest
from client_kit import parni


def test_the_command_line_prints_the_checks(daemon, study):
    words = ["run", study, "--family", "logistic", "--response", "group", "--positive", "case",
             "--candidates", "g*", "--fixed", "age", "--weights", "grade", "--folds", "3"]
    answer = json.loads(parni(daemon, *words, "--seed", "1", "--json").stdout)
    job = answer["job"]["id"]
    assert answer["job"]["spec"]["weights"] == "grade" and answer["cross_validation"]["auc"] > 0.8
    summary = parni(daemon, "wait", job).stdout
    assert answer["evidence"]["detail"] in summary and "Held out in 3 folds" in summary
    assert parni(daemon, "evidence", job).stdout.startswith(
        f"{len(answer['credible_sets'])} clear signals. ")
    assert "log_loss" in parni(daemon, "cross-validation", job).stdout
    for table, heading in [("predictions", "prediction"), ("scores", "difference"),
                           ("calibration", "observed"), ("folds", "auc"), ("stability", "pip")]:
        assert heading in parni(daemon, "cross-validation", job, "--table", table).stdout
    assert parni(daemon, "cross-validation", job, "--csv").stdout.startswith("row,sample,fold,")
    assert "reweighting" in parni(daemon, "prior-sensitivity", job).stdout
    assert "reweighting" not in parni(daemon, "prior-sensitivity", job, "--run-all").stdout


def test_python_gives_the_checks(address, frame):
    weights = np.resize([1, 2], len(frame))
    fit = package.fit(frame, "y", family="gaussian", candidates={"pattern": "g?"}, seed=1,
                      weights=weights, cross_validation={"folds": 3})
    assert fit.job["design"]["total_weight"] == weights.sum()
    assert fit.evidence()["detail"] in fit.summary() and "Held out" in fit.summary()
    held = fit.cross_validation()
    assert list(held["sample"]) == list(frame.index)
    assert held.attrs["mean_squared_error"] == pytest.approx(
        np.average((held["observed"] - held["prediction"]) ** 2, weights=weights))
    assert list(fit.cross_validation("scores")["score"]) == ["mean_squared_error"]
    others = fit.prior_sensitivity(run=True)
    assert others["unit_effects_pip"].notna().all() and others.attrs["verdict"] != "incomplete"
