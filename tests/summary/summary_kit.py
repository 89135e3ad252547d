"""A small study with linked variants, as rows and as summary statistics."""
import itertools

import numpy as np

from genotypes import Genotypes
from study import to_csv

ENUMERATE = {"sampler": {"method": "enumerate"}, "prior": {"slab_variance": 0.05, "inclusion": 0.2}}


def draw_calls(random, people, variants, change=0.15):
    """Each allele copies the one before it, and every other variant counts the opposite allele."""
    alleles = np.empty((variants, 2, people), bool)
    for j in range(variants):
        fresh = random.random((2, people)) < 0.3
        keeps = random.random((2, people)) > (change if j % 10 else 1)
        alleles[j] = np.where(keeps, alleles[j - 1], fresh)
    calls = alleles.sum(axis=1).T.astype(float)
    calls[:, 1::2] = 2 - calls[:, 1::2]
    return calls


def matrix_text(matrix):
    return "".join(" ".join(f"{value:.9g}" for value in row) + "\n" for row in matrix)


class Locus:
    """Variant j is rsJ, at 100 (j + 1) on chromosome 1, and its calls count A against G."""

    def __init__(self, seed, people=600, variants=10, effects=((2, 0.25), (7, -0.2)), **linkage):
        random = np.random.default_rng(seed)
        self.calls = draw_calls(random, people, variants, **linkage)
        self.people, self.names = people, [f"rs{j}" for j in range(variants)]
        self.positions = [100 * (j + 1) for j in range(variants)]
        self.y = random.normal(size=people) + sum(b * self.calls[:, j] for j, b in effects)
        x, y = self.calls - self.calls.mean(axis=0), self.y - self.y.mean()
        squares = (x * x).sum(axis=0)
        self.beta = y @ x / squares
        self.se = np.sqrt((y @ y - self.beta**2 * squares) / (people - 2) / squares)
        self.z = self.beta / self.se
        self.frequency = self.calls.mean(axis=0) / 2
        self.ld = np.corrcoef(self.calls.T)

    def rows(self):
        return to_csv({"y": self.y, **dict(zip(self.names, self.calls.T))})

    def columns(self):
        count = len(self.names)
        return {"rsid": list(self.names), "chr": [1] * count, "pos": list(self.positions),
                "a1": ["A"] * count, "a2": ["G"] * count, "eaf": self.frequency.copy(),
                "beta": self.beta.copy(), "se": self.se.copy(), "n": [self.people] * count}

    def panel(self, folder, calls=None, **changes):
        """PLINK files. `changes` go from a variant's name to its line of the .bim file."""
        paths = Genotypes(self.calls if calls is None else calls).plink(folder)
        paths[1].write_text("".join(changes.get(name, f"1 {name} 0 {position} A G") + "\n"
                                    for name, position in zip(self.names, self.positions)))
        return paths


def by_enumeration(z, ld, people, slab, inclusion, panel_size=None):
    """Each variant's probability, from the formulas of docs/summary-statistics.md."""
    t = z * np.sqrt((people - 1) / (z * z + people - 2))
    models = np.array(list(itertools.product([False, True], repeat=len(z))))
    weights = []
    for model in models:
        precision = ld[np.ix_(model, model)] + np.eye(model.sum()) / (slab * (people - 1))
        explained = t[model] @ np.linalg.solve(precision, t[model])
        if panel_size is None:
            fit = -people / 2 * np.log(1 - explained / (people - 1))
        else:
            size, strongest = 1 / (1 / panel_size + 1 / people), max(t * t)
            fit = (min(explained, strongest)
                   + size * np.log((size + max(explained, strongest)) / (size + strongest))) / 2
        weights.append(fit - np.linalg.slogdet(precision * slab * (people - 1))[1] / 2
                       + model.sum() * np.log(inclusion / (1 - inclusion)))
    weights = np.exp(np.array(weights) - max(weights))
    return weights @ models / weights.sum()


def spec_of(study, statistics, ld, members=None, **own):
    return {"dataset": study.upload(statistics), "ld": {"dataset": study.upload(ld), **own},
            "seed": 1, **(members or {})}


def sets_of(study, job):
    return [{member["variable"] for member in found["variables"]}
            for found in study.get(job, "credible-sets")["items"]]


def dropped(plan):
    return {item["reason"]: item["names"] for item in plan["design"]["dropped_columns"]}
