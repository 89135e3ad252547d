"""What the figures show, read off their marks."""

import math
import random

import numpy as np
import pytest
from browser_data import write_table
from chromium_page import card

pytestmark = pytest.mark.browser

SITE = "the_hospital_at_which_the_patient_was_first_treated_for_the_disease"


@pytest.fixture(scope="module")
def awkward(daemon, tmp_path_factory):
    """No candidate matters. SITE has a long name, and one unit of `tiny` is a hundred sds."""
    rng = random.Random(1)
    noise = [f"g{number}" for number in range(60)]
    rows = [["y", SITE, "sex", "tiny", *noise]]
    rows += [[rng.randint(0, 1), rng.choice(["east", "north", "south", "west"]), rng.randint(0, 1),
              rng.gauss(0, 0.01), *(round(rng.gauss(0, 1), 2) for _ in noise)] for _ in range(300)]
    table = write_table(tmp_path_factory.mktemp("awkward") / "awkward.csv", rows)
    return daemon.run({
        "dataset": daemon.upload(table)["id"], "family": "logistic", "response": {"column": "y"},
        "fixed": [SITE, "sex", "tiny"], "prior": {"slab_variance": 1, "inclusion": 0.005},
        "seed": 1, "iterations": 1000,
    })


def test_a_forest_plot_tells_levels_apart_and_cuts_a_wild_interval(page, daemon, awkward):
    page.open(daemon, f"jobs/{awkward['id']}")
    fixed = card("Fixed effects")
    for width in (1280, 360):
        page.resize(width)
        page.until(page.fits)
        page.find(f"{fixed} .effect")
        assert page.texts(f"{fixed} .row-name text")[1:] == [
            "north vs east", "south vs east", "west vs east", "sex", "tiny"]
    lengths = page.script(
        "return [...document.querySelectorAll(arguments[0])].map((line) => line.getBBox().width)",
        f"{fixed} .effect line")
    assert min(lengths) > 0.25 * lengths[-1] and len(page.texts(f"{fixed} .arrow")) == 2

    page.choose_view("View of Fixed effects", "Per SD")
    page.see("Odds ratio per SD", fixed)
    tiny = next(one for one in daemon.items(awkward, "coefficients") if one["variable"] == "tiny")
    shown = page.texts(f"{fixed} .effect text")[-1].split()[0]
    assert float(shown) == pytest.approx(tiny["per_sd"]["median"], rel=0.005)
    assert page.texts(f"{fixed} .arrow") == []


def test_a_forest_plot_shows_the_whole_of_one_strong_effect(page, daemon, tmp_path):
    rng = random.Random(1)
    genes = [[rng.gauss(0, 1) for _ in range(8)] for _ in range(500)]
    rows = [["y", *"abcdefgh"], *([rng.gauss(2 * row[0], 1), *row] for row in genes)]
    job = daemon.run({"dataset": daemon.upload(write_table(tmp_path / "strong.csv", rows))["id"],
                      "family": "gaussian", "response": {"column": "y"}, "seed": 1})
    page.open(daemon, f"jobs/{job['id']}")
    page.find(".effect")
    assert page.texts(".effect .arrow") == [] and len(page.texts(".effect circle")) == 5


def test_noise_looks_like_noise(page, daemon, awkward):
    page.open(daemon, f"jobs/{awkward['id']}")
    page.find(".effect")
    leading = daemon.items(awkward, "pips")[0]
    assert leading["pip"] < 0.05
    assert page.texts(".probabilities text")[-2] == "1.0" and page.texts(".stage .label") == []
    assert page.texts(f"{card('Effects')} .effect text")[1] == f"{leading['pip']:.2f}"


def test_a_regional_plot_has_the_p_values_and_follows_the_lead(page, daemon, genome):
    job = daemon.run({"dataset": genome[0], "phenotypes": {"dataset": genome[1]}, "seed": 1,
                      "family": "gaussian", "response": {"column": "height"}})
    page.open(daemon, f"jobs/{job['id']}")
    page.see("r² with rs2_7", ".stage")
    page.find("select[aria-label='Zoom to']").send_keys("Chromosome 10")
    page.see("r² with rs10_", ".stage")
    lead = page.texts(".associations .label")[0]
    tests = [item for item in daemon.items(job, "associations", lead=lead)
             if item["chromosome"] == "10"]
    drawn = page.script("""
        const [zero, next] = document.querySelectorAll(".associations .y-axis line");
        const step = Number(next.nextSibling.textContent)
            / (next.y1.baseVal.value - zero.y1.baseVal.value);
        return [...document.querySelectorAll(".tests circle")].map((dot) => [
            dot.cx.baseVal.value, (dot.cy.baseVal.value - zero.y1.baseVal.value) * step,
            dot.getAttribute("fill")]);""")
    _, heights, colours = zip(*sorted(drawn))
    assert heights == pytest.approx([item["neg_log10_p"] for item in tests], abs=0.01)
    assert [colour == "#d7261e" for colour in colours] == [item["r2"] >= 0.8 for item in tests]


def test_the_curves_agree_with_their_definitions(page, daemon):
    page.open(daemon)
    rng = random.Random(2)
    rows = [{"predicted": rng.randint(0, 9), "observed": rng.randint(0, 1),
             "weight": rng.randint(1, 3), "entry": (entry := rng.randint(0, 3)),
             "time": entry + rng.randint(1, 9)} for _ in range(80)]
    survival, variance = 1, 0
    for step in page.call("curves", "kaplanMeier", rows)[:-1]:
        risk = sum(row["weight"] for row in rows if row["entry"] < step["time"] <= row["time"])
        events = sum(row["weight"] * row["observed"] for row in rows if row["time"] == step["time"])
        survival *= 1 - events / risk
        variance += events / (risk * (risk - events))
        error = 1.959964 * math.sqrt(variance) / -math.log(survival) if survival < 1 else 0
        assert [step["lower"], step["survival"], step["upper"]] == pytest.approx(
            [survival ** math.exp(error), survival, survival ** math.exp(-error)])

    pairs = [(np.sign(a["predicted"] - b["predicted"]) / 2 + 0.5, a["weight"] * b["weight"])
             for a in rows for b in rows if a["observed"] > b["observed"]]
    wins, weights = zip(*pairs)
    area = page.call("curves", "roc", rows)["area"]
    assert area == pytest.approx(np.average(wins, weights=weights))

    # Wilson's interval for 5 of 20 is 0.1119 to 0.4687.
    two = [{"predicted": index // 20, "observed": int(index % 4 == 0)} for index in range(40)]
    first, _ = page.call("curves", "calibration", two, True)
    assert first == pytest.approx(
        {"predicted": 0, "observed": 0.25, "lower": 0.1119, "upper": 0.4687}, abs=1e-4)


def test_a_narrow_axis_of_ratios_has_a_scale(page, daemon):
    page.open(daemon)
    page.find(".drop")
    for span, labels in (([-0.48, 0.92], ["1", "3"]), ([-0.45, 0.45], ["0.5", "1", "2"]),
                         ([-1.1, 1.1], ["0.1", "1", "10"])):
        assert [tick["label"] for tick in page.call("plot", "logTicks", span, 2.5)] == labels
