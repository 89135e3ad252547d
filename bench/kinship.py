"""Kinship on the mice: its time beside GEMMA's, and with --study its false sets and coverage."""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from genotypes import Genotypes
from harness import Daemon
from relatives import (
    FAMILIES, RESIDUAL, Mice, draw_outcome, imputed, on_chromosome, polygenic_values, spec_of,
    standardised)

# The variance that a planted variant explains, over that of the errors.
PLANTED = 0.08


@contextmanager
def running(folder: Path) -> Iterator[Daemon]:
    daemon = Daemon(Path(tempfile.mkdtemp(dir=folder)), workers=1).start()
    try:
        yield daemon
    finally:
        daemon.stop()


def time_gemma(mice: Mice) -> float:
    started = time.monotonic()
    for step in ["-gk", "1"], ["-k", "output/mice.cXX.txt", "-lmm", "1"]:
        subprocess.run(["gemma", "-bfile", "mice", *step, "-o", "mice"], cwd=mice.prefix.parent,
                       check=True, capture_output=True,
                       env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    return time.monotonic() - started


def time_parni(mice: Mice, **members: Any) -> tuple[float, dict[str, Any]]:
    """From the upload to the end of the job, on a new daemon."""
    with running(mice.prefix.parent) as daemon:
        started = time.monotonic()
        dataset = daemon.upload(mice.paths)["id"]
        job = daemon.run(spec_of(daemon, dataset, mice.samples, "gaussian", {"y": mice.trait},
                                 kinship={"dataset": dataset}, **members))
        return time.monotonic() - started, job


def compare_times(mice: Mice) -> None:
    gemma = time_gemma(mice)
    print(f"GEMMA -gk and -lmm, on one thread: {gemma:.1f} s")
    for label, candidates in ("all variants", None), ("chromosome 17", on_chromosome(17)):
        seconds, job = time_parni(mice, candidates=candidates)
        print(f"parni, {label}, on one worker: {seconds:.1f} s, {seconds / gemma:.2f} of GEMMA's; "
              f"stopped by {job['diagnostics']['stopped_by']}")


def planted_effect(random: np.random.Generator, x: np.ndarray, family: str) -> tuple[int, float]:
    causal = int(random.choice(np.flatnonzero(np.abs(x.mean(axis=0) - 1) < 0.8)))
    return causal, np.sqrt(PLANTED * RESIDUAL[family]) / x[:, causal].std()


def members_of(found: dict[str, Any]) -> set[str]:
    return {item["variable"] for item in found["variables"]}


def study_related(daemon: Daemon, mice: Mice, family: str, traits: int) -> None:
    """The polygenic effect has a heritability of 0.5, from all chromosomes but the candidates'."""
    random = np.random.default_rng(FAMILIES.index(family))
    calls, own = mice.calls(), mice.chromosomes == 1
    x, names, rest = imputed(calls[:, own]), mice.names[own], standardised(calls[:, ~own])
    dataset = daemon.upload(mice.paths)["id"]

    def run(predictor: np.ndarray) -> dict[str, Any]:
        outcome = draw_outcome(random, family, predictor + polygenic_values(random, rest, family))
        job: dict[str, Any] = daemon.run(spec_of(
            daemon, dataset, mice.samples, family, outcome, kinship={"dataset": dataset},
            candidates=on_chromosome(1)))
        return job

    false_traits, heritabilities, covering, sets, ratios, errors = 0, [], 0, 0, [], []
    for _ in range(traits):
        job = run(np.zeros(len(x)))
        false_traits += bool(daemon.items(job, "credible-sets"))
        heritabilities.append(job["design"]["kinship"]["heritability"])
        causal, effect = planted_effect(random, x, family)
        job = run(effect * (x[:, causal] - x[:, causal].mean()))
        found = daemon.items(job, "credible-sets")
        sets += len(found)
        covering += sum(names[causal] in members_of(one) for one in found)
        test = next(item for item in daemon.items(job, "associations")
                    if item["variable"] == names[causal])
        ratios.append(test["effect"] / effect)
        errors.append(test["z"])
    print(f"{family}: {false_traits} of {traits} null traits have a set; heritability "
          f"{np.mean(heritabilities):.2f}; {covering} of {sets} sets in {traits} traits hold the "
          f"planted variant; its effect is {np.mean(ratios):.2f} of the truth "
          f"(se {np.std(ratios) / np.sqrt(traits):.2f}), at a mean z of {np.mean(errors):.1f}",
          flush=True)


def study_unrelated(daemon: Daemon, mice: Mice, family: str, traits: int) -> None:
    """The candidates keep the mice's linkage, and the rest of the genome is of unrelated people."""
    random = np.random.default_rng(10 + FAMILIES.index(family))
    x = imputed(mice.calls()[:, mice.chromosomes == 19])
    rest = random.binomial(2, 0.3, (len(x), 10000)).astype(float)
    people = Genotypes(np.column_stack([x.round(), rest]))
    people.loci = [(1 + (j >= x.shape[1]), j + 1) for j in range(len(people.names))]
    dataset = daemon.upload(people.plink(mice.prefix.parent))["id"]
    scaled, moves, zeros = standardised(rest), [], 0
    for _ in range(traits):
        causal, effect = planted_effect(random, x, family)
        predictor = effect / 2 * x[:, causal] + polygenic_values(random, scaled, family, 0.2)
        spec = spec_of(daemon, dataset, people.samples, family,
                       draw_outcome(random, family, predictor - predictor.mean()),
                       candidates=on_chromosome(1))
        job = daemon.run({**spec, "kinship": {"dataset": dataset}})
        plain, mixed = daemon.pips(daemon.run(spec)), daemon.pips(job)
        zeros += job["design"]["kinship"]["heritability"] == 0
        moves.append(max(abs(item["pip"] - plain[name]["pip"]) for name, item in mixed.items()))
    print(f"{family}, unrelated: a trait's largest change in a probability has a median of "
          f"{np.median(moves):.3f} and a maximum of {max(moves):.3f} in {traits} traits, of which "
          f"{zeros} have a heritability of 0", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", action="store_true")
    parser.add_argument("--traits", type=int, default=50)
    parser.add_argument("--unrelated-traits", type=int, default=10)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        mice = Mice(Path(scratch))
        if not options.study:
            return compare_times(mice)
        with running(Path(scratch)) as daemon:
            for family in options.families:
                if options.traits:
                    study_related(daemon, mice, family, options.traits)
                if options.unrelated_traits:
                    study_unrelated(daemon, mice, family, options.unrelated_traits)


if __name__ == "__main__":
    main()
