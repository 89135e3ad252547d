"""The pages around a job's own: the list, the form, prediction, comparison and the manual."""

import os
import re
import subprocess
import sys
import time

import pytest
from browser_data import IMAGE, SCRIPT, study_spec
from chromium_page import card
from harness import BUILD, ROOT

pytestmark = pytest.mark.browser


def test_a_young_job_logs_no_error_and_a_finished_one_is_left_alone(page, start_daemon, study):
    daemon = start_daemon(workers=1)
    job = daemon.submit(study_spec(daemon, study, burn_in=10**9, iterations=1))
    page.open(daemon, f"jobs/{job['id']}")
    page.see("burning in", ".verdict")
    page.press("Pause")
    page.see("Unfinished", ".verdict")
    job = daemon.submit(study_spec(daemon, study))
    page.open(daemon, f"jobs/{job['id']}")
    page.see("Converged", ".verdict")
    assert page.errors() == []

    def requests():
        return page.script("return performance.getEntriesByType('resource').length")

    before = requests()
    time.sleep(2.5)
    assert requests() == before
    page.come_back()
    page.until(lambda: requests() > before)


def test_the_list_tells_jobs_apart_and_two_can_be_compared(page, start_daemon, study):
    daemon = start_daemon()
    spec = study_spec(daemon, study, iterations=300)
    jobs = [daemon.run({**spec, "prior": {"slab_variance": g}}) for g in (1, 0.001)]
    page.open(daemon)
    page.see("Slab variance: 0.001", card("Jobs"))
    first, second = page.rows("Jobs")
    assert first[0] != second[0] and first[2] == second[2] == f"{SCRIPT[:31]}…"

    page.open(daemon, f"jobs/{jobs[0]['id']}")
    page.press("Compare")
    page.choose("Job B", jobs[1]["id"])
    page.until(lambda: page.rows("What differs") == [["Slab variance", "1", "0.001"]])
    pips = [daemon.pips(job) for job in jobs]
    for name, *shown in page.rows("Variables"):
        a, b = (own[name]["pip"] for own in pips)
        assert list(map(float, shown)) == pytest.approx([a, b, b - a], abs=0.00051)


def test_rules_and_recodes_need_no_json(page, daemon, finished):
    page.open(daemon, f"new?like={finished['id']}")
    page.press("Leave out samples")
    page.choose("Leave out if", "below")
    page.pick("Column", "age")
    page.type("Limit", "40")
    page.press("Recode columns")
    page.pick("Columns", "gene_1")
    page.choose("Read as", "rank-normal")
    page.see("excluded", card("What will be analysed"))
    page.press("Start the job")
    spec = daemon.wait(page.id("jobs"))["spec"]
    assert spec["exclude_rows"] == [{"column": "age", "below": 40}]
    assert spec["recode"] == [{"columns": ["gene_1"], "as": "rank-normal"}]

    page.press("Edit a copy")
    page.press("Start the job")
    assert daemon.wait(page.id("jobs"))["spec"] == spec


@pytest.mark.parametrize("said, shown", [
    ('Say which is the case, with "positive": VALUE in response. It has "a" (3).',
     'Say which is the case, with “Value of a case or an event”. It has "a" (3).'),
    ("stop.max_seconds (5) ran out.", "“Time limit in seconds” (5) ran out."),
    ('fixed[0]: there is no column "max_missing".',
     '“Adjust for”: there is no column "max_missing".'),
    ('Leave them out with "exclude_rows": [{"ids": [...]}] or [{"rows": [...]}].',
     "Leave them out with “Samples to leave out”."),
    ('Say it with "recode": [{"columns": ["x"], "as": "numeric"}].',
     'Say it with “Recoding” as "numeric".'),
    ("If they are, name them in exclude.", "If they are, name them in “Leave out”."),
    ('Name them in "match" and "id_column" of phenotypes.',
     "Name them in “Sample ids in the data set” and “Sample ids in the phenotypes”."),
    ("Some of fixed effects in my_gene are not bounded.",) * 2,
    ("Send it with its .bim and .fam files: curl -F bed=@x.bed -F fam=@x.fam.",
     "Send it with its .bim and .fam files."),
])
def test_a_message_names_the_forms_fields(page, daemon, said, shown):
    page.open(daemon)
    page.find(".drop")
    assert page.call("messages", "inFormWords", said) == shown


def test_prediction_for_a_second_data_set(page, daemon, finished, study, tmp_path):
    lines = study.read_text().splitlines()
    (tmp_path / "second.csv").write_text("\n".join(lines[:1] + lines[101:]) + "\n")
    page.open(daemon, f"jobs/{finished['id']}")
    page.press("Predict")
    page.until(lambda: page.texts("h1") == ["Predict"])
    page.upload(tmp_path / "second.csv")
    request = {"dataset": page.until(lambda: page.field("Data set").get_property("value"))}
    page.press("Predict")
    reply = daemon.act(finished, "predict", json=request)
    page.see(f"Model: AUC {reply['auc']:.3f}", card("ROC curve"))
    page.see(reply["warnings"][0]["detail"][:40], card("How well it predicts"))
    page.find(f"{card('Calibration')} circle")
    row = page.rows("Predictions")[0]
    assert row[1] == "s100"
    mean = reply["items"][0]["probability"]["mean"]
    assert float(row[3].split()[0]) == pytest.approx(mean, rel=0.05)
    table = daemon.post(f"/v1/jobs/{finished['id']}/predict?format=csv", json=request).content
    assert page.download("CSV", "Predictions").read_bytes() == table


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """How to run each language, with the variables that it needs."""
    library = tmp_path_factory.mktemp("library")
    variables = {"PATH": f"{BUILD}:{os.environ['PATH']}", "R_LIBS": str(library),
                 "PYTHONPATH": str(ROOT / "clients/python"), "HOME": str(library),
                 "LC_ALL": "C.UTF-8"}
    subprocess.run(["R", "CMD", "INSTALL", f"--library={library}", ROOT / "clients/r"], check=True,
                   capture_output=True)
    commands = {"R": ["Rscript", "-"], "Python": [sys.executable, "-"], "Command line": ["sh"]}
    return variables, commands


def awkward_spec(daemon, study):
    clinic = "id,site\n" + "".join(f"s{row},{row % 3}\n" for row in range(300))
    return study_spec(
        daemon, study, name=f"it's \\ {IMAGE} $(exit 1) é", iterations=1500, standardize=False,
        seed=2**53 - 1, phenotypes={"dataset": daemon.upload(clinic)["id"]}, fixed=["age", "site"],
        candidates=[SCRIPT, {"pattern": "twin*"}, "gene_1"], exclude=["twin_b"],
        recode=[{"columns": ["site"], "as": "factor", "reference": 2}],
        exclude_rows=[{"column": "age", "below": 33}], prior={"odds_multipliers": {SCRIPT: 2}})


@pytest.mark.parametrize("is_summary", [False, True])
def test_the_job_as_code_repeats_it(page, start_daemon, programs, study, summary_files, is_summary):
    daemon = start_daemon()
    table, *ld = summary_files
    job = daemon.run({
        "dataset": daemon.upload(table)["id"], "prior_weights": {"column": "SNPVAR"},
        "ld": {"dataset": daemon.upload(ld)["id"], "samples": 20000},
    } if is_summary else awkward_spec(daemon, study))
    page.open(daemon, f"jobs/{job['id']}")
    variables, commands = programs
    for count, (language, command) in enumerate(commands.items(), 2):
        page.choose_view("Language", language)
        ran = subprocess.run(command, input=page.text("pre"), text=True, capture_output=True,
                             env={**variables, "PARNI_URL": daemon.url})
        jobs = daemon.get("/v1/jobs").json()
        assert ran.returncode == 0 and jobs["total"] == count, ran.stderr
        again = jobs["items"][0]
        # A flag gives a list of one positive value.
        assert {**again["spec"], "response": 0} == {**job["spec"], "response": 0}, language
        assert daemon.pips(again) == daemon.pips(job)


def test_every_link_to_and_within_the_manual_leads_somewhere(page, start_daemon):
    daemon = start_daemon()
    daemon.user("ann")
    sources = "".join(path.read_text() for path in (ROOT / "clients/web/src").glob("*.js"))
    links = {f"#/manual/{place.replace('#', '?at=')}"
             for place in re.findall(r'helpLink\("([^"]+)"', sources)}
    places = set()
    page.open(daemon)
    page.field("Token")
    page.errors()  # only the manual needs no token
    for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        page.script("location.hash = arguments[0]", f"#/manual/{path.stem}")
        title = path.read_text().splitlines()[0].removeprefix("# ")
        page.until(lambda title=title: page.texts(".manual h1") == [title])
        anchors, own = page.script("""
            const all = (selector) => [...document.querySelectorAll(selector)];
            return [all("[data-anchor]").map((heading) => heading.dataset.anchor),
                    all("main a[href^='#']").map((link) => link.getAttribute("href"))]""")
        places |= {f"#/manual/{path.stem}{end}" for end in ["", *(f"?at={at}" for at in anchors)]}
        links |= set(own)
        prose = page.script("""
            const copy = document.querySelector(".manual").cloneNode(true);
            copy.querySelectorAll("pre, code").forEach((code) => code.remove());
            return copy.textContent""")
        assert not re.search(r"\]\(|\*\*|`|\| ---", prose), path
    assert len(links) > 100 and links - places == set() and page.errors() == []


@pytest.mark.parametrize("endings", ["pgen pvar.zst psam pgen.pgi", "bim fam pgen",
                                     "bgen sample bgen.bgi"])
def test_genotype_files_that_are_read_together_are_sent_together(page, daemon, endings):
    page.open(daemon)
    names = [f"study.{ending}" for ending in endings.split()]
    groups = page.call("upload_groups", "uploadGroups", [{"name": n} for n in [*names, "a.csv"]])
    assert [(one["name"], len(one["files"])) for one in groups] == [("study", len(names)), ("", 1)]
