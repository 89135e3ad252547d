"""Times the reading of CSV files beside data.table's fread, each on one core.

    ingest.py DUMP_TABLE

parni's time is that of a whole process, which ends with the table synced to disk. fread's is that
of the call alone. Each is the best of two, with the file in the page cache. Speeds are by CPU time,
and by wall time in brackets.
"""
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SHAPES = [
    ("Tall, 6 digits", 300000, 60, "signif(rnorm(n), 6)", ""),
    ("Wide, 6 digits", 300, 60000, "signif(rnorm(n), 6)", ""),
    ("Samples in columns", 60000, 300, "signif(rnorm(n), 6)", "samples-in-columns"),
    ("Wide, 15 digits", 150, 60000, "rnorm(n)", ""),
    ("Genotypes", 2000, 40000, "sample(c(0:2, NA), n, TRUE, c(50, 35, 14, 1))", ""),
]
WRITE = """set.seed(1); n <- {rows} * {columns}
cells <- data.table::as.data.table(matrix({cells}, {rows}))
data.table::fwrite(cells, "{path}", na = "NA", row.names = {named})"""
FREAD = """times <- replicate(2, system.time(
    data.table::fread("{path}", nThread = 1, showProgress = FALSE)))
cat(min(times["elapsed", ]), min(times["user.self", ] + times["sys.self", ]))"""


def run_r(code: str) -> str:
    return subprocess.run(["Rscript", "-e", code], check=True, stdout=subprocess.PIPE,
                          text=True).stdout


def time_parni(program: str, source: Path, orientation: str) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes."""
    output = source.with_suffix(".columns")
    options = {"orientation": orientation} if orientation else {}
    settings = json.dumps({"cells": False, "options": options})
    start = time.perf_counter()
    process = subprocess.Popen([program, output, settings, source], stdout=subprocess.DEVNULL)
    usage = os.wait4(process.pid, 0)[2]
    seconds = time.perf_counter() - start
    output.unlink()  # fails if the file was refused
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(program: str) -> None:
    print("| Table | Lines x cells | MB | parni, MB/s | fread, MB/s | parni / fread | Peak MB |")
    print("| --- " * 7 + "|")
    for name, rows, columns, cells, orientation in SHAPES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            run_r(WRITE.format(rows=rows, columns=columns, cells=cells, path=path,
                               named="TRUE" if orientation else "FALSE"))
            size = path.stat().st_size / 1e6
            runs = [time_parni(program, path, orientation) for _ in range(2)]
            wall, cpu, memory = (min(run[i] for run in runs) for i in range(3))
            peer_wall, peer_cpu = map(float, run_r(FREAD.format(path=path)).split())
        print(f"| {name} | {rows:,} x {columns:,} | {size:.0f} "
              f"| {size / cpu:.0f} ({size / wall:.0f}) "
              f"| {size / peer_cpu:.0f} ({size / peer_wall:.0f}) "
              f"| {peer_cpu / cpu:.2f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
