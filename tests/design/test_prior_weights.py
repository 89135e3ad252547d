"""prior_weights: how a column becomes prior odds, in each kind of job."""
import sys

import numpy as np
import pytest
from genotypes import simulate_genotypes
from harness import ROOT, eventually, shared_file
from study import SHORT_RUN, Study, noise, to_csv, warning_text
from trait_pairs import summarise

sys.path.append(str(ROOT / "tests/statistics"))
from oracle import Oracle  # noqa: E402

NAMES = ["x1", "x2", "x3", "x4"]
WEIGHTS = [1e-6, 8e-6, 2e-6, 5e-6]
RELATIVE = dict(zip(NAMES, [0.25, 2, 0.5, 1.25]))
PRIOR = {"slab_variance": 0.5, "inclusion": 0.2}


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(1)
    columns = noise(random, 60, 4)
    columns["x2"] = (columns["x1"] + 0.3 * columns["x2"]).round(4)
    return columns | {"y": (0.6 * columns["x1"] + random.normal(size=60)).round(4)}


@pytest.fixture
def plain(study, table):
    return {"dataset": study.upload(table), "family": "gaussian", "response": {"column": "y"}}


def annotated(study, columns, **more):
    dataset = study.client.upload(to_csv(columns), orientation="samples-in-rows")["id"]
    return {"prior_weights": {"dataset": dataset, "column": "w", **more}}


def weights_of(study, spec):
    job = study.run({**spec, **SHORT_RUN})
    items = study.get(job, "bayes-factors")["items"]
    return {item["variable"]: item["prior_weight"] for item in items}, job


@pytest.mark.parametrize("source", ["rows", "summary", "own column"])
def test_the_probabilities_are_those_of_an_enumeration_with_these_odds(study, table, plain, source):
    spec = plain if source == "rows" else summarise(study, table, NAMES)
    weights = annotated(study, {"gene": NAMES[::-1], "w": WEIGHTS[::-1]})
    if source == "own column":
        spec = summarise(study, table, NAMES, SNPVAR=WEIGHTS)
        weights = {"prior_weights": {"column": "SNPVAR"}}
    spec = {**spec, **weights, "prior": {**PRIOR, "odds_multipliers": {"x3": 10}},
            "sampler": {"method": "enumerate"}}
    assert study.plan(spec)["design"]["prior_weights"] == {
        "by_id": 4, "by_position": 0, "missing": 0, "zero": 0}
    prior = {**PRIOR, "odds_multipliers": {**RELATIVE, "x3": 5}}
    expected = Oracle(table, {**plain, "candidates": NAMES, "prior": prior}).probabilities()
    assert study.pips(study.run(spec)) == pytest.approx(expected, abs=1e-4)


def test_gaps_zeros_and_repeats_are_filled_and_named(study, plain):
    rows = {"name": ["x1", "x1", "x2", "x3", "x4", "other"], "w": [2, 6, 0, None, 10, 99]}
    found, job = weights_of(study, {**plain, **annotated(study, rows, reference=2)})
    assert found == {"x1": 2, "x2": 2, "x3": 2, "x4": 5}
    for code, name in ("repeated", "x1"), ("zero", "x2"), ("missing", "x3"):
        assert f": {name}." in warning_text(job, "weights_" + code)
    assert job["design"]["prior_weights"] == {"by_id": 3, "by_position": 0, "missing": 1, "zero": 1}


def test_candidates_that_are_named_by_numbers(study, table):
    data = {"7157": table["x1"], "672": table["x2"], "y": table["y"]}
    spec = {"dataset": study.client.upload(to_csv(data), header="true")["id"],
            "family": "gaussian", "response": {"column": "y"}}
    rows = {"w": [1, 3, 7], "entrez": [672, 7157, 672.5]}
    found, _ = weights_of(study, {**spec, **annotated(study, rows, id_column="entrez")})
    assert found == {"7157": 1.5, "672": 0.5}


@pytest.fixture
def variants(study, tmp_path):
    """rs0 to rs3 are on chromosome 1 and rs4 to rs7 on 2, at 100 to 800, with alleles A and G."""
    random = np.random.default_rng(2)
    genotypes = simulate_genotypes(random, 80, 8)
    traits = {"IID": genotypes.samples, "y": random.normal(size=80).round(3)}
    return {"dataset": study.upload(genotypes.plink(tmp_path)), "family": "gaussian",
            "phenotypes": {"dataset": study.upload(traits)}, "response": {"column": "y"}}


def test_variants_are_found_by_id_or_position_and_told_apart_by_alleles(study, variants):
    rows = [
        ("rs0", "chr1", 100, "A", "T", 50), ("rs0", "chr1", 100, "G", "A", 1),
        ("1:200", "chr1", 200, "a", "g", 2), ("1:300", "chr1", 300, "A", "C", 60),
        ("rs3", "chr1", 999, "C", "T", 3), ("2:500", "chr1", 500, "A", "G", 70),
        ("2:600", "2", 600, None, None, 4), ("rs6", "2", 700, "A", "G", 5),
    ]
    columns = dict(zip(["SNP", "CHR", "BP", "A1", "A2", "w"], zip(*rows)))
    found, job = weights_of(study, {**variants, **annotated(study, columns, reference=1)})
    assert list(found.values()) == [1, 2, 3, 3, 3, 4, 5, 3]
    assert job["design"]["prior_weights"] == {"by_id": 3, "by_position": 2, "missing": 3, "zero": 0}


def test_each_job_of_a_family_takes_its_own_part(study, variants):
    weights = annotated(study, {"id": [f"rs{j}" for j in range(8)], "w": [1, 1, 1, 5, 2, 2, 6, 6]})
    body = {"spec": {**variants, **weights, **SHORT_RUN}, "chromosomes": "all"}
    found = []
    for job in study.call("POST", "/families", 202, json=body).json()["jobs"]:
        items = study.get(study.client.wait(job), "bayes-factors")["items"]
        found += [item["prior_weight"] for item in items]
    assert found == pytest.approx([0.5, 0.5, 0.5, 2.5, 0.5, 0.5, 1.5, 1.5])


def test_the_loci_of_a_study_take_them(study, variants):
    weights = annotated(study, {"id": [f"rs{j}" for j in range(8)], "w": range(1, 9)}, reference=1)
    body = {"spec": {**variants, **weights, **SHORT_RUN}, "loci": {"p_value": 0.9}}
    path = "/families/" + study.call("POST", "/families", 202, json=body).json()["id"]
    found = []
    for job in eventually(lambda: study.call("GET", path + "?wait=30", 200).json()["jobs"]):
        items = study.get(study.client.wait(job), "bayes-factors")["items"]
        found += [item["prior_weight"] for item in items]
    assert sorted(found) == list(range(1, 9))
    weights["prior_weights"]["column"] = "score"
    assert 'no column "score"' in study.call("POST", "/families", 422, json=body).json()["detail"]


def test_beside_a_kinship(study, variants):
    weights = annotated(study, {"id": [f"rs{j}" for j in range(8)], "w": range(1, 9)}, reference=1)
    spec = {**variants, **weights, "kinship": {"dataset": variants["dataset"]},
            "candidates": [{"chromosome": "1"}]}
    assert list(weights_of(study, spec)[0].values()) == [1, 2, 3, 4]


def test_with_folds_and_predictions(study, plain):
    weights = annotated(study, {"id": NAMES, "w": WEIGHTS})
    job = study.run({**plain, **weights, **SHORT_RUN, "cross_validation": {"folds": 2}})
    assert len(study.predict(job, plain["dataset"])["items"]) == 60
    for fold in job["folds"]:
        assert study.client.wait(fold)["spec"]["prior_weights"] == weights["prior_weights"]
    assert study.get(job, "cross-validation")["total"] == 60


@pytest.mark.parametrize("values, cause", [
    ([1, -2, 3, 4], "of x2 in w is -2"), ([1, 2, "high", 4], "has text at line 4"),
    ([0, 0, 0, 0], "above 0"), ([1, 2, 3, float("inf")], "of x4 in w is inf"),
    ([1e-200, 1, 1, 1], "too far"),
])
def test_what_is_no_weight_is_refused(study, plain, values, cause):
    spec = {**plain, **annotated(study, {"id": NAMES, "w": values})}
    assert cause in study.refuse(spec, "invalid_weights")


def test_a_wrong_table_or_column_is_refused(study, plain):
    others = annotated(study, {"id": ["a", "b"], "w": [1, 2]})
    assert "such as x1" in study.refuse({**plain, **others}, "invalid_weights")
    others["prior_weights"]["column"] = "W"
    assert 'no column "W"' in study.refuse({**plain, **others}, "unknown_column")
    for member, cause in ({"column": "x1"}, "dataset is required"), ({}, "column is required"):
        assert cause in study.refuse({**plain, "prior_weights": member}, "invalid_spec")


def test_the_table_is_guarded_and_kept_like_the_data(start_daemon, table):
    daemon = start_daemon()
    ann, bob = Study(daemon.user("ann")), Study(daemon.user("bob"))
    weights = annotated(ann, {"id": NAMES, "w": WEIGHTS})
    spec = {"family": "gaussian", "response": {"column": "y"}, **weights, **SHORT_RUN}
    assert "prior_weights.dataset" in bob.refuse({**spec, "dataset": bob.upload(table)},
                                                 "dataset_not_found")
    job = ann.run({**spec, "dataset": ann.upload(table)})
    ann.call("DELETE", "/datasets/" + weights["prior_weights"]["dataset"], 409)
    before = ann.get(job, "bayes-factors")
    daemon.stop()
    daemon.start()
    assert ann.get(job, "bayes-factors") == before


def test_rows_are_withheld_until_the_table_is_shared_too(start_daemon, table):
    daemon = start_daemon()
    ann, bob = Study(daemon.user("ann")), Study(daemon.user("bob"))
    spec = {"dataset": ann.upload(table), "family": "gaussian", "response": {"column": "y"},
            "exclude_rows": [{"rows": [3]}], **annotated(ann, {"id": NAMES, "w": WEIGHTS})}
    path = "/jobs/" + ann.run({**spec, **SHORT_RUN})["id"]
    for shared in path, "/datasets/" + spec["dataset"]:
        ann.call("PATCH", shared, 200, json={"shared": True})
    assert "withheld" in bob.call("GET", path, 200).json()
    ann.call("PATCH", "/datasets/" + spec["prior_weights"]["dataset"], 200, json={"shared": True})
    assert "withheld" not in bob.call("GET", path, 200).json()


def test_polyfun(study):
    folder = shared_file("data/summary/polyfun")
    source = folder / "chr1.finemap_sumstats.txt.gz"
    panel = study.upload([folder / f"chr1.{end}" for end in ("bed", "bim", "fam")])
    found, _ = weights_of(study, {
        "dataset": study.upload(source), "ld": {"dataset": panel},
        "candidates": [{"chromosome": "1", "start": 1, "end": 20_000_000}],
        "prior_weights": {"column": "SNPVAR"}})
    rows = np.genfromtxt(source, names=True, dtype=None, encoding="ascii")
    given = np.array([rows["SNPVAR"][rows["SNP"] == name][0] for name in found])
    assert len(found) > 20 and list(found.values()) == pytest.approx(given / given.mean())
