"""From a user's arguments to a job spec."""

from __future__ import annotations

import re
from typing import Any, Iterable, Mapping, Sequence, cast

import numpy as np
import pandas as pd

from ._client import Client, Data, Dataset, is_in_memory, is_matrix, route
from ._errors import pass_on
from ._fit import Family, Fit, Join, Phenotypes, tables_of, with_phenotypes
from ._frames import as_frame, categories_of
from ._kinship import kinship_member
from ._names import name_of
from ._outcome import with_outcome
from ._statistics import with_ld
from ._weights import weights_member

# The daemon leaves out a text column with more levels, since it probably holds ids.
_MOST_LEVELS = 50
_FAMILY_ALIASES = {"binomial": "logistic", "Gamma": "gamma"}
_SEEDS = 2**53


def _family_name(family: Any, response: Mapping[str, Any]) -> str | None:
    """The daemon knows the families, and refuses any other name with a list of them."""
    if family is None:
        return "cox" if "time" in response else None
    if not isinstance(family, str):
        raise TypeError(f'family must be a name such as "logistic", not a {type(family).__name__}.')
    if re.fullmatch("negbin|negative.binomial", family, re.IGNORECASE):
        return "negative-binomial"
    return _FAMILY_ALIASES.get(family, family)


def _seed_from(seed: Any) -> Any:
    """Without a seed it draws from NumPy's global generator, as pandas and scikit-learn do."""
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(_SEEDS))
    if seed is None or isinstance(seed, np.random.RandomState):
        return int((seed or np.random).randint(_SEEDS, dtype=np.int64))
    return seed


def _factor_recodes(client: Client, frame: Data, dataset: Dataset,
                    outcome: Iterable[str]) -> list[dict[str, Any]]:
    """A categorical stays a factor even if its codes are numbers, and keeps its reference."""
    categories = categories_of(as_frame(frame)) if isinstance(frame, pd.DataFrame) else {}
    categories = {name: found for name, found in categories.items() if name not in outcome}
    if not categories:
        return []
    recodes = []
    for column in client.columns(dataset).itertuples():
        levels = categories.get(column.name)
        if not levels or column.role == "sample_id" or column.type == "genotype":
            continue
        if column.type != "text" or len(levels) <= min(_MOST_LEVELS, dataset.rows / 2):
            recodes.append({"columns": [column.name], "as": "factor", "reference": levels[0]})
    return recodes


def _spec_of(client: Client, data: Data, response: Any = None, *, time: Any = None,
             event: Any = None, entry: Any = None, positive: Any = None,
             phenotypes: Phenotypes = None, join: Join = None, kinship: Any = None,
             reading: Mapping[str, Any] | None = None, **spec: Any) -> dict[str, Any]:
    if "dataset" in spec:
        raise TypeError("The data are the first argument. For an id, give client.dataset(id).")
    if spec.get("prior_weights") is not None:
        spec["prior_weights"] = weights_member(client, spec["prior_weights"], data)
    if is_in_memory(data):
        reading = {"name": name_of(data), **(reading or {})}
    if spec.get("ld") is not None:
        if any(part is not None for part in (response, time, event, entry, positive, phenotypes)):
            raise TypeError("With ld, the data are summary statistics, and there is no outcome.")
        return with_ld(client, data, reading, {**spec, "seed": _seed_from(spec.get("seed"))})
    written = response if isinstance(response, Mapping) else {}
    data, outcome = with_outcome(data, {"column": None if written else response, "time": time,
                                        "event": event, "entry": entry,
                                        "weights": spec.get("weights")})
    if "weights" in outcome:
        spec["weights"] = outcome.pop("weights")
    spec["response"] = {**written, **outcome}
    spec["family"] = _family_name(spec.get("family"), spec["response"])
    spec["seed"] = _seed_from(spec.get("seed"))
    columns = [name for part, name in spec["response"].items() if part != "positive"]
    if positive is not None:
        spec["response"]["positive"] = positive
    dataset = client.upload(data, **(reading or {}))
    source = kinship_member(client, kinship, dataset)
    if source is not None:
        spec["kinship"] = source
    recodes = _factor_recodes(client, data, dataset, columns)
    stored = []
    for table in tables_of(phenotypes):
        stored.append(client.upload(table))
        recodes += _factor_recodes(client, table, stored[-1], columns)
    own = spec.get("recode") or []
    spec["recode"] = recodes + ([own] if isinstance(own, Mapping) else list(own))
    return with_phenotypes(client, {**spec, "dataset": dataset.id}, stored, join)


def fit(data: Data, response: Any = None, *, family: str | None = None, time: Any = None,
        event: Any = None, positive: Any = None, fixed: Any = None, candidates: Any = None,
        exclude: Any = None, seed: Any = None, client: Client | None = None, wait: bool = True,
        progress: bool | None = None, **more: Any) -> Fit:
    """Uploads the data, runs a job on them and waits for it.

    data: A data frame, a matrix, a file's path or a Dataset.
    response: The outcome, as a column's name or as values. Survival families take `time` and
        `event` in its place, or scikit-survival's structured array, and Cox also `entry`.
    family: One of the daemon's, such as logistic, gaussian or cox, which is the default for a
        survival outcome. R's names binomial, Gamma and negbin are accepted too.
    positive: The value of a case or an event, unless the coding is 0/1 or true/false.
    fixed, candidates, exclude: Lists of names, {"from": NAME, "to": NAME} and {"pattern": GLOB}.
        By default every column without another role is a candidate.
    seed: A whole number or a NumPy generator. By default it is drawn from NumPy's global
        generator, so np.random.seed repeats a fit.
    client: By default, the daemon at PARNI_URL.
    progress: Whether to show a bar; by default in a terminal or a notebook.
    ld: With it, the data are summary statistics: a table, or z-scores alone. It is a matrix of
        correlations, genotypes, a path, a Dataset, or a mapping with one of these as "dataset"
        beside the other members of a spec's `ld`. `samples` gives the size of the study, and
        `panel_size` that of the sample behind a matrix.
    prior_weights: Numbers to which the candidates' prior odds are proportional: a Series, one for
        each column of a matrix, a column of the summary statistics, or
        {"data": table, "column": name}.
    more: `phenotypes`, a second table or a list of tables, with `join` ({"id_column": ...,
        "match": ...} for the first, or a list of these); `reading`, the keywords of Client.upload;
        `kinship`, which is True for the data's own genotypes, or other genotypes, or a matrix;
        `weights`, case weights as a column's name or as values; and any member of a job spec, such
        as cross_validation={"folds": 5},
        prior={"slab_variance": 1}, stop={"max_mcse": 0.005} or chains=8.
    """
    client = client or Client()
    spec = _spec_of(client, data, response, family=family, time=time, event=event,
                    positive=positive, fixed=fixed, candidates=candidates, exclude=exclude,
                    seed=seed, **more)
    started = Fit(client, client.request("POST", "/v1/jobs", spec))
    if is_matrix(data) and more.get("ld") is None:
        started._matrix_width = np.shape(cast(Any, data))[1]
    return _follow(started, wait, progress)


def dry_run(data: Data, response: Any = None, *, client: Client | None = None,
            **arguments: Any) -> dict[str, Any]:
    """The completed `spec` and the `design` of the job that fit() would run."""
    client = client or Client()
    if arguments.get("seed") is None:
        # A look at the design must not change the seed that a later fit draws.
        arguments["seed"] = np.random.default_rng()
    spec = _spec_of(client, data, response, **arguments)
    plan: dict[str, Any] = client.request("POST", "/v1/jobs", spec, dry_run=True)
    pass_on(plan["warnings"])
    return plan


def fetch(id: str, *, client: Client | None = None, wait: bool = True,
          progress: bool | None = None) -> Fit:
    """The fit of an earlier job, from any client."""
    client = client or Client()
    return _follow(Fit(client, client.request("GET", route("jobs", id))), wait, progress)


def fit_family(data: Data, response: Any = None, *, responses: Sequence[Any] | None = None,
               chromosomes: str | Sequence[str | int] | None = None, client: Client | None = None,
               loci: bool | Mapping[str, float] = False, shared_prior: bool | None = None,
               wait: bool = True, progress: bool | None = None, **arguments: Any) -> Family:
    """Runs one job for each of `chromosomes` (or "all"), for each of `responses` (column names, or
    mappings of `time` and `event`), or for each pair. The other arguments are those of fit().

    loci: Scan the variants, and run one job for each associated locus. True stands for
        {"p_value": 5e-8, "flank": 1500000}.
    shared_prior: Whether the expected size is the whole study's; by default only with `loci`.
    """
    client = client or Client()
    spec = _spec_of(client, data, response, **arguments)
    body: dict[str, Any] = {"spec": spec}
    if chromosomes is not None:
        body["chromosomes"] = chromosomes
    if loci is not False:
        body["loci"] = loci
    if shared_prior is not None:
        body["shared_prior"] = shared_prior
    if responses is not None:
        common = spec.pop("response", {})
        body["responses"] = [
            {**common, **({"column": one} if isinstance(one, str) else one)} for one in responses
        ]
    family = Family(client, client.request("POST", "/v1/families", body))
    return family.wait(progress) if wait else family


def fetch_family(id: str, *, client: Client | None = None, wait: bool = True,
                 progress: bool | None = None) -> Family:
    """An earlier family of jobs, from any client."""
    client = client or Client()
    family = Family(client, client.request("GET", route("families", id)))
    return family.wait(progress) if wait else family


def _follow(started: Fit, wait: bool, progress: bool | None) -> Fit:
    pass_on(started.job["warnings"])
    return started.wait(progress) if wait else started
