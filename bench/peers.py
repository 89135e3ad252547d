"""Runs the peers that are installed, through peer_samplers.R, on the matrix that parni analyses.

PARNI_AUTHORS_CODE names the folder GLM_PARNI/version7 of the authors' repository. mombf and BAS
are found in R's libraries.
"""
import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas

from laboratory import Run, in_parallel
from problems import Problem, Spec

SCRIPT = Path(__file__).with_name("peer_samplers.R")
NEEDS = {"authors": "pgdraw", "mombf": "mombf", "BAS": "BAS"}


def is_installed(peer: str) -> bool:
    if not shutil.which("Rscript"):
        return False
    if peer == "authors" and not Path(os.environ.get("PARNI_AUTHORS_CODE", ""),
                                      "GLM_PARNI.R").exists():
        return False
    test = f'library(jsonlite); stopifnot(nzchar(system.file(package = "{NEEDS[peer]}")))'
    return subprocess.run(["Rscript", "-e", test], capture_output=True).returncode == 0


def read_table(problem: Problem) -> pandas.DataFrame:
    if not problem.phenotypes:
        return pandas.read_csv(problem.files[0], low_memory=False)
    bed, bim, fam = problem.files
    variants, people = (pandas.read_csv(path, sep=r"\s+", header=None) for path in (bim, fam))
    with gzip.open(bed) as packed:
        calls = np.frombuffer(packed.read()[3:], np.uint8).reshape(len(variants), -1, 1)
    copies = np.array([2, np.nan, 1, 0])[calls >> np.arange(0, 8, 2) & 3].reshape(len(variants), -1)
    genotypes = pandas.DataFrame(copies[:, :len(people)].T, people[0], variants[1])
    return genotypes.join(pandas.read_csv(problem.phenotypes, index_col=0))


def write_matrix(problem: Problem, names: list[str], path: Path) -> int:
    """The response, the event and the standardised fixed and candidate columns. Gives the rows."""
    response, fixed = problem.spec["response"], problem.spec.get("fixed", [])
    outcome = response.get("event") or response["column"]
    table = read_table(problem).dropna(subset=[outcome, *fixed])
    if problem.spec["family"] == "weibull":
        table = table[table[response["time"]] > 0]  # the peers take its logarithm
    events = table[outcome] == response.get("positive", 1)
    values = np.array([table[name].astype(str) != "0" if name.endswith("_mut") else table[name]
                       for name in fixed + names], float)
    values = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    values /= values.std(axis=1, ddof=1, keepdims=True)
    first = table[response["time"]] if "time" in response else events
    np.vstack([first, events, values]).astype(float).tofile(path)
    return len(table)


def run_script(task: Spec) -> Spec | None:
    """None if the peer stops with an error, as the authors' Newton steps for Cox can."""
    done = subprocess.run(["Rscript", SCRIPT, json.dumps(task)], capture_output=True, text=True,
                          env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    if done.returncode != 0:
        print(f"{task['peer']}, seed {task['seed']}: {' '.join(done.stderr.split())[-300:]}",
              file=sys.stderr)
        return None
    return dict(json.loads(done.stdout.splitlines()[-1]))


def successes(task: Spec, seeds: range, wanted: int) -> list[Spec]:
    """Further seeds stand in for those that fail."""
    results: list[Spec] = []
    while seeds and len(results) < wanted:
        turn, seeds = seeds[:wanted - len(results)], seeds[wanted - len(results):]
        results += filter(None, in_parallel(lambda seed: run_script(task | {"seed": seed}), turn))
    return results


def repeat(peer: str, problem: Problem, reference: Run, seconds: float, seeds: int) -> list[Run]:
    """Runs of about this many CPU seconds, with the priors that the reference's job had."""
    with tempfile.TemporaryDirectory() as folder:
        matrix = Path(folder, "matrix")
        task: Spec = {
            "peer": peer,
            "matrix": str(matrix),
            "rows": write_matrix(problem, reference.names, matrix),
            "fixed": len(problem.spec.get("fixed", [])),
            "family": problem.spec["family"],
            "first_slab": problem.first_slab,
            "prior": reference.job["spec"]["prior"],
        }
        results = [result
                   for length in successes(task | {"seconds": seconds}, range(999, 990, -1), 1)
                   for result in successes(task | length, range(1, 3 * seeds + 1), seeds)]
    return [Run(reference.names, np.array(result["pips"]), result["seconds"]) for result in results]
