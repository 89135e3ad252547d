"""Fine-mapping from summary statistics, beside susieR. See docs/summary-statistics.md.

  summary.py coverage GENOTYPES.csv    credible sets of simulated loci with that file's linkage
  summary.py speed [GENOTYPES.csv]     CPU time at 2,000 and 10,000 variants, and memory at 50,000

The file has a row for each person and a column of 0, 1 and 2 for each variant, in the order of the
genome. Without one, the linkage is simulated.
"""
import argparse
import json
import os
import re
import subprocess
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from compare_results import read_columns
from harness import Daemon
from simulate import Array, linked_blocks, pack

STUDY, PANEL, STRETCH, CHUNK = 20_000, 500, 250, 2_000
Sets = list[list[str]]


def read_people(path: Path | None, variants: int) -> Array:
    """One row for each variant, with the commonest call in place of a missing one."""
    if path is None:
        return np.concatenate(list(linked_blocks(1, 1000, variants)))
    calls = np.array([column for name, column in read_columns(path).items() if name != "y"])
    calls = np.where(np.isnan(calls), np.nanmedian(calls, axis=1, keepdims=True), calls)
    frequency = calls.mean(axis=1) / 2
    return calls[np.minimum(frequency, 1 - frequency) > 0.02].astype(np.uint8)


def draw_people(random: np.random.Generator, source: Array, count: int,
                stretch: int = STRETCH) -> Array:
    """Each new person copies one of the source for a stretch of variants, and then another."""
    return np.concatenate([
        source[first:first + stretch].take(random.integers(source.shape[1], size=count), axis=1)
        for first in range(0, len(source), stretch)])


def standardise(calls: Array) -> Array:
    """Each row gets the length 1, or stays 0."""
    values = calls - calls.mean(axis=1, keepdims=True).astype(np.float32)
    return values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-9)


def correlate(calls: Array) -> Array:
    values = standardise(calls)
    matrix = values @ values.T
    np.fill_diagonal(matrix, 1)
    return matrix


def simulate_scores(random: np.random.Generator, calls: Array, count: int) -> tuple[Array, Array]:
    """Causal variants whose z-scores would be from 5 to 20 alone, and every variant's z-score."""
    causal = random.choice(np.flatnonzero(calls.std(axis=1) > 0), count, replace=False)
    effects = random.choice([-1, 1], count) * np.exp(random.uniform(np.log(5), np.log(20), count))
    trait = effects @ standardise(calls[causal]) + random.standard_normal(calls.shape[1])
    trait = standardise(trait[np.newaxis])[0].astype(np.float32)
    r = np.concatenate([standardise(calls[first:first + CHUNK]) @ trait
                        for first in range(0, len(calls), CHUNK)]).astype(float)
    return causal, r * np.sqrt((calls.shape[1] - 2) / (1 - r * r))


def write_scores(prefix: Path, scores: Array) -> Path:
    path = Path(f"{prefix}.tsv")
    path.write_text("id\tz\n" + "".join(f"v{j}\t{z:.6g}\n" for j, z in enumerate(scores)))
    return path


def write_matrix(prefix: Path, calls: Array) -> list[Path]:
    correlate(calls).tofile(f"{prefix}.bin")
    return [Path(f"{prefix}.bin")]


def write_panel(prefix: Path, calls: Array) -> list[Path]:
    bed, bim, fam = (Path(f"{prefix}.{ending}") for ending in ("bed", "bim", "fam"))
    bed.write_bytes(b"\x6c\x1b\x01" + pack(calls))
    bim.write_text("".join(f"1 v{j} 0 {j + 1} A G\n" for j in range(len(calls))))
    fam.write_text("".join(f"{i} {i} 0 0 0 -9\n" for i in range(calls.shape[1])))
    return [bed, bim, fam]


def susie(prefixes: list[Path], samples: int = STUDY) -> Any:
    script = Path(__file__).with_name("peer_susie_rss.R")
    printed = subprocess.run(["Rscript", script, str(samples), *prefixes], check=True,
                             stdout=subprocess.PIPE,
                             env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    return json.loads(printed.stdout)


def cpu_seconds(daemon: Daemon) -> float:
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@dataclass
class Fit:
    job: Any
    sets: Sets
    seconds: float  # all that the daemon used, from the submission to the sets


def fine_map(daemon: Daemon, scores: Path, ld: list[Path], **members: Any) -> Fit:
    spec = {"dataset": daemon.upload(scores)["id"], "seed": 1, **members,
            "ld": {"dataset": daemon.upload(ld)["id"], "samples": STUDY}}
    before = cpu_seconds(daemon)
    job = daemon.run(spec)
    sets = [[member["variable"] for member in found["variables"]]
            for found in daemon.items(job, "credible-sets")]
    seconds = cpu_seconds(daemon) - before
    daemon.delete(f"/v1/jobs/{job['id']}")
    daemon.delete(f"/v1/datasets/{spec['ld']['dataset']}")
    return Fit(job, sets, seconds)


def print_sets(label: str, method: str, found: list[Sets], causal: list[set[str]]) -> None:
    holds = [bool(truth & set(members)) for truth, sets in zip(causal, found) for members in sets]
    hits = sum(len(truth & {name for members in sets for name in members})
               for truth, sets in zip(causal, found))
    sizes = [len(members) for sets in found for members in sets]
    print(f"| {label} | {method} | {len(sizes)} | {np.mean(holds):.1%} | "
          f"{hits / sum(map(len, causal)):.1%} | {np.mean(sizes):.1f} |", flush=True)


KINDS = {"own": "The study's own, as a matrix", "panel": "A panel's genotypes",
         "matrix": "That panel's matrix, without its size",
         "distant": "The other half's genotypes"}


def write_locus(prefix: Path, kind: str, people: Array, number: int,
                variants: int) -> tuple[set[str], list[Path]]:
    """The study is drawn from the file's people, and so is the panel. For `distant`, the study is
    drawn from half of them, and the panel is the other half."""
    random = np.random.default_rng([number, 3])
    first = random.integers(len(people) - variants)
    source = people[first:first + variants, random.permutation(people.shape[1])]
    halves = np.array_split(source, 2, axis=1) if kind == "distant" else [source, source]
    study = draw_people(random, halves[0], STUDY, variants)
    causal, scores = simulate_scores(random, study, 1 + number % 3)
    panel = (halves[1][:, :PANEL] if kind == "distant"
             else draw_people(random, source, PANEL, variants))
    write_scores(prefix, scores)
    matrix = write_matrix(prefix, study if kind == "own" else panel)
    return {f"v{j}" for j in causal}, (write_panel(prefix, panel) if kind in ("panel", "distant")
                                       else matrix)


def coverage(daemon: Daemon, folder: Path, options: argparse.Namespace) -> None:
    people = read_people(options.genotypes, 10 * options.variants)
    numbers = range(options.first, options.first + options.loci)
    prefixes = [folder / f"locus{number}" for number in numbers]
    print("| LD | Method | Sets | Hold a causal variant | Causal variants found | Mean size |")
    for kind in options.kinds:
        causal, fits = [], []
        for number, prefix in zip(numbers, prefixes):
            truth, ld = write_locus(prefix, kind, people, number, options.variants)
            causal.append(truth)
            fits.append(fine_map(daemon, Path(f"{prefix}.tsv"), ld,
                                 stop={"max_mcse": options.max_mcse, "max_seconds": 60}))
        print_sets(KINDS[kind], "parni", [fit.sets for fit in fits], causal)
        checks = [fit.job["design"]["ld"] for fit in fits]
        left_out = [set(fit.job["spec"]["ld"]["suspects"]) for fit in fits]
        print("  verdicts:", dict(Counter(check["verdict"] for check in checks)),
              "quartiles of the mismatch:",
              np.quantile([check["mismatch"] for check in checks], [0.25, 0.5, 0.75]),
              f"loci with suspects: {sum(map(bool, left_out))}; causal variants among them:",
              sum(len(names & truth) for names, truth in zip(left_out, causal)),
              f"; not converged: {sum(not fit.job['diagnostics']['converged'] for fit in fits)}",
              f"; CPU s: {sum(fit.seconds for fit in fits):.0f}")
        if not options.alone and (kind != "matrix" or "panel" not in options.kinds):
            peer = susie(prefixes)
            print_sets(KINDS[kind], f"susieR {peer['version']}",
                       [fit["sets"] for fit in peer["fits"]], causal)


def long_region(random: np.random.Generator, people: Array, variants: int, count: int) -> Array:
    """The source is repeated as often as needed. Its stretches are drawn apart, so are unlinked."""
    return draw_people(random, np.resize(people, (variants, people.shape[1])), count)


def speed(daemon: Daemon, folder: Path, options: argparse.Namespace) -> None:
    people = read_people(options.genotypes, 10_000)
    print("| Variants | Loci | parni, CPU s | susie_rss, CPU s | Ratio | Sets of each |")
    for variants, loci in zip(options.variants, options.loci):
        study = long_region(np.random.default_rng(1), people, variants, STUDY)
        matrix = write_matrix(folder / "region", study)
        prefixes, fits = [folder / f"trait{number}" for number in range(loci)], []
        for number, prefix in enumerate(prefixes):
            scores = simulate_scores(np.random.default_rng([number, 4]), study, 3)[1]
            Path(f"{prefix}.bin").unlink(missing_ok=True)
            Path(f"{prefix}.bin").symlink_to(matrix[0])
            fits.append(fine_map(daemon, write_scores(prefix, scores), matrix))
            assert fits[-1].job["diagnostics"]["converged"]
        peer = susie(prefixes)["fits"]
        ours, theirs = (np.mean([fit.seconds for fit in fits]),
                        np.mean([fit["seconds"] for fit in peer]))
        print(f"| {variants:,} | {loci} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} | "
              f"{sum(len(fit.sets) for fit in fits)}, {sum(len(fit['sets']) for fit in peer)} |")
        print("  each locus:", *(f"{fit.seconds:.2f}/{other['seconds']:.2f}"
                                 for fit, other in zip(fits, peer)), flush=True)
    if options.panel_variants:
        memory(daemon, folder, people, options.panel_variants)


def memory(daemon: Daemon, folder: Path, people: Array, variants: int) -> None:
    random = np.random.default_rng(2)
    scores = simulate_scores(random, long_region(random, people, variants, STUDY), 3)[1]
    panel = write_panel(folder / "panel", long_region(random, people, variants, PANEL))
    daemon.stop()
    fit = fine_map(daemon.start(), write_scores(folder / "wide", scores), panel)
    [peak] = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{daemon.process.pid}/status").read_text())
    print(f"{variants:,} variants with a panel of {PANEL}: {int(peak) * 1024 / 1e6:.0f} MB at the "
          f"daemon's peak, {fit.seconds:.1f} CPU s, {len(fit.sets)} sets, converged: "
          f"{fit.job['diagnostics']['converged']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    sets = commands.add_parser("coverage")
    sets.add_argument("--loci", type=int, default=120)
    sets.add_argument("--first", type=int, default=0, help="the first locus's seed")
    sets.add_argument("--variants", type=int, default=500)
    sets.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS))
    sets.add_argument("--max-mcse", type=float, default=0.01)
    sets.add_argument("--alone", action="store_true", help="without susieR")
    sets.set_defaults(run=coverage)
    timing = commands.add_parser("speed")
    timing.add_argument("--variants", type=int, nargs="*", default=[2_000, 10_000])
    timing.add_argument("--loci", type=int, nargs="+", default=[10, 3], help="for each size")
    timing.add_argument("--panel-variants", type=int, default=50_000, help="0 leaves that out")
    timing.set_defaults(run=speed)
    for command in sets, timing:
        command.add_argument("genotypes", type=Path, nargs="?")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder), workers=1).start()
        try:
            options.run(daemon, Path(folder), options)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
