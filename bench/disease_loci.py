"""Credible sets of simulated case-control loci, beside susieR's. See docs/loci.md.

The file has a row for each person and a column of 0, 1 and 2 for each variant, in the order of the
genome. It gives the common variants and their linkage; without it those are simulated too.
"""
import argparse
import csv
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness import Client, Daemon
from laboratory import in_parallel, print_header, print_row
from simulate import Array, draw_classes
from summary import (
    STUDY, Sets, draw_people, read_people, standardise, susie, write_matrix, write_panel,
    write_scores,
)

COMMON, RARE_GROUPS, COVARIATES = 400, 40, 4
CASES = (0.01, 0.03, 0.1)
KINDS = ("Common", "Rare", "None")


def with_rare_variants(random: np.random.Generator, source: Array) -> tuple[Array, Array]:
    """Young mutations lie on one haplotype. So each group of 1 to 4 is in 3 to 20 of the people who
    carry a neighbouring common allele, and each member in most of those. Also gives which they are.
    """
    hosts = set(random.choice(len(source), RARE_GROUPS, replace=False))
    rows, is_rare = [], []
    for place, calls in enumerate(source):
        minor = calls if calls.mean() < 1 else 2 - calls
        carriers = random.permutation(np.flatnonzero(minor))[:random.integers(3, 21)]
        added = np.zeros((random.integers(1, 5) * (place in hosts), len(calls)), np.uint8)
        added[:, carriers] = random.random((len(added), len(carriers))) < 0.9
        added[:, carriers[0]] = 1
        rows += [minor, *added]
        is_rare += [False] + [True] * len(added)
    return np.array(rows), np.array(is_rare)


def with_intercept(eta: Array, cases: float, weights: Array | None = None) -> Array:
    """Shifts the log odds so that this share of the people are expected to be cases."""
    for _ in range(20):
        eta = eta + np.log(cases / np.average(1 / (1 + np.exp(-eta)), weights=weights))
    return eta


def effect_for(calls: Array, cases: float, z: float) -> float:
    """The log odds ratio at which the root of the likelihood ratio statistic would be z."""
    people = np.bincount(calls, minlength=3)
    low, high = 0.0, 10.0
    for _ in range(25):
        effect = (low + high) / 2
        risk = 1 / (1 + np.exp(-with_intercept(effect * np.arange(3) - 20, cases, people)))
        gain = risk * np.log(risk / cases) + (1 - risk) * np.log((1 - risk) / (1 - cases))
        low, high = (effect, high) if 2 * people @ gain < z * z else (low, effect)
    return low


@dataclass
class Locus:
    calls: Array
    covariates: Array
    ill: Array
    causal: set[str]


def simulate_locus(people: Array, kind: str, cases: float, number: int) -> Locus:
    random = np.random.default_rng([KINDS.index(kind), CASES.index(cases), number])
    first = random.integers(len(people) - COMMON)
    source, is_rare = with_rare_variants(random, people[first:first + COMMON])
    calls = draw_people(random, source, STUDY)
    causal = random.choice(np.flatnonzero(is_rare == (kind == "Rare")),
                           (1 + number % 3) * (kind != "None"), replace=False)
    covariates = random.standard_normal((STUDY, COVARIATES))
    eta = 0.25 * covariates.sum(axis=1) - 20
    for j in causal:
        eta += effect_for(calls[j], cases, random.uniform(5, 10)) * calls[j]
    return Locus(calls, covariates, draw_classes(random, with_intercept(eta, cases)),
                 {f"v{j}" for j in causal})


def linear_scores(locus: Locus) -> Array:
    """Least squares' t for each variant, given the covariates."""
    basis = np.linalg.qr(np.column_stack([np.ones(STUDY), locus.covariates]))[0].astype(np.float32)
    values = np.vstack([locus.ill, locus.calls]).astype(np.float32)
    values = standardise(values - values @ basis @ basis.T)
    r = (values[1:] @ values[0]).astype(float)
    return r * np.sqrt((STUDY - COVARIATES - 2) / (1 - r * r))


def fine_map(daemon: Client, prefix: Path, locus: Locus) -> tuple[Sets, Array, bool]:
    """Our sets, our marginal z-scores, and whether the job converged."""
    table = Path(f"{prefix}.csv")
    np.savetxt(table, np.column_stack([np.arange(STUDY), locus.ill, locus.covariates]), fmt="%.6g",
               delimiter=",", comments="",
               header="IID,ill," + ",".join(f"c{k}" for k in range(COVARIATES)))
    ids = [daemon.upload(files)["id"] for files in (write_panel(prefix, locus.calls), table)]
    job = daemon.run({
        "dataset": ids[0], "phenotypes": {"dataset": ids[1]}, "family": "logistic", "seed": 1,
        "response": {"column": "ill"}, "fixed": [{"pattern": "c?"}]})
    sets = [[member["variable"] for member in found["variables"]]
            for found in daemon.items(job, "credible-sets")]
    tests = daemon.get(f"/v1/jobs/{job['id']}/associations?format=csv").text.splitlines()
    scores = np.array([test["z"] for test in csv.DictReader(tests)], float)
    for path in f"jobs/{job['id']}", *(f"datasets/{one}" for one in ids):
        daemon.delete(f"/v1/{path}")
    return sets, scores, job["diagnostics"]["converged"]


Outcomes = dict[str, list[tuple[set[str], Sets]]]


def run_cell(daemon: Daemon, people: Array, kind: str, cases: float, loci: int) -> Outcomes:
    """For each method, each locus's causal variants and sets."""
    def run_locus(number: int) -> tuple[set[str], Sets]:
        locus = simulate_locus(people, kind, cases, number)
        linear, logistic = (Path(folder, f"{name}{number}") for name in ("linear", "logistic"))
        sets, scores, converged = fine_map(Client(daemon), logistic, locus)
        if not converged:
            print(f"Not converged: {kind}, {cases}, locus {number}", flush=True)
        write_scores(linear, linear_scores(locus))
        write_scores(logistic, scores)
        Path(f"{logistic}.bin").symlink_to(write_matrix(linear, locus.calls)[0])
        return locus.causal, sets

    with tempfile.TemporaryDirectory() as folder:
        outcomes = {"parni": in_parallel(run_locus, range(loci))}
        for name in "linear", "logistic":
            peer = susie([Path(folder, f"{name}{number}") for number in range(loci)])
            outcomes[f"susieR {peer['version']}, {name} z"] = [
                (causal, fit["sets"]) for (causal, _), fit in zip(outcomes["parni"], peer["fits"])]
    return outcomes


def print_outcomes(kind: str, cases: str, outcomes: Outcomes) -> None:
    for method, loci in outcomes.items():
        sizes = [len(members) for _, sets in loci for members in sets]
        false = sum(not causal & set(members) for causal, sets in loci for members in sets)
        found = sum(len(causal.intersection(sum(sets, []))) for causal, sets in loci)
        total = sum(len(causal) for causal, _ in loci)
        print_row(kind, cases, method, len(sizes), false, *(
            [f"{1 - false / len(sizes):.0%}", f"{np.mean(sizes):.1f}", f"{found / total:.0%}"]
            if total and sizes else [""] * 3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genotypes", type=Path, nargs="?")
    parser.add_argument("--loci", type=int, default=18, help="of each kind and share of cases")
    options = parser.parse_args()
    people = read_people(options.genotypes, 10 * COMMON)
    print_header("Causal", "Cases", "Method", "Sets", "False", "Coverage", "Mean size", "Power")
    with tempfile.TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder)).start()
        try:
            for kind in KINDS:
                pooled: Outcomes = defaultdict(list)
                for cases in CASES:
                    loci = options.loci // 3 if kind == "None" else options.loci
                    outcomes = run_cell(daemon, people, kind, cases, loci)
                    print_outcomes(kind, f"{cases:.0%}", outcomes)
                    for method in outcomes:
                        pooled[method] += outcomes[method]
                print_outcomes(kind, "All", pooled)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
