"""Regions of a biobank: CPU time to `converged` at the defaults, beside the SuSiE route.

People copy those of a panel in stretches of 250 variants. There are ten covariates, five causal
variants, and a tenth of the people are cases. See docs/performance.md.
"""
import argparse
import re
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dosage_files import write_bgen
from harness import Daemon
from laboratory import figure, print_header, print_row
from problems import LINKED, WORK
from simulate import Array, pack
from summary import STRETCH, cpu_seconds, read_people, susie, write_scores

COVARIATES, CASES, MISSING = 10, 0.1, 0.005
SURVIVAL = {"time": "time", "event": "event"}
RESPONSES = {"gaussian": {"column": "y"}, "logistic": {"column": "case"}, "cox": SURVIVAL}
# The causal variants' z-scores alone. In a linked region the first four are correlated.
SCORES = {"spread": (25, 18, 13, 9, 6), "linked": (40, 25, 18, 13, 6)}


@dataclass
class Region:
    """One row for each variant: the panel's calls, and who each person copies in each stretch."""
    panel: Array
    copied: Array

    def stretches(self, panel: Array) -> Iterator[Array]:
        for number, people in enumerate(self.copied):
            yield panel[number * STRETCH:(number + 1) * STRETCH].take(people, axis=1)

    def variant(self, index: int) -> Array:
        return self.panel[index].take(self.copied[index // STRETCH])


def choose_causal(random: np.random.Generator, panel: Array, kind: str) -> Array:
    causal = random.choice(len(panel), 5, replace=False)
    while kind == "linked":
        first = STRETCH * random.integers(len(panel) // STRETCH)
        closeness = np.abs(np.corrcoef(panel[first:first + STRETCH])[random.integers(STRETCH)])
        if len(near := np.flatnonzero(closeness > 0.7)) >= 10:
            causal[:4] = first + random.choice(near, 4, replace=False)
            break
    return causal


def simulate_traits(random: np.random.Generator, region: Region, causal: Array,
                    kind: str) -> dict[str, Array]:
    people = region.copied.shape[1]
    spread = np.sqrt(CASES * (1 - CASES))
    covariates = random.standard_normal((COVARIATES, people))
    eta = 0.1 * covariates.sum(axis=0)
    for index, score in zip(causal, SCORES[kind]):
        calls = region.variant(index)
        effect = random.choice([-1, 1]) * score / (spread * np.sqrt(people) * calls.std())
        eta += effect * (calls - calls.mean())
    liability = eta + random.logistic(size=people)
    times = 1000 * random.exponential(size=people) / np.exp(eta)
    end = np.quantile(times, CASES)
    return {"IID": np.arange(people), "y": spread * eta + random.standard_normal(people),
            "case": liability > np.quantile(liability, 1 - CASES),
            "time": np.minimum(times, end), "event": times <= end,
            **{f"pc{k}": column for k, column in enumerate(covariates)}}


def write_calls(random: np.random.Generator, folder: Path, region: Region) -> Path:
    panel = np.where(random.random(region.panel.shape) < MISSING, 3, region.panel)
    with (folder / "x.bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        for stretch in region.stretches(panel.astype(np.uint8)):
            bed.write(pack(stretch))
    (folder / "x.bim").write_text("".join(f"1 v{j} 0 {j + 1} A G\n" for j in range(len(panel))))
    (folder / "x.fam").write_text(
        "".join(f"{i} {i} 0 0 0 -9\n" for i in range(region.copied.shape[1])))
    return folder / "x.bed"


def imputed(random: np.random.Generator, region: Region) -> Region:
    """A fifth of the panel's calls become uncertain."""
    doubt = np.maximum(random.uniform(-0.8, 0.2, region.panel.shape), 0)
    panel = region.panel + np.where(region.panel > 0, -doubt, doubt)
    return Region(panel.astype(np.float32), region.copied)


def write_dosages(folder: Path, region: Region) -> Path:
    columns = (column for stretch in region.stretches(region.panel) for column in stretch)
    return write_bgen(folder / "x.bgen", columns, list(map(str, range(region.copied.shape[1]))))


def susie_route(folder: Path, region: Region, traits: dict[str, Array]) -> float:
    """LD by BLAS in double precision, least squares' z-scores, and `susie_rss`."""
    people = region.copied.shape[1]
    calls = np.concatenate(list(region.stretches(region.panel)))
    base = np.column_stack([np.ones(people), *(traits[f"pc{k}"] for k in range(COVARIATES))])
    basis = np.linalg.qr(base)[0]
    residual = traits["case"] - basis @ (basis.T @ traits["case"])
    vectors = np.column_stack([residual / np.linalg.norm(residual), basis])
    squares, products = np.zeros((len(calls),) * 2), np.zeros((len(calls), len(vectors.T)))
    seconds = 0.0
    for first in range(0, people, 10_000):
        values = calls[:, first:first + 10_000].astype(float)
        start = time.process_time()
        squares += values @ values.T
        products += values @ vectors[first:first + 10_000]
        seconds += time.process_time() - start
    squares -= products[:, 1:] @ products[:, 1:].T
    norms = np.sqrt(np.diag(squares))
    r = products[:, 0] / norms
    write_scores(folder / "peer", r * np.sqrt((people - COVARIATES - 2) / (1 - r * r)))
    (squares / np.outer(norms, norms)).astype(np.float32).tofile(folder / "peer.bin")
    return seconds + float(susie([folder / "peer"], people)["fits"][0]["seconds"])


def fit(daemon: Daemon, spec: dict[str, Any]) -> float:
    """All that the daemon spends from the submission, or infinity if the job does not converge."""
    start = cpu_seconds(daemon)
    job = daemon.wait(daemon.submit(spec), seconds=4000)
    seconds = cpu_seconds(daemon) - start
    daemon.delete(f"/v1/jobs/{job['id']}")
    return seconds if job["diagnostics"]["converged"] else np.inf


def time_families(folder: Path, file: Path, given: argparse.Namespace) -> tuple[Array, float]:
    """For each family and seed the CPU seconds, and the daemon's peak memory in MB."""
    with tempfile.TemporaryDirectory(dir=folder) as home:
        daemon = Daemon(Path(home), import_dirs=folder).start()
        try:
            genotypes, traits = (
                daemon.post("/v1/imports", json={"paths": [str(path)]}).json()["id"]
                for path in (file, folder / "traits.csv"))
            file.unlink()
            spec = {"dataset": genotypes, "phenotypes": {"dataset": traits},
                    "fixed": [{"pattern": "pc*"}]}
            seconds = [[fit(daemon, spec | {"family": family, "response": response, "seed": seed})
                        for seed in range(1, given.seeds + 1)]
                       for family, response in RESPONSES.items()]
            status = Path(f"/proc/{daemon.process.pid}/status").read_text()
        finally:
            daemon.stop()
    return np.array(seconds), int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def measure(folder: Path, source: Array, number: int, given: argparse.Namespace) -> None:
    random = np.random.default_rng([given.first_seed, number])
    kind = list(SCORES)[number % len(SCORES)]
    first = random.integers(len(source) - given.variants + 1)
    region = Region(source[first:first + given.variants], random.integers(
        source.shape[1], size=(-(-given.variants // STRETCH), given.people)))
    causal, peer = choose_causal(random, region.panel, kind), np.nan
    for storage in given.storage:
        stored = region if storage == "calls" else imputed(random, region)
        # The same covariates and noise, so that the two posteriors are alike.
        traits = simulate_traits(np.random.default_rng([given.first_seed, number, 1]), stored,
                                 causal, kind)
        np.savetxt(folder / "traits.csv", np.column_stack(list(traits.values())), fmt="%.7g",
                   delimiter=",", header=",".join(traits), comments="")
        if np.isnan(peer) and not given.no_peer:
            peer = susie_route(folder, stored, traits)
        file = (write_calls(random, folder, stored) if storage == "calls"
                else write_dosages(folder, stored))
        seconds, peak = time_families(folder, file, given)
        cells = [f"{figure(runs.mean())}" + f" ({figure(peer / runs.mean())})" * (not given.no_peer)
                 for runs in seconds]
        print_row(f"{number + 1}, {kind}", storage, "" if given.no_peer else figure(peer), *cells,
                  f"{peak:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=200_000)
    parser.add_argument("--variants", type=int, default=2000)
    parser.add_argument("--regions", type=int, default=4)
    parser.add_argument("--seeds", type=int, default=2, help="of each job")
    parser.add_argument("--first-seed", type=int, default=1, help="of the simulation")
    parser.add_argument("--storage", nargs="+", choices=["calls", "dosages"],
                        default=["calls", "dosages"])
    parser.add_argument("--no-peer", action="store_true", help="leave out the SuSiE route")
    given = parser.parse_args()
    source = read_people(LINKED.files[0] if LINKED.is_available() else None, given.variants)
    print_header("Region", "Stored as", "The SuSiE route", "Gaussian", "Logistic", "Cox", "Peak MB")
    WORK.mkdir(parents=True, exist_ok=True)
    for number in range(given.regions):
        with tempfile.TemporaryDirectory(dir=WORK) as folder:
            measure(Path(folder).resolve(), source, number, given)


if __name__ == "__main__":
    main()
