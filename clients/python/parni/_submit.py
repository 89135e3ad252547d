"""From a user's arguments to a job spec."""

from __future__ import annotations

from typing import Any, Iterable, Mapping, Sequence

import pandas as pd

from ._client import Client, Data, Dataset, is_in_memory, route
from ._errors import pass_on
from ._fit import Family, Fit, with_phenotypes
from ._frames import as_frame, categories_of, with_column

# The daemon leaves out a text column with more levels, since it probably holds ids.
_MOST_LEVELS = 50


def _with_outcome(data: Data, parts: Mapping[str, Any]) -> tuple[Data, dict[str, str]]:
    """The data with the parts that were given as values, and the column of each part."""
    columns = {part: given for part, given in parts.items() if isinstance(given, str)}
    is_labelled = isinstance(data, pd.DataFrame)
    for part, given in parts.items():
        if given is not None and part not in columns:
            if not is_in_memory(data):
                raise TypeError("With a file or a data set, give the outcome as column names.")
            # A series that was taken from the frame must not stay behind as a candidate.
            name = getattr(given, "name", None)
            data = as_frame(data)
            if isinstance(name, str) and name in data.columns and name not in columns.values():
                data = data.drop(columns=name)
            else:
                name = "response" if part == "column" else part
                while name in data.columns:
                    name += "_"
            # A matrix has no labels to match, whatever the series is labelled with.
            if isinstance(given, pd.Series) and not is_labelled:
                given = given.array
            data = with_column(data, name, given)
            columns[part] = name
    return data, columns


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
             phenotypes: Data | None = None, join: Mapping[str, Any] | None = None,
             reading: Mapping[str, Any] | None = None, **spec: Any) -> dict[str, Any]:
    written = response if isinstance(response, Mapping) else {}
    data, outcome = _with_outcome(data, {"column": None if written else response, "time": time,
                                         "event": event, "entry": entry})
    spec["response"] = {**written, **outcome}
    columns = [name for part, name in spec["response"].items() if part != "positive"]
    if positive is not None:
        spec["response"]["positive"] = positive
    dataset = client.upload(data, **(reading or {}))
    recodes = _factor_recodes(client, data, dataset, columns)
    if phenotypes is not None:
        second = client.upload(phenotypes)
        recodes += _factor_recodes(client, phenotypes, second, columns)
        phenotypes = second
    own = spec.get("recode") or []
    spec["recode"] = recodes + ([own] if isinstance(own, Mapping) else list(own))
    return with_phenotypes(client, {**spec, "dataset": dataset.id}, phenotypes, join)


def fit(data: Data, response: Any = None, *, family: str, time: Any = None, event: Any = None,
        positive: Any = None, fixed: Any = None, candidates: Any = None, exclude: Any = None,
        seed: int | None = None, client: Client | None = None, wait: bool = True,
        progress: bool | None = None, **more: Any) -> Fit:
    """Uploads the data, runs a job on them and waits for it.

    data: A data frame, a matrix, a file's path or a Dataset.
    response: The outcome, as a column's name or as values. Survival families take `time` and
        `event` in its place, and Cox also `entry`.
    family: logistic, cox, weibull, gaussian, poisson or gamma.
    positive: The value of a case or an event, unless the coding is 0/1 or true/false.
    fixed, candidates, exclude: Lists of names, {"from": NAME, "to": NAME} and {"pattern": GLOB}.
        By default every column without another role is a candidate.
    client: By default, the daemon at PARNI_URL.
    progress: Whether to show a bar; by default in a terminal or a notebook.
    more: `phenotypes`, a second table, with `join` ({"id_column": ..., "match": ...}); `reading`,
        the keywords of Client.upload; and any member of a job spec, such as
        prior={"slab_variance": 1}, stop={"max_mcse": 0.005} or chains=8.
    """
    client = client or Client()
    spec = _spec_of(client, data, response, family=family, time=time, event=event,
                    positive=positive, fixed=fixed, candidates=candidates, exclude=exclude,
                    seed=seed, **more)
    return _follow(Fit(client, client.request("POST", "/v1/jobs", spec)), wait, progress)


def dry_run(data: Data, response: Any = None, *, client: Client | None = None,
            **arguments: Any) -> dict[str, Any]:
    """The completed `spec` and the `design` of the job that fit() would run."""
    client = client or Client()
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
               wait: bool = True, progress: bool | None = None, **arguments: Any) -> Family:
    """Runs one job for each of `chromosomes` (or "all"), for each of `responses` (column names, or
    mappings of `time` and `event`), or for each pair. The other arguments are those of fit()."""
    client = client or Client()
    spec = _spec_of(client, data, response, **arguments)
    body: dict[str, Any] = {"spec": spec}
    if chromosomes is not None:
        body["chromosomes"] = chromosomes
    if responses is not None:
        common = spec.pop("response")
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
