"""The experiments of Liang, Livingstone and Griffin (2023), with shorter runs than their hour."""
import argparse

import numpy as np
from matplotlib.figure import Figure

import problems
from laboratory import (Laboratory, figure, in_parallel, laboratory, print_header, print_row,
                        squared_error)
from problems import Problem, Spec

GUIDES = {"PARNI, adaptive ALA": "adaptive-ala", "PARNI, Laplace": "laplace", "PARNI, ALA": "ala"}
LUPUS_ROWS, LUPUS_COLUMNS = 10995, (5771, 42430, 32290, 9306)


def as_published(problem: Problem) -> Problem:
    return problem.under(problem.name,
                         ties="breslow") if problem.spec["family"] == "cox" else problem


def mixing(lab: Laboratory) -> None:
    """10,000 iterations of PARNI with each guide, and add-delete-swap for as long as the first."""
    image = Figure(figsize=(13, 6.5), layout="constrained")
    print_header("CPU seconds (effective draws of the log posterior)", *GUIDES, "ADS, thinned")
    for panels, problem in zip(image.subplots(3, 5), map(as_published, problems.simulated())):
        assert problem.is_available()
        spec = lab.spec_of(problem) | {"chains": 1, "seed": 1}
        length = {"burn_in": 2000, "iterations": 8000}
        runs = in_parallel(lab.run, [spec | problem.sampler("parni", informed=guide) | length
                                     for guide in GUIDES.values()])
        runs.append(lab.run(lab.sized(spec | problem.sampler("ads"), runs[0].seconds)))
        traces = [[point["log_posterior"] for point in lab.daemon.items(run.job, "trace")]
                  for run in runs]
        settled = np.concatenate([trace[len(trace) // 5:] for trace in traces])
        low, high = np.quantile(settled, [0.002, 1]) + [-8, 3]
        for index, (axes, name, trace) in enumerate(zip(panels, [*GUIDES, "ADS, thinned"], traces)):
            axes.plot(np.linspace(0, 10000, len(trace)), trace, linewidth=0.6, color=f"C{index}")
            axes.set(title=name, ylim=(low, high))
        panels[0].set_ylabel(f"{problem.spec['family']}: log posterior")
        panels[4].bar(["AALA", "LA", "ALA", "ADS"], [run.seconds for run in runs],
                      color=["C0", "C1", "C2", "C3"])
        panels[4].set_title("CPU seconds")
        print_row(problem.spec["family"], *(
            f"{figure(run.seconds)} ({figure(run.job['diagnostics']['log_posterior']['ess'] or 0)})"
            for run in runs))
    image.savefig(problems.WORK / "paper-mixing.png", dpi=90)


def compare(lab: Laboratory, problem: Problem, samplers: list[Spec], seconds: float,
            seeds: int) -> None:
    """A row of mean squared errors at equal CPU time, with each one's gain on the first."""
    if not problem.is_available():
        print_row(problem.name, *["data absent"] * len(samplers))
        return
    spec = lab.spec_of(problem)
    reference = lab.reference(spec, 3 * seconds)
    errors = [np.mean([squared_error(run, reference) / len(run.pips)
                       for run in lab.repeat(spec | problem.sampler(**sampler), seconds, seeds)])
              for sampler in samplers]
    print_row(problem.name,
              *(f"{error:.1e} ({figure(float(errors[0] / error))})" for error in errors))


def survival_table(lab: Laboratory, given: argparse.Namespace) -> None:
    print_header("Mean squared error (gain)", "ADS", "PARNI")
    for data in (problems.NKI, problems.METABRIC):
        vague = data.under(data.name, prior={"fixed_variance": 1e5})
        for problem in problems.both_survival_families(vague):
            compare(lab, as_published(problem), [{"method": "ads"}, {"method": "parni"}],
                    given.seconds, given.seeds)


def logistic_table(lab: Laboratory, given: argparse.Namespace) -> None:
    samplers = [{"method": method, "marginal": marginal}
                for method in ("ads", "parni") for marginal in ("da", "cpm")]
    print_header("Mean squared error (gain)", "ADS-DA", "ADS-CPM", "PARNI-DA", "PARNI-CPM")
    for columns in LUPUS_COLUMNS:
        compare(lab, problems.genotypes(given.rows, columns), samplers, given.seconds, given.seeds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["mixing", "survival", "logistic"])
    parser.add_argument("--seconds", type=float, default=4, help="CPU budget of each run")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--rows", type=int, default=LUPUS_ROWS // 10,
                        help=f"of the genotypes; the paper's {LUPUS_ROWS} need minutes a run")
    given = parser.parse_args()
    with laboratory() as lab:
        if given.only in (None, "mixing"):
            mixing(lab)
        if given.only in (None, "survival"):
            survival_table(lab, given)
        if given.only in (None, "logistic"):
            logistic_table(lab, given)


if __name__ == "__main__":
    main()
