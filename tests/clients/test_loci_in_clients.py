"""Loci, filters and marginal tests from each client. rs7, on chromosome 2, is the one cause."""
import csv
import io
import json

import parni as package
import pytest
from client_kit import parni, succeed, user_environment


def run(daemon, plink_study, *words, **arguments):
    bed, clinic = plink_study
    return parni(daemon, "run", bed, "--phenotypes", clinic, "--family", "gaussian", "--response",
                 "y", "--seed", 1, *words, **arguments)


def test_the_command_line(daemon, plink_study):
    shown = run(daemon, plink_study, "--loci", "--min-maf", 0.01).stdout
    assert "The scan made 12 tests. Loci: 1." in shown and "p_value" in shown
    answer = json.loads(run(daemon, plink_study, "--loci-flank", 1000, "--no-shared-prior",
                            "--json").stdout)
    family, (job,) = answer["family"]["id"], answer["family"]["jobs"]
    assert job["locus"] == {"start": 3000, "end": 5000, "lead": "rs7", "hits": 1}
    assert daemon.job(job)["spec"]["prior"]["inclusion"] == {"a": 1, "b": 1}
    for words in (["wait", family], ["credible-sets", family], ["scan", family, "--max-p", 1e-8],
                  ["credible-sets", job["id"], "--associations"],
                  ["pips", job["id"], "--associations", "--limit", 1],
                  ["associations", job["id"], "--lead", "rs6", "--skip", 1]):
        (row,) = csv.DictReader(io.StringIO(parni(daemon, *words, "--csv").stdout))
        assert (row["variable"], row["other_allele"]) == ("rs7", "G") and float(row["z"]) > 10
        assert "rs7" in parni(daemon, *words).stdout
    assert "Loci: 0." in run(daemon, plink_study, "--loci-p", 1e-200).stdout
    assert "a scan" in run(daemon, plink_study, "--loci", "--dry-run").stderr
    assert "no variant to test" in run(daemon, plink_study, "--loci", "--min-mac", 999,
                                       expect=1).stderr
    plans = json.loads(run(daemon, plink_study, "--chromosomes", "all", "--shared-prior",
                           "--dry-run", "--json").stdout)["jobs"]
    assert [plan["spec"]["prior"]["inclusion"] for plan in plans] == [5 / 12] * 3


def test_python(address, plink_study):
    bed, clinic = plink_study
    arguments = {"family": "gaussian", "phenotypes": clinic, "seed": 1}
    study = package.fit_family(bed, "y", loci=True, min_maf=0.01, **arguments)
    sets = study.credible_sets()
    assert list(sets.variable) == list(sets.locus_lead) == ["rs7"]
    assert len(study.scan()) == 12 and list(study.scan(1e-8).variable) == ["rs7"]
    fit = package.fetch(sets.job[0])
    assert list(fit.associations(lead="rs4").r2 > 0.999) == [True, False, False, False]
    for table in fit.pips(associations=True), fit.credible_sets(associations=True):
        assert table.z[0] == pytest.approx(sets.z[0])
    assert package.fit_family(bed, "y", loci={"p_value": 1e-200}, **arguments).credible_sets().empty
    with pytest.raises(package.JobError, match="no variant to test"):
        package.fit_family(bed, "y", loci=True, min_mac=999, **arguments)


@pytest.mark.r
def test_r(daemon, r_library, plink_study):
    bed, clinic = plink_study
    shown = succeed("Rscript", "-e", f"""
        library(parni)
        run <- function(...) parni(y ~ ., '{bed}', 'gaussian', phenotypes = '{clinic}', ...)
        study <- run(loci = c(flank = 1000), min_maf = 0.01, seed = 1)
        sets <- parni_credible_sets(study)
        fit <- parni_fetch(sets$job)
        cat(sets$variable, sets$locus_start, nrow(parni_scan(study)),
            parni_scan(study, 1e-8)$variable, parni_associations(fit, 'rs6')$r2[1],
            parni_pips(fit, TRUE)$other_allele[1],
            all.equal(parni_credible_sets(fit, associations = TRUE)$z, sets$z), '\\n')
        print(study)
        print(run(loci = list(p_value = 1e-200)))
        print(run(loci = TRUE, dry_run = TRUE))
        cat(tryCatch(run(loci = TRUE, min_mac = 999), parni_job_error = conditionMessage))
    """.replace("\n        ", "\n").strip(), env=user_environment(daemon.url, R_LIBS=r_library))
    assert shown.startswith("rs7 3000 12 rs7 1 G TRUE")
    for words in "of 1 jobs", "of 0 jobs", "has made 12 tests", "p_value = 5e-08", "no variant to":
        assert words in shown
