"""What one region of a large case-control study costs: the figures behind docs/slurm.md.

It simulates 1,000 variants in blocks of linked ones, three of them causal, and fits them with ten
fixed covariates and every default.
"""

import argparse
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from harness import Daemon  # noqa: E402

VARIANTS, BLOCK, CAUSAL, COVARIATES = 1000, 20, (105, 450, 810), 10


def write_region(folder: Path, people: int) -> None:
    """Each effect has a z score near 7, whatever the number of people, a multiple of 4."""
    rng = np.random.default_rng(1)
    covariates = rng.normal(size=(people, COVARIATES))
    risk = 0.1 * covariates.sum(axis=1) - 1
    codes = np.array([3, 2, 0], dtype=np.uint8)
    with (folder / "region.bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        for variant in range(VARIANTS):
            if variant % BLOCK == 0:
                frequency = rng.uniform(0.05, 0.5)
                alleles = rng.random((2, people)) < frequency
            fresh = rng.random((2, people), dtype=np.float32)
            alleles = np.where(fresh < 0.05, fresh < 0.05 * frequency, alleles)
            copies = alleles.sum(axis=0)
            if variant in CAUSAL:
                risk += 16 / np.sqrt(people) * (copies - copies.mean()) / copies.std()
            calls = codes[copies].reshape(-1, 4).T
            bed.write((calls[0] | calls[1] << 2 | calls[2] << 4 | calls[3] << 6).tobytes())
    (folder / "region.bim").write_text("".join(f"1 v{j} 0 {j + 1} A G\n" for j in range(VARIANTS)))
    (folder / "region.fam").write_text("".join(f"p{i} p{i} 0 0 1 -9\n" for i in range(people)))
    cases = rng.random(people) < 1 / (1 + np.exp(-risk))
    np.savetxt(
        folder / "traits.csv", np.column_stack([np.arange(people), cases, covariates]),
        fmt=["p%d", "%d"] + ["%.4f"] * COVARIATES, delimiter=",", comments="",
        header="id,case," + ",".join(f"pc{k}" for k in range(COVARIATES)),
    )


def measure(daemon: Daemon, folder: Path, length: dict[str, int]) -> None:
    start = time.monotonic()
    variants = daemon.upload(sorted(folder.glob("region.*")))
    print(f"upload: {time.monotonic() - start:.1f} s, {variants['stored_bytes'] / 1e6:.1f} MB")
    traits = daemon.upload(folder / "traits.csv")
    spec = {
        "dataset": variants["id"], "phenotypes": {"dataset": traits["id"]},
        "family": "logistic", "response": {"column": "case"}, "fixed": [{"pattern": "pc*"}],
        "seed": 1, **length,
    }
    estimate = daemon.post("/v1/jobs?dry_run=true", json=spec).json()["memory_bytes"]
    job = daemon.wait(daemon.submit(spec), seconds=4000)
    iterations, cpu = job["progress"]["total_iterations"], job["progress"]["cpu_seconds"]
    [peak] = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{daemon.process.pid}/status").read_text())
    print(f"{iterations} iterations in {cpu:.1f} CPU s, {1e3 * cpu / iterations:.2f} ms each; "
          f"converged: {job['diagnostics']['converged']}")
    print(f"memory: {estimate / 1e6:.0f} MB estimated, {int(peak) * 1024 / 1e6:.0f} MB at the peak "
          f"with the mapped columns; results: {job['stored_bytes'] / 1e6:.1f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("people", type=int)
    parser.add_argument("--iterations", type=int, help="for each chain, after as long a burn-in")
    options = parser.parse_args()
    length = dict.fromkeys(["burn_in", "iterations"] * bool(options.iterations), options.iterations)
    with tempfile.TemporaryDirectory() as scratch:
        write_region(Path(scratch), options.people)
        daemon = Daemon(Path(scratch), max_memory_bytes="1T").start()
        try:
            measure(daemon, Path(scratch), length)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
