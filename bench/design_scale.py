"""Times the design of a job on random genotypes, beside one plain read of the same bytes."""
import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np

from harness import Daemon
from study import Study, logistic


def write_plink(folder: Path, rows: int, variants: int) -> list[Path]:
    rng = np.random.default_rng(1)
    bed, bim, fam = (folder / f"random.{suffix}" for suffix in ("bed", "bim", "fam"))
    with bed.open("wb") as calls:
        calls.write(b"\x6c\x1b\x01")
        for _ in range(variants):
            calls.write(rng.bytes(rows // 4))
    bim.write_text("".join(f"{1 + 22 * j // variants} rs{j} 0 {j} A G\n" for j in range(variants)))
    fam.write_text("".join(f"F S{i} 0 0 1 -9\n" for i in range(rows)))
    return [bed, bim, fam]


def cpu_seconds(daemon: Daemon) -> float:
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def measure(daemon: Daemon, files: list[Path], rows: int) -> None:
    study = Study(daemon)
    table = {"id": [f"S{i}" for i in range(rows)], "y": np.resize([0, 1] * 9 + [np.nan], rows)}
    spec = logistic(study.upload(files), phenotypes={"dataset": study.upload(table)})
    for _ in range(3):
        start = cpu_seconds(daemon)
        design = study.plan(spec)["design"]
        planning = cpu_seconds(daemon) - start
        start = time.process_time()
        np.memmap(files[0], np.uint64, "r", shape=files[0].stat().st_size // 8).sum()
        reading = time.process_time() - start
        print(f"{design['rows']} x {design['candidates']}: {planning:.2f} CPU s, "
              f"{planning / reading:.1f} times a plain read")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=11000, help="a multiple of 4")
    parser.add_argument("--variants", type=int, default=420000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = write_plink(Path(folder), options.rows, options.variants)
        daemon = Daemon(Path(folder)).start()
        try:
            measure(daemon, files, options.rows)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
