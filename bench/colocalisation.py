"""The figures of docs/colocalisation.md.

  pairs   How often coloc's formula on our Bayes factors tells a shared cause from two linked ones.
  cost    The CPU time of the Bayes factors of a biobank's region, beside that of its job.
"""
import argparse
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import simulate
from harness import Daemon
from study import Study
from trait_pairs import KINDS, colocalise, draw_pair

ROWS, VARIANTS = 3000, 300


def read_genotypes(path: Path) -> simulate.Array:
    table = np.genfromtxt(path, delimiter=",", skip_header=1).T
    calls = table[np.array([np.isin(row[~np.isnan(row)], (0, 1, 2)).all() and (row == 2).any()
                            for row in table])]
    return np.where(np.isnan(calls), np.nanmean(calls, axis=1)[:, None].round(), calls).T


def pairs(daemon: Daemon, kinds: list[str], count: int, source: Path | None) -> None:
    real = read_genotypes(source) if source else None
    print("second trait   cause     pairs  with a set in both  H4 > 0.8  H3 > 0.8")
    for kind in kinds:
        for shared in True, False:
            verdicts = []
            for seed in range(count):
                random = np.random.default_rng([seed, shared])
                if real is None:
                    people = np.vstack(list(simulate.linked_blocks(seed, 2 * ROWS, VARIANTS))).T
                else:
                    first = random.integers(real.shape[1] - VARIANTS)
                    people = real[random.integers(len(real), size=2 * ROWS), first:first + VARIANTS]
                verdicts.append(colocalise(Study(daemon), draw_pair(random, people, shared), kind))
            found = np.array([one for one in verdicts if one is not None])
            print(f"{kind:14} {'shared' if shared else 'distinct':9} {count:5} {len(found):19} "
                  f"{(found[:, 4] > 0.8).sum():9} {(found[:, 3] > 0.8).sum():9}", flush=True)


def daemon_seconds(daemon: Daemon) -> float:
    return float(re.findall(r"^process_cpu_seconds_total (\S+)", daemon.get("/metrics").text,
                            re.M)[0])


def cost(daemon: Daemon, folder: Path, rows: int, columns: int) -> None:
    simulate.genotypes(folder / "region", rows, columns, causal=5)
    spec: dict[str, Any] = {
        "dataset": daemon.upload([folder / f"region.{end}" for end in ("bed", "bim", "fam")])["id"],
        "phenotypes": {"dataset": daemon.upload(folder / "region.csv")["id"]},
        "response": {"column": "y"}, "fixed": ["sex", {"pattern": "pc*"}], "seed": 1,
    }
    for family in "gaussian", "logistic":
        job = daemon.wait(daemon.submit({**spec, "family": family}), seconds=4000)
        start = daemon_seconds(daemon)
        daemon.get(f"/v1/jobs/{job['id']}/credible-sets")
        before = daemon_seconds(daemon)
        reply = daemon.get(f"/v1/jobs/{job['id']}/bayes-factors").json()
        seconds, of_job = daemon_seconds(daemon) - before, job["progress"]["cpu_seconds"]
        factors = np.array([item["log_bayes_factors"] for item in reply["items"]]).T
        places = np.exp(factors - factors.max(axis=1)[:, None])
        places = (places / places.sum(axis=1)[:, None]).sum(axis=0)
        gap = abs(places - [item["pip"] for item in reply["items"]])[places > 0.01].max()
        print(f"{family}, {rows} x {columns}: {len(factors)} signals from {reply['draws_used']} "
              f"draws in {seconds:.1f} CPU s, {seconds / of_job:.2f} times the job's {of_job:.1f}; "
              f"the credible sets alone take {before - start:.1f}; the signals' probabilities are "
              f"within {gap:.3f} of the job's", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=["pairs", "cost"])
    parser.add_argument("--pairs", type=int, default=40, help="of each kind")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=["logistic", "summary"],
                        help="of the second trait")
    parser.add_argument("--genotypes", type=Path, help="a CSV file whose people are resampled")
    parser.add_argument("--rows", type=int, default=200_000)
    parser.add_argument("--columns", type=int, default=2000)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        daemon = Daemon(Path(scratch), workers=1, max_memory_bytes="1T").start()
        try:
            if given.study == "pairs":
                pairs(daemon, given.kinds, given.pairs, given.genotypes)
            else:
                cost(daemon, Path(scratch), given.rows, given.columns)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
