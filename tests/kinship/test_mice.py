"""The mice, against GEMMA and plink2."""
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from relatives import Mice, on_chromosome, spec_of
from study import SHORT_RUN, warning_text

pytestmark = pytest.mark.slow


def run(mice, program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    subprocess.run([program, *map(str, arguments)], cwd=mice.prefix.parent, check=True,
                   capture_output=True, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})


@pytest.fixture(scope="module")
def mice(tmp_path_factory):
    """Only the 1,410 that have the trait, so that all programs take frequencies from the same."""
    whole = Mice(tmp_path_factory.mktemp("mice"))
    (whole.prefix.parent / "kept").write_text("".join(
        line + "\n" for line in whole.paths[2].read_text().splitlines() if line.split()[5] != "NA"))
    for name, chosen in [("all", []), ("first", ["--chr", 1]), ("rest", ["--not-chr", 1])]:
        run(whole, "plink2", "--bfile", "mice", "--keep", "kept", *chosen, "--make-bed",
            "--threads", 1, "--out", name)
    return whole


@pytest.fixture(scope="module")
def spec(daemon, mice):
    dataset = daemon.upload(mice.paths)["id"]
    return spec_of(daemon, dataset, mice.samples, "gaussian", {"y": mice.trait},
                   candidates=on_chromosome(1), **SHORT_RUN)


def test_heritability_and_effects_agree_with_gemma(daemon, mice, spec):
    run(mice, "gemma", "-bfile", "rest", "-gk", 2, "-o", "rest")
    run(mice, "gemma", "-bfile", "first", "-k", "output/rest.sXX.txt", "-lmm", 1, "-o", "first")
    output = mice.prefix.parent / "output"
    log = (output / "first.log.txt").read_text()
    theirs = pd.read_csv(output / "first.assoc.txt", sep="\t", index_col="rs")
    matrix = daemon.upload([output / "rest.sXX.txt", mice.prefix.with_name("rest.fam")])
    # GEMMA scales a variant by its variance in the sample, and parni by 2p(1 - p).
    for source, tolerance in (spec["dataset"], 0.002), (matrix["id"], 1e-5):
        job = daemon.run({**spec, "kinship": {"dataset": source}})
        estimates = job["design"]["kinship"]
        ours = pd.DataFrame(daemon.items(job, "associations")).set_index("variable")
        ours = ours.loc[theirs.index]
        gap = (ours.effect - theirs.beta).abs() / theirs.se
        assert estimates["heritability"] == pytest.approx(
            float(re.search(r"pve estimate in the null model = (\S+)", log)[1]), abs=tolerance)
        assert estimates["standard_error"] == pytest.approx(
            float(re.search(r"se\(pve\) in the null model = (\S+)", log)[1]), rel=0.01)
        # GEMMA estimates the heritability again for each variant.
        assert len(theirs) > 900 and (ours.allele == theirs.allele1).all()
        assert gap.max() < 0.1
        assert ours.standard_error.values == pytest.approx(theirs.se.values, rel=0.02)


def components_of(daemon, job):
    items = pd.DataFrame(daemon.items(job, "principal-components")).set_index("sample")
    return items.drop(columns="row")


def plink_components(mice, *selection):
    run(mice, "plink2", "--bfile", "all", *selection, "--pca", 10, "--threads", 1, "--out", "pca")
    vectors = pd.read_csv(mice.prefix.with_name("pca.eigenvec"), sep="\t", index_col="IID")
    return vectors.drop(columns="#FID"), np.loadtxt(mice.prefix.with_name("pca.eigenval"))


def test_components_agree_with_plink2(daemon, mice, spec):
    """plink2 prunes harder than parni, which then keeps all the variants that it is given."""
    run(mice, "plink2", "--bfile", "all", "--maf", 0.02, "--indep-pairwise", 2000, 1, 0.15,
        "--threads", 1, "--out", "pruned")
    run(mice, "plink2", "--bfile", "all", "--extract", "pruned.prune.in", "--make-bed",
        "--out", "pruned")
    pruned = daemon.upload([mice.prefix.with_name("pruned" + path.suffix) for path in mice.paths])
    job = daemon.run({**spec, "dataset": pruned["id"], "principal_components": 10})
    described = job["design"]["principal_components"]
    kept = mice.prefix.with_name("pruned.prune.in").read_text().split()
    assert described["variants"] == len(kept)
    vectors, values = plink_components(mice, "--extract", "pruned.prune.in")
    cosines = (components_of(daemon, job) * vectors).sum().abs()
    assert described["eigenvalues"] == pytest.approx(values, rel=1e-4)
    assert len(cosines) == 10 and cosines.min() > 0.9999


def test_the_mice_are_inflated_without_kinship(daemon, spec):
    assert "kinship" in warning_text(daemon.run(spec), "inflated_statistics")
