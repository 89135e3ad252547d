"""How time grows with the data and the workers, and what the daemon adds to the bare library."""
import argparse
import re
import subprocess
import threading
import time
from pathlib import Path

import numpy as np

import problems
import simulate
from harness import BUILD, Client
from laboratory import Laboratory, laboratory, print_header, print_row
from problems import WORK, Problem, Spec

# A shared machine's speed drifts by more than the daemon adds, so rounds take turns.
ROUNDS = 11


def iteration_seconds(lab: Laboratory, problem: Problem, iterations: int) -> float:
    """The CPU time of an iteration, from two lengths of the same chains, so without the set-up."""
    assert problem.is_available()
    spec = lab.spec_of(problem) | {"chains": 2, "seed": 1}
    short, long = (min(lab.run(spec | {"iterations": count}).seconds for _ in range(2))
                   for count in (iterations // 2, iterations))
    return (long - short) / iterations


def cox_rows(rows: int) -> Problem:
    """Effects shrink as the rows grow, so that the posterior stays alike."""
    path, effects = WORK / f"cox-{rows}.csv", tuple(value / rows**0.5
                                                    for value in (14, 0, 0, -12, 0, 0, 10))
    spec = problems.survival("time", "event") | {
        "candidates": [{"from": "x1"}], "prior": {"slab_variance": 50 / rows}}
    return Problem(path.stem, (path,), spec,
                   make=lambda: simulate.paper(path, rows, 500, effects=effects, events=rows // 2))


def growth(lab: Laboratory) -> None:
    small = problems.genotypes(1100, 5000, within=5000)
    pairs = {
        "Candidates: 1,100 x 5,000 to 1,100 x 50,000":
        (small, problems.genotypes(1100, 50000, within=5000)),
        "Rows, logistic: 1,100 x 5,000 to 11,000 x 5,000":
        (small, problems.genotypes(11000, 5000, within=5000)),
        "Rows, Cox: 1,000 x 500 to 10,000 x 500": (cox_rows(1000), cox_rows(10000)),
    }
    print_header("Ten times the size", "Microseconds an iteration", "Ratio")
    for title, pair in pairs.items():
        before, after = (1e6 * iteration_seconds(lab, problem, 4096) for problem in pair)
        print_row(title, f"{before:.0f} to {after:.0f}", f"{after / before:.2f}")


def polled_seconds(lab: Laboratory, spec: Spec) -> float:
    """The wall time of a job whose state and probabilities are fetched five times a second."""
    done, poller = threading.Event(), Client(lab.daemon)
    start = time.perf_counter()
    job = lab.daemon.submit(spec)

    def poll() -> None:
        while not done.wait(0.2):
            for table in ("", "/pips"):
                poller.session.get(
                    f"{lab.daemon.url}/v1/jobs/{job['id']}{table}").raise_for_status()

    thread = threading.Thread(target=poll)
    thread.start()
    lab.daemon.wait(job)
    seconds = time.perf_counter() - start
    done.set()
    thread.join()
    return seconds


def workers_and_daemon(iterations: int) -> None:
    problem = problems.genotypes(1100, 5000, within=5000)
    assert problem.is_available() and problem.phenotypes
    job = {"seed": 1, "iterations": iterations, "max_missing": 1}
    command = [str(BUILD / "bench-library"), str(problem.files[0]), str(problem.phenotypes), "1100",
               "5000", str(iterations)]
    with laboratory(1) as one, laboratory(2) as two:
        bare, alone, paired = np.transpose([
            (float(subprocess.check_output(command)),
             polled_seconds(one, one.spec_of(problem) | job),
             polled_seconds(two, two.spec_of(problem) | job)) for _ in range(ROUNDS)])
    print_header("Wall time of one job", "Median seconds", "Median ratio (quartiles)")
    print_row("The bare library", f"{np.median(bare):.2f}", "")
    for title, seconds, ratios, meaning in (
            ("The daemon with one worker, polled", alone, alone / bare, "times as long"),
            ("With two workers", paired, alone / paired, "times the throughput")):
        low, middle, high = np.quantile(ratios, [0.25, 0.5, 0.75])
        print_row(title, f"{np.median(seconds):.2f}",
                  f"{middle:.3f} {meaning} ({low:.3f} to {high:.3f})")


def whole_study(problem: Problem) -> None:
    """From the first byte of the upload to a converged job."""
    assert problem.is_available()
    with laboratory() as lab:
        start = time.perf_counter()
        spec = lab.spec_of(problem)
        uploaded = time.perf_counter() - start
        job = lab.daemon.wait(lab.daemon.submit(spec | {"seed": 1}), seconds=3600)
        seconds = time.perf_counter() - start
        status = Path(f"/proc/{lab.daemon.process.pid}/status").read_text()
    peak = int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) * 1024 / 1e6
    print_row(problem.name, f"{uploaded:.1f}", f"{seconds:.1f}",
              f"{job['progress']['cpu_seconds']:.1f}", f"{peak:,.0f}",
              job["diagnostics"]["converged"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--huge", action="store_true",
                        help="also 10,995 x 424,300, which needs 4 GB of disk")
    given = parser.parse_args()
    with laboratory(1) as lab:
        growth(lab)
    workers_and_daemon(6000)
    print_header("Whole study", "Upload, s", "Wall, s", "Job's CPU, s", "Peak resident MB",
                 "Converged")
    whole_study(problems.LARGE)
    if given.huge:
        whole_study(problems.genotypes(10995, 424300))


if __name__ == "__main__":
    main()
