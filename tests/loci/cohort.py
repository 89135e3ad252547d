"""Simulated people with genotypes and covariates, as PLINK files and a table of phenotypes."""
from pathlib import Path
from typing import Any

import numpy as np

from genotypes import Genotypes
from harness import Client
from study import to_csv


class Cohort:
    """Variants lie `spacing` apart, `each` on a chromosome. The first covariate goes with the
    first variant, so that a test that ignores it is wrong."""

    def __init__(self, random: np.random.Generator, calls: np.ndarray, each: int = 1000,
                 spacing: int = 1000) -> None:
        self.genotypes = Genotypes(calls.astype(float))
        self.genotypes.loci = [(1 + j // each, spacing * (1 + j % each))
                               for j in range(calls.shape[1])]
        self.calls = np.where(np.isnan(calls), np.nanmean(calls, axis=0), calls)
        self.rows = len(calls)
        self.columns: dict[str, Any] = {
            "IID": self.genotypes.samples,
            "pc": (random.normal(size=self.rows) + self.calls[:, 0]).round(4),
            "age": random.normal(60, 8, self.rows).round(1)}
        self.background = 0.3 * self.columns["pc"] + 0.03 * (self.columns["age"] - 60)

    def upload(self, client: Client, folder: Path) -> dict[str, Any]:
        """The members of a spec that name the data and the covariates."""
        (folder / "phenotypes.csv").write_text(to_csv(self.columns))
        return {"dataset": client.upload(self.genotypes.plink(folder))["id"],
                "phenotypes": {"dataset": client.upload(folder / "phenotypes.csv")["id"]},
                "fixed": ["pc", "age"]}


def column(items: list[dict[str, Any]], name: str) -> np.ndarray:
    return np.array([item[name] for item in items], dtype=float)


def associations(client: Client, spec: dict[str, Any], **options: Any) -> list[dict[str, Any]]:
    """The tests need no draws, so the job is as short as it can be."""
    job = client.run({**spec, "chains": 1, "burn_in": 0, "iterations": 1})
    return client.items(job, "associations", **options)
