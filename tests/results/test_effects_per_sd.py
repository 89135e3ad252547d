"""The effect of one standard deviation is the effect of one unit of the standardised column."""

import numpy as np
import pytest

FAMILIES = {
    "gaussian": ({"column": "real"}, "included"),
    "logistic": ({"column": "binary"}, "odds_ratio"),
    "weibull": ({"time": "time", "event": "event"}, "hazard_ratio"),
}


def study(standardised):
    """`tiny` has units so small that its odds ratio for one unit overflows."""
    rng = np.random.default_rng(1)
    z = rng.normal(size=(200, 3))
    eta = z @ [0.8, -0.7, 0.5]
    x = z * [20, 1e-4, 7] + [100, 0, 50]
    x[:15, 0] = np.nan
    filled = np.where(np.isnan(x), np.nanmean(x, axis=0), x)
    sds = filled.std(axis=0, ddof=1)
    columns = {
        **dict(zip(["gaps", "tiny", "age"], (x / sds if standardised else x).T)),
        "site": rng.choice(["a", "b"], 200), "real": eta + rng.normal(size=200),
        "binary": (rng.logistic(size=200) < eta).astype(int),
        "time": rng.weibull(2, 200) / np.exp(eta / 2), "event": np.ones(200, int),
    }
    lines = [columns, *zip(*columns.values())]
    return "".join(",".join(map(str, line)) + "\n" for line in lines), sds


def effects(client, table, family):
    job = client.run({
        "dataset": client.upload(table)["id"], "family": family, "response": FAMILIES[family][0],
        "fixed": ["age", "site"], "candidates": ["gaps", "tiny"], "seed": 1, "iterations": 2000,
    })
    return job, {item["variable"]: item for item in client.items(job, "coefficients")}


@pytest.mark.parametrize("family", FAMILIES)
def test_it_equals_a_fit_to_standardised_columns(daemon, family):
    table, sds = study(False)
    _, own = effects(daemon, table, family)
    _, other = effects(daemon, study(True)[0], family)
    assert [own[name]["column_sd"] for name in ("gaps", "tiny", "age")] == pytest.approx(sds)
    for name in ("gaps", "age") if family == "weibull" else ("gaps", "tiny", "age"):
        wanted = other[name][FAMILIES[family][1]]
        for end, value in own[name]["per_sd"].items():
            assert value == pytest.approx(wanted[end], abs=0.4 * wanted["sd"])
    assert own["site"]["per_sd"] is own["(Intercept)"]["per_sd"] is None


def test_it_is_withheld_with_the_data(start_daemon):
    daemon = start_daemon()
    owner, reader = daemon.user("ann"), daemon.user("bob")
    job, _ = effects(owner, study(False)[0], "gaussian")
    owner.patch(f"/v1/jobs/{job['id']}", json={"shared": True})
    items = reader.items(job, "coefficients")
    assert {(item["column_sd"], item["per_sd"]) for item in items} == {(None, None)}
