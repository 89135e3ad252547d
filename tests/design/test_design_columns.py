"""Which columns become candidates, and how they are coded."""
import numpy as np
import pytest

from study import SHORT_RUN, draw_classes, draw_survival, logistic, noise, survival, warning_text

ROWS = 80
EXACT = {"sampler": {"method": "enumerate", "marginal": "laplace"}, "prior": {"slab_variance": 1}}


@pytest.fixture
def rng():
    return np.random.default_rng(2)


@pytest.fixture
def table(rng):
    columns = noise(rng, ROWS, 3)
    return {"y": draw_classes(rng, columns["x1"]), **columns}


def dropped(design):
    return {item["reason"]: item["names"] for item in design["dropped_columns"]}


def test_selectors(study, table, rng):
    table |= {"sample": [f"S{i}" for i in range(ROWS)], **noise(rng, ROWS, 4, "g")}
    dataset = study.upload(table)

    def candidates(**members):
        return set(study.pips(study.run(logistic(dataset, **SHORT_RUN, **members))))

    assert candidates(fixed="x2", exclude={"pattern": "g[12]"}) == {"x1", "x3", "g3", "g4"}
    assert candidates(candidates=[{"from": "x3", "to": "g1"}, "g1", "x1"]) == {"x1", "x3", "g1"}
    assert candidates(fixed={"pattern": "x*"}, candidates={"to": "g2"}) == {"g1", "g2"}


@pytest.mark.parametrize("seed", range(6))
def test_screening_matches_a_naive_count(study, seed):
    rng = np.random.default_rng(seed)
    rows = int(rng.integers(25, 140))
    calls = rng.choice(3, size=(rows, 150), p=[0.975, 0.02, 0.005]) * rng.choice([1, 1, 0.5], 150)
    calls[rng.random(calls.shape) < rng.choice([0, 0, 0.1, 0.3, 1], 150)] = np.nan
    y = np.resize([0, 1, 1, np.nan, 0], rows)
    names = np.array([f"v{j}" for j in range(150)])
    dataset = study.upload({"y": y, **dict(zip(names, calls.T))})
    design = study.plan(logistic(dataset, max_missing=0.25))["design"]

    used = calls[~np.isnan(y)]
    missing = np.isnan(used)
    sparse = missing.mean(axis=0) > 0.25
    constant = ~sparse & [len(set(column[~np.isnan(column)])) < 2 for column in used.T]
    kept = ~sparse & ~constant
    assert design["rows"] == len(used) and design["candidates"] == kept.sum()
    assert dropped(design).get("too_many_missing", []) == list(names[sparse])
    assert dropped(design).get("constant", []) == list(names[constant])
    assert design["imputed"]["values"] == missing[:, kept].sum()
    assert design["duplicates"]["count"] == kept.sum() - len({str(list(c)) for c in used.T[kept]})


def test_dropping_and_imputing_equal_doing_it_by_hand(study, table, rng):
    table |= {"snp": rng.binomial(2, 0.4, ROWS).astype(float), "age": rng.normal(50, 9, ROWS)}
    table["snp"][3::7] = table["x2"][::9] = table["age"][::5] = np.nan
    by_hand = {name: column[~np.isnan(table["age"])] for name, column in table.items()}
    by_hand = {name: np.where(np.isnan(c), np.nanmean(c), c) for name, c in by_hand.items()}
    job = study.run(logistic(study.upload(table), fixed="age", **EXACT))
    expected = study.run(logistic(study.upload(by_hand), fixed="age", **EXACT))
    assert study.pips(job) == pytest.approx(study.pips(expected), abs=1e-6)
    assert "16 of 80" in warning_text(job, "missing_fixed")
    assert job["design"]["imputed"]["names"] == ["x2", "snp"]


def test_a_factor_is_one_candidate(study, table, rng):
    table["stage"] = rng.choice(["II", "I", "III"], ROWS)
    table["y"] = draw_classes(rng, 4.0 * (table["stage"] == "III") - 2)
    job = study.run(logistic(study.upload(table), iterations=500, seed=1))
    assert (job["design"]["candidates"], job["design"]["candidate_columns"]) == (4, 5)
    assert study.pips(job)["stage"] > 0.9
    terms = [item for item in study.get(job, "coefficients")["items"] if item["level"]]
    assert [(item["level"], item["reference"]) for item in terms] == [("II", "I"), ("III", "I")]
    assert terms[0]["draws"] == terms[1]["draws"] and terms[1]["included"]["lower"] > 1


def test_recodes_equal_columns_made_by_hand(study, table, rng):
    grade = rng.choice([2, 10, 1, np.nan], ROWS)
    mutation = rng.choice(["0", "0", "0", "R175H", "E545K"], ROWS)
    dose = rng.normal(size=ROWS).round(3).astype(object)
    dose[4], dose[9] = "low", -9
    recode = [{"columns": "grade", "as": "factor", "reference": 2, "missing_as_level": True},
              {"columns": {"pattern": "*_mut"}, "as": "indicator", "absent": 0},
              {"columns": "dose", "as": "numeric", "missing": -9}]
    dataset = study.upload(table | {"grade": grade, "tp53_mut": mutation, "dose": dose})
    job = study.run(logistic(dataset, fixed="grade", recode=recode, **EXACT))
    assert job["design"]["factors"][0]["levels"] == ["2", "1", "10", "(missing)"]

    dose[4] = dose[9] = None
    levels = {"g1": 1 * (grade == 1), "g10": 1 * (grade == 10), "gna": 1 * np.isnan(grade)}
    by_hand = study.upload(table | levels | {"tp53_mut": 1 * (mutation != "0"), "dose": dose})
    expected = study.run(logistic(by_hand, fixed=list(levels), **EXACT))
    assert study.pips(job) == pytest.approx(study.pips(expected), abs=1e-6)


@pytest.mark.parametrize("cell, code", [("1.2.3", "not_a_number"), ("Inf", "infinite_value")])
@pytest.mark.parametrize("members", [{}, {"fixed": "x2"}, {"offset": "x2"}])
def test_a_stray_cell_is_named(study, table, cell, code, members):
    table["x2"] = [*table["x2"][:6], cell, *table["x2"][7:]]
    spec = logistic(study.upload(table), **members)
    detail = study.refuse(spec, code)
    assert '"x2"' in detail and "line 8" in detail
    assert study.plan(spec | {"exclude_rows": {"rows": 7}})["design"]["rows"] == ROWS - 1


@pytest.mark.parametrize("scale", [1e200, 1e-200])
@pytest.mark.parametrize("members", [{}, {"fixed": "x2"}])
def test_values_that_cannot_be_squared_are_refused(study, table, scale, members):
    dataset = study.upload(table | {"x2": table["x2"] * scale})
    assert '"x2"' in study.refuse(logistic(dataset, **members), "extreme_values")


def test_doubtful_candidates_are_pointed_out(study, rng):
    rows = 300
    table = noise(rng, rows, 20) | draw_survival(rng, np.zeros(rows))
    table |= {
        "days": table["time"] * 365,
        "alive": (1 - table["event"]) * rng.binomial(1, 0.9, rows),
        "relapse": np.where(rng.random(rows) < 0.7, table["time"], table["time"] / 9),
        "serial": rng.permutation(rows) + 1000,
        "note": [f"seen {i % 200}" for i in range(rows)],
        "age": rng.integers(20, 90, rows),
        "twin": table["x1"],
    }
    plan = study.plan(survival(study.upload(table)))
    assert ": days, alive and relapse." in warning_text(plan, "candidate_looks_like_outcome")
    assert ": serial." in warning_text(plan, "candidate_looks_like_id")
    assert dropped(plan["design"]) == {"too_many_levels": ["note"]}
    assert plan["design"]["duplicates"]["groups"] == [["x1", "twin"]]


def test_a_fixed_column_that_is_constant_after_dropping_is_left_out(study, table):
    table["sex"] = ["M"] + ["F"] * (ROWS - 1)
    plan = study.plan(logistic(study.upload(table), fixed=["sex", "x2"],
                               exclude_rows={"column": "sex", "not_equals": "F"}))
    assert plan["design"]["fixed_names"] == ["x2"] and "sex" in warning_text(plan, "constant_fixed")


def test_odds_multipliers_reach_their_candidates(study, table):
    dataset = study.upload({"flat": np.ones(ROWS), **table})
    prior = {"slab_variance": 1, "inclusion": 0.3}
    plain = study.pips(study.run(logistic(dataset, **EXACT | {"prior": prior})))
    prior["odds_multipliers"] = {"x2": 5, "flat": 2}
    job = study.run(logistic(dataset, **EXACT | {"prior": prior}))
    raised = study.pips(job)["x2"]
    assert raised / (1 - raised) == pytest.approx(5 * plain["x2"] / (1 - plain["x2"]), rel=1e-4)
    assert "flat" in warning_text(job, "unused_odds") and warning_text(job, "approximate")
