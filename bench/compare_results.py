"""Compares credible sets with susieR's, and predictions with glmnet's. See docs/results.md."""
import argparse
import csv
import gzip
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from harness import Daemon
from study import Study, draw_classes, logistic, to_csv

Sets = list[list[str]]
Columns = dict[str, Any]


def peer(script: str, *arguments: object) -> Any:
    command = ["Rscript", str(Path(__file__).with_name(script)), *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def read_columns(path: Path) -> Columns:
    with (gzip.open(path, "rt") if path.suffix == ".gz" else path.open()) as text:
        names, *rows = csv.reader(text)
    values = np.array([[np.nan if cell == "NA" else float(cell) for cell in row] for row in rows])
    return dict(zip(names, values.T))


def find_sets(study: Study, folder: Path, genotypes: Columns,
              responses: Columns) -> dict[str, list[Sets]]:
    """Each method's sets for each response."""
    (folder / "genotypes.csv").write_text(to_csv(genotypes))
    (folder / "responses.csv").write_text(to_csv(responses))
    dataset = study.upload(responses | genotypes)
    ours = []
    for name in responses:
        job = study.run(logistic(dataset, response={"column": name}, exclude=list(responses),
                                 seed=1))
        ours.append([[item["variable"] for item in found["variables"]]
                     for found in study.get(job, "credible-sets")["items"]])
    return {"parni": ours,
            "susieR": peer("peer_susie.R", folder / "genotypes.csv", folder / "responses.csv")}


def compare_sets(study: Study, folder: Path, options: argparse.Namespace) -> None:
    genotypes = read_columns(options.table)
    own = {"y": genotypes.pop("y")}
    for method, (sets,) in find_sets(study, folder, genotypes, own).items():
        print(method, "on the table's own y:", *(" ".join(found) for found in sets), sep="\n  ")

    names = [name for name in genotypes if np.nanstd(genotypes[name]) > 0][:options.snps]
    region = np.array([genotypes[name] for name in names])
    scaled = np.nan_to_num((region.T - np.nanmean(region, axis=1)) / np.nanstd(region, axis=1))
    rng = np.random.default_rng(1)
    causal = [rng.choice(len(names), 3, replace=False) for _ in range(options.repeats)]
    responses = {
        f"y{i}": draw_classes(rng, scaled[:, snps] @ (rng.uniform(0.2, 0.6, 3)
                                                      * rng.choice([-1, 1], 3)))
        for i, snps in enumerate(causal)}
    print("| Method | Sets | Hold a causal SNP | Causal SNPs found | Mean size | Median size |")
    for method, found in find_sets(study, folder, dict(zip(names, region)), responses).items():
        hits = [len({names[j] for j in snps} & set(members))
                for snps, sets in zip(causal, found) for members in sets]
        sizes = [len(members) for sets in found for members in sets]
        print(f"| {method} | {len(sizes)} | {np.mean(np.array(hits) > 0):.1%} | {sum(hits)} of "
              f"{3 * len(causal)} | {np.mean(sizes):.1f} | {np.median(sizes):g} |")


def compare_predictions(study: Study, _: Path, options: argparse.Namespace) -> None:
    training, validation = study.upload(options.training), study.upload(options.validation)
    print("| Method | Seed | Concordance | Variables |")
    for seed in range(1, options.seeds + 1):
        job = study.run({"dataset": training, "family": "cox", "seed": seed,
                         "response": {"time": options.time, "event": options.event}})
        print(f"| parni | {seed} | {study.predict(job, validation)['concordance']:.3f} | "
              f"{study.get(job, 'models', limit=0)['size']['mean']:.1f} |")
    fits = peer("peer_glmnet.R", options.training, options.validation, options.time, options.event,
                options.seeds)
    for seed, fit in enumerate(fits, 1):
        print(f"| glmnet | {seed} | {fit['concordance']:.3f} (standard error {fit['se']:.3f}) | "
              f"{fit['size']} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    sets = commands.add_parser("susie", help="credible sets on real genotypes")
    sets.add_argument("table", type=Path, help="a CSV of genotypes and a binary y")
    sets.add_argument("--snps", type=int, default=1000)
    sets.add_argument("--repeats", type=int, default=60)
    sets.set_defaults(compare=compare_sets)
    risk = commands.add_parser("glmnet", help="Cox predictions for a validation set")
    risk.add_argument("training", type=Path)
    risk.add_argument("validation", type=Path)
    risk.add_argument("time")
    risk.add_argument("event")
    risk.add_argument("--seeds", type=int, default=3)
    risk.set_defaults(compare=compare_predictions)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder)).start()
        try:
            options.compare(Study(daemon), Path(folder), options)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
