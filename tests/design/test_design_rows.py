"""Leaving rows out, and joining phenotypes."""
import numpy as np
import pytest

from study import SHORT_RUN, draw_classes, logistic, noise, warning_text

ROWS = 40
RANDOM = np.random.default_rng(4)
IDS = [f"TCGA-AB-{i:04}" for i in range(ROWS)]
GENES = noise(RANDOM, ROWS, 4)
CLINICAL = {"y": draw_classes(RANDOM, GENES["x1"]), "age": np.arange(30, 30 + ROWS)[::-1] // 2}


def join(study, gene_ids, clinical_ids, order=range(ROWS), **options):
    clinical = {name: column[list(order)] for name, column in CLINICAL.items()}
    phenotypes = study.upload({"patient_id": clinical_ids, **clinical})
    return logistic(study.upload({"sample": gene_ids, **GENES}), fixed="age",
                    phenotypes={"dataset": phenotypes, **options}, **SHORT_RUN)


@pytest.mark.parametrize("rule, left_out", [
    (IDS[3], [3]), ({"ids": IDS[1:3]}, [1, 2]), ({"rows": [1, 40]}, [0, 39]),
    ({"column": "age", "equals": [15, "34"]}, [0, 1, 38, 39]),
    ({"column": "age", "below": 16}, [38, 39]), ({"column": "age", "at_most": 15}, [38, 39]),
    ({"column": "age", "above": 33}, [0, 1]), ({"column": "age", "at_least": 34}, [0, 1])])
def test_row_rules_work_with_one_table_or_two(study, rule, left_out):
    single = logistic(study.upload({"sample": IDS, **CLINICAL, **GENES}))
    for spec in (single, join(study, IDS, IDS[::-1], range(ROWS)[::-1])):
        design = study.plan(spec | {"exclude_rows": [rule]})["design"]
        samples = [IDS[i] for i in left_out]
        assert design["dropped_rows"] == [
            {"reason": "excluded", "count": len(samples), "samples": samples}]


def test_an_unknown_id_is_refused(study):
    assert '"P9"' in study.refuse(join(study, IDS, IDS) | {"exclude_rows": "P9"}, "unknown_id")


def test_a_shuffled_join_equals_one_table(study):
    order = np.random.default_rng(5).permutation(ROWS)[:35]
    job = study.run(join(study, [f"{name}-01A" for name in IDS], [IDS[i] for i in order], order,
                         id_length=12))
    merged = {name: column[np.sort(order)] for name, column in (CLINICAL | GENES).items()}
    expected = study.run(logistic(study.upload(merged), fixed="age", **SHORT_RUN))
    assert study.pips(job) == study.pips(expected)
    assert job["spec"]["phenotypes"]["id_column"] == "patient_id"
    assert (job["design"]["join"]["matched"], job["design"]["join"]["only_in_dataset"]) == (35, 5)


def test_no_overlap_shows_both_sides_and_the_cure(study):
    detail = study.refuse(join(study, [f"{name}-01A" for name in IDS], IDS), "no_matching_ids")
    assert f'"{IDS[0]}-01A"' in detail and f'"{IDS[0]}"' in detail and '"id_length": 12' in detail


def test_ids_are_text(study):
    numbers = range(9980, 9980 + ROWS)
    plan = study.plan(join(study, [f"{n:05}" for n in numbers], [str(n) for n in numbers]))
    assert plan["design"]["rows"] == 20
    assert '"09980"' in warning_text(plan, "poor_overlap")
    assert '"9980"' in warning_text(plan, "poor_overlap")


def test_repeated_ids_are_named_and_can_be_left_out(study):
    samples = [f"{name}-01" for name in IDS[:-1]] + [f"{IDS[7]}-11"]
    for spec in (join(study, samples, IDS, id_length=12), join(study, IDS, samples, id_length=12)):
        assert IDS[7] in study.refuse(spec, "repeated_ids")
        assert study.plan(spec | {"exclude_rows": samples[-1]})["design"]["rows"] == ROWS - 1


def test_row_numbers_are_not_taken_for_ids(study):
    numbers = {"": range(1, ROWS + 1)}
    backwards = {name: column[::-1] for name, column in CLINICAL.items()}
    phenotypes = study.upload(numbers | {"id": IDS[::-1], **backwards})
    dataset = study.upload(numbers | {"id": IDS, **GENES})
    spec = logistic(dataset, phenotypes={"dataset": phenotypes})
    assert study.plan(spec)["spec"]["phenotypes"]["match"] == "id"
    counted = join(study, range(1, ROWS + 1), range(1, ROWS + 1), match="sample")
    assert "same order" in warning_text(study.plan(counted), "ids_are_row_numbers")


def test_tables_without_ids_are_not_joined_by_position(study):
    spec = logistic(study.upload(GENES), phenotypes={"dataset": study.upload(CLINICAL)})
    assert "never joined by position" in study.refuse(spec, "no_sample_ids")
