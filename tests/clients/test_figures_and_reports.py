"""The report in the command line and Python, and Python's figures."""

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import parni
import pytest
from client_kit import GENES, succeed, user_environment
from harness import BUILD
from parni._held_out import kaplan_meier, scored
from parni._plots import effects

matplotlib.use("agg")
pytestmark = pytest.mark.usefixtures("address")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def validated(daemon, frame, **outcome):
    return parni.fit(frame, fixed=["age"], candidates=GENES, cross_validation={"folds": 3}, seed=1,
                     client=parni.Client(daemon.url), **outcome)


@pytest.fixture(scope="module")
def logistic(daemon, frame):
    return validated(daemon, frame, response="group", positive="case", family="logistic")


@pytest.fixture(scope="module")
def cox(daemon, frame):
    return validated(daemon, frame, time="time", event="status", positive=2)


def test_each_client_saves_the_daemons_page(daemon, cox, tmp_path, monkeypatch):
    page = daemon.get(f"/v1/jobs/{cox.id}/report").content
    monkeypatch.chdir(tmp_path)
    assert cox.report().read_bytes() == page == (tmp_path / f"{cox.id}.html").read_bytes()
    command = [BUILD / "parni", "report", cox.id]
    assert succeed(*command, env=user_environment(daemon.url)).strip() == page.decode().strip()
    succeed(*command, "--output", "saved.html", env=user_environment(daemon.url))
    assert (tmp_path / "saved.html").read_bytes() == page


def test_roc_and_calibration_show_the_daemons_numbers(daemon, logistic, frame):
    reply = daemon.get(f"/v1/jobs/{logistic.id}/cross-validation").json()
    auc = reply["scores"][0]
    assert [text.get_text() for text in logistic.plot_roc().get_legend().get_texts()] == [
        f"Model: AUC {auc['model']['estimate']:.3f}",
        f"Fixed columns alone: AUC {auc['fixed_only']['estimate']:.3f}"]
    x, y = logistic.plot_roc().lines[1].get_data()
    assert np.diff(x) @ (y[1:] + y[:-1]) / 2 == pytest.approx(reply["auc"], abs=0.005)
    points = np.array(logistic.plot_calibration().collections[1].get_offsets())
    assert points.tolist() == [[one["predicted"], one["observed"]["estimate"]]
                               for one in reply["calibration"]["bins"]]

    with pytest.warns(parni.ParniWarning, match="train"):
        predicted = logistic.predict(frame)
    label = logistic.plot_roc(predicted).get_legend().get_texts()[0].get_text()
    assert label == f"Model: AUC {predicted.attrs['auc']:.3f}"
    points = np.array(logistic.plot_calibration(predicted).collections[1].get_offsets())
    assert points.mean(axis=0) == pytest.approx(predicted[["probability_mean", "observed"]].mean())


def test_kaplan_meier_by_hand(frame):
    rows = frame[:5].assign(time=[1, 2, 2, 3, 4], event=[1, 1, 0, 1, 0], prediction=0,
                            entry=[0, 0, 0, 1, 2])
    curve = kaplan_meier(scored(rows))
    assert list(curve["survival"]) == pytest.approx([2 / 3, 4 / 9, 2 / 9, 2 / 9])
    power = np.exp(1.959964 * np.sqrt(1 / 6) / np.log(1.5))
    assert curve["lower"].iloc[0] == pytest.approx((2 / 3) ** power)


def test_survival_is_split_by_held_out_risk(cox, logistic):
    axes = cox.plot_survival()
    low, middle, high = (line.get_ydata()[np.searchsorted(line.get_xdata(), 0.5) - 1]
                         for line in axes.lines)
    assert low > middle > high
    first = [text.get_text() for text in axes.texts if text.xy[0] == 0]
    assert sum(int(count) for count in first if count.isdigit()) == 120
    with pytest.raises(ValueError, match="survival outcome"):
        logistic.plot_survival()
    with pytest.raises(ValueError, match="logistic"):
        cox.plot_roc()


def test_effects_per_sd(cox, frame):
    per_unit, per_sd = (cox.plot_effects(per=per).collections[1].get_offsets()[0, 0]
                        for per in ("unit", "sd"))
    assert per_sd == pytest.approx(per_unit ** frame["age"].std())


@pytest.mark.parametrize("last, is_cut", [((-900, 0, 800), True), ((50, 50.5, 51), False)])
def test_only_a_wild_interval_is_cut_off(last, is_cut):
    table = pd.DataFrame([(-1, -0.5, 0), (0, 0.5, 1), last],
                         columns=["included_lower", "included_median", "included_upper"])
    table = table.assign(variable=list("abc"), role="fixed", level=None)
    table.attrs.update(ratio=None, level=0.95)
    axes = effects(table, 20, "unit", None)
    assert [line.get_marker() for line in axes.lines[1:]] == (["<", ">"] if is_cut else [])
    assert axes.get_xlim() == pytest.approx((-1.4, 1.4)) if is_cut else axes.get_xlim()[1] > 51


def test_a_region_is_the_leads_chromosome(daemon, plink_study):
    bed, clinic = plink_study
    fit = parni.fit(bed, "y", family="gaussian", phenotypes=clinic, seed=1)
    for lead, chromosome in ((None, "2"), ("rs1", "1")):
        upper, lower = fit.plot_region(lead)
        tests = [item for item in daemon.items(fit.id, "associations")
                 if item["chromosome"] == chromosome]
        drawn = sorted(map(list, np.vstack([one.get_offsets() for one in upper.collections[:5]])))
        assert drawn == [[item["position"] / 1e6, item["neg_log10_p"]] for item in tests]
        assert upper.get_legend().get_title().get_text() == f"r² with {lead or 'rs7'}"
        assert lower.get_xlabel() == f"Position on chromosome {chromosome} (Mb)"
