"""Held-out accuracy and CPU time beside cv.glmnet, on real studies and on the same five folds."""
import argparse
import json
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any

from compare_results import peer
from harness import ROOT, Daemon
from problems import DATA, Spec, survival
from study import Study


def binary(column: str, positive: object) -> Spec:
    return {"family": "logistic", "response": {"column": column, "positive": positive}}


STUDIES: dict[str, tuple[Path, Spec]] = {
    "leukaemia": (ROOT / "examples/leukaemia/leukaemia.csv",
                  binary("subtype", "BCR/ABL") | {"exclude": ["lineage"]}),
    "colon": (DATA / "colon/colon.csv.gz", binary("Y", 2)),
    "nki70": (DATA / "nki70/nki70.csv.gz",
              survival("time", "event") | {"fixed": ["Diam", "N", "ER", "Grade", "Age"]}),
    "nki": (DATA / "nki/NKI_cleaned.csv.gz", survival("survival", "eventdeath") | {
        "fixed": ["age", "chemo", "hormonal", "amputation", "grade"],
        "candidates": {"from": "esr1"}}),
    "chop": (DATA / "dlbcl/chop.csv.gz", survival("survtime", "status")),
    "rchop": (DATA / "dlbcl/rchop.csv.gz", survival("survtime", "status")),
}


def describe_for_r(study: Study, job: Spec, file: Path, held_out: list[Spec]) -> Spec:
    """Candidates go by their numbers, since R rewrites names."""
    route = f"/datasets/{job['spec']['dataset']}/columns?limit=all"
    columns = study.call("GET", route, 200).json()["items"]
    used = study.pips(job)
    return {"file": str(file), "fixed": job["spec"]["fixed"], "held_out": held_out,
            "candidates": [number for number, one in enumerate(columns, 1) if one["name"] in used]}


def compare(study: Study, name: str, options: argparse.Namespace, folder: Path) -> list[Any]:
    file, spec = STUDIES[name]
    job = study.client.submit({
        **spec, "dataset": study.upload(file), "seed": 1, "cross_validation": {"folds": 5},
        "stop": {"max_seconds": options.seconds}})
    job = study.client.wait(job, seconds=3600)
    found = study.get(job, "cross-validation")
    (folder / "study.json").write_text(json.dumps(describe_for_r(study, job, file, found["items"])))
    lasso = peer("peer_folds.R", folder / "study.json")
    score, folds = found["scores"][0], found["folds"]
    own, other = lasso["concordance"]
    if abs(own - score["model"]["estimate"]) + abs(lasso["parni_se"] - score["model"]["se"]) > 1e-4:
        raise RuntimeError(f"R's survival scores parni's predictions otherwise: {lasso}, {score}")
    seconds = mean(fold["cpu_seconds"] for fold in folds)
    return [name, f"{job['design']['rows']} x {job['design']['candidates']:,}",
            f"{score['fixed_only']['estimate']:.3f}", f"{own:.3f}", f"{other:.3f}",
            f"{own - other:+.3f} ({lasso['difference_se']:.3f})",
            "" if "concordance" in found else "{:.3f}, {:.3f}".format(*lasso["log_loss"]),
            f"{mean(fold['size'] for fold in folds):.0f}, {lasso['size']:.0f}",
            sum(fold["converged"] for fold in folds), f"{seconds:.1f}, {lasso['seconds']:.1f}",
            f"{seconds / lasso['seconds']:.2g}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--seconds", type=float, default=10, help="the limit for each parni fit")
    options = parser.parse_args()
    print("| Study | Size | Fixed alone | parni | Lasso | Difference (se) | Log loss | Variables "
          "| Folds converged | CPU seconds a fit | Ratio |\n|" + " --- |" * 11)
    with tempfile.TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder), workers=1).start()
        try:
            for name in options.studies:
                if STUDIES[name][0].exists():
                    cells = compare(Study(daemon), name, options, Path(folder))
                    print("|", " | ".join(map(str, cells)), "|", flush=True)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
