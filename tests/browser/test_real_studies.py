"""From a study's own files to its report, with no error in the console."""

import base64

import pytest
from chromium_page import card
from harness import shared_file

pytestmark = pytest.mark.browser


def start(page, daemon):
    page.press("Priors, sampler and stopping")
    page.type("Slab variance", "0.1")
    page.type("Seed", "1")
    page.type("Largest Monte Carlo error", "0.05")
    page.press("Start the job")
    job = daemon.wait(page.id("jobs"))
    page.find(".verdict.good")
    return job


def check_report(page, job, figures):
    assert page.open_report() == [*figures, "Agreement between chains", "Traces"]
    assert f'"seed": {job["spec"]["seed"]}' in page.text("#spec")
    page.resize(360)
    page.until(page.fits)
    printed = page.driver.execute_cdp_cmd("Page.printToPDF", {})["data"]
    assert base64.b64decode(printed).startswith(b"%PDF")
    assert page.script("return performance.getEntriesByType('resource').length") == 0
    assert page.errors() == []


def test_nki(page, start_daemon):
    daemon = start_daemon()
    page.open(daemon)
    page.upload(shared_file("data/nki/NKI_cleaned.csv.gz"))
    page.press("Start a job")
    page.choose("Model", "cox")
    page.pick("Time", "survival")
    page.pick("Event", "eventdeath")
    for name in ("age", "chemo", "hormonal", "amputation", "grade"):
        page.pick("Adjust for", name)
    page.pick("Candidates", "esr1 ..")
    page.type("Folds of cross-validation", "3")
    job = start(page, daemon)
    concordance = daemon.get(f"/v1/jobs/{job['id']}/cross-validation").json()["concordance"]
    page.see(f"{concordance:.3f}", card("Does it predict?"))
    page.find(".at-risk")
    assert sum(map(int, page.texts(".at-risk text:nth-child(2)"))) == 272
    check_report(page, job,
                 ["Inclusion probabilities", "Effects", "Survival by risk group", "Calibration"])
    assert "272 samples (77 events)" in page.text("#methods")


def test_penncath(page, start_daemon):
    daemon = start_daemon()
    page.open(daemon)
    page.upload(*sorted(shared_file("data/penncath").iterdir()))
    page.pick("Response", "CAD")
    page.pick("Adjust for", "age")
    page.pick("Adjust for", "sex")
    page.type("Least minor allele frequency", "0.01")
    page.type("Folds of cross-validation", "3")
    job = start(page, daemon)
    auc = daemon.get(f"/v1/jobs/{job['id']}/cross-validation").json()["auc"]
    page.see(f"Model: AUC {auc:.3f}", card("ROC curve"))
    page.find(".tests circle")
    check_report(page, job, ["Inclusion probabilities", "Effects", "ROC curve", "Calibration"])
    page.see(f"Model: AUC {auc:.3f}")
    assert "1,401 samples (933 cases)" in page.text("#methods")
    assert "13: too many missing" in page.text("#data")


def test_a_summary_file(page, start_daemon):
    daemon = start_daemon()
    page.open(daemon)
    page.upload(*shared_file("data/summary").glob("local-optimum.*"))
    page.type("People in the study", "50000")
    page.errors()  # the dry run is refused until the size is given
    page.press("Start the job")
    job = daemon.wait(page.id("jobs"))
    page.see("2 clear signals", ".lead .headline")
    page.see("Consistent", card("Does the LD fit?"))
    check_report(page, job, ["Inclusion probabilities", "Effects"])
    assert {"v34", "v87"} <= set(page.text("#sets").replace(",", " ").split())
    page.find(".tests circle")
