"""The simulators in bench/ draw what they say that they draw."""
import math
import runpy

import numpy as np

from harness import ROOT

SIMULATE = runpy.run_path(str(ROOT / "bench/simulate.py"))


def test_the_papers_design_is_autoregressive_and_censored(tmp_path):
    SIMULATE["paper"](tmp_path / "paper.csv", 20000, 12)
    table = np.genfromtxt(tmp_path / "paper.csv", delimiter=",", names=True)
    values = np.array([table[f"x{j}"] for j in range(1, 13)])
    distances = abs(np.subtract.outer(range(12), range(12)))
    assert abs(np.cov(values) - 0.6 ** distances).max() < 0.05
    eta = np.array([2, -3, 2, 2, -3, 3, -2, 3, -2, 3]) @ values[:10]
    residual = table["y"] - 1 / (1 + np.exp(-eta))
    assert abs(values @ residual).max() < 5 * math.sqrt(residual @ residual)
    assert set(table["time"][table["event"] == 0]) == {500}
    assert np.corrcoef(eta, np.log(table["time"]))[0, 1] < -0.7


def test_generalised_gamma_times_have_the_right_law():
    """With sigma 0.8 and Q = -2, 1 / (4 t^2.5) is gamma with shape 1/4."""
    times = SIMULATE["generalised_gamma"](np.random.default_rng(1), np.zeros(200000))
    gamma = 1 / (4 * times ** 2.5)
    assert abs(gamma.mean() - 0.25) < 0.006
    assert abs(np.log(gamma).mean() + 4.2275) < 0.05  # the digamma function at 1/4


def test_genotypes_are_linked_and_their_causal_variants_are_found(daemon, tmp_path):
    block = next(SIMULATE["linked_blocks"](1, 2000, 300))
    assert np.median(abs(np.corrcoef(block) - np.eye(len(block))).max(axis=0)) > 0.7
    causal = SIMULATE["genotypes"](tmp_path / "study", 2001, 300, causal=1)
    dataset = daemon.upload([tmp_path / f"study.{kind}" for kind in ("bed", "bim", "fam")])
    assert dataset["rows"] == 2001
    job = daemon.run({
        "dataset": dataset["id"], "family": "logistic", "response": {"column": "y"},
        "phenotypes": {"dataset": daemon.upload(tmp_path / "study.csv")["id"]},
        "fixed": ["sex", "pc1", "pc2"], "prior": {"slab_variance": 0.25}, "seed": 1})
    leading = [item["variable"] for item in daemon.items(job, "pips")[:10]]
    assert causal[0] in leading
