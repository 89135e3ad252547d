"""What dosages cost: importing a BGEN file beside plink2, and a design beside one plain read."""
import argparse
import itertools
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np

from design_scale import cpu_seconds
from dosage_files import imputed, write_bgen
from harness import Daemon
from study import logistic, to_csv


def timed(daemon: Daemon, action: Callable[[], Any]) -> tuple[Any, float]:
    start = cpu_seconds(daemon)
    return action().json(), cpu_seconds(daemon) - start


def convert_with_plink2(path: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(["plink2", "--threads", "1", "--memory", "2000", "--bgen", path, "ref-first",
                    "--make-pgen", "--out", path.with_suffix("")], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def measure(daemon: Daemon, path: Path, samples: list[str], variants: int) -> None:
    theirs = convert_with_plink2(path)
    for file in (path.with_suffix(".pgen"), path):
        dataset, seconds = timed(
            daemon, lambda: daemon.post("/v1/imports", json={"paths": [str(file)]}))
        print(f"Import of {file.suffix}: {seconds:.1f} CPU s, "
              f"{len(samples) * variants / seconds / 1e6:.0f} million dosages a second, "
              f"{seconds / theirs:.2f} times plink2's conversion of the BGEN file")
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    print(f"Peak memory: {int(status.split('VmHWM:')[1].split()[0]) / 1000:.0f} MB")
    table = {"id": samples, "y": np.resize([0, 1] * 9 + [np.nan], len(samples))}
    spec = logistic(dataset["id"], phenotypes={"dataset": daemon.upload(to_csv(table))["id"]})
    stored = daemon.data_dir / "datasets" / f"{dataset['id']}.columns"
    for _ in range(2):
        _, planning = timed(daemon, lambda: daemon.post("/v1/jobs?dry_run=true", json=spec))
        start = time.process_time()
        np.memmap(stored, np.uint64, "r", shape=stored.stat().st_size // 8).sum()
        print(f"Design, with the checksums: {planning:.2f} CPU s, "
              f"{planning / (time.process_time() - start):.1f} times a plain read")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200000)
    parser.add_argument("--variants", type=int, default=2000)
    options = parser.parse_args()
    rng = np.random.default_rng(1)
    samples = [f"s{row}" for row in range(options.rows)]
    pools = [imputed(rng, options.rows + options.variants, frequency)
             for frequency in (0.01, 0.05, 0.2, 0.4)]
    columns = (pool[shift:shift + options.rows]
               for shift, pool in zip(range(options.variants), itertools.cycle(pools)))
    with tempfile.TemporaryDirectory() as folder:
        path = write_bgen(Path(folder, "x.bgen"), columns, samples, compressed=True)
        daemon = Daemon(Path(folder), import_dirs=folder).start()
        try:
            measure(daemon, path, samples, options.variants)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
