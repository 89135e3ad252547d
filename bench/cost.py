"""The cost of each sampler: the summed squared error of the probabilities times CPU seconds."""
import argparse
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import peers
import problems
from laboratory import (Laboratory, Run, cost, figure, laboratory, print_header, print_row,
                        spread_cost, squared_error)
from problems import Problem

METHODS = ("auto", "parni", "ads")
QUICK = ("simulated-logistic", "simulated-cox", "simulated-weibull", "linked-snps", "nki-cox")
# Multiples of the CPU budget of our samplers.
REFERENCE_BUDGET, PEER_BUDGET = 10, 10
# On real data a peer needs this long to get anywhere, or to show that it sticks.
REAL_DATA_SECONDS = 60
Curves = dict[str, list[tuple[float, float]]]


def point(runs: list[Run], reference: Run) -> tuple[float, float]:
    return (float(np.mean([run.seconds for run in runs])),
            float(np.mean([squared_error(run, reference) for run in runs])))


def run_peers(problem: Problem, reference: Run, given: argparse.Namespace) -> dict[str, list[Run]]:
    runs = {}
    for peer in problem.peers:
        if peer not in given.peers:
            continue
        seconds, seeds = given.seconds * PEER_BUDGET, given.seeds
        if not problem.name.startswith("simulated"):
            seconds, seeds = seconds if given.quick else REAL_DATA_SECONDS, 2
        if len(done := peers.repeat(peer, problem, reference, seconds, seeds)) == seeds:
            runs[peer] = done
        else:
            print(f"{peer} failed too often on {problem.name}", file=sys.stderr)
    return runs


def measure(lab: Laboratory, problem: Problem, given: argparse.Namespace) -> Curves:
    spec, seconds = lab.spec_of(problem), given.seconds * problem.effort
    reference = lab.reference(spec, seconds * REFERENCE_BUDGET)
    runs = {method: lab.repeat(spec | problem.sampler(method), seconds, given.seeds)
            for method in METHODS}
    assert reference.errors is not None
    runs |= run_peers(problem, reference, given)
    ours = cost(runs["auto"], reference)
    ratios = {name: cost(runs[name], reference) / ours
              for name in runs.keys() & {"parni", "ads", "authors"}}
    ratios |= {name: spread_cost(runs[name]) / spread_cost(runs["auto"])
               for name in runs.keys() & {"mombf", "BAS"}}
    print_row(
        problem.name, figure(float(np.max(reference.errors))), figure(ours),
        *(figure(ratios[name]) if name in ratios else "" for name in (*METHODS[1:], *peers.NEEDS)))
    curves = {name: [point(runs[name], reference)] for name in runs.keys() & {*METHODS, "authors"}}
    if problem.name in given.plotted:
        for method in METHODS:
            for share in (1 / 4, 1 / 16):
                shorter = lab.repeat(spec | problem.sampler(method), seconds * share,
                                     given.seeds)
                curves[method].append(point(shorter, reference))
    return curves


def plot(results: dict[str, Curves], path: Path) -> None:
    image = Figure(figsize=(3.4 * len(results), 3.2), layout="constrained")
    panels = image.subplots(1, len(results), squeeze=False)[0]
    for axes, (name, curves) in zip(panels, results.items()):
        for index, method in enumerate((*METHODS, "authors")):
            if method in curves:
                label = "authors' R code" if method == "authors" else method
                axes.loglog(*zip(*sorted(curves[method])), "o-", color=f"C{index}", label=label)
        axes.set(title=name, xlabel="CPU seconds")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Summed squared error")
    panels[0].legend(frameon=False, fontsize="small")
    image.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="problems to run; all by default")
    parser.add_argument("--quick", action="store_true", help="five problems and shorter runs")
    parser.add_argument("--seconds", type=float, help="CPU budget of each of our runs")
    parser.add_argument("--peers", nargs="*", choices=peers.NEEDS, help="all installed by default")
    parser.add_argument("--seeds", type=int, default=4)
    given = parser.parse_args()
    given.seconds = given.seconds or (0.4 if given.quick else 1)
    if given.peers is None:
        # Even mombf's shortest runs would take the quick subset past five minutes.
        given.peers = ["authors"] if given.quick else list(peers.NEEDS)
    absent = [peer for peer in given.peers if not peers.is_installed(peer)]
    given.peers = [peer for peer in given.peers if peer not in absent]
    given.plotted = () if given.quick else ("simulated-logistic", "linked-snps", "nki-cox")
    wanted = given.names or (QUICK if given.quick else [problem.name for problem in problems.ALL])
    chosen = [
        problem for problem in problems.ALL if problem.name in wanted and problem.is_available()
    ]
    print("Absent peers:", ", ".join(absent) or "none")
    print("Absent data:", ", ".join(sorted(set(wanted) - {item.name for item in chosen})) or "none")
    print_header("Problem", "Reference's largest error", "Cost of `auto`", "`parni`", "`ads`",
                 "Authors' R", "mombf", "BAS")
    with laboratory() as lab:
        results = {problem.name: measure(lab, problem, given) for problem in chosen}
    if plotted := {name: curves for name, curves in results.items() if name in given.plotted}:
        plot(plotted, problems.WORK / "error-against-time.png")


if __name__ == "__main__":
    main()
