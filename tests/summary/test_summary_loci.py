"""One job for each locus of a whole summary file."""
import numpy as np
import pytest
from summary_kit import Locus, spec_of

from study import to_csv

STUDY = Locus(1, 5000, 60, effects=((3, 0.3), (24, -0.3), (45, 0.3), (55, 0.3)))
PLACES = [("1" if j < 40 else "2" if j < 50 else "X", 100 * j + 100_000 * (j // 10) + 100)
          for j in range(60)]


@pytest.fixture
def body(study, tmp_path):
    """The panel lacks chromosome X."""
    columns = {**STUDY.columns(), "chr": [place[0] for place in PLACES],
               "pos": [place[1] for place in PLACES]}
    assert not study.client.upload(to_csv(columns))["warnings"]
    lines = {f"rs{j}": f"{chromosome} rs{j} 0 {position} A G" if j < 50 else f"3 m{j} 0 {j} A G"
             for j, (chromosome, position) in enumerate(PLACES)}
    return {"spec": spec_of(study, columns, STUDY.panel(tmp_path, **lines)),
            "loci": {"flank": 2000}}


def run_family(study, body):
    family = study.call("POST", "/families", 202, json=body).json()
    while family["state"] in ("queued", "running"):
        family = study.call("GET", f"/families/{family['id']}?wait=30", 200).json()
    return family


def test_each_locus_gets_its_set(study, body):
    family = run_family(study, body)
    assert family["state"] == "succeeded"
    leads = [f"rs{first + np.argmax(abs(STUDY.z[first:first + 10]))}" for first in (0, 20, 40)]
    assert [job["locus"]["lead"] for job in family["jobs"]] == leads
    sets = study.call("GET", f"/families/{family['id']}/credible-sets", 200).json()["items"]
    assert [[one["variable"] for one in found["variables"]] for found in sets] == [
        ["rs3"], ["rs24"], ["rs45"]]
    assert family["scan"]["chromosomes"][2]["left_out"] == {
        "hits_not_in_ld": sum(abs(STUDY.z[50:]) > 5.4513)}
    job = study.client.job(family["jobs"][0])
    assert (job["design"]["candidates"], job["spec"]["prior"]["inclusion"]) == (
        10, pytest.approx(5 / 60))
    study.call("GET", f"/families/{family['id']}/scan", 409)


def test_chromosomes_and_exclude_narrow_the_search(study, body):
    body["spec"]["exclude"] = {"chromosome": 1, "start": 1, "end": 5000}
    family = run_family(study, {**body, "chromosomes": ["chr1"]})
    assert [job["locus"]["lead"] for job in family["jobs"]] == ["rs24"]
    failed = run_family(study, {**body, "chromosomes": [23]})
    assert failed["scan"]["error"]["code"] == "no_variants_in_ld"


@pytest.mark.parametrize("changes, words", [
    ({"loci": None, "chromosomes": "all"}, 'needs "loci"'), ({"responses": ["z"]}, "one trait")])
def test_a_family_that_makes_no_sense(study, body, changes, words):
    assert words in study.call("POST", "/families", 422, json={**body, **changes}).json()["detail"]
