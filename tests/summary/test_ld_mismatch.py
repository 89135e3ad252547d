"""LD that does not fit the z-scores, in simulations and in susieR's real cases."""
import numpy as np
import pytest
from summary_kit import Locus, draw_calls, dropped, matrix_text, sets_of, spec_of

from harness import shared_file
from study import warning_text

LINKAGE = {"change": 0.03}
LOCUS = Locus(1, 20_000, 150, effects=((3, 0.2), (104, -0.1)), **LINKAGE)
PANEL = draw_calls(np.random.default_rng(2), 400, 150, **LINKAGE)
QUICK = {"stop": {"max_mcse": 0.03}}


def flipped(*places):
    columns = LOCUS.columns()
    columns["beta"][list(places)] *= -1
    return columns


def holds_only_the_causal(sets):
    return sorted(len(found & {"rs3", "rs104"}) for found in sets) == [1, 1]


@pytest.mark.parametrize("seed", range(5))
def test_the_studys_own_ld_raises_no_alarm(study, seed):
    locus = Locus(seed, 300, 400, effects=((3, 2), (14, -1), (200, 1)), **LINKAGE)
    plan = study.plan(spec_of(study, locus.columns(), locus.ld.astype(np.float32).tobytes()))
    assert (plan["design"]["ld"]["verdict"], plan["design"]["ld"]["suspects"]) == ("consistent", [])


@pytest.mark.parametrize("change, verdict", [(0.005, "consistent"), (1, "poor")])
def test_many_small_effects_raise_an_alarm_only_if_the_ld_cannot_be_checked(study, change, verdict):
    effects = [(3, 0.5), *((j, 0.045) for j in range(10, 300, 10 if change < 1 else 1))]
    locus = Locus(1, 6000, 300, effects=effects, change=change)
    ld = locus.ld.astype(np.float32).tobytes()
    check = study.plan(spec_of(study, locus.columns(), ld))["design"]["ld"]
    assert check["inflation"] > 2 and check["verdict"] == verdict


def test_a_flipped_allele_is_named_and_left_out(study):
    spec = spec_of(study, flipped(6), matrix_text(LOCUS.ld), QUICK)
    job = study.run(spec)
    [suspect] = job["design"]["ld"]["suspects"]
    assert suspect["variable"] == "rs6" and suspect["looks_flipped"] and suspect["left_out"]
    assert suspect["expected_z"] == pytest.approx(LOCUS.z[6], abs=1)
    assert "rs6" in warning_text(job, "ld_suspects") and dropped(job) == {"ld_suspects": ["rs6"]}
    assert holds_only_the_causal(sets_of(study, job))

    for own in {"suspects": []}, {"panel_size": LOCUS.people}:
        kept = study.run({**spec, "ld": {**spec["ld"], **own}})
        assert "rs6" in warning_text(kept, "ld_suspects_kept")
        assert "rs6" in warning_text(kept, "implausible_effects")


def test_allowing_for_a_panel_spares_its_false_sets(study, tmp_path):
    strong = Locus(1, 20_000, 150, effects=((3, 0.6), (104, -0.3)), **LINKAGE)
    spec = spec_of(study, strong.columns(), strong.panel(tmp_path, PANEL), QUICK)
    job = study.run(spec)
    assert job["design"]["ld"]["verdict"] == "approximate" and not job["warnings"]
    assert holds_only_the_causal(sets_of(study, job))
    exact = study.run({**spec, "ld": {**spec["ld"], "effective_size": 0, "shrinkage": 0}})
    assert len(sets_of(study, exact)) > 2


def test_the_inflation_is_that_of_the_residuals(study):
    ld = np.corrcoef(PANEL.T)
    plan = study.plan(spec_of(study, LOCUS.columns(), matrix_text(ld), panel_size=400))
    t = LOCUS.z * np.sqrt((LOCUS.people - 1) / (LOCUS.z**2 + LOCUS.people - 2))
    lead = np.argmax(abs(t))
    given_lead = (t - ld[lead] * t[lead])**2 / np.maximum(1 - ld[lead]**2, 0.1)
    causal = [lead, np.argmax(given_lead)]
    slopes = np.linalg.solve(ld[np.ix_(causal, causal)], ld[causal])
    variances = 1 - (slopes * ld[causal]).sum(axis=0)
    squares = (t - t[causal] @ slopes)[variances > 0.1]**2 / variances[variances > 0.1]
    assert plan["design"]["ld"]["inflation"] == pytest.approx(squares.mean(), rel=1e-5)


@pytest.mark.parametrize("fault", ["signs", "order"])
def test_a_hopeless_matrix_is_called_that(study, fault):
    random = np.random.default_rng(3)
    signs, order = random.choice([-1, 1], 150, p=[1 / 3, 2 / 3]), random.permutation(150)
    ld = LOCUS.ld * np.outer(signs, signs) if fault == "signs" else LOCUS.ld[np.ix_(order, order)]
    plan = study.plan(spec_of(study, LOCUS.columns(), matrix_text(ld)))
    assert plan["design"]["ld"]["verdict"] == "untrustworthy"
    assert "Do not trust" in warning_text(plan, "ld_untrustworthy")


def test_a_rounded_singular_matrix_still_gives_the_signals(study):
    locus = Locus(1, 100, 300, effects=((3, 2), (104, -1.5)), **LINKAGE)
    job = study.run(spec_of(study, locus.columns(), matrix_text(locus.ld.round(2)), QUICK))
    assert job["spec"]["ld"]["shrinkage"] > 0
    assert all(found & {"rs3", "rs104"} for found in sets_of(study, job)) and sets_of(study, job)


def real_case(study, name, samples):
    files = [shared_file(f"data/summary/{name}.{ending}") for ending in ("tsv", "ld.gz")]
    job = study.run(spec_of(study, *files, samples=samples))
    return job, sets_of(study, job)


def test_susiers_local_optimum(study):
    job, sets = real_case(study, "local-optimum", 50_000)
    assert sets == [{"v34"}, {"v87", "v91"}] and job["design"]["ld"]["verdict"] == "consistent"


def test_susiers_flipped_allele(study):
    job, sets = real_case(study, "flipped", 10_000)
    assert "v158" in warning_text(job, "ld_suspects")
    assert len(sets) == 1 and "v51" in sets[0] and "v158" not in sets[0]


def test_susiers_mismatched_panel(study):
    job, sets = real_case(study, "mismatch", 424_367)
    assert len(sets) <= 1
    assert warning_text(job, "ld_mismatch") or warning_text(job, "ld_untrustworthy")
