"""Dosages in one or two bytes give the designs and the results of the same numbers as doubles."""
import numpy as np
import pytest

from dosage_files import imputed, write_bgen
from harness import eventually, shared_file
from study import SHORT_RUN, Study, logistic

ROWS = 203
SAMPLES = [f"s{row}" for row in range(ROWS)]


@pytest.fixture(scope="module")
def dosages():
    """Calls, one byte and two; missing values; a copy; and two that the dropped rows decide."""
    rng = np.random.default_rng(1)
    values = np.array([np.rint(255 * imputed(rng, ROWS)) / 255 for _ in range(9)], float)
    values[0] = values[0].round()
    values[1] = np.rint(5 * values[1]) / 5
    values[:4][rng.random((4, ROWS)) < 0.05] = np.nan
    values[6, 7:] = values[3, 7:]
    values[7, 7:] = 100 / 255
    values[8, 7:] = np.nan
    return np.rint(255 * values) / 255


@pytest.fixture(scope="module")
def pair(study, dosages, tmp_path_factory):
    noise = np.random.default_rng(2).normal(size=ROWS)
    y = np.where(np.arange(ROWS) < 7, np.nan, np.nan_to_num(dosages[1] + dosages[2]) / 2 + noise)
    path = write_bgen(tmp_path_factory.mktemp("dosages") / "x.bgen", dosages, SAMPLES)
    plain = {"sample": SAMPLES} | {f"v{j}": column for j, column in enumerate(dosages)}
    return [logistic(study.upload(data), family="gaussian", fixed="v5", seed=1,
                     sampler={"method": "enumerate"}, prior={"slab_variance": 1},
                     phenotypes={"dataset": study.upload({"id": SAMPLES, "y": y})})
            for data in (path, plain)]


def test_the_design(study, pair):
    ours, theirs = (study.plan(spec)["design"] for spec in pair)
    for member in ["rows", "candidates", "imputed", "duplicates", "dropped_columns"]:
        assert ours[member] == theirs[member]
    assert (ours["candidates"], ours["duplicates"]["groups"]) == (6, [["v3", "v6"]])
    assert study.plan(pair[0] | {"fixed": "v3"})["design"]["duplicates"]["count"] == 1


def test_results_and_predictions_with_either_allele_counted(study, pair, dosages, tmp_path):
    ours, theirs = map(study.run, pair)
    assert study.pips(ours) == pytest.approx(study.pips(theirs), abs=1e-9)

    def predicted(job, data):
        return [item["expected"]["mean"] for item in study.predict(job, data)["items"]]
    rows = np.nan_to_num(dosages[5:6])
    swapped = write_bgen(tmp_path / "x.bgen", 2 - np.vstack([dosages[:5], rows, dosages[6:]]),
                         SAMPLES, alleles="GA")
    expected = predicted(theirs, pair[1]["dataset"])
    assert predicted(ours, pair[0]["dataset"]) == pytest.approx(expected, abs=1e-6)
    assert predicted(ours, study.upload(swapped)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("names", ["example.bgen", "example.pgen example.pvar example.psam"])
def test_regenie_s_frequencies(study, names):
    """regenie left out these six samples, and counted a BGEN file's first allele."""
    folder = shared_file("data/regenie/example.bgen").parent
    files = [folder / name for name in names.split()]
    job = study.run(logistic(
        study.client.upload(files, reference="last")["id"], response={"column": "Y1"},
        phenotypes={"dataset": study.upload(folder / "phenotype_bin.txt")},
        exclude_rows=[f"{row}_{row}" if len(files) == 1 else str(row)
                      for row in (35, 77, 100, 136, 204, 474)],
        **SHORT_RUN))
    found = {item["variable"]: item for item in study.client.items(job, "associations")}
    lines = (folder / "test_bin_out_firth_Y1.regenie").read_text().splitlines()[1:]
    for _, _, name, other, allele, frequency, *_ in map(str.split, lines):
        assert (found[name]["allele"], found[name]["other_allele"]) == (allele, other)
        assert found[name]["frequency"] == pytest.approx(float(frequency), abs=1e-6)


def test_a_job_keeps_little_of_a_large_file_resident(start_daemon, tmp_path):
    rows, count = 20000, 2000
    samples = [f"s{row}" for row in range(rows)]
    pool = imputed(np.random.default_rng(1), rows + count)
    path = write_bgen(tmp_path / "x.bgen", (pool[j:j + rows] for j in range(count)), samples)
    daemon = start_daemon(import_dirs=tmp_path, max_mapped_bytes="4M", workers=1)
    large, small = (daemon.post(f"/v1/imports?dosage_bytes={size}",
                                json={"paths": [str(path)]}).json() for size in (2, 1))
    path.unlink()
    study = Study(daemon)
    y = pool[7:7 + rows] + np.random.default_rng(2).normal(size=rows)
    spec = logistic(large["id"], family="gaussian", **SHORT_RUN,
                    phenotypes={"dataset": study.upload({"id": samples, "y": y})})
    assert study.plan(spec)["memory_bytes"] == study.plan(
        spec | {"dataset": small["id"]})["memory_bytes"]
    job = study.run(spec)
    assert study.pips(job)["v7"] > 0.99

    def resident():
        """The job's plan is cached, so its file is still mapped."""
        with open(f"/proc/{daemon.process.pid}/smaps") as maps:
            return 1024 * int(maps.read().split(large["id"])[1].split("Rss:")[1].split()[0])
    eventually(lambda: resident() < large["stored_bytes"] / 10, "the pages to be given back")
    daemon.delete(f"/v1/jobs/{job['id']}")
    for dataset in (large, small):
        daemon.delete(f"/v1/datasets/{dataset['id']}")
