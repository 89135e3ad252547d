"""Larger problems: the answers of long reference runs, and whether the errors can be believed."""
import csv
import dataclasses
import functools

import numpy as np
import pytest

from harness import shared_file
from known import EXHAUSTIVE, HERE, SEED, assert_reaches
from oracle import Oracle
from study import draw_classes, logistic, survival, warning_text

SEEDS = range(SEED, SEED + 20)
exhaustive = pytest.mark.skipif(not EXHAUSTIVE, reason="`make validate` runs it")


@dataclasses.dataclass
class Problem:
    spec: dict
    reference: dict = None
    reference_error: float = 0  # half of the bound that its makers state
    tolerance: float = 0


def read_reference(path):
    with open(path, newline="") as file:
        return {row["variable"]: float(row["pip"]) for row in csv.DictReader(file)}


def load(daemon, name):
    if name == "simulated":
        dataset = daemon.upload(HERE / "simulated/simulated.csv.gz")["id"]
        prior = {"slab_variance": 1, "inclusion": 0.02, "fixed_variance": 100}
        return Problem(logistic(dataset, candidates=[{"from": "x1"}], prior=prior),
                       read_reference(HERE / "simulated/logistic-pips.csv"), 0.001, 0.03)
    if name == "linked-snps":
        dataset = daemon.upload(shared_file("data/linked-snps/linked-snps.csv.gz"))["id"]
        prior = {"slab_variance": 0.25, "inclusion": {"a": 1, "b": 1153.2}, "fixed_variance": 1}
        return Problem(logistic(dataset, prior=prior),
                       read_reference(shared_file("data/linked-snps/pips.csv")), 0.005, 0.04)
    dataset = daemon.upload(shared_file("data/nki/NKI_cleaned.csv.gz"))["id"]
    return Problem(survival(
        dataset, name.removeprefix("nki-"), response={"time": "survival", "event": "eventdeath"},
        fixed=["age", "chemo", "hormonal", "amputation", "grade"], candidates=[{"from": "esr1"}]))


@pytest.fixture(scope="module")
def problem(daemon):
    return functools.cache(functools.partial(load, daemon))


def run_seed(daemon, spec, seed):
    """The job at the default stop rule, with its probabilities and errors in one order."""
    job = daemon.wait(daemon.submit({**spec, "seed": seed}), seconds=3600)
    assert job["diagnostics"]["converged"], job["warnings"]
    text = daemon.get(f"/v1/jobs/{job['id']}/pips?format=csv").text
    rows = sorted(csv.DictReader(text.splitlines()), key=lambda row: row["variable"])
    return job, {row["variable"]: (float(row["pip"]), float(row["mcse"])) for row in rows}


def test_the_simulated_data(daemon, problem):
    simulated = problem("simulated")
    job = assert_reaches(daemon, simulated.spec, simulated.reference, simulated.tolerance)
    assert job["diagnostics"]["size"]["mean"] == pytest.approx(12.8, abs=0.2)


@pytest.mark.statistics
def test_linked_snps(daemon, problem):
    linked = problem("linked-snps")
    assert_reaches(daemon, linked.spec, linked.reference, linked.tolerance)


@pytest.mark.statistics
@pytest.mark.parametrize("family", ["cox", "weibull"])
def test_nki_converges_and_treats_identical_columns_alike(daemon, problem, family):
    job, found = run_seed(daemon, problem("nki-" + family).spec, SEED)
    (one, one_error), (other, other_error) = found["esr1"], found["NM_000125"]
    print(f"{one:.4f} ({one_error:.4f}) and {other:.4f} ({other_error:.4f})"
          f" in {job['progress']['cpu_seconds']:.1f} s")
    assert abs(one - other) <= 4 * (one_error + other_error)


@pytest.mark.statistics
@pytest.mark.parametrize("name", ["simulated", *(
    pytest.param(name, marks=exhaustive) for name in ("linked-snps", "nki-cox", "nki-weibull"))])
def test_errors_are_honest(daemon, problem, name):
    known = problem(name)
    jobs, found = zip(*(run_seed(daemon, known.spec, seed) for seed in SEEDS))
    pips, errors = np.array([list(one.values()) for one in found]).transpose(2, 0, 1)
    if known.reference:
        reference = np.array([known.reference[variable] for variable in found[0]])
        reference_errors = known.reference_error
    else:
        # Each run is judged by the mean of the others.
        others = len(SEEDS) - 1
        reference = (pips.sum(axis=0) - pips) / others
        reference_errors = np.sqrt((errors ** 2).sum(axis=0) - errors ** 2) / others
    gaps = np.abs(pips - reference)
    # From 0.02, since the simulated data have only one probability between 0.05 and 0.95.
    middling = np.abs(pips.mean(axis=0) - 0.5) < 0.48
    covered = (gaps <= 2 * np.hypot(errors, reference_errors))[:, middling].mean()
    ratio = (errors.mean(axis=0)[middling] / pips.std(axis=0, ddof=1)[middling]).mean()
    sizes = pips.sum(axis=1)
    print(f"{middling.sum()} variables, {covered:.3f} covered, ratio {ratio:.2f},"
          f" sizes {sizes.min():.2f} to {sizes.max():.2f},"
          f" {np.mean([job['progress']['cpu_seconds'] for job in jobs]):.1f} s a run,"
          f" largest gaps {gaps.max(axis=1).round(3).tolist()}")
    assert covered >= 0.9 and 0.7 <= ratio <= 1.5
    if known.reference:
        # The tolerance is only three or four of the default's errors, so a rare seed passes it.
        assert (gaps.max(axis=1) > known.tolerance).sum() <= 2


@pytest.mark.statistics
def test_the_published_sampler_is_seen_to_stick_on_linked_snps(daemon, problem):
    linked = problem("linked-snps")
    job = daemon.run({**linked.spec, "sampler": {"method": "parni"}, "iterations": 4000,
                      "seed": SEED})
    warning = warning_text(job, "not_converged")
    print(warning)
    assert not job["diagnostics"]["converged"]
    named = [item for name, item in daemon.pips(job).items() if f" {name} (" in warning]
    # An infinite R-hat has no JSON number.
    assert named and all(item["rhat"] is None or item["rhat"] > 1.05 for item in named)
    assert max(linked.reference[item["variable"]] for item in named) > 0.1


def test_one_variable_that_stands_in_for_two(daemon, study):
    """{both} and {a, b} are made equally probable, and every model between them improbable."""
    random = np.random.default_rng(SEED)
    a, b, blur, *others = random.normal(size=(5, 400))
    table = {"y": draw_classes(random, 1.5 * (a + b)), "a": a, "b": b, "both": a + b + 0.4 * blur,
             **{f"x{j}": x for j, x in enumerate(others)}}
    prior = {"slab_variance": 1, "inclusion": 1e-7, "max_size": 3}
    spec = logistic(study.upload(table), candidates=list(table)[1:], prior=prior)
    share = Oracle(table, spec).probabilities("laplace")["both"]
    prior["odds_multipliers"] = {"both": (1 - share) / share}
    expected = Oracle(table, spec).probabilities()
    assert expected["a"] == pytest.approx(0.5, abs=0.05)
    assert_reaches(daemon, spec, expected, within=0.03)
