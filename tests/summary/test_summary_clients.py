"""Summary statistics from the command line and from Python."""
import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from summary_kit import ENUMERATE, Locus, by_enumeration, matrix_text

import parni
from harness import BUILD, environment

LOCUS = Locus(1)
EXPECTED = by_enumeration(LOCUS.z, LOCUS.ld, LOCUS.people, 0.05, 0.2)
TABLE = pd.DataFrame(LOCUS.columns()).drop(columns="n")
NAMED = pd.DataFrame(LOCUS.ld, LOCUS.names, LOCUS.names)


@pytest.mark.parametrize("source", ["matrix", "named", "panel"])
def test_the_command_line(daemon, tmp_path, source):
    TABLE.to_csv(tmp_path / "gwas.tsv.gz", sep="\t", index=False)
    ld = LOCUS.panel(tmp_path)[0] if source == "panel" else tmp_path / "locus.vcor1"
    if source != "panel":
        ld.write_text(matrix_text(LOCUS.ld if source == "matrix" else LOCUS.ld[::-1, ::-1]))
    if source == "named":
        (tmp_path / "locus.vcor1.vars").write_text("\n".join(LOCUS.names[::-1]))
    result = subprocess.run(
        [BUILD / "parni", "run", tmp_path / "gwas.tsv.gz", "--ld", ld, "--samples", "600", "--json",
         "--spec", "-"], input=json.dumps(ENUMERATE), capture_output=True, text=True, check=True,
        env=environment(PARNI_URL=daemon.url))
    pips = {item["variable"]: item["pip"] for item in json.loads(result.stdout)["pips"]}
    assert [pips[name] for name in LOCUS.names] == pytest.approx(EXPECTED, abs=1e-5)
    assert "Agreement with the LD: consistent" in result.stderr


@pytest.mark.parametrize("statistics, ld", [
    (TABLE, LOCUS.ld), (TABLE, NAMED.iloc[::-1, ::-1]), (TABLE.set_index("rsid"), NAMED),
    (TABLE, pd.DataFrame(LOCUS.calls, columns=LOCUS.names)), (LOCUS.z, LOCUS.ld),
    (LOCUS.z, LOCUS.calls), (list(LOCUS.z), NAMED), (pd.Series(LOCUS.z, LOCUS.names), NAMED),
    (TABLE, {"dataset": LOCUS.ld, "suspects": []}),
])
def test_python(daemon, statistics, ld):
    fit = parni.fit(statistics, ld=ld, samples=600, client=parni.Client(daemon.url), **ENUMERATE)
    effects = fit.coef()
    pips = fit.pips().set_index("variable")["pip"][effects.index]
    assert pips.to_numpy() == pytest.approx(EXPECTED, abs=1e-5)
    assert (np.sign(effects.iloc[[2, 7]]) == [1, -1]).all()
    assert "summary statistics, 600 samples" in fit.summary()


def test_python_refuses_an_outcome_and_a_matrix_of_another_size(daemon):
    with pytest.raises(TypeError, match="no outcome"):
        parni.fit(TABLE, "beta", ld=LOCUS.ld, client=parni.Client(daemon.url))
    with pytest.raises(ValueError, match="9 z-scores"):
        parni.fit(LOCUS.z[1:], ld=LOCUS.ld, client=parni.Client(daemon.url))
