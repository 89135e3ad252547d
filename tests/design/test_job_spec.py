"""Reading a spec, and writing it back."""
import copy
import random

import numpy as np
import pytest

from study import SHORT_RUN, draw_classes, draw_survival, logistic, noise, survival


@pytest.fixture(scope="module")
def dataset(study):
    rng = np.random.default_rng(1)
    table = noise(rng, 60, 12)
    table |= {"y": draw_classes(rng, table["x1"]), **draw_survival(rng, table["x1"])}
    return study.upload(table)


def test_defaults_are_filled_in(study, dataset):
    spec = study.plan(survival(dataset, exclude="y"))["spec"]
    assert spec["ties"] == "efron" and spec["chains"] == 4 and spec["standardize"] is True
    assert spec["response"]["positive"] == 1 and spec["exclude"] == ["y"]
    assert spec["prior"]["slab_variance"] == "half-cauchy"
    assert spec["prior"]["inclusion"] == {"a": 1, "b": pytest.approx((12 - 5) / 5)}
    assert spec["stop"] == {"max_mcse": 0.01, "max_seconds": 3600}
    assert spec["sampler"]["method"] == "auto" and spec["max_missing"] == 0.5
    assert spec["seed"] != study.plan(survival(dataset))["spec"]["seed"]


@pytest.mark.parametrize("members", [
    {},
    {"prior": {"inclusion": {"expected_size": 2.3}, "odds_multipliers": {"x2": 1 / 3}}},
    {"prior": {"inclusion": 0.1, "slab_variance": 0.7, "max_size": 3}, "standardize": False},
    {"sampler": {"method": "parni", "zeta": 0.3}, "seed": 2**53 - 1},
    {"sampler": {"method": "parni", "zeta": "kiefer-wolfowitz", "marginal": "laplace"}},
    {"sampler": {"method": "ads"}, "fixed": "x3", "exclude_rows": {"rows": [1, 2]}},
    {"sampler": {"method": "enumerate"}, "candidates": {"to": "x4"}},
])
def test_the_written_spec_repeats_the_job(study, dataset, members):
    enumerated = members.get("sampler") == {"method": "enumerate"}
    run = {} if enumerated else {"burn_in": 50, "iterations": 150}
    first = study.run(logistic(dataset, exclude=["time", "event"], **run, **members))
    second = study.run(first["spec"])
    assert second["spec"] == first["spec"] and second["design"] == first["design"]
    assert study.pips(second) == study.pips(first)


@pytest.mark.parametrize("members, code, words", [
    ({"candidate": ["x1"]}, "unknown_member", '"candidates"'),
    ({"prior": {"slab_varaince": 1}}, "unknown_member", '"slab_variance"'),
    ({"max_mcse": 0.1}, "unknown_member", "stop.max_mcse"),
    ({"sampler": {"chains": 2}}, "unknown_member", "top level"),
    ({"fixed": [{"form": "x1"}]}, "unknown_member", '"from"'),
    ({"family": "logistics"}, "invalid_spec", '"logistic"'),
    ({"family": None}, "invalid_spec", "family is required"),
    ({"family": "cox"}, "invalid_spec", '"time"'),
    ({"strata": "x1"}, "invalid_spec", "strata"),
    ({"ties": "efron"}, "invalid_spec", "ties"),
    ({"chains": 0}, "invalid_spec", "chains"),
    ({"chains": 10**9}, "invalid_spec", "chains"),
    ({"iterations": 2.5}, "invalid_spec", "iterations"),
    ({"burn_in": -1}, "invalid_spec", "burn_in"),
    ({"seed": 2**53}, "invalid_spec", "seed"),
    ({"max_missing": "half"}, "invalid_spec", "max_missing"),
    ({"prior": {"inclusion": 1.5}}, "invalid_spec", "prior.inclusion"),
    ({"prior": {"inclusion": {"a": 1}}}, "invalid_spec", "prior.inclusion"),
    ({"prior": {"odds_multipliers": {"x1": 0}}}, "invalid_spec", "odds_multipliers.x1"),
    ({"prior": {"odds_multipliers": {"X1": 2}}}, "unknown_column", '"x1"'),
    ({"candidates": []}, "invalid_spec", "candidates"),
    ({"candidates": [27481]}, "invalid_spec", "in quotes"),
    ({"candidates": [{"from": "x5", "to": "x2"}]}, "invalid_spec", "comes after"),
    ({"candidates": [{"pattern": "z*"}]}, "unknown_column", "z*"),
    ({"candidates": [{"chromosome": 1}]}, "unknown_column", "no chromosomes"),
    ({"candidates": ["y"]}, "conflicting_roles", "response.column"),
    ({"fixed": ["x1", "evnt"]}, "unknown_column", 'fixed[1]: there is no column "evnt"'),
    ({"exclude": [{"pattern": "*"}]}, "no_candidates", "No candidate"),
    ({"recode": [{"columns": "x1", "as": "indicator"}]}, "invalid_spec", "recode[0].absent"),
    ({"exclude_rows": [{"column": "x1"}]}, "invalid_spec", "exclude_rows[0]"),
    ({"exclude_rows": [{"rows": [61]}]}, "invalid_spec", "1 to 60"),
    ({"phenotypes": {"match": "x1"}}, "invalid_spec", "phenotypes.dataset"),
])
def test_a_refusal_names_its_cause(study, dataset, members, code, words):
    assert words in study.refuse(logistic(dataset) | members, code)


def places(value):
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], (dict, list)):
            yield from places(value[key])


def test_any_mangled_spec_is_refused_or_written_back_whole(study, dataset):
    rng = random.Random(1)
    whole = study.plan(survival(
        dataset, fixed=["x1", {"from": "x2", "to": "x3"}], strata=["y"], offset="x4", **SHORT_RUN,
        exclude_rows=[{"rows": [1]}, {"column": "x5", "above": 2}], exclude=[{"pattern": "x1?"}],
        recode=[{"columns": ["y"], "as": "factor", "reference": 1, "missing": [9]}]))["spec"]
    values = [None, True, -1, 0, 1, 0.5, 1e300, "", "x6", "y", "é" * 300, [], [[]], {}, {"a": 1}]
    accepted = 0
    for _ in range(300):
        spec = copy.deepcopy(whole)
        owner, key = rng.choice(list(places(spec)))
        owner[key] = rng.choice(values)
        reply = study.call("POST", "/jobs?dry_run=true", (200, 404, 422), json=spec)
        if reply.status_code == 200:
            accepted += 1
            assert study.plan(reply.json()["spec"])["spec"] == reply.json()["spec"]
    assert 10 < accepted < 200
