"""Effects that the data do not bound: the design's warning, and the mark on their estimates."""
import itertools

import numpy as np
import pytest

from study import SHORT_RUN, draw_classes, draw_survival, logistic, noise, survival, warning_text

ROWS = 90
SITES = np.resize(["A", "B", "C"], ROWS)
CODE = "monotone_likelihood"


def cohort(family, silent=None):
    """A table, with no event in the rows that `silent` picks."""
    rng = np.random.default_rng(1)
    table = {"site": SITES, "age": rng.normal(size=ROWS).round(3), **noise(rng, ROWS, 2)}
    if family in ("cox", "weibull"):
        table |= draw_survival(rng, table["x1"])
    else:
        draw = rng.poisson(2, ROWS) if family == "poisson" else draw_classes(rng, table["x1"])
        table["y"] = draw
    if silent is not None:
        table["event" if "event" in table else "y"][silent] = 0
    return table


def spec_for(study, table, family, **members):
    make = survival if "event" in table else logistic
    defaults = {"candidates": [{"pattern": "x*"}], "prior": {"slab_variance": 1}, **SHORT_RUN}
    return make(study.upload(table)) | {"family": family} | defaults | members


def marked(study, job):
    items = study.get(job, "coefficients")["items"]
    return {"=".join(filter(None, [item["variable"], item["level"]]))
            for item in items if item["set_by_prior"]}


def intercept(family):
    return set() if family == "cox" else {"(Intercept)"}


FAMILIES = pytest.mark.parametrize("family, words", [
    ("logistic", "has no cases"), ("cox", "has no events"), ("weibull", "has no events"),
    ("poisson", "has only counts of 0"),
])


@FAMILIES
def test_a_level_without_events(study, family, words):
    job = study.run(spec_for(study, cohort(family, SITES == "C"), family, fixed=["age", "site"]))
    assert f'site "C" {words}' in warning_text(job, CODE) and "Merge" in warning_text(job, CODE)
    assert job["design"]["set_by_prior"] == ["site"]
    assert marked(study, job) == {"site=C"}
    assert warning_text(study.get(job, "coefficients"), CODE) == warning_text(job, CODE)
    rows = study.get_csv(job, "coefficients")
    assert list(rows[0])[-5] == "set_by_prior"
    assert [row["level"] for row in rows if row["set_by_prior"] == "true"] == ["C"]


@FAMILIES
def test_a_reference_without_events_spoils_every_contrast(study, family, words):
    job = study.run(spec_for(study, cohort(family, SITES == "A"), family, fixed=["site", "age"]))
    assert f'site "A" (the reference) {words}' in warning_text(job, CODE)
    assert marked(study, job) == {"site=B", "site=C"} | intercept(family)


@pytest.mark.parametrize("family", ["logistic", "cox", "weibull", "poisson"])
@pytest.mark.parametrize("columns, expected, with_intercept", [
    ({"b": SITES == "B", "c": SITES == "C"}, {"c"}, False),
    ({"a": SITES == "A", "b": SITES == "B"}, {"a", "b"}, True),
    ({"other": SITES != "C"}, {"other"}, True),
    ({"sex": 1 + (SITES == "C")}, {"sex"}, True),
    ({"dose": np.arange(ROWS) * (SITES == "C")}, {"dose"}, False),
])
def test_numeric_codes(study, family, columns, expected, with_intercept):
    table = cohort(family, SITES == "C") | {name: 1 * column for name, column in columns.items()}
    job = study.run(spec_for(study, table, family, fixed=[*columns, "age"]))
    assert set(job["design"]["set_by_prior"]) == expected and warning_text(job, CODE)
    assert marked(study, job) == expected | (intercept(family) if with_intercept else set())


def test_a_level_without_controls_and_a_measurement_that_separates(study):
    table = cohort("logistic")
    table["y"][SITES == "B"] = 1
    job = study.run(spec_for(study, table, "logistic", fixed=["site"]))
    assert 'site "B" has no controls' in warning_text(job, CODE)
    assert marked(study, job) == {"site=B"}
    table["y"] = 1 * (table["age"] < 0.3)
    job = study.run(spec_for(study, table, "logistic", fixed=["age"]))
    assert "age separates" in warning_text(job, CODE)
    assert marked(study, job) == {"age", "(Intercept)"}


@pytest.mark.parametrize("shift", [1e-9, 1e9])
def test_a_cox_level_whose_events_come_first_or_last(study, shift):
    table = cohort("cox")
    table["time"] = (1 + table["time"]) * np.where(SITES == "B", shift, 1)
    job = study.run(spec_for(study, table, "cox", fixed=["site", "age"]))
    assert 'site "B" has all its events before or after' in warning_text(job, CODE)
    assert marked(study, job) == {"site=B"}


def test_times_that_differ_by_rounding_bound_an_effect_as_ties_do(study):
    def unbounded(later):
        table = {"time": np.resize([0.3, later], ROWS), "event": np.ones(ROWS, int),
                 "arm": np.resize(["A", "B"], ROWS), "dose": np.resize([2.5, 7], ROWS),
                 **noise(np.random.default_rng(1), ROWS, 1)}
        design = study.plan(spec_for(study, table, "cox", fixed=["arm", "dose"]))["design"]
        return design.get("set_by_prior")

    assert unbounded(0.1 + 0.2) is None and unbounded(0.300001) == ["arm", "dose"]


def test_redundant_columns_are_told_from_levels_without_events(study):
    table = cohort("cox") | {site: 1 * (SITES == site) for site in "ABC"} | {"centre": SITES}
    plan = study.plan(spec_for(study, table, "cox", fixed=["A", "B", "C"]))
    assert "A to C has no rows, so one of these is redundant" in warning_text(plan, CODE)
    plan = study.plan(spec_for(study, table, "cox", fixed="site", strata="centre"))
    assert 'site "B" has its events in other strata' in warning_text(plan, CODE)


@pytest.mark.parametrize("family", ["logistic", "cox", "weibull", "poisson"])
def test_candidates_whose_carriers_have_no_event(study, family):
    carriers = np.arange(ROWS) < 8
    table = cohort(family, carriers)
    with_event = np.flatnonzero(table.get("event", table.get("y")))[0]
    table["x_rare"] = carriers * (1.0 + (SITES == "A"))
    table["x_rare"][with_event] = np.nan
    table["x_mutation"] = np.where(carriers, "R175H", "none")
    table["x_kind"] = np.where(carriers, "rare", SITES)
    table["x_common"] = np.resize([0, 1, 2, 1], ROWS)
    recode = {"columns": "x_mutation", "as": "indicator", "absent": "none"}
    job = study.run(spec_for(study, table, family, recode=recode,
                             prior={"slab_variance": 1, "inclusion": 0.9}))
    assert len({item["variable"] for item in study.get(job, "coefficients")["items"]}) >= 6
    assert marked(study, job) == {"x_rare", "x_mutation", "x_kind=rare"}


def test_small_dosages_do_not_hide_the_carriers(study):
    carriers = np.arange(ROWS) < 8
    table = {"id": [f"p{row}" for row in range(ROWS)], **cohort("logistic", carriers)}
    jitter = np.random.default_rng(1).uniform(0, 0.05, ROWS)
    lines = ["##fileformat=VCFv4.2", "##contig=<ID=1>",
             '##FORMAT=<ID=DS,Number=1,Type=Float,Description="Dosage">',
             "\t".join("#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split() + table["id"])]
    for name, dosages in {"rare": carriers + jitter, "faint": jitter}.items():
        lines.append("\t".join(f"1 {len(lines)} {name} A G . . . DS".split()
                               + [f"{dosage:.3f}" for dosage in dosages]))
    job = study.run(logistic(
        study.upload("\n".join(lines) + "\n"), phenotypes={"dataset": study.upload(table)},
        prior={"slab_variance": 1, "inclusion": 0.9}, **SHORT_RUN))
    assert len(study.get(job, "coefficients")["items"]) == 3 and marked(study, job) == {"rare"}


@pytest.mark.parametrize("family", ["logistic", "cox", "weibull", "poisson", "gaussian"])
def test_ordinary_estimates_have_no_mark(study, family):
    table = cohort(family) | {"flag": np.resize([0, 1], ROWS)}
    if family == "gaussian":
        table["y"][SITES == "C"] = 0
    job = study.run(spec_for(study, table, family, fixed=["site", "flag", "age"]))
    assert not warning_text(job, CODE) and "set_by_prior" not in job["design"]
    assert marked(study, job) == set() and study.get(job, "coefficients")["warnings"] == []


def never_falls(table, change):
    """The definition: no row at risk gains more than the row whose event it is."""
    rows = range(len(change))
    return all(
        change[j] <= change[i] for i in rows if table["event"][i] for j in rows
        if table["group"][i] == table["group"][j]
        and table["entry"][j] < table["time"][i] <= table["time"][j])


def test_cox_with_ties_strata_and_entry_agrees_with_the_definition(study):
    rng = np.random.default_rng(1)
    verdicts = set()
    for _ in range(60):
        rows = 12
        time = rng.integers(1, 6, rows)
        table = {"time": time, "entry": rng.integers(0, time), "group": rng.integers(0, 2, rows),
                 "event": rng.permutation(np.arange(rows) < rng.integers(2, 11)) * 1,
                 "level": rng.permutation(np.resize([0, 1, 2], rows)),
                 "value": rng.permutation([-1, 0.5] + [2] * 10), **noise(rng, rows, 1)}
        spec = survival(study.upload(table), fixed=["level", "value"], strata="group",
                        recode={"columns": "level", "as": "factor"})
        spec["response"]["entry"] = "entry"
        changes = [np.array(by_level)[table["level"]]
                   for by_level in itertools.product([0, 1], repeat=3) if len(set(by_level)) > 1]
        expected = ["level"] * any(never_falls(table, change) for change in changes)
        expected += ["value"] * any(never_falls(table, sign * table["value"]) for sign in (1, -1))
        assert study.plan(spec)["design"].get("set_by_prior", []) == expected, table
        verdicts.add(tuple(expected))
    assert len(verdicts) == 4
