"""Marginal tests against closed forms, exact distributions and R."""
import io
import math
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from cohort import Cohort, associations, column

from harness import Daemon
from study import SHORT_RUN, Study, draw_classes, draw_survival, logistic, survival, to_csv


def test_a_p_value_beyond_the_doubles_keeps_its_logarithm(daemon: Daemon, study: Study) -> None:
    random = np.random.default_rng(1)
    x = random.normal(size=2002)
    table = {"x": x, "y": x + random.normal(size=2002) / 2}
    (item,) = associations(daemon, logistic(study.upload(table), family="gaussian"))
    r2 = np.corrcoef(x, table["y"])[0, 1] ** 2
    assert item["z"] == pytest.approx(math.sqrt(2000 * r2 / (1 - r2)), rel=1e-8)
    # With 2m degrees of freedom, p = |r| * the sum from k = m of C(2k, k) ((1 - r^2) / 4)^k.
    terms = [math.log(math.comb(2 * k, k)) + k * math.log((1 - r2) / 4) for k in range(1000, 1100)]
    expected = -(np.logaddexp.reduce(terms) + math.log(r2) / 2) / math.log(10)
    assert expected > 600 and item["neg_log10_p"] == pytest.approx(expected, rel=1e-8)
    assert item["p_value"] == 1e-300

    table["y"] = (table["y"] + random.normal(size=2002) / 10 > 0).astype(int)
    table = {name: np.tile(values, 2) for name, values in table.items()}
    (item,) = associations(daemon, logistic(study.upload(table)))
    z = item["z"]
    assert z > 40 and item["neg_log10_p"] * math.log(10) == pytest.approx(
        z * z / 2 + math.log(z * math.sqrt(math.pi / 2)), abs=1e-3)


def test_rare_variants_with_few_cases_get_the_exact_mid_p_value(daemon: Daemon,
                                                                study: Study) -> None:
    """Without covariates the cases among the carriers are hypergeometric."""
    rows, cases = 20000, 200
    layouts = [(1, 1), (3, 3), (10, 1), (10, 2), (20, 3), (40, 6), (200, 12), (1000, 30),
               (1000, 2), (800, 0)]
    table = {"y": (np.arange(rows) < cases).astype(int)}
    for carriers, ill in layouts:
        x = np.zeros(rows, dtype=int)
        x[cases - ill:cases - ill + carriers] = 1
        table[f"x{carriers}_{ill}"] = x
    items = associations(daemon, logistic(study.upload(table)))
    for (carriers, ill), item in zip(layouts, items, strict=True):
        def chance(count: int) -> float:
            return (math.comb(carriers, count) * math.comb(rows - carriers, cases - count)
                    / math.comb(rows, cases))

        beyond = range(ill) if ill < carriers / 100 else range(ill + 1, min(carriers, cases) + 1)
        exact = chance(ill) + 2 * sum(map(chance, beyond))
        assert item["p_value"] == pytest.approx(exact, rel=0.06), (carriers, ill)
        if ill in (0, carriers):
            assert item["effect"] is None and item["standard_error"] is None
        else:
            odds = ill / (carriers - ill) * (rows - carriers - cases + ill) / (cases - ill)
            assert item["effect"] == pytest.approx(math.log(odds), abs=2e-3)
        assert np.sign(item["z"]) == np.sign(ill - carriers / 100)


def test_variants_carry_alleles_frequency_and_r2(daemon: Daemon, study: Study,
                                                 tmp_path: Path) -> None:
    random = np.random.default_rng(2)
    calls = random.binomial(2, 0.3, size=(400, 11)).astype(float)
    calls[:300, 4] = calls[:300, 3]
    calls[random.random(calls.shape) < 0.05] = np.nan
    people = Cohort(random, calls)
    people.columns["y"] = draw_classes(random, 1.5 * people.calls[:, 3] - 1)
    job = daemon.run(logistic(None, **SHORT_RUN, exclude_rows={"rows": list(range(1, 51))})
                     | people.upload(daemon, tmp_path))
    used = calls[50:]
    filled = np.where(np.isnan(used), np.nanmean(used, axis=0), used)

    sets = study.get(job, "credible-sets", associations="true")["items"]
    for lead, options in (3, {}), (7, {"lead": "rs7"}):
        reply = study.get(job, "associations", **options)
        assert reply["lead"] == f"rs{lead}"
        assert column(reply["items"], "r2") == pytest.approx(np.corrcoef(filled.T)[lead] ** 2)
    assert column(reply["items"], "frequency") == pytest.approx(np.nanmean(used, axis=0) / 2)
    assert {(item["allele"], item["other_allele"]) for item in reply["items"]} == {("A", "G")}

    tests = {item["variable"]: item for item in reply["items"]}
    for item in sets[0]["variables"] + study.get(job, "pips", associations="true")["items"]:
        for name in "other_allele", "frequency", "effect", "z", "p_value":
            assert item[name] == pytest.approx(tests[item["variable"]][name])
    for route in "pips", "credible-sets":
        assert float(study.get_csv(job, route, associations="true")[0]["z"]) == pytest.approx(
            tests["rs3"]["z"])
    refusal = study.call("GET", f"/jobs/{job['id']}/associations?lead=age", 400)
    assert "no candidate" in refusal.json()["detail"]


def test_collinear_columns_and_factors(daemon: Daemon, study: Study) -> None:
    random = np.random.default_rng(3)
    a, x, y = random.normal(size=(3, 30))
    kind = np.array(["u", "v", "w"] * 10)
    table = {"y": y, "a": a, "twice": 2 * a, "copy": 1 - a, "x": x, "kind": kind}
    items = associations(daemon, logistic(study.upload(table), family="gaussian",
                                          fixed=["a", "twice"]))
    assert [(item["variable"], item["level"]) for item in items] == [
        ("copy", None), ("x", None), ("kind", "v"), ("kind", "w")]
    assert items[0]["z"] is None and items[0]["p_value"] is None
    for item, values in zip(items[1:], (x, kind == "v", kind == "w")):
        design = np.column_stack([np.ones(30), a, values])
        effects, (squares,), *_ = np.linalg.lstsq(design, y, rcond=None)
        error = math.sqrt(squares / 27 * np.linalg.inv(design.T @ design)[2, 2])
        assert (item["effect"], item["standard_error"]) == pytest.approx((effects[2], error), 1e-5)
        assert item["frequency"] is None


def test_a_user_without_the_data_gets_no_test_of_a_few_carriers(start_daemon: Any,
                                                                tmp_path: Path) -> None:
    daemon = start_daemon()
    owner, reader = daemon.user("owner"), daemon.user("reader", "read-only")
    random = np.random.default_rng(4)
    calls = np.zeros((100, 4))
    calls[:4, 0] = calls[:5, 1] = calls[:50, 2] = 1
    calls[1:, 3] = 2
    people = Cohort(random, calls)
    people.columns["y"] = random.normal(size=100) + 9 * (np.arange(100) == 0)
    job = owner.run(logistic(None, family="gaussian", **SHORT_RUN) | people.upload(owner, tmp_path))
    owner.patch(f"/v1/jobs/{job['id']}", json={"shared": True})
    assert all(item["z"] and item["frequency"] for item in owner.items(job, "associations"))
    for items in reader.items(job, "associations"), reader.items(job, "pips", associations="true"):
        for name in "frequency", "effect", "z", "p_value":
            assert {item["variable"] for item in items if item[name] is None} == {"rs0", "rs3"}
    assert reader.get(f"/v1/jobs/{job['id']}/associations?lead=rs3").json()["lead"] is None


ENTRY = {"time": "time", "event": "event", "entry": "start"}
MODELS = {
    "logistic": logistic(None, offset="shift"),
    "gaussian": logistic(None, family="gaussian", offset="shift"),
    "poisson": logistic(None, family="poisson", offset="shift"),
    "negative-binomial": logistic(None, family="negative-binomial"),
    "gamma": logistic(None, family="gamma"),
    "weibull": survival(None, "weibull"),
    "cox": survival(None),
    "strata": survival(None, response=ENTRY, strata="centre", ties="breslow"),
}


def draw_outcome(random: np.random.Generator, model: str, eta: np.ndarray) -> dict[str, Any]:
    if "time" in MODELS[model]["response"]:
        outcome = draw_survival(random, eta, 1.7)
        outcome["time"] = outcome["time"].round(2) + 0.01
        return {**outcome, "start": (outcome["time"] * random.random(len(eta)) / 2).round(4),
                "centre": random.choice(["north", "south"], len(eta))}
    return {"y": {"logistic": draw_classes(random, eta - 2),
                  "gaussian": 50 + 3 * (eta + random.normal(size=len(eta))),
                  "poisson": random.poisson(np.exp(eta - 1)),
                  "negative-binomial": random.poisson(np.exp(eta) * random.gamma(2, 0.5, len(eta))),
                  "gamma": np.exp(eta) * random.gamma(3, 5, len(eta))}[model]}


@pytest.mark.r
@pytest.mark.parametrize("model", MODELS)
def test_every_family_agrees_with_r(daemon: Daemon, tmp_path: Path, model: str) -> None:
    random = np.random.default_rng(5)
    calls = random.binomial(2, np.linspace(0.4, 0.05, 12), size=(1500, 12)).astype(float)
    calls[random.random(calls.shape) < 0.02] = np.nan
    people = Cohort(random, calls)
    eta = people.background + 0.5 * people.calls[:, 1] - 0.5 * people.calls[:, 9]
    people.columns |= {"shift": random.normal(0, 0.3, 1500), **draw_outcome(random, model, eta)}
    items = associations(daemon, MODELS[model] | people.upload(daemon, tmp_path))
    (tmp_path / "all.csv").write_text(
        to_csv(people.columns | dict(zip(people.genotypes.names, people.calls.T))))
    r = pd.read_csv(io.StringIO(subprocess.check_output(
        ["Rscript", Path(__file__).with_name("reference.R"), tmp_path / "all.csv", model],
        text=True)))

    z, effect, error = (column(items, name) for name in ("z", "effect", "standard_error"))
    if model == "gaussian":
        assert column(items, "p_value") == pytest.approx(r.p.values, rel=1e-6, abs=0)
    far = (abs(r.score) > 2) | (model == "gaussian")
    assert far[1] and (model == "gaussian" or not far.all())
    assert z[~far] == pytest.approx(r.score[~far].values, abs=1e-3)
    assert effect[far] == pytest.approx(r.effect[far].values, abs=1e-3)
    assert error[far] == pytest.approx(r.error[far].values, rel=5e-3)
    # Without a shape z is r*, which differs from r by a term of order 1 / sqrt(events).
    corrected = model in ("logistic", "poisson", "cox", "strata")
    assert z[far] == pytest.approx(r.root[far].values, abs=0.05 if corrected else 2e-3)


@pytest.mark.parametrize("spec", [logistic(None), survival(None)], ids=["logistic", "cox"])
def test_rare_null_variants_reach_small_p_values_no_more_than_they_should(
        daemon: Daemon, tmp_path: Path, spec: dict[str, Any]) -> None:
    """With covariates and 1% events."""
    rows, variants, level = 2000, 20000, 0.002
    random = np.random.default_rng(6)
    people = Cohort(random, random.binomial(2, 0.3, (rows, 1)))
    time = random.exponential(size=rows) / np.exp(people.background)
    end = np.quantile(time, 0.01)
    people.columns |= {"y": (time < end) * 1, "event": (time < end) * 1, "time": time.clip(0, end)}
    spec = spec | people.upload(daemon, tmp_path)
    shares = random.uniform(0.005, 0.05, (variants, 1))
    carriers = random.random((variants, rows), np.float32) < shares
    codes = (3 - carriers.astype(np.uint8)).reshape(-1, 4) @ np.array([1, 4, 16, 64], np.uint8)
    (tmp_path / "study.bed").write_bytes(b"\x6c\x1b\x01" + codes.tobytes())
    (tmp_path / "study.bim").write_text("".join(f"1 v{j} 0 {j + 1} A G\n" for j in range(variants)))
    spec["dataset"] = daemon.upload(sorted(tmp_path.glob("study.*")))["id"]
    family = daemon.post("/v1/families", json={"spec": spec, "loci": {"p_value": 1e-30}}).json()
    path = f"/v1/families/{family['id']}"
    assert daemon.get(f"{path}?wait=200").json()["scan"]["tests"] > variants - 10
    found = daemon.get(f"{path}/scan?limit=0&max_p_value={level}").json()["total"]
    # Few carriers cannot reach the level by a lack of events, so only one tail's half is expected.
    expected = variants * level / 2
    assert abs(found - expected) < 3.3 * math.sqrt(expected)
