"""min_maf, min_mac and min_info against sums in NumPy, in each way that a variant is stored."""
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from genotypes import Genotypes
from study import Study, logistic, noise

ROWS, VARIANTS, SKIPPED = 601, 60, 150


def dosage_vcf(dosages: np.ndarray) -> str:
    lines = ["##fileformat=VCFv4.2", '##FORMAT=<ID=DS,Number=A,Type=Float,Description="DS">',
             "##contig=<ID=1>", "\t".join("#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split()
                                          + [f"S{i}" for i in range(len(dosages))])]
    for j, values in enumerate(dosages.T):
        cells = ["." if np.isnan(value) else f"{value:g}" for value in values]
        lines.append("\t".join([*f"1 {j + 1} rs{j} G A . PASS . DS".split(), *cells]))
    return "\n".join(lines) + "\n"


def dropped(plan: dict[str, Any]) -> dict[str, set[str]]:
    return {item["reason"]: set(item["names"]) for item in plan["design"]["dropped_columns"]}


@pytest.mark.parametrize("storage", ["calls", "factors", "one byte", "two bytes", "csv"])
def test_filters_use_the_analysed_rows(study: Study, tmp_path: Path, storage: str) -> None:
    random = np.random.default_rng(1)
    frequency = random.uniform(0.02, 0.12, VARIANTS)
    frequency[::2] = 1 - frequency[::2]
    values = random.binomial(2, frequency, (ROWS, VARIANTS)).astype(float)
    has_dosages = storage not in ("calls", "factors")
    if has_dosages:
        values += (2 * frequency - values) * random.uniform(0.01, 0.4, VARIANTS)
        values = values.round(2 if storage == "one byte" else 4)
    values[:SKIPPED] = 1
    values[random.random(values.shape) < random.uniform(0, 0.4, VARIANTS)] = np.nan
    genotypes = Genotypes(values)
    data = (genotypes.plink(tmp_path) if not has_dosages else dosage_vcf(values) if storage != "csv"
            else {"sample": genotypes.samples, **dict(zip(genotypes.names, values.T))})
    phenotypes = {"IID": genotypes.samples[SKIPPED:], "y": random.normal(size=ROWS - SKIPPED)}
    plan = study.plan(logistic(
        study.upload(data), family="gaussian", phenotypes={"dataset": study.upload(phenotypes)},
        min_maf=0.04, min_mac=40, min_info=0.6,
        recode=[{"columns": [{"pattern": "rs*"}], "as": "factor"}] * (storage == "factors")))

    used = values[SKIPPED:]
    f = np.nanmean(used, axis=0) / 2
    count = np.minimum(np.nansum(used, axis=0), np.nansum(2 - used, axis=0))
    fails = {"low_maf": np.minimum(f, 1 - f) < 0.04, "low_mac": count < 40}
    if has_dosages:
        fails["low_info"] = np.nanvar(used, axis=0) / (2 * f * (1 - f)) < 0.6
    left = np.ones(VARIANTS, dtype=bool)
    expected = {}
    for reason, failing in fails.items():
        expected[reason] = {f"rs{j}" for j in np.flatnonzero(left & failing)}
        left &= ~failing
    assert dropped(plan) == expected and plan["design"]["candidates"] == left.sum()
    assert {item["level"] for item in plan["warnings"] if item["code"] in fails} == {"note"}


def test_limits_and_refusals(study: Study) -> None:
    random = np.random.default_rng(2)
    table = {"y": np.arange(150) % 2, "g3": (np.arange(150) < 3) * 1,
             "g2": (np.arange(150) < 2) * 1, **noise(random, 150, 2)}
    spec = logistic(study.upload(table))
    assert "min_maf" not in study.plan(spec)["spec"]
    assert dropped(study.plan({**spec, "min_maf": 0.01})) == {"low_maf": {"g2"}}
    assert dropped(study.plan({**spec, "min_mac": 3})) == {"low_mac": {"g2"}}
    assert dropped(study.plan({**spec, "min_mac": 3, "fixed": "g2"})) == {}
    assert "0 to 0.5" in study.refuse({**spec, "min_maf": 0.6}, "invalid_spec")
    assert "negative" in study.refuse({**spec, "min_mac": -1}, "invalid_spec")
    assert "apply to variants" in study.refuse(
        {**spec, "min_maf": 0.1, "candidates": "x1"}, "invalid_spec")
    assert "all 2 usable" in study.refuse(
        {**spec, "min_maf": 0.1, "candidates": ["g2", "g3"]}, "no_candidates")
