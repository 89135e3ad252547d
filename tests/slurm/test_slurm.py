"""Jobs on a real one-node Slurm, which these tests start on loopback."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from genotypes import simulate_genotypes
from harness import PATIENCE, eventually, shared_file
from relatives import draw_outcome, on_chromosome, polygenic_values, sibships, standardised
from relatives import spec_of as related_spec
from samples import BRIEF, ENDLESS, advanced, assert_repeatable, cohort, end_soon, problem, spec_for
from study import to_csv

pytestmark = pytest.mark.slurm


def two_free_ports():
    while True:
        with socket.socket() as first, socket.socket() as second, contextlib.suppress(OSError):
            first.bind(("127.0.0.1", 0))
            second.bind(("127.0.0.1", first.getsockname()[1] + 1))
            return first.getsockname()[1]


class Cluster:
    def __init__(self, directory):
        self.directory = directory
        self.variables = {"SLURM_CONF": str(directory / "slurm.conf")}

    def run(self, *command, **variables):
        return subprocess.run(
            command, env={**os.environ, **self.variables, **variables}, check=True, text=True,
            stdout=subprocess.PIPE, timeout=PATIENCE,
        ).stdout

    def queue(self):
        return self.run("squeue", "--noheader", "--format=%i").split()

    def ever(self, job):
        """The ids of all the tasks that a job has had."""
        lines = self.run("squeue", "--noheader", "--states=all", "--format=%i %j").splitlines()
        return [line.split()[0] for line in lines if job["id"] in line]


@pytest.fixture(scope="module")
def cluster():
    if os.geteuid() != 0 or not shutil.which("sbatch"):
        pytest.skip("needs root and Slurm: run make test-slurm")
    script = Path(__file__).with_name("slurm-local.sh")
    with tempfile.TemporaryDirectory(prefix="parni-slurm") as name:
        os.chmod(name, 0o755)
        running = Cluster(Path(name))
        running.run(script, "start", name, SLURM_LOCAL_PORT=str(two_free_ports()),
                    SLURM_LOCAL_CPUS="8")
        yield running
        running.run(script, "stop", name)


@pytest.fixture
def start(start_daemon, cluster, tmp_path):
    def start_on_slurm(**settings):
        return start_daemon(**{
            "variables": {**cluster.variables, "LAB_SECRET": "hush", "SBATCH_PARTITION": "none"},
            "executor": "slurm", "slurm_work_dir": tmp_path, "slurm_partition": "local",
            "slurm_max_cpus": 2, "slurm_poll_seconds": 0.2, "checkpoint_seconds": 0.3, **settings,
        })

    yield start_on_slurm
    cluster.run("scancel", "--partition=local")


def running_task(daemon, job, other_than=None):
    def check():
        task = daemon.job(job)["task"]
        return task and task["state"] == "RUNNING" and task["id"] != other_than and task["id"]

    return eventually(check, "a task to run")


def goes_on(daemon, job):
    return advanced(daemon, job, daemon.job(job)["progress"]["total_iterations"])


def test_slurm_gives_the_numbers_of_the_workers(start, cluster):
    daemon = start()
    dataset = daemon.upload(cohort())
    specs = [spec_for(dataset), spec_for(dataset, "weibull", chains=3, iterations=2000)]
    for job in [daemon.submit(spec) for spec in specs]:
        job = daemon.wait(job)
        assert job["spec"]["executor"] == "slurm" and job["progress"]["cpu_seconds"] > 0
        assert job["started_at"] and len(cluster.ever(job)) == 1
        assert_repeatable(daemon, job)
    # An error that the job has not yet reached, or a new job would stop sooner than this one can.
    daemon.act(job, "extend", json={"stop": {"max_mcse": job["diagnostics"]["largest_mcse"] / 2}})
    assert_repeatable(daemon, daemon.wait(job))


def test_a_task_gets_every_table_of_phenotypes(start):
    daemon = start()
    tables = [daemon.upload(text)["id"] for text in (
        "#IID x z\n" + "".join(f"p{i} {i * 7 % 11} {i * 5 % 13}\n" for i in range(30)),
        "#IID y\n" + "".join(f"p{i} {i * 3 % 7}\n" for i in range(30)),
        "#IID PC1\n" + "".join(f"p{i} {i % 9 / 10}\n" for i in range(28, 0, -1)))]
    job = daemon.run({
        "dataset": tables[0], "phenotypes": {"dataset": tables[1]},
        "more_phenotypes": [{"dataset": tables[2]}], "family": "gaussian",
        "response": {"column": "y"}, "fixed": "PC1", "iterations": 200})
    assert job["design"]["rows"] == 28
    assert_repeatable(daemon, job)


def test_a_task_finds_the_kinship_and_the_components(start, tmp_path_factory, monkeypatch):
    # A task gets no environment, and the last digits depend on OpenBLAS's choice of kernels.
    monkeypatch.delenv("OPENBLAS_CORETYPE", raising=False)
    daemon, random = start(), np.random.default_rng(1)
    people = sibships(random)
    dataset = daemon.upload(people.plink(tmp_path_factory.mktemp("plink")))["id"]
    predictor = polygenic_values(random, standardised(people.calls), "cox")
    job = daemon.run(related_spec(
        daemon, dataset, people.samples, "cox", draw_outcome(random, "cox", predictor),
        kinship={"dataset": daemon.upload(people.vcf())["id"]}, principal_components=2,
        candidates=on_chromosome(1), iterations=200))
    assert job["design"]["kinship"]["heritability"] > 0 and " computed " not in daemon.log
    assert len(daemon.items(job, "principal-components")) == 300
    daemon.act(job, "extend", json={"iterations": 400})
    assert_repeatable(daemon, daemon.wait(job))


@pytest.mark.parametrize("source", ["panel", "matrix"])
def test_a_task_fine_maps_summary_statistics(start, tmp_path_factory, source):
    daemon, random = start(), np.random.default_rng(1)
    panel = simulate_genotypes(random, 200, 12)
    ld = np.corrcoef(np.nan_to_num(panel.calls).T)
    files = (panel.plink(tmp_path_factory.mktemp("plink")) if source == "panel"
             else "".join(" ".join(map(str, row)) + "\n" for row in ld))
    scores = {"id": [f"rs{j}" for j in range(12)], "z": 6 * ld[3] + random.normal(size=12)}
    job = daemon.submit({"dataset": daemon.upload(to_csv(scores))["id"], "chains": 2, **ENDLESS,
                         "ld": {"dataset": daemon.upload(files)["id"], "samples": 5000}})
    task = running_task(daemon, job)
    goes_on(daemon, job)
    daemon.act(job, "pause")
    daemon.wait(job, "paused")
    daemon.stop()
    daemon.start().act(job, "resume")
    running_task(daemon, job, other_than=task)
    assert_repeatable(daemon, end_soon(daemon, job))


def test_killed_tasks_and_a_killed_daemon_change_nothing(start, cluster):
    daemon = start()
    job = daemon.submit(spec_for(daemon.upload(cohort()), "cox", chains=3, **ENDLESS))
    task = None
    for how in (["--signal=KILL", "--batch"], []):
        task = running_task(daemon, job, other_than=task)
        goes_on(daemon, job)
        cluster.run("scancel", *how, task)
    task = running_task(daemon, job, other_than=task)
    daemon.kill()
    daemon.start()
    goes_on(daemon, job)
    assert running_task(daemon, job) == task and len(cluster.ever(job)) == 3
    assert_repeatable(daemon, end_soon(daemon, job))


def test_a_purged_work_directory_changes_nothing(start, tmp_path):
    daemon = start()
    job = advanced(daemon, daemon.submit(spec_for(daemon.upload(cohort()), chains=1, **ENDLESS)))
    task = running_task(daemon, job)
    [ours] = tmp_path.iterdir()
    ours.rename(tmp_path / "purged")
    running_task(daemon, job, other_than=task)
    assert_repeatable(daemon, end_soon(daemon, goes_on(daemon, job)))


def test_a_daemon_that_dies_while_it_submits_submits_nothing_twice(start, cluster):
    daemon = start(slurm_max_cpus=1)
    dataset = daemon.upload(cohort())
    jobs = []
    for pause in range(8):
        jobs.append(daemon.submit(spec_for(dataset, **BRIEF)))
        for _ in range(2 * pause):
            daemon.get("/v1/health")
        daemon.kill()
        daemon.start()
    assert [len(cluster.ever(daemon.wait(job))) for job in jobs] == [1] * 8


def test_a_task_saves_at_its_time_limit_and_the_job_goes_on(start, cluster):
    daemon = start(checkpoint_seconds=1000)
    job = daemon.submit(spec_for(daemon.upload(cohort()), chains=1, **ENDLESS))
    task = running_task(daemon, job)
    cluster.run("scontrol", "update", f"job={task}", "EndTime=now+1")
    running_task(daemon, job, other_than=task)
    [log] = daemon.settings["slurm_work_dir"].glob("*/tasks/*/log")
    assert "TIME LIMIT" in log.read_text() and "state=stopped" in log.read_text()
    assert daemon.job(job)["progress"]["total_iterations"] > 0


def test_cancelling_and_deleting_leave_nothing(start, cluster):
    daemon = start(slurm_max_cpus=8)
    dataset = daemon.upload(cohort())
    running = advanced(daemon, daemon.submit(spec_for(dataset, chains=1, **ENDLESS)))
    waiting = daemon.submit(spec_for(dataset, chains=8, **ENDLESS))
    eventually(lambda: (daemon.job(waiting)["task"] or {}).get("reason") == "Resources")
    assert daemon.job(waiting)["state"] == "queued" and len(cluster.queue()) == 2
    daemon.delete(f"/v1/jobs/{waiting['id']}")
    cancelled = daemon.act(running, "cancel")
    eventually(lambda: cluster.queue() == [], "an empty queue")
    assert daemon.job(running) == cancelled and daemon.pips(running)["g1"]["pip"] > 0.9
    daemon.delete(f"/v1/jobs/{running['id']}")
    daemon.delete(f"/v1/datasets/{dataset['id']}")
    eventually(lambda: not list(daemon.settings["slurm_work_dir"].glob("*/*/*")))


def test_a_task_gets_no_secret_and_no_text_of_a_user(start, cluster):
    daemon = start()
    job = daemon.submit(spec_for(daemon.upload(cohort(), name="$(theirs)"), name="; theirs",
                                 chains=1, **ENDLESS))
    task = running_task(daemon, advanced(daemon, job))
    described = cluster.run("scontrol", "show", "job", task)
    assert "theirs" not in described and "MinMemoryNode=1" in described
    seen = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if job["id"].encode() in (process / "cmdline").read_bytes():
                seen.append((process / "environ").read_bytes())
    assert len(seen) == 1 and b"SLURM_JOB_ID" in seen[0] and b"hush" not in seen[0]


def test_a_silent_controller_blocks_no_request(start, cluster):
    daemon = start()
    spec = spec_for(daemon.upload(cohort()), **BRIEF)
    controller = int((cluster.directory / "slurmctld.pid").read_text())
    os.kill(controller, signal.SIGSTOP)
    try:
        job = daemon.submit(spec)
        assert daemon.act(daemon.submit(spec), "cancel")["state"] == "cancelled"
        daemon.run({**spec, "executor": "local"})
        problem(eventually(lambda: daemon.job(job)["warnings"])[0], "slurm_unavailable")
    finally:
        os.kill(controller, signal.SIGCONT)
    assert len(cluster.ever(daemon.wait(job))) == 1


@pytest.mark.parametrize("settings, code, words", [
    ({"slurm_partition": "none"}, "slurm_error", ["invalid partition"]),
    ({"slurm_program": "/nowhere/parnid"}, "slurm_task_failed", ["FAILED", "not found"]),
])
def test_a_job_that_cannot_run_fails_with_slurms_reason(start, settings, code, words):
    daemon = start(**settings)
    job = daemon.submit(spec_for(daemon.upload(cohort()), **BRIEF))
    problem(daemon.wait(job, "failed")["error"], code, *words)


def test_a_task_that_can_never_start_shows_why(start):
    daemon = start(slurm_max_cpus=64)
    job = daemon.submit(spec_for(daemon.upload(cohort()), chains=16))
    problem(eventually(lambda: daemon.job(job)["warnings"])[0], "slurm_cannot_start", "Partition")
    assert daemon.job(job)["task"]["reason"] == "PartitionConfig"


def test_the_time_limit_of_a_job_holds_on_the_node(start):
    daemon = start()
    job = daemon.run(spec_for(daemon.upload(cohort()), stop={"max_mcse": 1e-7, "max_seconds": 1}))
    assert job["diagnostics"]["stopped_by"] == "max_seconds"
    problem(job["warnings"][0], "not_converged")


def test_penncath_runs_as_22_jobs_from_one_request(start, cluster):
    folder = shared_file("data/penncath")
    daemon = start(slurm_max_cpus=1)
    spec = {
        "dataset": daemon.upload(sorted(folder.glob("*.gz")))["id"],
        "phenotypes": {"dataset": daemon.upload(folder / "penncath_clinical.csv")["id"]},
        "family": "logistic", "response": {"column": "CAD"}, "fixed": ["sex", "age"], "seed": 1,
        "chains": 2, "burn_in": 500, "iterations": 1000,
    }
    family = daemon.post("/v1/families", 202, json={"spec": spec, "chromosomes": "all"}).json()
    jobs = [daemon.wait(job) for job in family["jobs"]]
    assert [job["chromosome"] for job in family["jobs"]] == [str(n) for n in range(1, 23)]
    assert [len(cluster.ever(job)) for job in jobs] == [1] * 22
    whole = daemon.post("/v1/jobs?dry_run=true", json=spec).json()["design"]["candidates"]
    assert daemon.get(f"/v1/families/{family['id']}/pips").json()["total"] == whole
    assert_repeatable(daemon, jobs[8])


def test_the_loci_of_a_scan_run_as_tasks(start, cluster, tmp_path_factory):
    daemon = start()
    genotypes = simulate_genotypes(np.random.default_rng(1), 400, 12)
    calls = np.nan_to_num(genotypes.calls)
    traits = {"IID": genotypes.samples, "y": calls[:, 1] + calls[:, 9] + np.sin(np.arange(400))}
    spec = {"dataset": daemon.upload(genotypes.plink(tmp_path_factory.mktemp("plink")))["id"],
            "phenotypes": {"dataset": daemon.upload(to_csv(traits))["id"]}, "family": "gaussian",
            "response": {"column": "y"}}
    made = daemon.post("/v1/families", 202, json={"spec": spec, "loci": True}).json()
    family = daemon.get(f"/v1/families/{made['id']}?wait={PATIENCE / 2}").json()
    assert family["converged"] and [len(cluster.ever(job)) for job in family["jobs"]] == [1, 1]
    sets = daemon.get(f"/v1/families/{made['id']}/credible-sets").json()["items"]
    assert [one["variables"][0]["variable"] for one in sets] == ["rs1", "rs9"]


def test_folds_and_further_runs_go_to_the_cluster_with_their_job(start, cluster):
    daemon = start()
    spec = spec_for(daemon.upload(cohort()), **BRIEF, cross_validation={"folds": 2})
    there, here = daemon.run(spec), daemon.run({**spec, "executor": "local"})
    assert all(cluster.ever(fold) for fold in there["folds"])
    assert daemon.items(there, "cross-validation") == daemon.items(here, "cross-validation")
    runs = [daemon.wait(prior["job"])
            for prior in daemon.act(there, "prior-sensitivity", json={"all": True})["priors"]]
    assert {run["spec"]["executor"] for run in runs} == {"slurm"}
