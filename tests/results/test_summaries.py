"""Each summary equals what the job's own draws give when they are counted naively."""
import collections

import numpy as np
import pytest

from study import draw_survival, noise, survival

ROWS = 400


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(7)
    columns = noise(rng, ROWS, 12)
    columns["twin"] = columns["x1"]
    columns["proxy"] = -columns["x2"] + 0.05 * rng.normal(size=ROWS)
    columns["arm"] = rng.choice(["a", "b"], ROWS)
    eta = 0.5 * columns["x1"] - 0.5 * columns["x2"] + 0.3 * columns["x3"] + 0.08 * columns["x4"]
    return columns | draw_survival(rng, eta + 0.3 * (columns["arm"] == "b"), shape=1.5)


@pytest.fixture(scope="module")
def job(study, table):
    return study.run(survival(study.upload(table), "weibull", fixed="arm", iterations=3000, seed=1))


@pytest.fixture(scope="module")
def draws(study, job):
    rows = study.get_csv(job, "draws", min_pip=0)
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def assert_summarises(interval, values, level=0.95):
    assert interval["mean"] == pytest.approx(values.mean(), rel=1e-5, abs=1e-9)
    assert interval["sd"] == pytest.approx(values.std(ddof=1), rel=1e-5, abs=1e-9)
    ordered = np.sort(values)
    for key, share in (("lower", (1 - level) / 2), ("median", 0.5), ("upper", (1 + level) / 2)):
        place = int(share * (len(values) - 1))
        around = ordered[max(place - 1, 0):place + 3]
        assert around[0] - 1e-6 <= interval[key] <= around[-1] + 1e-6


def test_draws_have_the_layouts_that_other_tools_read(study, job, draws):
    length = len(draws[".draw"]) // 4
    assert list(draws[".chain"]) == list(np.repeat([1, 2, 3, 4], length))
    assert list(draws[".iteration"]) == list(range(1, length + 1)) * 4
    candidates = [name for name in draws if name.startswith("beta[") and name != "beta[arm=b]"]
    assert list(sum(draws[name] != 0 for name in candidates)) == list(draws["size"])

    arrays = study.get(job, "draws", format="arviz", variables="x3,x1")
    assert arrays["coords"] == {"term": ["arm=b", "x3", "x1"]}
    assert np.array(arrays["posterior"]["beta"]).shape == (4, length, 3)
    assert list(np.array(arrays["posterior"]["beta"])[:, :, 1].ravel()) == list(draws["beta[x3]"])
    assert list(np.ravel(arrays["posterior"]["shape"])) == list(draws["shape"])
    assert list(np.ravel(arrays["sample_stats"]["lp"])) == list(draws["lp__"])


def test_coefficients(study, job, draws):
    reply = study.get(job, "coefficients", level=0.8)
    intercept, arm, *candidates = reply["items"]
    assert reply["ratio"] == "hazard_ratio" and reply["draws"] == len(draws[".draw"])
    assert_summarises(intercept["averaged"], draws["intercept"], 0.8)
    assert_summarises(arm["included"], draws["beta[arm=b]"], 0.8)
    pips = study.pips(job)
    assert [item["pip"] for item in candidates] == sorted(
        (pips[item["variable"]] for item in candidates), reverse=True)
    for item in candidates[:6]:
        values = draws[f"beta[{item['variable']}]"]
        assert_summarises(item["averaged"], values, 0.8)
        assert_summarises(item["included"], values[values != 0], 0.8)
        assert_summarises(item["hazard_ratio"], np.exp(draws["shape"] * values)[values != 0], 0.8)
    row = study.get_csv(job, "coefficients", level=0.8)[1]
    assert (row["level"], float(row["hazard_ratio_upper"])) == ("b", arm["hazard_ratio"]["upper"])


def test_models(study, job, draws):
    reply = study.get(job, "models")
    pips = study.pips(job)
    names = [name for name in pips if f"beta[{name}]" in draws]
    counts = collections.Counter(
        frozenset(name for name in names if draws[f"beta[{name}]"][i] != 0)
        for i in range(reply["draws"]))
    shares = {model: count / reply["draws"] for model, count in counts.items()}
    listed = {frozenset(item["variables"]): item["probability"] for item in reply["items"]}
    assert listed == pytest.approx(shares)
    assert list(listed.values()) == sorted(listed.values(), reverse=True)

    median = frozenset(name for name in pips if pips[name] >= 0.5)
    assert {item["variable"] for item in reply["median_probability_model"]["variables"]} == median
    assert reply["median_probability_model"]["probability"] == pytest.approx(shares.get(median, 0))
    sizes = np.bincount(draws["size"].astype(int)) / reply["draws"]
    assert [item["probability"] for item in reply["sizes"]] == pytest.approx(sizes)
    for name in ("size", "slab_variance", "shape"):
        assert_summarises(reply[name], draws[name])
    rows = study.get_csv(job, "models", table="parameters")
    assert (rows[2]["parameter"], float(rows[2]["mean"])) == ("shape", reply["shape"]["mean"])


@pytest.mark.parametrize("fdr", [0.05, 0.3, 0.5])
def test_the_selection_is_the_longest_within_its_rate(study, job, fdr):
    pips = study.pips(job)
    rates = np.cumsum([1 - pip for pip in pips.values()]) / np.arange(1, len(pips) + 1)
    count = int((rates <= fdr).sum())
    selected = study.get_csv(job, "models", table="selection", fdr=fdr)
    assert count > 0 and [row["variable"] for row in selected] == list(pips)[:count]
    rate = study.get(job, "models", fdr=fdr)["selection"]["expected_fdr"]
    assert rate == pytest.approx(rates[count - 1])


def test_credible_sets(study, job, draws, table):
    reply = study.get(job, "credible-sets")
    members = [[item["variable"] for item in found["variables"]] for found in reply["items"]]
    assert sorted(map(sorted, members)) == [["proxy", "x2"], ["twin", "x1"], ["x3"]]
    for found, names in zip(reply["items"], members):
        held = np.any([draws[f"beta[{name}]"] != 0 for name in names], axis=0)
        assert found["coverage"] == pytest.approx(held.mean())
        correlations = np.corrcoef([table[name] for name in names])
        assert found["purity"] == pytest.approx(np.abs(correlations).min())
    rows = [row for row in study.get_csv(job, "credible-sets") if row["status"] == "credible"]
    assert [row["variable"] for row in rows] == sum(members, [])


def test_near_misses_have_their_reasons(study):
    rng = np.random.default_rng(18)
    table = noise(rng, ROWS, 4)
    table["proxy"] = table["x1"] + 0.01 * rng.normal(size=ROWS)
    table |= draw_survival(rng, 0.7 * table["x1"])
    spec = survival(study.upload(table), iterations=1000, seed=1)
    # In a model of one variable, the pair takes turns.
    job = study.run(spec | {"prior": {"max_size": 1}})
    reply = study.get(job, "credible-sets", purity=1)
    (miss,) = reply["near_misses"]
    assert reply["total"] == 0 and (miss["status"], miss["size"]) == ("low_purity", 2)
    assert "below the purity of 1" in miss["reason"]

    # So narrow a slab leaves the probability at its prior.
    job = study.run(spec | {"candidates": "x2", "prior": {"slab_variance": 1e-6, "inclusion": 0.8}})
    (miss,) = study.get(job, "credible-sets")["near_misses"]
    assert miss["status"] == "low_coverage" and miss["coverage"] == pytest.approx(0.8, abs=0.05)
    assert study.get(job, "credible-sets", coverage=0.7)["total"] == 1


@pytest.mark.parametrize("path, words", [
    ("credible-sets?coverage=1.5", "coverage"), ("coefficients?level=95", "level"),
    ("models?table=model", "table"), ("draws?variables=x3,twn", '"twin"')])
def test_bad_options(study, job, path, words):
    assert words in study.call("GET", f"/jobs/{job['id']}/{path}", 400).json()["detail"]


def test_a_job_without_draws_says_so(study, job):
    waiting = study.call("POST", "/jobs", 202, json=job["spec"] | {"burn_in": 10**9}).json()
    try:
        for route in ("models", "coefficients", "credible-sets", "draws"):
            reply = study.call("GET", f"/jobs/{waiting['id']}/{route}", 409)
            assert reply.json()["code"] == "no_results"
    finally:
        study.call("POST", f"/jobs/{waiting['id']}/cancel", (200, 202))
