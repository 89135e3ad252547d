"""Times the design of a job on random genotypes, beside one plain read of the same bytes."""
import argparse
import re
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


def heap_megabytes(daemon: Daemon) -> float:
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.findall(r"RssAnon:\s+(\d+)", status)[0]) / 1024


def measure(daemon: Daemon, files: list[Path], rows: int) -> None:
    study = Study(daemon)
    table = {"id": [f"S{i}" for i in range(rows)], "y": np.resize([0, 1] * 9 + [np.nan], rows)}
    spec = logistic(study.upload(files), phenotypes={"dataset": study.upload(table)})
    before = heap_megabytes(daemon)
    for _ in range(3):
        start = time.perf_counter()
        design = study.plan(spec)["design"]
        planned = time.perf_counter()
        np.memmap(files[0], np.uint8, "r").max()
        read = time.perf_counter()
        print(f"{design['rows']} x {design['candidates']}: {planned - start:.2f} s, "
              f"{(planned - start) / (read - planned):.1f} times a plain read")
    job = daemon.submit(spec)
    daemon.act(job, "cancel")
    print(f"The heap grew by {heap_megabytes(daemon) - before:.0f} MB with the job posted.")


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
