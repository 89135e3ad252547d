"""The same genotypes give the same answer in every format."""
import numpy as np
import pytest

from genotypes import simulate_genotypes
from study import SHORT_RUN, draw_classes, logistic


@pytest.fixture(scope="module")
def cohort(study):
    rng = np.random.default_rng(6)
    genotypes = simulate_genotypes(rng, 203)
    y = draw_classes(rng, np.nan_to_num(genotypes.calls[:, 2]) - 0.6)
    order = rng.permutation(203)[:190]
    table = {"id": [genotypes.samples[i] for i in order], "y": y[order]}
    return genotypes, {"dataset": study.upload(table)}


def test_formats_give_the_same_probabilities(study, cohort, tmp_path):
    genotypes, phenotypes = cohort
    files = [genotypes.plink(tmp_path), genotypes.raw(), genotypes.vcf(), genotypes.csv(),
             genotypes.csv(("GG", "AG", "AA", "NA"))]
    jobs = [study.run(logistic(study.upload(file), phenotypes=phenotypes, **SHORT_RUN))
            for file in files]
    expected = study.pips(jobs[0])
    assert set(expected) == set(genotypes.names) and max(expected, key=expected.get) == "rs2"
    for job in jobs[1:]:
        assert study.pips(job) == expected


@pytest.mark.parametrize("region, names", [
    ({"chromosome": 2}, {"rs4", "rs5", "rs6", "rs7"}),
    ({"chromosome": "chr1", "start": 200, "end": 300}, {"rs1", "rs2"}),
    ({"chromosome": "3", "start": 1000}, {"rs9"})])
def test_regions(study, cohort, tmp_path, region, names):
    genotypes, phenotypes = cohort
    for file in (genotypes.plink(tmp_path), genotypes.vcf()):
        spec = logistic(study.upload(file), phenotypes=phenotypes, candidates=region, **SHORT_RUN)
        assert set(study.pips(study.run(spec))) == names
    spec["candidates"] = {"chromosome": "X"}
    assert "chr1, chr2 and chr3" in study.refuse(spec, "unknown_column")


def test_loci_reach_the_results(study, cohort, tmp_path):
    genotypes, phenotypes = cohort
    job = study.run(logistic(study.upload(genotypes.plink(tmp_path)), phenotypes=phenotypes,
                             **SHORT_RUN))
    item = study.get_csv(job, "coefficients")[1]
    locus = [item[key] for key in ("variable", "chromosome", "position", "allele")]
    assert locus == ["rs2", "1", "300", "A"] and float(item["odds_ratio_lower"]) > 1
