"""Responses that are read, and those that are refused when the job is posted."""
import numpy as np
import pytest

from study import SHORT_RUN, logistic, noise, survival, warning_text

ROWS = 30


def upload(study, **columns):
    table = {name: [cells[i % len(cells)] for i in range(ROWS)] for name, cells in columns.items()}
    ids = {"sample": [f"P{i + 1}" for i in range(ROWS)]}
    return study.upload(ids | table | noise(np.random.default_rng(3), ROWS, 3))


@pytest.mark.parametrize("cells", [
    [1, 0, 0], ["1.0", "0.0", "0"], ["TRUE", "FALSE", "FALSE"], ["true", "False", "false"],
    ["1:DECEASED", "0:LIVING", "0:LIVING"]])
def test_plain_codings_need_no_positive(study, cells):
    plan = study.plan(logistic(upload(study, y=cells)))
    assert (plan["design"]["cases"], plan["design"]["controls"]) == (10, 20)
    assert study.plan(plan["spec"])["design"] == plan["design"]


@pytest.mark.parametrize("case, control", [(2, 1), (1, 2), (1, -1), ("yes", "no"), ("T", "N")])
def test_other_codings_are_never_guessed(study, case, control):
    dataset = upload(study, y=[case, control, control])
    detail = study.refuse(logistic(dataset), "ambiguous_response").replace('"', "")
    assert f"{case} (10 rows)" in detail and f"{control} (20 rows)" in detail
    for positive in (case, str(case), [case]):
        spec = logistic(dataset, response={"column": "y", "positive": positive})
        assert study.plan(spec)["design"]["cases"] == 10


def test_a_subgroup_does_not_hide_the_coding(study):
    dataset = upload(study, time=[1, 2, 3], event=[1, 2], arm=["a", "b"])
    spec = survival(dataset, exclude_rows={"column": "arm", "equals": "b"})
    assert "2 (15 rows)" in study.refuse(spec, "ambiguous_response")


def test_several_values(study):
    dataset = upload(study, time=[1, 2], event=["Dead", "Other", "Living", "Relapse", None])
    response = {"time": "time", "event": "event", "positive": ["Dead", "Relapse"]}
    plan = study.plan(survival(dataset, response=response))
    assert (plan["design"]["rows"], plan["design"]["events"]) == (24, 12)
    assert '"Other" (6 rows)' in warning_text(plan, "several_negative_values")
    mistyped = survival(dataset, response=response | {"positive": ["Dead", "relapse"]})
    assert '"relapse"' in study.refuse(mistyped, "unknown_value")


def test_a_stray_word_is_not_a_control(study):
    dataset = upload(study, y=[0, 1] * 14 + ["maybe", 1])
    spec = logistic(dataset, response={"column": "y", "positive": 1})
    assert '"maybe" at line 30' in study.refuse(spec, "not_a_number")
    recoded = spec | {"recode": {"columns": "y", "as": "numeric"}}
    assert study.plan(recoded)["design"]["rows"] == 29


def test_one_class_and_no_events(study):
    assert "no controls" in study.refuse(logistic(upload(study, y=[1])), "one_class")
    assert "no cases" in study.refuse(logistic(upload(study, y=[0])), "one_class")
    assert "no events" in study.refuse(survival(upload(study, time=[1, 2], event=[0])), "no_events")
    assert '"y"' in study.refuse(logistic(upload(study, y=[None])), "too_few_rows")


@pytest.mark.parametrize("family, time, event, code", [
    ("cox", 0, 1, None), ("weibull", 0, 0, None), ("weibull", 0, 1, "event_at_time_zero"),
    ("cox", -3, 0, "invalid_time"), ("weibull", "Inf", 0, "invalid_time")])
def test_times(study, family, time, event, code):
    dataset = upload(study, time=[4, 2, time, *range(1, 28)], event=[1, 0, event] + [1] * 27)
    spec = survival(dataset, family, **SHORT_RUN)
    if code:
        detail = study.refuse(spec, code)
        assert "1 row: P3 (" in detail and "line 4" in detail
        spec["exclude_rows"] = ["P3"]
    assert study.run(spec)["design"]["rows"] == ROWS - bool(code)


def test_entry_must_come_before_the_time(study):
    dataset = upload(study, time=[5], event=[1, 0], start=[1, 5] + [0] * 28)
    spec = survival(dataset, response={"time": "time", "event": "event", "entry": "start"})
    assert "1 row: P2 (" in study.refuse(spec, "invalid_time")


@pytest.mark.parametrize("family, cells, code", [
    ("poisson", [1, 2.5], "invalid_response"), ("poisson", [1, -1], "invalid_response"),
    ("poisson", [0], "constant_response"), ("gamma", [1.5, 0], "invalid_response"),
    ("gaussian", [3.5], "constant_response"), ("gaussian", ["low", "high"], "not_a_number")])
def test_measurements(study, family, cells, code):
    assert '"y"' in study.refuse(logistic(upload(study, y=cells), family=family), code)
