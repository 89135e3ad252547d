"""The command line and Python give the daemon's Bayes factors."""

import io

import pandas as pd
from client_kit import parni as command

import parni


def test_both_give_a_column_for_each_signal(daemon, address, study):
    fit = parni.fit(study, "y", family="gaussian", candidates={"from": "g1"}, seed=1)
    table = fit.bayes_factors()
    leaders = [table["variable"][table[f"lbf_variable{signal}"].idxmax()] for signal in (1, 2)]
    assert leaders == list(fit.credible_sets()["variable"]) and set(leaders) == {"g2", "g5"}
    printed = pd.read_csv(io.StringIO(command(daemon, "bayes-factors", fit.id).stdout))
    pd.testing.assert_frame_equal(printed, table, check_dtype=False)
