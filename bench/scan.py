"""The CPU time of a scan for loci over that of plink2's --glm, on one thread and the same files."""
import argparse
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from harness import Daemon
from laboratory import figure, print_header, print_row
from simulate import pack

COVARIATES = 10
MODELS = {"gaussian": {"column": "trait"}, "logistic": {"column": "ill"},
          "cox": {"time": "time", "event": "ill"}}


def write_study(folder: Path, people: int, variants: int) -> None:
    """No variant has an effect, as nearly none has in a genome. A tenth of the people are ill."""
    random = np.random.default_rng(1)
    with (folder / "study.bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        for frequency in random.uniform(0.01, 0.5, variants):
            alleles = random.random((2, 1, people), np.float32) < frequency
            bed.write(pack(alleles.sum(axis=0, dtype=np.uint8)))
    (folder / "study.bim").write_text("".join(f"1 v{j} 0 {j + 1} A G\n" for j in range(variants)))
    (folder / "study.fam").write_text("".join(f"0 p{i} 0 0 0 -9\n" for i in range(people)))
    covariates = random.standard_normal((people, COVARIATES))
    risk = 0.1 * covariates.sum(axis=1)
    time = random.exponential(size=people) / np.exp(risk)
    end = np.quantile(time, 0.1)
    np.savetxt(folder / "traits", np.column_stack([
        np.arange(people), risk + random.standard_normal(people), time < end, time.clip(0, end),
        covariates]), fmt=["p%d"] + ["%.6g"] * (3 + COVARIATES), delimiter="\t", comments="#",
        header="\t".join(["IID", "trait", "ill", "time", *(f"c{k}" for k in range(COVARIATES))]))


def plink2_seconds(folder: Path, response: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(f"plink2 --threads 1 --memory 2000 --bfile study --pheno traits --pheno-name "
                   f"{response} --1 --covar traits --covar-name c0-c{COVARIATES - 1} --glm "
                   "hide-covar".split(), cwd=folder, check=True, capture_output=True)
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def measure(daemon: Daemon, folder: Path, variants: int) -> None:
    spec = {"dataset": daemon.upload(sorted(folder.glob("study.*")))["id"],
            "phenotypes": {"dataset": daemon.upload(folder / "traits")["id"]},
            "fixed": [{"pattern": "c?"}]}
    print_header("Family", "ms a variant", "Over plink2")
    for family, response in MODELS.items():
        body = {"spec": spec | {"family": family, "response": response}, "loci": True}
        made = daemon.post("/v1/families", json=body).json()
        while made["state"] in ("queued", "running"):
            made = daemon.get(f"/v1/families/{made['id']}?wait=30").json()
        assert made["scan"]["tests"] == variants, made
        seconds = made["scan"]["cpu_seconds"]
        print_row(family, figure(1000 * seconds / variants),
                  figure(seconds / plink2_seconds(folder, response["column"]))
                  if "column" in response else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=200_000, help="a multiple of 4")
    parser.add_argument("--variants", type=int, default=1000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_study(Path(folder), options.people, options.variants)
        daemon = Daemon(Path(folder)).start()
        try:
            measure(daemon, Path(folder), options.variants)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
