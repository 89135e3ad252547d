"""A study in which every id and private word holds SECRET, and the private number is 765432."""

import numpy as np
from genotypes import simulate_genotypes
from study import SHORT_RUN, draw_survival, noise, to_csv

ROWS = 120


def upload_patients(client):
    """A data set of measurements, and one of phenotypes that lacks a quarter of its samples."""
    rng = np.random.default_rng(1)
    rows = np.arange(ROWS)
    ids = [f"SECRET{row:03}" for row in rows]
    measured = {"id": ids, **noise(rng, ROWS, 3), "kind": ["SECRET kind"] + ["u", "v"] * 59 + ["u"]}
    outcome = draw_survival(rng, measured["x1"])
    status = np.where(outcome["event"], "dead", "alive").astype(object)
    status[[0, 20, 21]] = "SECRET emigrated", "SECRET drowned", None
    site = np.array(["north", "south"] * (ROWS // 2), object)
    site[0] = "SECRET hospice"
    clinic = {
        "id": ids[:90] + [f"SECRET-other{row}" for row in range(30)],
        "time": outcome["time"].round(3) + 0.001, "status": status, "site": site,
        "age": np.where(rows == 22, np.nan, rng.integers(40, 80, ROWS)),
        "weight": np.where(rows == 23, 765432, rng.integers(50, 90, ROWS)),
        "diagnosis": np.where((rows > 23) & (rows < 27), "SECRET illness", "none"),
        "mother": [ids[100 + row % 3] if row % 5 else ids[1] for row in rows],
        "years": np.where(rows == 27, np.nan, 0),
        "ward": np.where(rows == 28, np.nan, rows % 7 < 3),
    }
    return [client.upload(to_csv(table))["id"] for table in (measured, clinic)]


def upload_genotypes(client):
    """Of the same samples, on one chromosome."""
    genotypes = simulate_genotypes(np.random.default_rng(1), ROWS, 40)
    genotypes.samples = [f"SECRET{row:03}" for row in range(ROWS)]
    genotypes.loci = [(1, 10**6 * (j + 1)) for j in range(40)]
    return client.upload(genotypes.vcf())["id"]


def patient_spec(dataset, phenotypes):
    """A job that has every kind of rule, and every warning that names rows."""
    return {
        "dataset": dataset, "phenotypes": {"dataset": phenotypes}, "family": "cox",
        "response": {"time": "time", "event": "status", "positive": ["dead", "SECRET drowned"]},
        "fixed": ["age", "site", "mother"], "offset": "years", "strata": "ward",
        "exclude_rows": [
            "SECRET030", {"ids": ["SECRET031"]}, {"rows": [33]},
            {"column": "diagnosis", "equals": "SECRET illness"},
            {"column": "weight", "at_least": 765432},
        ],
        "recode": [
            {"columns": "site", "as": "factor", "reference": "north", "missing": "SECRET lost"},
            {"columns": "kind", "as": "factor", "reference": "SECRET kind"},
        ],
        "prior": {"slab_variance": 1, "inclusion": 0.9}, **SHORT_RUN,
    }


def shared_job(owner):
    """A finished job that everyone may read, on data that only the owner may."""
    job = owner.run(patient_spec(*upload_patients(owner)))
    return owner.patch(f"/v1/jobs/{job['id']}", json={"shared": True}).json()
