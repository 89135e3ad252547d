"""/bayes-factors against an enumeration of every model, by the oracle's marginal likelihoods."""
import itertools
import sys

import numpy as np
import pytest
from harness import ROOT
from study import draw_classes, draw_survival, to_csv
from trait_pairs import KINDS, colocalise, draw_pair, summarise

sys.path.append(str(ROOT / "tests/statistics"))
from oracle import Oracle, log_sum_exp  # noqa: E402

NAMES = ["a1", "a2", "a3", "b1", "b2", "noise", "group"]
ODDS = {"a2": 5, "b1": 0.2}


def simulate(family, rows=200):
    """Two signals with correlated stand-ins, which also correlate with each other and with age."""
    random = np.random.default_rng(1)
    age, a, b, noise = random.normal(size=(4, rows))
    a, b = a + 0.3 * age, b + 0.3 * a
    table = {name: (cause + 0.2 * random.normal(size=rows)).round(3)
             for name, cause in zip(NAMES, [a, a, a, b, b, noise])}
    table |= {"age": age.round(3), "group": random.choice(["p", "q", "r"], rows),
              "shift": random.normal(0, 0.2, rows).round(3)}
    effect = 1.3 if family == "logistic" else 0.8
    eta = effect * (1.3 * table["a1"] - table["b1"]) + 0.3 * age + table["shift"]
    if family in ("cox", "weibull"):
        return table | draw_survival(random, eta)
    return table | {"y": {
        "gaussian": lambda: eta + random.normal(size=rows),
        "logistic": lambda: draw_classes(random, eta),
        "poisson": lambda: random.poisson(np.exp(eta)),
        "negative-binomial": lambda: random.poisson(random.gamma(3, np.exp(eta + 1) / 3)),
        "gamma": lambda: random.gamma(2, np.exp(eta) / 2),
    }[family]()}


def spec_of(table, family, **prior):
    response = {"column": "y"} if "y" in table else {"time": "time", "event": "event"}
    return {"family": family, "response": response, "fixed": ["age"], "offset": "shift",
            "candidates": NAMES, "seed": 1, "iterations": 4000,
            "prior": {"slab_variance": 0.5, "inclusion": 0.05, "odds_multipliers": ODDS, **prior}}


def enumerate_factors(table, spec, sets):
    """The definition in docs/colocalisation.md, with sums over all models in place of draws.
    It also gives each signal's largest standard deviation of a log factor over the models."""
    oracle = Oracle(table, spec)
    marginal = oracle._gaussian if spec["family"] == "gaussian" else oracle._laplace
    models = [frozenset(model) for size in range(len(NAMES) + 1)
              for model in itertools.combinations(range(len(NAMES)), size)]
    evidence = {model: oracle._log_evidence(sorted(model), marginal) for model in models}
    log_odds = np.log([ODDS.get(name, 1) for name in NAMES])
    found, spreads = [], []
    sets = [{NAMES.index(name) for name in one} for one in sets]
    held = [model for model in models if all(model & members for members in sets)]
    mass = np.array([evidence[model] + oracle._log_prior(model) for model in held])
    mass = np.exp(mass - log_sum_exp(mass))
    for members in sets:
        added = np.array([[evidence[model - members | {j}] - evidence[model - members]
                           for j in range(len(NAMES))] for model in held])
        totals = np.array([log_sum_exp(row + log_odds) for row in added])
        shares, mean_logs = mass @ np.exp(added - totals[:, None]), mass @ added
        possible = (shares * np.exp(log_odds) >= 1e-3) & (mean_logs > 0)
        possible[list(members)] = True
        found.append(np.where(possible, np.log(shares) + mass @ totals, mean_logs))
        spreads.append(np.sqrt(mass @ (added - mean_logs) ** 2).max())
    return np.array(found), np.array(spreads)[:, None]


def factors_of(reply):
    by_name = {item["variable"]: item["log_bayes_factors"] for item in reply["items"]}
    return np.array([by_name[name] for name in NAMES], dtype=float).T


def members_of(reply):
    return [[one["variable"] for one in signal["variables"]] for signal in reply["signals"]]


def places(factors):
    weighted = np.exp(factors - factors.max(axis=1)[:, None]) * [ODDS.get(n, 1) for n in NAMES]
    return weighted / weighted.sum(axis=1)[:, None]


def run(study, family, **prior):
    table = simulate(family)
    spec = spec_of(table, family, **prior)
    job = study.run({"dataset": study.upload(table), **spec})
    return table, spec, job, study.get(job, "bayes-factors", coverage=0.99)


@pytest.mark.parametrize("family", ["gaussian", "logistic", "cox", "poisson", "weibull", "gamma",
                                    "negative-binomial"])
def test_they_match_an_enumeration(study, family):
    """The prior pins the shape at 1, which is the oracle's."""
    has_shape = family in ("weibull", "gamma", "negative-binomial")
    table, spec, _, reply = run(study, family, **{"log_shape_variance": 1e-8} if has_shape else {})
    sets = members_of(reply)
    assert sorted({name[0] for name in one} for one in sets) in ([{"a"}, {"b"}], [{"b"}, {"a"}])
    found, (expected, spreads) = factors_of(reply), enumerate_factors(table, spec, sets)
    assert np.isfinite(found).all()
    assert places(found) == pytest.approx(places(expected), abs=0.01)
    leading = places(expected) > 0.01
    errors = 0.01 + 5 * spreads / np.sqrt(reply["draws_used"])
    # Away from the signal, the other families have only the quadratic approximation.
    assert (abs(found - expected) <= errors)[leading | (family == "gaussian")].all()
    top = expected.max(axis=1)[:, None]
    assert (found < top - 10)[expected < top - 15].all()


def test_those_of_summary_statistics_match_an_enumeration_of_the_rows(study):
    table = simulate("gaussian")
    table |= {"group": table["age"]}
    spec = {**spec_of(table, "gaussian"), "fixed": []}
    del spec["offset"]
    job = study.run({**summarise(study, table, NAMES), "prior": spec["prior"], "iterations": 4000})
    reply = study.get(job, "bayes-factors", coverage=0.99)
    found = factors_of(reply)
    expected, spreads = enumerate_factors(table, spec, members_of(reply))
    assert len(found) >= 2
    assert (abs(found - expected) <= 0.01 + 5 * spreads / np.sqrt(reply["draws_used"])).all()


@pytest.mark.parametrize("family", ["gaussian", "logistic"])
def test_a_case_weight_of_two_counts_as_two_rows(study, family):
    """With one variable in a model and the slab variance fixed, they have no Monte Carlo error."""
    table = simulate(family)
    copies = 1 + np.arange(len(table["y"])) % 2
    spec = {**spec_of(table, family, max_size=1), "iterations": 200, "standardize": False}
    jobs = [
        study.run({**spec, "dataset": study.upload(table | {"w": copies}), "weights": "w"}),
        study.run({**spec, "dataset": study.upload(
            {name: np.repeat(column, copies) for name, column in table.items()})}),
    ]
    weighted, repeated = (factors_of(study.get(job, "bayes-factors", coverage=0.5)) for job in jobs)
    assert len(weighted) == 1 and weighted == pytest.approx(repeated, abs=0.01)


def test_one_signal_has_the_factors_of_single_variants(study):
    """With at most one variable in a model there is no rest to average over, whatever the prior
    weights are."""
    table, spec, job, _ = run(study, "gaussian", max_size=1, inclusion=0.5)
    reply = study.get(job, "bayes-factors", coverage=0.5)
    oracle = Oracle(table, spec)
    alone = [oracle._log_evidence([j], oracle._gaussian) for j in range(len(NAMES))]
    expected = np.array(alone) - oracle._log_evidence([], oracle._gaussian)
    assert factors_of(reply)[0] == pytest.approx(expected, abs=1e-6)
    weights = {item["variable"]: item["prior_weight"] for item in reply["items"]}
    assert weights == {name: ODDS.get(name, 1) for name in NAMES}


@pytest.mark.parametrize("family", ["gaussian", "weibull"])
def test_with_their_weights_they_give_the_probabilities(study, family):
    """With the slab variance and the shape sampled. A variant's probability exceeds its share of
    the signal by the chance that it is a second variable beside it, which this prior keeps low."""
    table, spec, job, reply = run(study, family, slab_variance="half-cauchy", inclusion=0.001)
    pips = study.pips(job)
    found = places(factors_of(reply)).sum(axis=0)
    assert found == pytest.approx([pips[n] for n in NAMES], abs=0.03)


def test_the_table_is_whole_and_csv_has_a_column_for_each_signal(study):
    random = np.random.default_rng(2)
    table = {f"x{j}": random.normal(size=80).round(3) for j in range(150)}
    table["y"] = 2 * table["x140"] + random.normal(size=80)
    dataset = study.upload(to_csv(table))
    spec = {"dataset": dataset, "family": "gaussian", "response": {"column": "y"}, "seed": 1}
    job = study.run(spec)
    reply = study.call("GET", f"/jobs/{job['id']}/bayes-factors", 200).json()
    assert [item["variable"] for item in reply["items"]] == list(table)[:150]
    assert reply["signals"] == study.get(job, "credible-sets")["items"]
    rows = study.get_csv(job, "bayes-factors")
    assert list(rows[0]) == ["variable", "pip", "prior_weight", "lbf_variable1"]
    assert [[float(row["lbf_variable1"])] for row in rows] == [
        item["log_bayes_factors"] for item in reply["items"]]
    assert study.get(job, "bayes-factors", offset=140, limit=1)["items"] == reply["items"][140:141]
    nothing = study.get(study.run({**spec, "exclude": ["x140"]}), "bayes-factors")
    assert nothing["signals"] == [] and nothing["items"][0]["log_bayes_factors"] == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shared", [True, False])
def test_coloc_tells_a_shared_cause_from_two_linked_ones(study, kind, shared):
    """Each variant copies its neighbour's allele four times in five, so r2 is at most 0.64."""
    random = np.random.default_rng(3)
    alleles = random.random((60, 2, 3000)) < 0.4
    for j in range(1, len(alleles)):
        alleles[j] = np.where(random.random((2, 3000)) < 0.8, alleles[j - 1], alleles[j])
    verdict = colocalise(study, draw_pair(random, alleles.sum(axis=1).T, shared), kind)
    assert verdict[4 if shared else 3] > 0.8
