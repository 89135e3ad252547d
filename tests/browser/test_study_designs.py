"""Summary statistics, loci, kinship, imports and weights, each from the form alone."""

import pytest
from browser_data import study_spec
from chromium_page import card

pytestmark = pytest.mark.browser


def test_summary_statistics_with_prior_weights(page, start_daemon, summary_files):
    daemon = start_daemon()
    page.open(daemon)
    page.upload(*summary_files)
    page.see("“People in the study”", "[role=alert]")
    assert page.texts(f"{card('Outcome')}[hidden]")
    page.type("People in the study", "20000")
    page.press("Priors, sampler and stopping")
    page.pick("Column of prior weights", "SNPVAR")
    page.see("found for", card("What will be analysed"))
    page.press("Start the job")
    job = daemon.wait(page.id("jobs"))
    assert job["spec"]["prior_weights"]["column"] == "SNPVAR"
    page.see("v20", ".findings")
    assert [(row[0], *row[3:]) for row in page.rows("Does the LD fit?")] == [("v22", "Yes", "Yes")]
    page.see("r² with v", ".stage")
    table = daemon.get(f"/v1/jobs/{job['id']}/bayes-factors?format=csv").content
    assert page.download("Bayes factors CSV", "Variables").read_bytes() == table

    page.press("Edit a copy")
    page.press("Start the job")
    assert daemon.wait(page.id("jobs"))["spec"] == job["spec"]
    page.open_report()
    assert "were proportional to its SNPVAR" in page.text("#methods")
    assert "v22" in page.text("#suspects")


def test_a_scan_of_imported_genotypes_gathers_its_loci(page, start_daemon, genome_files):
    variants, phenotypes = genome_files
    daemon = start_daemon(import_dirs=variants.parent)
    table = daemon.upload(phenotypes)["id"]
    page.open(daemon)
    page.press("Import from the daemon's machine")
    page.type("Paths", str(variants))
    page.type("Only this region", "2:2000000-11000000")
    page.press("Import")
    page.see(f"Imported from {variants}")
    page.press("Start a job")
    page.choose("Phenotypes", table)
    page.choose("Model", "gaussian")
    page.pick("Response", "height")
    page.pick("More responses", "weight")
    page.choose("Associated loci", "scan")
    page.type("Flank", "2000000")
    page.press("Start the scan")
    family = page.id("families")
    page.see("Converged", ".verdict")
    page.see("20 marginal tests", card("Scan"))
    assert page.texts(f"{card('Scan')} .label") == ["rs2_7"]
    (row,) = page.rows("Credible sets")
    assert row[1] == "2:5,000,000–9,000,000" and row[2].startswith("rs2_7")
    sets = daemon.get(f"/v1/families/{family}/credible-sets?format=csv").content
    assert page.download("CSV", "Credible sets").read_bytes() == sets
    page.choose_view("Response", "weight")
    page.see("No variant passes", card("What was found"))
    assert page.errors() == []


def test_kinship_and_components(page, daemon, genome):
    page.open(daemon, f"new?dataset={genome[0]}&phenotypes={genome[1]}")
    page.choose("Kinship", genome[0])
    page.choose("Model", "gaussian")
    page.pick("Response", "height")
    page.pick("Candidates", "chr2")
    page.type("Principal components", "2")
    page.press("Start the job")
    job = daemon.wait(page.id("jobs"))
    heritability = f"{job['design']['kinship']['heritability']:.2f}"
    page.see(f"without chromosome 2; heritability {heritability}", card("What was analysed"))
    table = daemon.get(f"/v1/jobs/{job['id']}/principal-components?format=csv").content
    assert page.download("Components CSV", "What was analysed").read_bytes() == table
    page.open_report()
    assert "outside chromosome 2" in page.text("#methods")
    assert "PC1 and PC2" in page.text("#methods")


def test_the_evidence_and_other_priors_of_a_weighted_job(page, daemon, study):
    job = daemon.run(study_spec(daemon, study, fixed=[], candidates={"pattern": "gene_*"},
                                prior={"slab_variance": 1}, stop={"max_mcse": 0.05}))
    page.open(daemon, f"jobs/{job['id']}")
    evidence = daemon.get(f"/v1/jobs/{job['id']}/evidence").json()
    assert evidence["verdict"] == "no_evidence"
    page.see(evidence["headline"], card("What was found"))

    job = daemon.run(study_spec(daemon, study, fixed=[], prior={"slab_variance": 0.01},
                                stop={"max_mcse": 0.05}))
    page.open(daemon, f"jobs/{job['id']}")
    page.press("Run the other priors")
    page.until(lambda: "–" not in sum(page.rows("Does the prior decide?"), []))
    first = daemon.items(job, "prior-sensitivity")[0]
    shown = page.rows("Does the prior decide?")[0][2]
    assert shown.startswith(f"{first['smaller_effects']['pip']:.2f}")
    page.open(daemon)
    page.see(job["id"], f"{card('Jobs')} tbody tr")

    page.open(daemon, f"new?like={job['id']}")
    page.press("Offsets, weights, strata and dates")
    page.pick("Case weights", "age")
    page.see("Sum of case weights", card("What will be analysed"))
