"""Runs the benchmarks' jobs on a daemon of their own, and prints tables."""
import csv
import io
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from harness import Client, Daemon
from problems import WORK, Problem, Spec
from simulate import Array

Item = TypeVar("Item")
Result = TypeVar("Result")
WORKERS = 2
REFERENCE_RUNS = 4
# The share of a published sampler's run that is burn-in, as in the paper.
BURN_IN = 0.2


@dataclass
class Run:
    """Inclusion probabilities in the order of their variables' names."""
    names: list[str]
    pips: Array
    seconds: float
    errors: Array | None = None
    job: Any = None


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    with ThreadPoolExecutor(WORKERS) as pool:
        return list(pool.map(work, items))


class Laboratory:
    def __init__(self, daemon: Daemon) -> None:
        self.daemon = daemon
        self.uploaded: dict[tuple[Path, ...], str] = {}

    def upload(self, files: tuple[Path, ...]) -> str:
        if files not in self.uploaded:
            # Streamed from disk: `requests` would build a form in memory.
            headers = {"Content-Type": "multipart/form-data; boundary=parni-benchmark-boundary"}
            reply = self.daemon.post("/v1/datasets", data=form(files), headers=headers)
            self.uploaded[files] = reply.json()["id"]
        return self.uploaded[files]

    def spec_of(self, problem: Problem) -> Spec:
        spec = problem.spec | {"dataset": self.upload(problem.files)}
        if problem.phenotypes:
            spec["phenotypes"] = {"dataset": self.upload((problem.phenotypes,))}
        return spec

    def run(self, spec: Spec) -> Run:
        client = Client(self.daemon)
        job = client.wait(client.submit(spec), seconds=24 * 3600)
        text = client.get(f"/v1/jobs/{job['id']}/pips?format=csv").text
        rows = sorted(csv.DictReader(io.StringIO(text)), key=lambda row: row["variable"])
        return Run([row["variable"] for row in rows], np.array([float(row["pip"]) for row in rows]),
                   job["progress"]["cpu_seconds"], job=job)

    def sized(self, spec: Spec, seconds: float) -> Spec:
        """The spec with a length that takes about this many CPU seconds, found by short runs."""
        def with_length(length: float) -> Spec:
            total = max(int(length), 10)
            if spec.get("sampler", {}).get("method", "auto") == "auto":
                return spec | {"iterations": total}
            return spec | {
                "burn_in": int(BURN_IN * total), "iterations": int((1 - BURN_IN) * total)
            }

        def seconds_for(length: float) -> float:
            return self.run(with_length(length) | {"seed": 999}).seconds

        set_up, length = seconds_for(10), 200.0
        wanted = max(seconds - set_up, seconds / 2)
        while (taken := seconds_for(length) - set_up) < min(wanted / 6, 2):
            length *= 4
        length *= wanted / taken
        if spec.get("sampler", {}).get("method", "auto") == "auto":
            # Its iterations grow dearer at first, so that estimate is too long.
            length *= (wanted / 2 / max(seconds_for(length / 2) - set_up, 1e-3))**0.8
        return with_length(length)

    def repeat(self, spec: Spec, seconds: float, seeds: int, first_seed: int = 1) -> list[Run]:
        sized = self.sized(spec | {"chains": 1}, seconds)
        return in_parallel(lambda seed: self.run(sized | {"seed": first_seed + seed}), range(seeds))

    def reference(self, spec: Spec, seconds: float) -> Run:
        """The mean of long runs of `auto` with seeds of their own. Its errors are from the spread
        between them, so that no sampler is judged by the errors that it reports itself."""
        runs = self.repeat(spec, seconds / REFERENCE_RUNS, REFERENCE_RUNS, first_seed=1000)
        pips = np.array([run.pips for run in runs])
        return Run(runs[0].names, pips.mean(axis=0), sum(run.seconds for run in runs),
                   pips.std(axis=0, ddof=1) / REFERENCE_RUNS**0.5, runs[0].job)


def form(files: Sequence[Path]) -> Iterator[bytes]:
    for path in files:
        yield (f'--parni-benchmark-boundary\r\nContent-Disposition: form-data; name="file"; '
               f'filename="{path.name}"\r\n\r\n').encode()
        with path.open("rb") as content:
            yield from iter(lambda: content.read(1 << 20), b"")
        yield b"\r\n"
    yield b"--parni-benchmark-boundary--\r\n"


@contextmanager
def laboratory(workers: int = WORKERS) -> Iterator[Laboratory]:
    WORK.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        daemon = Daemon(Path(folder), workers=workers).start()
        try:
            yield Laboratory(daemon)
        finally:
            daemon.stop()


def squared_error(run: Run, reference: Run) -> float:
    """Summed over the candidates, less what the reference's own error adds."""
    assert run.names == reference.names and reference.errors is not None
    return float(np.sum((run.pips - reference.pips) ** 2) - np.sum(reference.errors ** 2))


def cost(runs: Sequence[Run], reference: Run) -> float:
    return float(np.mean([squared_error(run, reference) * run.seconds for run in runs]))


def spread_cost(runs: Sequence[Run]) -> float:
    """The variance between runs times CPU seconds, for samplers of another posterior."""
    variance = np.var([run.pips for run in runs], axis=0, ddof=1).sum()
    return float(variance * np.mean([run.seconds for run in runs]))


def figure(value: float) -> str:
    """Two significant digits."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 10 else np.format_float_positional(
        rounded, trim="-")


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print_row(*["---"] * len(titles))
