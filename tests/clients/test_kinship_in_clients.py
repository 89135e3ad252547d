"""Kinship and principal components from each client, with the matrices that plink2 writes."""
import csv
import io
import json
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import parni as package
import pytest
from client_kit import parni, succeed, user_environment
from relatives import on_chromosome, polygenic_values, sibships, standardised
from study import to_csv


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("related"), np.random.default_rng(1)
    people = sibships(random, missing=0)
    y = polygenic_values(random, standardised(people.calls), "gaussian") + random.normal(size=300)
    (folder / "clinic.csv").write_text(to_csv({"IID": people.samples, "y": y}))
    bed = people.plink(folder)[0]
    for form in ["--make-rel"], ["--make-rel", "bin"], ["--make-grm-bin"], ["--make-grm-list"]:
        succeed("plink2", "--bfile", folder / "study", "--not-chr", "1", *form, "--threads", "1",
                "--out", folder / "k")
    return SimpleNamespace(
        bed=bed, clinic=folder / "clinic.csv", matrices=[
            folder / name for name in ("k.rel", "k.rel.bin", "k.grm.bin", "k.grm")],
        table=pd.DataFrame(np.fromfile(folder / "k.rel.bin").reshape(300, 300), people.samples,
                           people.samples))


def test_the_command_line(daemon, files):
    def run(*words):
        return parni(daemon, "run", files.bed, "--phenotypes", files.clinic, "--family", "gaussian",
                     "--response", "y", "--region", 1, "--max-mcse", 0.05, *words)

    own = re.search(r"(Heritability 0\.\d+ \(standard error 0\.\d+\)), without chromosome 1\.",
                    run("--kinship", files.bed).stdout)[1]
    for matrix in files.matrices:
        shown = run("--kinship", matrix)
        assert own + "." in shown.stdout and "no ids" not in shown.stderr
    job = json.loads(run("--pcs", 6, "--json").stdout)["job"]["id"]
    table = parni(daemon, "principal-components", job, "--csv").stdout
    rows = list(csv.DictReader(io.StringIO(table)))
    assert len(rows) == 300 and sum(float(row["PC6"])**2 for row in rows) == pytest.approx(1)
    assert "S0" in parni(daemon, "principal-components", job).stdout


@pytest.mark.filterwarnings("ignore::parni.ParniWarning")
def test_python(address, files):
    def fit(**arguments):
        return package.fit(files.bed, "y", family="gaussian", phenotypes=files.clinic,
                           candidates=on_chromosome(1), stop={"max_mcse": 0.05}, **arguments)

    own = fit(kinship=True)
    expected = own.job["design"]["kinship"]["heritability"]
    assert f"Heritability {expected:.3f} (standard error" in own.summary()
    for source in (files.bed, files.matrices[2], files.table.iloc[::-1, ::-1], files.table.values,
                   own.job["spec"]["kinship"]):
        found = fit(kinship=source).job["design"]["kinship"]["heritability"]
        assert found == pytest.approx(expected, abs=1e-4)
    components = fit(principal_components=2).principal_components()
    assert list(components) == ["row", "sample", "PC1", "PC2"] and len(components) == 300


@pytest.mark.r
def test_r(daemon, r_library, files):
    shown = succeed("Rscript", "-e", f"""
        library(parni)
        run <- function(...) parni(y ~ ., '{files.bed}', 'gaussian', phenotypes = '{files.clinic}',
                                   candidates = list(list(chromosome = '1')), iterations = 200, ...)
        bare <- matrix(readBin('{files.matrices[1]}', 0, 300^2), 300)
        named <- bare[300:1, 300:1]
        dimnames(named) <- rep(list(paste0('S', 299:0)), 2)
        headed <- named
        rownames(headed) <- NULL
        found <- function(source) run(kinship = source)$job$design$kinship$heritability
        cat(sapply(list(TRUE, '{files.matrices[2]}', bare, named, headed), found), '\\n')
        fit <- run(kinship = TRUE, principal_components = 2)
        cat(dim(parni_principal_components(fit)), '\\n')
        print(summary(fit))
    """.replace("\n        ", "\n").strip(), env=user_environment(daemon.url, R_LIBS=r_library))
    found, size = (np.array(line.split(), float) for line in shown.splitlines()[:2])
    assert len(found) == 5 and found[0] > 0.1 and np.ptp(found) < 1e-4 and list(size) == [300, 4]
    assert re.search(r"Heritability 0\.\d+ \(standard error 0\.\d+\), without chromosome 1", shown)
    assert "PC2" in shown
