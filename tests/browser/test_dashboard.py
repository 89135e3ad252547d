"""The dashboard in Chromium, against a real daemon."""

import csv
import json
import os
import struct
import subprocess
from xml.etree import ElementTree

import pytest

import browser_data
from browser_data import SCRIPT, study_spec
from chromium_page import ActionChains, Keys, card
from patients import shared_job

pytestmark = pytest.mark.browser

PLOT = "Inclusion probabilities"
ENDLESS = 10**9


def test_only_a_warning_turns_the_verdict_amber(page, daemon):
    rows = "".join(f"{i % 5},{i * 7 % 11},{i * 3 % 13},1\n" for i in range(40))
    spec = {"dataset": daemon.upload("y,x,z,same\n" + rows)["id"], "family": "gaussian",
            "response": {"column": "y"}, "sampler": {"method": "enumerate"}}
    doubtful = {"exclude_rows": {"column": "x", "below": 0}}
    for members, tone, warnings in (({}, "good", 0), (doubtful, "warn", 1)):
        page.open(daemon, f"jobs/{daemon.run(spec | members)['id']}")
        page.until(lambda tone=tone: page.texts(f".verdict.{tone}"))
        assert page.texts(".warnings .plain")[0].startswith("Note: ")
        assert len(page.texts(".warnings .warn")) == warnings


def open_form(page, daemon, genome, family):
    variants, phenotypes = genome
    page.open(daemon, f"new?dataset={variants}")
    page.choose("Phenotypes", phenotypes)
    page.choose("Model", family)


def marks(page):
    """Each point of the probability plot, with its probability as read off the axis."""
    page.find(".marks circle")
    return page.script("""
        const rules = [...document.querySelectorAll(".stage .probabilities line")];
        const [zero, one] = [rules[0], rules.at(-1)].map((rule) => rule.y1.baseVal.value);
        return [...document.querySelectorAll(".marks circle")].map((mark) => ({
            x: mark.cx.baseVal.value, pip: (mark.cy.baseVal.value - zero) / (one - zero),
            set: mark.dataset.set ?? null, colour: mark.getAttribute("fill"),
        }));""")


def test_from_a_file_to_a_result(page, start_daemon, study):
    daemon = start_daemon()
    page.open(daemon)
    page.see("No jobs yet")
    page.upload(study)
    page.see("300", card("How it was read"))
    assert [SCRIPT, "Numeric ", "0"] in [row[:3] for row in page.rows("Columns")]

    page.press("Start a job")
    page.pick("Response", "stat")
    page.see("with “Value of a case or an event”", "[role=alert]")
    assert not page.find(".with-aside > .card > button").is_enabled()
    page.pick("Value of a case", "<img")
    page.pick("Adjust for", "age")
    page.pick("Leave out", "gene_2?")
    page.press("Priors, sampler and stopping")
    page.type("Seed", "1")
    page.see("Candidates\n23", card("What will be analysed"))
    page.press("Start the job")
    job = daemon.wait(page.id("jobs"))
    assert job["spec"]["fixed"] == ["age"] and job["spec"]["exclude"] == [{"pattern": "gene_2?"}]

    page.see("Converged", ".verdict")
    assert page.text(".lead .headline") == "2 clear signals among 23 candidates"
    pips = daemon.items(job, "pips")
    assert pips[0]["variable"] == SCRIPT
    assert [row[:3] for row in page.rows("Variables")] == [
        [item["variable"], f"{item['pip']:.3f}", f"{item['mcse']:.4f}"] for item in pips[:10]
    ]
    drawn = sorted(marks(page), key=lambda mark: mark["x"])
    names = next(csv.reader(study.read_text().splitlines()))
    pips.sort(key=lambda item: names.index(item["variable"]))
    assert [mark["pip"] for mark in drawn] == pytest.approx([i["pip"] for i in pips], abs=0.001)
    lone, twin, other_twin = (mark for mark in drawn if mark["set"])
    assert [lone, twin, other_twin] == drawn[9:12]
    assert lone["colour"] != twin["colour"] == other_twin["colour"] != drawn[0]["colour"]

    ratio = daemon.items(job, "coefficients")[2]["per_sd"]
    shown = page.texts(f"{card('Effects')} .effect text")[0].translate(str.maketrans("", "", "()"))
    assert [float(word) for word in shown.split() if word != "to"] == pytest.approx(
        [ratio["median"], ratio["lower"], ratio["upper"]], rel=0.005
    )
    assert len(page.texts(f"{card('Traces')} path")) == 3 * job["spec"]["chains"]
    agreement = page.texts(f"{card('Agreement between chains')} text")
    assert {SCRIPT[:12], "twin_a"} <= {text[:12] for text in agreement}
    assert page.rows("Variables")[1][3] in agreement


def test_the_plot_and_the_table_answer_pointer_and_keyboard(page, daemon, finished):
    page.open(daemon, f"jobs/{finished['id']}")
    everything = len(marks(page))
    stage = page.find(".stage")
    stage.send_keys(Keys.DOWN)
    page.see(SCRIPT, ".tip")
    stage.send_keys("+", "+")
    assert len(marks(page)) < everything / 3 and SCRIPT in page.text(".tip")
    stage.send_keys("0", Keys.ESCAPE)
    assert len(marks(page)) == everything and page.text(".tip") == ""

    twin = page.script("return document.querySelector('.marks [data-set=\"2\"]')")
    ActionChains(page.driver, 0).move_to_element(twin).perform()
    page.see("Credible set 2", ".tip")
    ActionChains(page.driver, 0).drag_and_drop_by_offset(stage, 200, 0).perform()
    assert 3 <= len(marks(page)) <= 6

    page.press("Variable", "Variables")
    page.press("Next", "Variables")
    page.until(lambda: page.rows("Variables")[0][0] == "gene_9")
    page.find("input[type=search]").send_keys("TWIN")
    page.until(lambda: [row[0] for row in page.rows("Variables")] == ["twin_a", "twin_b"])


def test_downloads_and_the_curl_command(page, daemon, finished):
    page.open(daemon, f"jobs/{finished['id']}")
    table = daemon.get(f"/v1/jobs/{finished['id']}/pips?format=csv").content
    assert page.download("CSV", "Variables").read_bytes() == table
    drawing = ElementTree.parse(page.download("SVG", "Effects"))
    assert SCRIPT in drawing.getroot().itertext()
    image = page.download("PNG", PLOT).read_bytes()
    assert image[1:4] == b"PNG" and struct.unpack(">I", image[16:20])[0] > 3000

    page.choose_view("Language", "curl")
    reply = subprocess.run(
        ["sh", "-c", page.text("pre")], capture_output=True, check=True,
        env={"PATH": os.environ["PATH"]},
    )
    assert daemon.wait(json.loads(reply.stdout))["spec"] == finished["spec"]


def test_an_edited_copy_keeps_the_rest_of_the_spec(page, daemon, finished):
    page.open(daemon, f"jobs/{finished['id']}")
    page.press("Edit a copy")
    page.type("Iterations for each chain", "20")
    page.choose("Standardise", "false")
    page.press("Start the job")
    assert daemon.wait(page.id("jobs"))["spec"] == {
        **finished["spec"], "iterations": 20, "standardize": False}
    page.see("Not converged", ".verdict")


def test_a_job_is_watched_and_steered_through_a_restart(page, start_daemon, study):
    daemon = start_daemon(workers=1)
    job = daemon.submit(study_spec(daemon, study, iterations=ENDLESS))
    page.open(daemon, f"jobs/{job['id']}")
    page.see("Not yet", ".verdict")
    page.find(".effect")
    before = page.text(".progress")
    page.until(lambda: page.text(".progress") != before)
    page.press("Pause")
    page.see("Unfinished", ".verdict")
    assert daemon.job(job)["state"] == "paused"

    daemon.stop()
    page.see("not answering")
    daemon.start(listen=daemon.url.removeprefix("http://"))
    page.until(lambda: "not answering" not in page.text())
    page.press("Resume")
    page.see("Not yet", ".verdict")
    page.press("Cancel")
    page.see("Cancelled", ".page-head")

    page.press("Extend")
    page.type("Iterations for each chain", "1")
    page.press("Run on")
    page.see("Give a larger number", "dialog")
    page.type("Iterations for each chain", "")
    page.press("Run on")
    page.see("Converged", ".verdict")
    assert daemon.job(job)["diagnostics"]["stopped_by"] == "converged"
    page.press("Delete")
    page.press("Delete the job")
    page.see("No jobs yet")


def test_variants_are_joined_to_phenotypes_and_plotted_by_position(page, daemon, genome):
    open_form(page, daemon, genome, "cox")
    page.pick("Time", "years")
    page.pick("Event", "died")
    page.pick("Value of an event", "2")
    page.see("200 samples", card("What will be analysed"))
    page.press("Start the job")
    page.see("Converged", ".verdict")
    assert page.texts(".stage .x-axis text") == ["2", "10", "X", "Chromosome"]
    assert page.rows("Variables")[0][:2] == ["rs2_7", "2:7,000,000"]
    page.see("Hazard ratio", card("Effects"))

    page.find("select[aria-label='Zoom to']").send_keys("Chromosome 2")
    page.see("Position on chromosome 2 (Mb)", ".stage")
    drawn = sorted(marks(page), key=lambda mark: mark["x"])
    assert [mark["pip"] > 0.9 for mark in drawn] == [number == 7 for number in range(1, 13)]


def test_a_family_has_a_job_for_each_chromosome_and_response(page, daemon, genome):
    open_form(page, daemon, genome, "gaussian")
    page.pick("Response", "height")
    page.pick("More responses", "weight")
    page.choose("Chromosomes", "all")
    page.press("Priors, sampler and stopping")
    page.type("Iterations for each chain", "10")
    page.see("weight, chromosome X")
    page.press("Start 6 jobs")
    family = page.id("families")
    page.see("6 jobs not converged", ".verdict")
    page.press("Extend 6 jobs")
    page.type("Iterations for each chain", "")
    page.press("Run on")
    page.see("Converged", ".verdict")
    assert len(page.rows("Jobs")) == 6 and len(marks(page)) == 36
    leading = {(row[0], row[-1]) for row in page.rows("Variables")[:2]}
    assert leading == {("rs2_7", "height"), ("rs10_3", "weight")}
    page.see("rs2_7", ".findings li")
    page.find("select[aria-label=Response]").send_keys("weight")
    page.see("rs10_3", ".findings li")
    table = daemon.get(f"/v1/families/{family}/pips?format=csv").content
    assert page.download("CSV", "Variables").read_bytes() == table

    page.press("weight, chromosome 10")
    page.press("Its family")
    page.find(card("Jobs"))
    page.resize(360)
    page.until(page.fits)
    page.open(daemon)
    page.see("Family of height, weight", card("Families of jobs"))


def test_a_picker_finds_one_of_50_000_columns(page, daemon, tmp_path):
    page.open(daemon, f"new?dataset={daemon.upload(browser_data.wide(tmp_path))['id']}")
    page.choose("Model", "gaussian")
    page.field("Response").click()
    page.see("49,971 more")
    page.pick("Response", "e1")
    page.pick("Candidates", "gene1_100 .. gene1_49999")
    page.see("Candidates\n49,900", card("What will be analysed"))
    assert page.texts(".chip")[0] == "e1×"


def test_a_dropped_file_is_refused_or_read_again(page, daemon):
    drop = """
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([arguments[0]], "dropped.csv"));
        window.dispatchEvent(new DragEvent("drop", {dataTransfer, cancelable: true}));"""
    page.open(daemon)
    page.find(".drop")
    ragged = "a,b\n1,2\n3,4,5\n6,7\n"
    page.script(drop, ragged)
    page.see("line 3 (\"3\") has 3.")
    page.see("give “Row names” as true")

    page.script(drop, "a,b\n1,-9\n3,4\n5,6\n")
    page.until(lambda: [row[2] for row in page.rows("Columns")] == ["0", "0"])
    page.press("Not right? Read it another way")
    page.type("Missing", "-9")
    page.press("Read the file again")
    page.until(lambda: [row[2] for row in page.rows("Columns")] == ["0", "1"])

    page.open(daemon, "jobs/absent")
    page.see('There is no job with the id "absent"')


def test_tokens_and_sharing(page, start_daemon, study):
    daemon = start_daemon()
    owner, reader = daemon.user("ann"), daemon.user("bob", "read-only")
    job = owner.run(study_spec(owner, study, iterations=200))
    page.open(daemon, f"jobs/{job['id']}")
    page.type("Token", "wrong\n")
    page.see("unknown or has been revoked")
    page.type("Token", owner.token + "\n")
    page.press("Share")
    page.see("Stop sharing")
    assert SCRIPT in page.download("CSV", "Variables").read_text()
    assert "PARNI_TOKEN" in page.text(card("Run it again"))
    assert owner.token not in page.driver.page_source

    page.press("Sign out")
    page.type("Token", reader.token + "\n")
    page.see("Rank", ".stage")
    assert page.texts(".page-head button, .page-head a") == ["Report", "Compare"]
    daemon.command("token", "revoke", "bob")
    page.come_back()
    page.see("unknown or has been revoked")


def test_a_job_that_is_shared_without_its_data(page, start_daemon):
    daemon = start_daemon()
    job = shared_job(daemon.user("ann"))
    page.open(daemon, f"jobs/{job['id']}")
    page.type("Token", daemon.user("bob").token + "\n")
    page.see("Set by the prior", card("Fixed effects"))
    page.see("are withheld", card("What was analysed"))
    assert "SECRET" not in page.driver.page_source


def test_every_page_fits_a_phone(page, daemon, finished):
    page.resize(360)
    pages = {
        "": "td a", f"datasets/{finished['spec']['dataset']}": "td",
        f"new?like={finished['id']}": ".figures", f"jobs/{finished['id']}": "path",
        f"jobs/{finished['id']}/predict": "select", "manual/jobs": "td",
        f"compare?a={finished['id']}&b={finished['id']}": "circle",
    }
    for path, last_to_come in pages.items():
        page.open(daemon, path)
        page.find(last_to_come)
        assert page.fits(), path
