"""The benchmarks' problems. Public files are read from the data folder, and the rest simulated."""
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import simulate
from harness import BUILD, SHARED

Spec = dict[str, Any]
DATA = SHARED / "data"
WORK = BUILD / "bench"


@dataclass(frozen=True)
class Problem:
    name: str
    files: tuple[Path, ...]
    spec: Spec
    phenotypes: Path | None = None
    make: Callable[[], object] | None = None
    # Its runs get this many times the usual CPU budget.
    effort: float = 1
    peers: tuple[str, ...] = ()
    # For `parni`. The authors' code averages five, which the largest problems cannot afford.
    warm_starts: int = 5
    # Where the authors' code starts a sampled g.
    first_slab: float = 1

    def is_available(self) -> bool:
        """Simulates the files if that is where they come from."""
        needed = [*self.files, *filter(None, [self.phenotypes])]
        if self.make and not all(path.exists() for path in needed):
            WORK.mkdir(parents=True, exist_ok=True)
            self.make()
        return all(path.exists() for path in needed)

    def sampler(self, method: str, **more: str) -> Spec:
        averaged = {"warm_starts": self.warm_starts} if method == "parni" else {}
        return {"sampler": {"method": method, **more, **averaged}}

    def under(self, name: str, **changes: Any) -> "Problem":
        return replace(self, name=name, spec=self.spec | changes)


def survival(time: str, event: str, **more: object) -> Spec:
    return {"family": "cox", "response": {"time": time, "event": event, **more}}


def both_survival_families(problem: Problem) -> list[Problem]:
    return [
        problem.under(f"{problem.name}-{family}", family=family) for family in ("cox", "weibull")
    ]


def simulated() -> list[Problem]:
    """The reference copy of the paper's simulation, or else a new draw of it."""
    path, make = DATA / "simulated/simulated.csv.gz", None
    if not path.exists():
        path = WORK / "simulated.csv"
        make = lambda: simulate.paper(path, 500, 500)  # noqa: E731
    spec = {"candidates": [{"from": "x1"}], "prior": {"slab_variance": 1, "inclusion": 0.02}}
    times = Problem("simulated", (path,), spec | survival("time", "event"), make=make,
                    peers=("authors",))
    classes = replace(times, peers=("authors", "mombf", "BAS"))
    return [classes.under("simulated-logistic", family="logistic", response={"column": "y"}),
            *both_survival_families(times)]


def genotypes(rows: int, columns: int, effort: float = 1, within: int | None = None) -> Problem:
    """With the priors of the paper's lupus study."""
    name = f"genotypes-{rows}x{columns}"
    prefix = WORK / (f"{name}-{within}" if within else name)
    spec = {"family": "logistic", "response": {"column": "y"},
            "fixed": ["sex", "pc1", "pc2", "pc3", "pc4"],
            "prior": {"slab_variance": 0.25, "fixed_variance": 1}}
    return Problem(name, tuple(Path(f"{prefix}.{kind}") for kind in ("bed", "bim", "fam")), spec,
                   Path(f"{prefix}.csv"),
                   lambda: simulate.genotypes(prefix, rows, columns, within=within), effort,
                   warm_starts=1)


LINKED = Problem(
    "linked-snps", (DATA / "linked-snps/linked-snps.csv.gz",),
    {"family": "logistic", "response": {"column": "y"},
     "prior": {"slab_variance": 0.25, "fixed_variance": 1}},
    peers=("authors", "mombf", "BAS"))
NKI = Problem(
    "nki", (DATA / "nki/NKI_cleaned.csv.gz",),
    survival("survival", "eventdeath") | {
        "fixed": ["age", "chemo", "hormonal", "amputation", "grade"],
        "candidates": [{"from": "esr1"}]},
    effort=3, peers=("authors",))
METABRIC = Problem(
    "metabric", (DATA / "metabric/METABRIC_RNA_Mutation.csv.gz",),
    survival("overall_survival_months", "death_from_cancer", positive="Died of Disease") | {
        "fixed": ["age_at_diagnosis", "chemotherapy", "hormone_therapy", "radio_therapy"],
        "candidates": [{"from": "brca1"}],
        "recode": [{"columns": [{"pattern": "*_mut"}], "as": "indicator", "absent": "0"}]},
    effort=5, peers=("authors",))
DLBCL = Problem("dlbcl-cox", (DATA / "dlbcl/rosenwald.csv.gz",),
                survival("t", "f") | {"exclude": ["ident"]}, effort=3, peers=("authors",))
PENNCATH = Problem(
    "penncath", tuple(DATA / f"penncath/penncath_lite.{kind}.gz" for kind in ("bed", "bim", "fam")),
    {"family": "logistic", "response": {"column": "CAD"}, "fixed": ["sex", "age"],
     "prior": {"slab_variance": 0.25, "fixed_variance": 1}},
    DATA / "penncath/penncath_clinical.csv", peers=("authors",))
# The shape of the paper's lung study GSE31210, which has 30 events and few signals.
WIDE_FILE = WORK / "wide.csv"
WIDE = Problem(
    "wide-cox-226x54675", (WIDE_FILE,),
    survival("time", "event") | {"candidates": [{"from": "x1"}], "prior": {"slab_variance": 0.25}},
    make=lambda: simulate.paper(WIDE_FILE, 226, 54675, effects=(0.5, 0, 0, 0, 0, -0.4), events=30),
    effort=4, warm_starts=1)
LARGE = genotypes(10995, 42430, effort=10)

METABRIC_COX, METABRIC_WEIBULL = both_survival_families(METABRIC)
# From g = 1 the authors' Newton steps for Cox overflow there. This is near the posterior's g.
ALL = [*simulated(), LINKED, *both_survival_families(NKI), replace(METABRIC_COX, first_slab=0.03),
       METABRIC_WEIBULL, DLBCL, PENNCATH, WIDE, LARGE]
