"""Runs the peers that are installed, through peer_samplers.R, on the matrix that parni analyses.

PARNI_AUTHORS_CODE names the folder GLM_PARNI/version7 of the authors' repository. mombf and BAS
are found in R's libraries.
"""
import json
import os
import shutil
import subprocess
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


def write_matrix(problem: Problem, names: list[str], path: Path) -> int:
    """The response, the event and the standardised fixed and candidate columns. Gives the rows."""
    response, fixed = problem.spec["response"], problem.spec.get("fixed", [])
    outcome = response.get("event") or response["column"]
    table = pandas.read_csv(problem.files[0], low_memory=False).dropna(subset=[outcome, *fixed])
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


def repeat(peer: str, problem: Problem, reference: Run, seconds: float, seeds: int) -> list[Run]:
    """Runs of about this many CPU seconds, with the priors that the reference's job had."""
    with tempfile.TemporaryDirectory() as folder:
        matrix = Path(folder, "matrix")
        task: Spec = {
            "peer": peer, "matrix": str(matrix), "rows": write_matrix(problem, reference.names,
                                                                      matrix), "fixed":
            len(problem.spec.get("fixed", [])), "family": problem.spec["family"], "prior":
            reference.job["spec"]["prior"]
        }

        def run(seed: int, **length: float) -> Spec:
            done = subprocess.run(["Rscript", SCRIPT, json.dumps(task | length | {"seed": seed})],
                                  capture_output=True, text=True,
                                  env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
            if done.returncode != 0:
                raise ChildProcessError(done.stderr.strip()[-300:])
            return dict(json.loads(done.stdout.splitlines()[-1]))

        iterations = run(999, seconds=seconds)["iterations"]
        results = in_parallel(lambda seed: run(seed, iterations=iterations), range(1, seeds + 1))
    return [Run(reference.names, np.array(result["pips"]), result["seconds"]) for result in results]
