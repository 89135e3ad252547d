"""Bayes factors and prior weights in the command line and Python."""

import io

import pandas as pd
import pytest
from client_kit import GENES
from client_kit import parni as command

import parni


def test_both_give_a_column_for_each_signal(daemon, address, study):
    fit = parni.fit(study, "y", family="gaussian", candidates={"from": "g1"}, seed=1)
    table = fit.bayes_factors()
    leaders = [table["variable"][table[f"lbf_variable{signal}"].idxmax()] for signal in (1, 2)]
    assert leaders == list(fit.credible_sets()["variable"]) and set(leaders) == {"g2", "g5"}
    printed = pd.read_csv(io.StringIO(command(daemon, "bayes-factors", fit.id).stdout))
    pd.testing.assert_frame_equal(printed, table, check_dtype=False)


def test_both_take_prior_weights(daemon, address, study, frame, tmp_path):
    """The file's rows are genes, which a reader would otherwise take for a table on its side."""
    weights = pd.Series([1.0, 1, 1, 1, 2, 2, 4, 4], GENES)
    path = tmp_path / "annotations.tsv"
    weights.rename("score").rename_axis("gene_id").to_csv(path, sep="\t")
    job = command(daemon, "run", study, "--family", "gaussian", "--response", "y", "--from", "g1",
                  "--annotations", path, "--prior-weights", "score", "--detach").stdout.strip()
    fits = [parni.fetch(job)] + [
        parni.fit(frame[GENES], frame["y"], family="gaussian", prior_weights=given)
        for given in (weights[::-1], list(weights), {"data": path, "column": "score"})
    ]
    for fit in fits:
        assert list(fit.bayes_factors()["prior_weight"]) == list(weights / 2)
    numbers = dict(zip(GENES, range(101, 109)))
    numbered = parni.fit(frame[GENES].rename(columns=numbers), frame["y"], family="gaussian",
                         prior_weights=weights.rename(numbers)[::-1])
    assert list(numbered.bayes_factors()["prior_weight"]) == list(weights / 2)
    with pytest.raises(ValueError, match="a number for each column"):
        parni.fit(frame[GENES], frame["y"], family="gaussian", prior_weights=[1, 2])
