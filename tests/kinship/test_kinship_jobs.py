"""Kinship and principal components in a job's life: sources, sharing, restarts and refusals."""
import gzip
import platform
import re

import numpy as np
import pytest

from genotypes import Genotypes
from harness import eventually, parnid
from relatives import (
    FAMILIES, chromosomes_of, draw_outcome, on_chromosome, polygenic_values, relationships,
    sibships, spec_of, standardised)
from study import SHORT_RUN, to_csv, warning_text


class Cohort:
    def __init__(self, client, folder, **sizes):
        self.client, self.folder = client, folder
        self.random = np.random.default_rng(3)
        self.people = sibships(self.random, **sizes)
        self.people.calls[:, -1] = self.people.calls[:, -2]
        self.rest = self.people.calls[:, chromosomes_of(self.people) > 1]
        self.dataset = client.upload(self.people.plink(folder))["id"]
        self.kinship = {"dataset": self.dataset}

    def spec(self, family="gaussian", effect=0.0, heritability=0.5, **members):
        polygenic = polygenic_values(self.random, standardised(self.rest), family, heritability)
        causal = np.nan_to_num(self.people.calls[:, 3])
        self.outcome = draw_outcome(
            self.random, family, polygenic + effect * (causal - causal.mean()))
        return spec_of(self.client, self.dataset, self.people.samples, family, self.outcome,
                       **{"candidates": on_chromosome(1), **SHORT_RUN, **members})

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path


@pytest.fixture(scope="module")
def uploaded(daemon, tmp_path_factory):
    return Cohort(daemon, tmp_path_factory.mktemp("cohort"))


@pytest.fixture
def cohort(uploaded):
    """A test's draws do not depend on the tests before it."""
    uploaded.random = np.random.default_rng(0)
    return uploaded


def refusal(client, spec):
    reply = client.post("/v1/jobs", 422, json=spec).json()
    return reply["code"] + ": " + reply["detail"]


def heritability(job):
    return job["design"]["kinship"]["heritability"]


def methods(client, job):
    return client.get(f"/v1/jobs/{job['id']}/report").text.split('id="methods"')[1].split("<ul")[0]


def as_text(matrix, triangle=False):
    return "".join("\t".join(f"{value:.8g}" for value in row[:i + 1 if triangle else None]) + "\n"
                   for i, row in enumerate(matrix))


def as_list(matrix):
    return "".join(f"{i + 1}\t{j + 1}\t2.8e+02\t{matrix[i, j]:e}\n"
                   for i, j in zip(*np.tril_indices(len(matrix))))


def test_a_faulty_list_of_relationships_is_refused(daemon):
    text = as_list(np.eye(3))
    for faulty, words in [(text.replace("3\t2\t", "3\t3\t"), "Line 5"),
                          (text[:text.rindex("3\t3")], "cut short"),
                          (text.replace("e+00", "x", 1), "Line 1")]:
        files = [("file", ("k.grm", faulty)), ("file", ("k.grm.id", "F a\nF b\nF c\n"))]
        assert words in daemon.post("/v1/datasets", 422, files=files).json()["detail"]


def test_a_plain_table_of_copies_serves_as_genotypes(daemon, cohort):
    spec = cohort.spec("logistic", candidates=["rs1", "rs2"], principal_components=2)
    columns = dict(zip(cohort.people.names, cohort.people.calls.T))
    spread = [name for name, calls in columns.items() if np.ptp(calls[calls == calls]) == 2]
    table = daemon.upload(to_csv({"IID": cohort.people.samples, "y2": cohort.outcome["y"],
                                  "age": cohort.random.normal(size=300), **columns}))["id"]
    job = daemon.run({**spec, "dataset": table, "kinship": {"dataset": table}})
    assert job["design"]["kinship"]["variants"] == len(spread) > 280
    assert "no chromosomes" in warning_text(job, "candidates_in_kinship")


@pytest.mark.parametrize("form", [
    "plink2", "plink2 square", "plink2 bin", "gcta", "gcta list", "gemma"])
def test_a_matrix_is_joined_by_id(daemon, cohort, form):
    order = np.random.default_rng(1).permutation(len(cohort.rest))
    matrix = relationships(cohort.rest)[np.ix_(order, order)]
    ids = "".join(f"F\tS{i}\n" for i in order)
    files = {
        "plink2": {"k.rel": as_text(matrix, True), "k.rel.id": "#FID\tIID\n" + ids},
        "plink2 square": {"k.rel": as_text(matrix), "k.rel.id": "#IID\n" + ids.replace("F\t", "")},
        "plink2 bin": {"k.rel.bin": matrix.tobytes(), "k.rel.id": "#FID\tIID\n" + ids},
        "gcta": {"k.grm.bin": matrix[np.tril_indices(len(order))].astype("<f4").tobytes(),
                 "k.grm.id": ids},
        "gcta list": {"k.grm.gz": gzip.compress(as_list(matrix).encode()), "k.grm.id": ids},
        "gemma": {"k.cXX.txt": as_text(0.37 * matrix),
                  "k.fam": ids.replace("\n", "\t0\t0\t1\t-9\n")},
    }[form]
    source = daemon.upload([cohort.write(name, content) for name, content in files.items()])
    spec = cohort.spec(effect=0.5)
    own, given = (daemon.run({**spec, "kinship": {"dataset": id}})
                  for id in (cohort.dataset, source["id"]))
    assert given["design"]["kinship"]["source"] == "matrix"
    assert 0.1 < heritability(own) == pytest.approx(heritability(given), abs=1e-4)
    assert [item["z"] for item in daemon.items(given, "associations")] == pytest.approx(
        [item["z"] for item in daemon.items(own, "associations")], abs=1e-3)


def test_a_table_whose_rows_were_sorted_alone_is_refused(daemon, cohort):
    order, samples = np.r_[99:-1:-1, 100:300], np.array(cohort.people.samples)
    rows = relationships(cohort.rest)[order]
    table = daemon.upload(to_csv({"IID": samples[order], **dict(zip(samples, rows.T))}))
    job = daemon.wait(daemon.submit(cohort.spec(kinship={"dataset": table["id"]})), "failed")
    assert "not symmetric" in job["error"]["detail"]


def test_doubtful_joins_are_refused_or_reported(daemon, cohort):
    matrix = cohort.write("doubtful.rel", as_text(relationships(cohort.rest[:40])))
    values = {name: cohort.random.normal(size=40) for name in ("y", "x1", "x2")}

    def spec(own, theirs):
        ids = "#" + to_csv(theirs).replace(",", "\t")
        source = daemon.upload([matrix, cohort.write("doubtful.rel.id", ids)])
        return {"dataset": daemon.upload(to_csv({**own, **values}))["id"], "family": "gaussian",
                "response": {"column": "y"}, "kinship": {"dataset": source["id"]}, **SHORT_RUN}

    people = cohort.people.samples[:40]
    namesakes = {"FID": ["A"] * 20 + ["B"] * 20, "IID": people[:20] * 2}
    assert "several rows of the data set" in refusal(daemon, spec(namesakes, {"IID": people}))
    assert daemon.run(spec(namesakes, namesakes))["design"]["rows"] == 40
    strangers = spec({"FID": ["A"] * 40, "IID": people}, {"FID": ["B"] * 40, "IID": people})
    assert "the kinship" in warning_text(daemon.run(strangers), "family_ids_differ")
    numbers = list(range(1, 41))
    counted = daemon.run(spec({"sample_id": numbers}, {"IID": numbers}))
    assert warning_text(counted, "ids_are_row_numbers")


def test_a_matrix_without_ids_must_have_the_data_sets_size(daemon, cohort):
    matrix, spec = relationships(cohort.rest), cohort.spec()
    whole, part = ({"dataset": daemon.upload(as_text(one))["id"]}
                   for one in (matrix, matrix[1:, 1:]))
    job = daemon.run({**spec, "kinship": whole})
    assert "same order" in warning_text(job, "kinship_by_position")
    assert heritability(job) == pytest.approx(
        heritability(daemon.run({**spec, "kinship": cohort.kinship})), abs=1e-4)
    assert ".fam file" in refusal(daemon, {**spec, "kinship": part})


def test_other_genotypes_are_joined_by_id_and_rows_that_they_lack_are_left_out(daemon, cohort):
    order = np.random.default_rng(2).permutation(np.arange(5, len(cohort.rest)))
    array = Genotypes(cohort.people.calls[order])
    array.samples, array.loci = [f"S{i}" for i in order], cohort.people.loci
    spec = cohort.spec(principal_components=2)
    job = daemon.run({**spec, "kinship": {"dataset": daemon.upload(array.vcf())["id"]}})
    assert job["design"]["rows"] == len(order) and "5 of 300" in warning_text(job, "no_kinship")
    assert job["design"]["kinship"]["left_out_chromosome"] == "1"
    same = daemon.run({**spec, "kinship": cohort.kinship,
                       "exclude_rows": [f"S{i}" for i in range(5)]})
    assert heritability(job) == pytest.approx(heritability(same), abs=1e-4)


def test_dosages_serve_as_the_numbers_that_they_stand_for(daemon, cohort):
    noise = np.random.default_rng(7).normal(0, 0.1, cohort.people.calls.shape)
    dosages = np.clip(np.nan_to_num(cohort.people.calls) + noise, 0, 2).round(2)
    lines = ["CHR\tSNP\t(C)M\tPOS\tCOUNTED\tALT\tF_" + "\tF_".join(cohort.people.samples)]
    lines += ["\t".join(map(str, [chromosome, name, 0, position, "A", "G", *column]))
              for name, (chromosome, position), column
              in zip(cohort.people.names, cohort.people.loci, dosages.T)]
    imputed = daemon.upload("\n".join(lines) + "\n")["id"]
    table = to_csv({"IID": cohort.people.samples, **dict(zip(cohort.people.names, dosages.T[:40]))})
    spec = cohort.spec("cox", effect=1, exclude_rows=["S3", "S77", "S200"], candidates=None)
    job = daemon.run({**spec, "dataset": imputed, "kinship": {"dataset": imputed},
                      "candidates": on_chromosome(1)})
    analysed = np.delete(dosages, [3, 77, 200], axis=0)
    ids = "".join(f"F {sample}\n" for sample in np.delete(cohort.people.samples, [3, 77, 200]))
    matrix = daemon.upload([cohort.write("d.rel", as_text(relationships(analysed[:, 40:]))),
                            cohort.write("d.rel.id", ids)])
    same = daemon.run({**spec, "dataset": daemon.upload(table)["id"],
                       "kinship": {"dataset": matrix["id"]}})
    assert 0 < heritability(job) == pytest.approx(heritability(same), abs=1e-4)
    assert [item["z"] for item in daemon.items(job, "associations")] == pytest.approx(
        [item["z"] for item in daemon.items(same, "associations")], abs=1e-3)


def test_components_are_the_eigenvectors_and_are_fixed_columns(daemon, cohort):
    spec = cohort.spec("logistic", effect=0.8, sampler={"method": "enumerate"},
                       candidates=["rs2", "rs3", "rs4"], chains=None, burn_in=None, iterations=None)
    job = daemon.run({**spec, "principal_components": 3})
    described = job["design"]["principal_components"]
    assert job["design"]["fixed_names"] == ["PC1", "PC2", "PC3"]
    items = daemon.items(job, "principal-components")
    assert [item["sample"] for item in items] == cohort.people.samples
    columns = {name: [item[name] for item in items] for name in job["design"]["fixed_names"]}

    scaled, kept = standardised(cohort.people.calls), []
    squares = np.corrcoef(scaled.T)**2
    for j in range(scaled.shape[1]):
        kept += [j] * bool((squares[j, kept[-100:]] <= 0.2).all())
    values, vectors = np.linalg.eigh(scaled[:, kept] @ scaled[:, kept].T / len(kept))
    assert described["variants"] == len(kept) < scaled.shape[1]
    assert described["eigenvalues"] == pytest.approx(values[:-4:-1], rel=1e-5)
    assert np.abs(np.array(list(columns.values())) @ vectors[:, :-4:-1]) == pytest.approx(
        np.eye(3), abs=2e-3)

    table = daemon.upload(to_csv({"IID": cohort.people.samples, **columns}))
    named = {**spec, "more_phenotypes": [{"dataset": table["id"]}], "fixed": list(columns)}
    pips = daemon.pips(daemon.run(named))
    for name, item in daemon.pips(job).items():
        assert item["pip"] == pytest.approx(pips[name]["pip"], abs=1e-6)
    assert {"PC1", "PC3"} < {item["variable"] for item in daemon.items(job, "coefficients")}
    assert "already has" in refusal(daemon, {**named, "principal_components": 1})


def computed(daemon):
    return re.findall(r" computed what=(\w+)", daemon.log)


def test_jobs_share_what_they_can(start_daemon, tmp_path):
    daemon = start_daemon()
    cohort = Cohort(daemon, tmp_path)
    spec = cohort.spec(kinship=cohort.kinship, principal_components=2)
    jobs = [daemon.submit(one) for one in (spec, {**spec, "candidates": ["rs1", "rs2"]})]
    first, second = map(daemon.wait, jobs)
    assert computed(daemon) == ["principal_components", "relationships", "kinship", "null_model"]
    assert heritability(first) == heritability(second)
    daemon.run(cohort.spec(kinship=cohort.kinship))
    assert computed(daemon)[4:] == ["null_model"]
    other = daemon.run({**spec, "candidates": on_chromosome(2)})
    assert computed(daemon)[5:] == ["kinship", "null_model"]
    assert other["design"]["kinship"]["left_out_chromosome"] == "2"


def test_an_idle_kinship_gives_way_to_a_job_that_needs_the_memory(start_daemon, tmp_path):
    daemon = start_daemon()
    cohort = Cohort(daemon, tmp_path, families=15)
    plain = cohort.spec(chains=1)
    mixed, large = {**plain, "kinship": cohort.kinship}, {**plain, "chains": 64, "candidates": None}
    needed = daemon.post("/v1/jobs?dry_run=true", 200, json=large).json()["memory_bytes"]
    daemon.stop()
    daemon.start(max_memory_bytes=needed)
    for spec in mixed, plain, mixed:
        daemon.run(spec)
    assert computed(daemon).count("kinship") == 1
    for spec in large, mixed:
        daemon.run(spec)
    assert computed(daemon).count("kinship") == 2


@pytest.mark.parametrize("family", FAMILIES)
def test_a_job_goes_on_after_a_restart_as_if_it_had_not_stopped(start_daemon, tmp_path, family):
    daemon = start_daemon()
    cohort = Cohort(daemon, tmp_path)
    spec = cohort.spec(family, effect=1.2, kinship=cohort.kinship, principal_components=2)
    job, whole = daemon.run(spec), daemon.run({**spec, "iterations": 400})
    tables = [daemon.items(job, name) for name in ("associations", "principal-components")]
    daemon.kill()
    assert parnid("check", "--data-dir", daemon.data_dir).returncode == 0
    daemon.start()
    before = len(computed(daemon))
    assert [daemon.items(job, name) for name in ("associations", "principal-components")] == tables
    assert computed(daemon)[before:] == []
    daemon.act(job, "extend", json={"iterations": 400})
    assert daemon.wait(job)["design"] == whole["design"]
    assert computed(daemon)[before:] == ["relationships", "kinship"]
    assert daemon.pips(job) == daemon.pips(whole)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names a kernel of x86-64")
def test_a_job_goes_on_with_other_linear_algebra_kernels(start_daemon, tmp_path):
    daemon = start_daemon()
    cohort = Cohort(daemon, tmp_path)
    job = daemon.run(cohort.spec("cox", kinship=cohort.kinship, principal_components=2))
    daemon.stop()
    daemon.variables["OPENBLAS_CORETYPE"] = "Nehalem"
    daemon.start().act(job, "extend", json={"iterations": 400})
    assert daemon.wait(job)["design"] == job["design"]


def test_nothing_is_read_before_it_is_computed(daemon, cohort):
    distances = as_text(1 - relationships(cohort.rest))
    source = {"dataset": daemon.upload(distances, format="matrix")["id"]}
    job = daemon.wait(daemon.submit(cohort.spec(kinship=source, principal_components=2)), "failed")
    assert heritability(job) is None
    for table in "associations", "principal-components", "coefficients":
        assert daemon.get(f"/v1/jobs/{job['id']}/{table}", 409).json()["code"] == "no_results"


def test_purity_is_that_of_the_genotypes(daemon, tmp_path):
    random = np.random.default_rng(4)
    people = sibships(random, missing=0)
    people.calls[:, 4] = np.where(random.random(300) < 0.02, people.calls[:, 9], people.calls[:, 3])
    dataset = daemon.upload(people.plink(tmp_path))["id"]
    y = polygenic_values(random, standardised(people.calls[:, 40:]), "gaussian", 0.8)
    y += random.normal(size=300) + 0.6 * (people.calls[:, 3] + people.calls[:, 4])
    job = daemon.run(spec_of(daemon, dataset, people.samples, "gaussian", {"y": y},
                             candidates=on_chromosome(1), kinship={"dataset": dataset}))
    (found,) = daemon.items(job, "credible-sets", coverage=0.99)
    assert {item["variable"] for item in found["variables"]} == {"rs3", "rs4"}
    assert found["purity"] == pytest.approx(np.corrcoef(people.calls[:, 3:5].T)[0, 1])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_lone_signals_bayes_factors_follow_the_mixed_models_tests(daemon, cohort, family):
    prior = {"slab_variance": 100, "max_size": 1}
    effect = 3 if family == "logistic" else 1.5
    job = daemon.run(cohort.spec(family, effect=effect, kinship=cohort.kinship, prior=prior))
    factors = np.array([item["log_bayes_factors"][0]
                        for item in daemon.items(job, "bayes-factors")])
    tests = daemon.items(job, "associations")
    z, errors = (np.array([item[name] for item in tests]) for name in ("z", "standard_error"))
    gain = 150 * np.log1p(z**2 / 298) if family == "gaussian" else z**2 / 2
    if family == "gaussian":
        errors *= np.sqrt(1 + z**2 / 298)
    deviations = np.nanstd(cohort.people.calls[:, :40], axis=0)
    assert np.ptp(factors - gain - np.log(errors * deviations)) < 0.3


def test_a_scan_has_the_mixed_models_tests(daemon, cohort):
    spec = cohort.spec(effect=1.5, kinship=cohort.kinship, principal_components=2)
    tests = {item["variable"]: item["z"] for item in daemon.items(daemon.run(spec), "associations")}
    del spec["candidates"]
    family = daemon.post("/v1/families", 202, json={"spec": spec, "loci": True}).json()
    path = f"/v1/families/{family['id']}"
    eventually(lambda: daemon.get(path + "?wait=30").json()["state"] == "succeeded")
    scan = daemon.get(path + "/scan?limit=all").json()["items"]
    assert len(scan) == 320
    assert {item["variable"]: item["z"] for item in scan[:40]} == pytest.approx(tests, abs=1e-6)
    assert heritability(daemon.job(daemon.get(path).json()["jobs"][0])) > 0


@pytest.mark.parametrize("family", FAMILIES)
def test_without_a_polygenic_variance_the_job_is_the_exact_one(daemon, cohort, family):
    """Siblings are made less alike than strangers."""
    spec = cohort.spec(family)
    outcome = draw_outcome(cohort.random, family, np.zeros(300))
    order = np.argsort(next(iter(outcome.values()))).reshape(10, 30).T.ravel()
    table = to_csv({"IID": cohort.people.samples, **{k: v[order] for k, v in outcome.items()}})
    spec["phenotypes"] = {"dataset": daemon.upload(table)["id"]}
    same_family = np.kron(np.eye(30), np.ones((10, 10))) + 0.5 * np.eye(300)
    job = daemon.run({**spec, "kinship": {"dataset": daemon.upload(as_text(same_family))["id"]}})
    assert heritability(job) == 0 and warning_text(job, "no_polygenic_variance")
    assert daemon.pips(job) == daemon.pips(daemon.run(spec))
    said = methods(daemon, job)
    assert "working model" not in said and ("closed form" in said) == (family == "gaussian")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_report_describes_the_model_that_was_sampled(daemon, cohort, family):
    said = methods(daemon, daemon.run(cohort.spec(family, kinship=cohort.kinship)))
    assert ("working model" in said) == (family != "gaussian")
    assert "closed form" in said and "pseudo-marginal" not in said and "jumps" not in said


def test_predictions_say_what_they_leave_out(daemon, cohort):
    spec = cohort.spec(effect=1, kinship=cohort.kinship, principal_components=2)
    job = daemon.run(spec)
    reply = daemon.post(f"/v1/jobs/{job['id']}/predict?limit=all",
                        json={"dataset": cohort.dataset}).json()
    assert warning_text(reply, "polygenic_part_unused") and warning_text(reply, "components_unused")
    predicted = np.array([item["expected"]["mean"] for item in reply["items"]])
    assert abs(predicted.mean() - cohort.outcome["y"].mean()) < 0.2
    assert np.corrcoef(predicted, np.nan_to_num(cohort.people.calls[:, 3]))[0, 1] > 0.9


def test_refusals_name_their_cause(daemon, cohort, tmp_path):
    spec = cohort.spec(kinship=cohort.kinship)
    strangers = Genotypes(cohort.people.calls)
    strangers.samples = [f"other{i}" for i in range(300)]
    region = Genotypes(cohort.people.calls[:, :4])
    for changes, words in [
        ({"kinship": {}}, "kinship.dataset is required"),
        ({"kinship": {"dataset": "d0000000000000000"}}, "dataset_not_found: kinship.dataset"),
        ({"kinship": spec["phenotypes"]}, "not_kinship"),
        ({"kinship": {"dataset": daemon.upload(strangers.vcf())["id"]}}, "no_matching_ids"),
        ({"kinship": {"dataset": daemon.upload(region.vcf())["id"]}}, "no_other_chromosomes"),
        ({"family": "gamma"}, "only to logistic, cox and gaussian"),
        ({"cross_validation": {"folds": 3}}, "does not go with kinship"),
        ({"principal_components": 51}, "from 1 to 50"),
        ({"principal_components": 5, "kinship": None, "dataset": daemon.upload(region.vcf())["id"]},
         "too_few_for_components"),
    ]:
        assert words in refusal(daemon, {**spec, **changes})
    distances = 1 - relationships(cohort.rest)
    holed = relationships(cohort.rest)
    holed[7, 8] = holed[8, 7] = np.nan
    for matrix, words in (distances, "no covariance"), (holed, "missing"):
        source = daemon.upload(as_text(matrix), format="matrix")
        job = daemon.wait(daemon.submit({**spec, "kinship": {"dataset": source["id"]}}), "failed")
        assert words in job["error"]["detail"]


def test_size_is_refused_at_once_or_counted(start_daemon, tmp_path):
    daemon = start_daemon(max_memory_bytes=1 << 30)
    cohort = Cohort(daemon, tmp_path, families=2501, chromosomes=2, each=4)
    spec = cohort.spec(kinship=cohort.kinship)
    assert re.search("too_many_for_kinship.*25000.*regenie", refusal(daemon, spec))
    fewer = {**spec, "exclude_rows": [{"rows": list(range(1, 5011))}]}
    needed = float(re.search(r"memory_limit.*about ([\d.]+) MiB", refusal(daemon, fewer))[1])
    assert needed > 20000**2 * 12 / 2**20 and computed(daemon) == []


def test_a_private_kinship_withholds_the_samples(start_daemon, tmp_path):
    daemon = start_daemon()
    owner, other = daemon.user("ann"), daemon.user("bob")
    cohort = Cohort(owner, tmp_path)
    source = {"dataset": owner.upload(cohort.people.vcf())["id"]}
    spec = cohort.spec(kinship=source, principal_components=2)
    job = owner.run(spec)
    for path in (f"jobs/{job['id']}", f"datasets/{cohort.dataset}",
                 f"datasets/{spec['phenotypes']['dataset']}"):
        owner.patch(f"/v1/{path}", json={"shared": True})
    assert other.job(job)["design"]["kinship"] == job["design"]["kinship"]
    other.get(f"/v1/jobs/{job['id']}/principal-components", 403)
    assert "kinship.dataset" in refusal(other, spec)
    owner.delete(f"/v1/datasets/{source['dataset']}", 409)
    owner.patch(f"/v1/datasets/{source['dataset']}", json={"shared": True})
    assert len(other.items(job, "principal-components")) == 300


@pytest.mark.parametrize("family", FAMILIES)
def test_inflation_is_reported_only_where_it_is(daemon, tmp_path, family):
    cohort = Cohort(daemon, tmp_path, families=20, size=25, each=80)
    spec = cohort.spec(family, heritability=0.7)
    assert "Add kinship" in warning_text(daemon.run(spec), "inflated_statistics")
    assert not warning_text(daemon.run({**spec, "kinship": cohort.kinship}), "inflated_statistics")
    cohort = Cohort(daemon, tmp_path, families=500, size=1, each=80)
    strong = cohort.spec(family, effect=2, heritability=0)
    assert not warning_text(daemon.run(strong), "inflated_statistics")


def test_inflation_in_a_family_without_kinship_has_another_remedy(daemon, tmp_path):
    cohort = Cohort(daemon, tmp_path, families=20, size=25, each=80)
    spec = cohort.spec(heritability=0.7)
    counts = cohort.random.poisson(np.exp(cohort.outcome["y"] / 2))
    table = daemon.upload(to_csv({"IID": cohort.people.samples, "y": counts}))
    job = daemon.run({**spec, "family": "poisson", "phenotypes": {"dataset": table["id"]}})
    assert "Add principal_components" in warning_text(job, "inflated_statistics")


def test_one_region_with_a_strong_signal_is_no_inflation(daemon, tmp_path):
    random = np.random.default_rng(6)
    causal = random.binomial(2, 0.4, (400, 1))
    others = random.binomial(2, 0.4, (400, 300)).astype(float)
    linked = Genotypes(np.where(random.random((400, 300)) < 0.3, others, causal))
    linked.loci = [(1, 5000 * (j + 1)) for j in range(300)]
    dataset = daemon.upload(linked.plink(tmp_path))["id"]
    y = causal[:, 0] + random.normal(size=400)
    job = daemon.run(spec_of(daemon, dataset, linked.samples, "gaussian", {"y": y}, **SHORT_RUN))
    assert np.median([item["z"]**2 for item in daemon.items(job, "associations")]) > 20
    assert not warning_text(job, "inflated_statistics")


def loco_text(samples, rows):
    lines = [["FID_IID", *(f"F_{sample}" for sample in samples)]]
    lines += [[str(c + 1), *("NA" if v != v else f"{v:.6g}" for v in row)]
              for c, row in enumerate(rows)]
    return "".join(" ".join(line) + " \n" for line in lines)


@pytest.mark.parametrize("family", FAMILIES)
def test_regenies_predictions_are_the_offset(daemon, cohort, family):
    spec = cohort.spec(family, candidates=on_chromosome(2))
    rows = cohort.random.normal(size=(23, 300)).round(4)
    rows[:, 7] = np.nan
    text = loco_text(cohort.people.samples[::-1], rows[:, ::-1])
    loco = daemon.upload(gzip.compress(text.encode()))
    assert loco["format"] == "regenie-loco"
    job = daemon.run({**spec, "more_phenotypes": [{"dataset": loco["id"]}], "offset": "loco"})
    plain = daemon.upload(to_csv({"IID": cohort.people.samples, "prediction": rows[1]}))
    role = {"fixed": ["prediction"]} if family == "gaussian" else {"offset": "prediction"}
    same = daemon.run({**spec, "more_phenotypes": [{"dataset": plain["id"]}], **role})
    assert job["design"]["rows"] == 299 and daemon.pips(job) == daemon.pips(same)
    assert bool(warning_text(job, "loco_as_fixed")) == (family == "gaussian")
    assert daemon.get(f"/v1/jobs/{job['id']}/report").text.count("--phenotypes FILE") == 2
    assert ("was an offset" in methods(daemon, job)) == (family != "gaussian")
    assert "all be on one" in refusal(daemon, {**job["spec"], "candidates": None})
    assert ".loco file" in refusal(daemon, {**spec, "offset": "loco"})


def test_a_faulty_loco_file_is_refused_and_a_table_is_not_taken_for_one(daemon):
    text = loco_text(["a", "b", "c"], np.ones((23, 3)))
    for faulty, code in [(text[:-4], "ragged_row"), (text.replace("\n5 1", "\n5 x"), "bad_loco"),
                         (text.replace("\n5 ", "\nfive "), "bad_loco")]:
        assert daemon.post("/v1/datasets", 422, data=faulty.encode()).json()["code"] == code
    assert daemon.upload(text.replace("\n", "  \r\n"))["format"] == "regenie-loco"
    assert daemon.upload("FID_IID my_age\nF_a 50\nF_b 60\n")["rows"] == 2
