from __future__ import annotations

import os
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any, Iterator, Literal, Mapping, Sequence, Union

import pandas as pd

from ._arviz import from_reply
from ._client import Client, Data, is_in_memory, is_matrix, route
from ._coef import in_order
from ._errors import RefusedError, pass_on
from ._frames import as_frame, table_of
from ._held_out import calibration_bins, scored
from ._kinship import heritability_lines
from ._progress import duration
from ._terminal import printable
from ._work import Work

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SET_FIGURES = ["set", "status", "coverage", "purity", "size"]

Phenotypes = Union[Data, Sequence[Data], None]
Join = Union[Mapping[str, Any], Sequence[Mapping[str, Any]], None]


def tables_of(phenotypes: Phenotypes) -> list[Data]:
    """A list of rows is one matrix, and any other list holds several tables."""
    if isinstance(phenotypes, (list, tuple)) and not any(map(is_matrix, phenotypes)):
        return list(phenotypes)
    return [] if phenotypes is None else [phenotypes]


def with_phenotypes(client: Client, body: Mapping[str, Any], phenotypes: Phenotypes,
                    join: Join) -> dict[str, Any]:
    tables = tables_of(phenotypes)
    joins = [] if not join else [join] if isinstance(join, Mapping) else list(join)
    if not tables:
        if joins:
            raise ValueError("join says how to match the phenotypes, but there are none.")
        return dict(body)
    if len(joins) > len(tables):
        raise ValueError(f"join has {len(joins)} items, but phenotypes has only {len(tables)}.")
    if len(tables) > 1 and body.get("more_phenotypes"):
        raise ValueError("Give a list of phenotypes or more_phenotypes, and not both.")
    first, *more = ({"dataset": client.upload(table).id, **(how or {})}
                    for table, how in zip_longest(tables, joins))
    return {**body, "phenotypes": first, **({"more_phenotypes": more} if more else {})}


def _names(variables: Sequence[str] | None) -> str | list[str] | None:
    return variables if variables is None or isinstance(variables, str) else list(variables)


def _joined(join: Mapping[str, Any]) -> str:
    own, other = (" and ".join(join[name] for name in (f"family_{end}", end) if name in join)
                  for end in ("match", "id_column"))
    return f"Joined {join['matched']} samples: {own} to {other}."


def _members(reply: Mapping[str, Any], near_misses: bool, figures: list[str]) -> pd.DataFrame:
    sets = reply["items"] + (reply["near_misses"] if near_misses else [])
    rows = ({**{name: one[name] for name in figures}, **member}
            for one in sets for member in one["variables"])
    return table_of(rows, [*figures, "variable", "pip"])


class Fit(Work):
    """A job on a daemon, from parni.fit or parni.fetch. Its tables are data frames, whose `attrs`
    hold the rest of the daemon's reply. `job` is the daemon's description, as of the last call."""

    _COLLECTION = "jobs"
    _FETCH = "parni.fetch"
    # The columns of the matrix that it was fitted to, if it was.
    _matrix_width: int | None = None

    @property
    def converged(self) -> bool:
        """Whether the errors are small enough and the chains agree."""
        return bool((self.job["diagnostics"] or {}).get("converged"))

    def __repr__(self) -> str:
        return f"<parni.Fit {self.id}: {self.job['spec']['family']}, {self.state}>"

    def __str__(self) -> str:
        return self.summary()

    def summary(self, top: int = 10) -> str:
        """What was analysed, whether to trust it, and the leading variables and sets."""
        design, progress = self.refresh().job["design"], self.job["progress"]
        kind = "cases" if "cases" in design else "events"
        outcomes = f", {design[kind]} {kind}" if kind in design else ""
        model = "summary statistics" if "ld" in design else self.job["spec"]["family"]
        lines = [
            f"Job {self.id} ({self.state}): {model}, {design['rows']} samples"
            f"{outcomes}, {design['candidates']} candidates, {design['fixed']} fixed.",
            *map(_joined, filter(None, [design.get("join"), *design.get("more_joins", [])])),
            *(f"Agreement with the LD: {ld['verdict']} (mismatch {ld['mismatch']:.2g})."
              for ld in [design.get("ld")] if ld),
            f"{'Converged' if self.converged else 'NOT CONVERGED'} after "
            f"{progress['total_iterations']} iterations in "
            f"{duration(progress['elapsed_seconds'])}.",
            *heritability_lines(design),
            *(f"{warning.get('level', 'warning').title()}: {warning['detail']}"
              for warning in self.job["warnings"]),
        ]
        if self.job["error"]:
            lines.append(f"Error: {self.job['error']['detail']}")
        if self.job["diagnostics"]:
            pips = self._table("pips", limit=top).dropna(axis=1, how="all")
            table = pips.to_string(index=False, float_format="{:.3f}".format, na_rep="-",
                                   formatters={"ess": "{:.0f}".format})
            lines += [*self._findings(), "", *table.split("\n"), ""]
            for number, members in self._sets_so_far().groupby("set"):
                lines.append(f"Credible set {number} (coverage {members['coverage'].iloc[0]:.3f}): "
                             + ", ".join(members["variable"]))
        return "\n".join(map(printable, lines)).rstrip()

    def extend(self, *, iterations: int | None = None, stop: Mapping[str, float] | None = None,
               wait: bool = True, progress: bool | None = None) -> Fit:
        """Runs on, to a new total of iterations or a new rule such as {"max_mcse": 0.005}."""
        body = {"iterations": iterations, "stop": stop}
        self.job = self._ask("POST", "extend", body={k: v for k, v in body.items() if v})
        return self.wait(progress) if wait else self

    def pips(self, snapshot: int | None = None, associations: bool = False) -> pd.DataFrame:
        """Each candidate's inclusion probability and its error, the most probable first.
        `associations` adds the other allele, the frequency and the marginal test."""
        return self._table("pips", snapshot=snapshot, associations=associations or None)

    def associations(self, lead: str | None = None) -> pd.DataFrame:
        """Each candidate's test alone, given the fixed columns, in the data's order. `r2` is with
        `lead`, which by default has the least p-value."""
        return self._table("associations", lead=lead)

    def principal_components(self) -> pd.DataFrame:
        """Those of a job with `principal_components`, with a row for each analysed sample."""
        return self._table("principal-components")

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """Effects on the data's scale: averaged over models, and given inclusion. Where
        `set_by_prior` is true, the data do not bound the effect, and it is not to be reported.
        It has only the candidates that were drawn, the most probable first; coef() has all."""
        return self._table("coefficients", level=level)

    def coef(self) -> pd.Series:
        """Posterior means over all models, to multiply the data by: the intercept if there is one,
        and then every column but the ids and the outcome, in the data's order. A column that is in
        no model has 0, and a factor has NAME=LEVEL for each level but its reference."""
        effects = self._ask("GET", "coefficients", limit="all")["items"]
        spec = self.job["spec"]
        if "ld" in spec:
            means = {effect["variable"]: effect["averaged"]["mean"] for effect in effects}
            names = self.associations()["variable"].tolist()
            return pd.Series([means.get(name, 0.0) for name in names], names, float, "coef")
        sources = [spec, spec.get("phenotypes"), *(spec.get("more_phenotypes") or [])]
        tables = [source.get("dataset") for source in sources if source]
        replies = (self.client.request("GET", route("datasets", id, "columns"), limit="all")
                   for id in tables if id)
        return in_order(effects, (one for reply in replies for one in reply["items"]), self.job)

    def credible_sets(self, coverage: float = 0.95, purity: float = 0.5,
                      near_misses: bool = False, associations: bool = False) -> pd.DataFrame:
        """One row for each member of a group of correlated candidates that holds a signal."""
        reply = self._ask("GET", "credible-sets", limit="all", coverage=coverage, purity=purity,
                          associations=associations or None)
        return _members(reply, near_misses, _SET_FIGURES)

    def bayes_factors(self, coverage: float = 0.95, purity: float = 0.5) -> pd.DataFrame:
        """A row for each candidate, in the data's order. lbf_variable1, lbf_variable2 and so on are
        the natural logs of its Bayes factors as the cause of each credible set, for coloc."""
        reply = self._ask("GET", "bayes-factors", coverage=coverage, purity=purity)
        for item in reply["items"]:
            factors = enumerate(item.pop("log_bayes_factors"), 1)
            item.update((f"lbf_variable{signal}", value) for signal, value in factors)
        return self._frame_of(reply)

    def models(self, table: str = "models", *, fdr: float = 0.05,
               limit: int | None = None) -> pd.DataFrame:
        """The models drawn. `table` may also be median, selection, sizes or parameters."""
        return self._table("models", table=table, fdr=fdr, limit="all" if limit is None else limit)

    def evidence(self, level: float = 0.95) -> dict[str, Any]:
        """Whether the data show any effect: a `verdict` with its `headline` and `detail`, the
        `bayes_factor` against negligible effects, and the `variance_explained`."""
        return dict(self._ask("GET", "evidence", level=level))

    def cross_validation(self, table: str = "predictions",
                         time: float | None = None) -> pd.DataFrame:
        """Each row as predicted without its fold, for a fit with cross_validation={"folds": 5}.
        `attrs` has the `auc` or the `concordance`. `table` may also be scores, calibration, folds
        or stability. Survival is judged at `time`, by default the events' median."""
        found = self._table("cross-validation", table=table, time=time)
        pass_on(found.attrs["warnings"])
        return found

    def prior_sensitivity(self, run: bool | Literal["all"] = False,
                          progress: bool | None = None) -> pd.DataFrame:
        """The leading probabilities under smaller and larger effects and models. They are NaN where
        reweighting is unreliable, unless `run` makes further runs and waits for them; "all" runs
        every prior. `attrs` has the `verdict` and the `priors`."""
        started = self._ask("POST", "prior-sensitivity", body={"all": run == "all"}) if run else {}
        for prior in started.get("priors", []):
            if prior["job"]:
                Fit(self.client, {"id": prior["job"]}).wait(progress)
        reply = self._ask("GET", "prior-sensitivity", limit="all")
        for item in reply["items"]:
            for name in (prior["name"] for prior in reply["priors"]):
                item[name] = item[name] or {"pip": None, "mcse": None}
        return self._frame_of(reply)

    def draws(self, variables: Sequence[str] | None = None,
              min_pip: float | None = None) -> pd.DataFrame:
        """The thinned draws of the fixed columns, and of the named or the probable candidates."""
        return self._table("draws", variables=_names(variables), min_pip=min_pip)

    def to_arviz(self, variables: Sequence[str] | None = None, min_pip: float | None = None) -> Any:
        """The same draws as an InferenceData of ArviZ 0.x, or a DataTree of ArviZ 1.x."""
        return from_reply(self._ask("GET", "draws", format="arviz",
                                    variables=_names(variables), min_pip=min_pip))

    def trace(self) -> pd.DataFrame:
        """Each chain's log posterior, model size, slab variance and shape over time."""
        return self._table("trace")

    def predict(self, data: Data, *, times: Sequence[float] | None = None, level: float = 0.95,
                phenotypes: Phenotypes = None, join: Join = None,
                reading: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Predictions averaged over models, with survival at `times`. A data frame's index is kept.
        If the data have outcomes, `attrs` has the `auc` or the `concordance`."""
        dataset = self.client.upload(data, **(reading or {}))
        if is_matrix(data) and self._matrix_width not in (None, dataset.columns):
            pass_on([{"detail": f"The matrix has {dataset.columns} columns, but the job's had "
                                f"{self._matrix_width}. They are matched by position."}])
        body = {"dataset": dataset.id, "times": times, "level": level}
        reply = self._ask("POST", "predict", limit="all",
                          body=with_phenotypes(self.client, body, phenotypes, join))
        pass_on(reply["warnings"])
        for item in reply["items"]:
            for point in item.pop("survival", []):
                item[f"survival_{point.pop('time'):.15g}"] = point
        table = self._frame_of(reply)
        if is_in_memory(data):
            table.index = as_frame(data).index[table["row"] - 1]
        return table

    def plot(self, top: int = 20, ax: Axes | None = None) -> Axes:
        """The probabilities, with credible sets in colour: along the genome if positions are known,
        and otherwise for the `top` candidates."""
        from ._plots import probabilities

        return probabilities(self.pips(), self._sets_so_far(), top, ax)

    def plot_effects(self, top: int = 20, level: float = 0.95, ax: Axes | None = None, *,
                     per: str = "unit") -> Axes:
        """The intervals of the fixed columns, and of the `top` candidates given inclusion. With
        per="sd" they are for one standard deviation, except for the levels of factors."""
        from ._plots import effects

        return effects(self.coefficients(level), top, per, ax)

    def plot_region(self, lead: str | None = None, window: float | None = None,
                    axes: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
        """Marginal p-values, coloured by r² with `lead`, above the probabilities. The lead is by
        default the variant with the least p-value. `window` is the bases on each side of it: by
        default all if the job has one chromosome, and otherwise 500,000."""
        from ._plots import with_sets
        from ._region_plot import region

        pips = with_sets(self.pips(), self._sets_so_far())
        return region(self._table("associations", lead=lead), pips, window, axes)

    def plot_survival(self, predictions: pd.DataFrame | None = None,
                      ax: Axes | None = None) -> Axes:
        """Kaplan-Meier curves of the thirds by predicted risk. This, plot_roc and plot_calibration
        show the job's cross-validation, or else `predictions` from predict() on other samples."""
        from ._held_out_plots import survival

        response = self.job["spec"].get("response", {})
        if "time" not in response:
            raise ValueError("Kaplan-Meier curves need a survival outcome.")
        rows = scored(self._or_held_out(predictions))
        return survival(rows, response.get("time_unit", response["time"]), ax)

    def plot_roc(self, predictions: pd.DataFrame | None = None, ax: Axes | None = None) -> Axes:
        """The ROC curve; in cross-validation, beside that of the fixed columns alone."""
        from ._held_out_plots import roc

        if self.job["spec"].get("family") != "logistic":
            raise ValueError("A ROC curve needs the logistic family.")
        return roc(self._or_held_out(predictions), self.job["design"]["fixed"] > 0, ax)

    def plot_calibration(self, predictions: pd.DataFrame | None = None,
                         ax: Axes | None = None) -> Axes:
        """The mean outcome against the mean prediction, in groups by prediction."""
        from ._held_out_plots import calibration

        is_binary = self.job["spec"].get("family") == "logistic"
        quantity = "probability" if is_binary else "mean"
        if predictions is None:
            bins = self._table("cross-validation", table="calibration")
            if bins.empty:
                raise ValueError("The job has no calibration, or it is withheld from you.")
            if bins.attrs["time"] is not None:
                quantity = f"risk by time {bins.attrs['time']:g}"
        elif "time" in self.job["spec"].get("response", {}):
            raise ValueError("The calibration of survival comes only from cross-validation.")
        else:
            bins = calibration_bins(scored(predictions), is_binary)
        return calibration(bins, quantity, ax)

    def plot_trace(self, quantity: str = "log_posterior", ax: Axes | None = None) -> Axes:
        """One column of trace(), with a line for each chain."""
        from ._plots import trace

        return trace(self.trace(), quantity, ax)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Saves one self-contained HTML page with the findings, the figures and the methods, by
        default under the job's id. Gives its path."""
        target = Path(path or f"{self.id}.html").expanduser()
        target.write_bytes(self._ask("GET", "report"))
        return target

    def _or_held_out(self, predictions: pd.DataFrame | None) -> pd.DataFrame:
        return self._table("cross-validation") if predictions is None else predictions

    def _findings(self) -> Iterator[str]:
        # A daemon refuses the evidence before there are draws, or if it is too old.
        with suppress(RefusedError):
            yield "{headline}. {detail}".format(**self.evidence())
        try:
            if self.job.get("folds"):
                yield self._ask("GET", "cross-validation", limit=0)["detail"]
        except RefusedError as error:
            yield str(error)

    def _sets_so_far(self) -> pd.DataFrame:
        try:
            return self.credible_sets()
        except RefusedError as error:
            if error.code != "no_results":
                raise
            return table_of([], ["set", "variable"])


class Family(Work):
    """Jobs from one request, from parni.fit_family or parni.fetch_family."""

    _COLLECTION = "families"
    _FETCH = "parni.fetch_family"

    def __repr__(self) -> str:
        return f"<parni.Family {self.id}: {len(self.job['jobs'])} jobs, {self.state}>"

    @property
    def converged(self) -> bool:
        """Whether every job has succeeded and converged."""
        return bool(self.job["converged"])

    def wait(self, progress: bool | None = None) -> Family:
        """As Fit.wait, for all the jobs. Each kind of warning is given once."""
        super().wait(progress)
        lost = sum(part["left_out"].get("hits_not_in_ld", 0)
                   for part in (self.job.get("scan") or {}).get("chromosomes", []))
        if lost:
            pass_on([{"detail": f"{lost} significant variants are not in the LD, so they make no "
                                "locus."}])
        kinds: dict[str, list[dict[str, Any]]] = {}
        for job in self.client.request("GET", "/v1/jobs", family_id=self.id, limit="all")["items"]:
            for warning in job["warnings"]:
                kinds.setdefault(warning["code"], []).append(
                    {**warning, "detail": f"{job['id']}: {warning['detail']}"})
        pass_on({**found[0], "detail": f"In {len(found)} of the jobs, such as {found[0]['detail']}"}
                for found in kinds.values())
        return self

    def jobs(self) -> pd.DataFrame:
        """Each job's chromosome, response and state, and its id for parni.fetch."""
        return table_of(self.refresh().job["jobs"])

    def pips(self, min_pip: float | None = None) -> pd.DataFrame:
        """All the jobs' inclusion probabilities, the highest first."""
        return self._table("pips", min_pip=min_pip)

    def credible_sets(self, coverage: float = 0.95, purity: float = 0.5,
                      near_misses: bool = False) -> pd.DataFrame:
        """All the jobs' sets, with a row and a marginal test for each member."""
        reply = self._ask("GET", "credible-sets", limit="all", coverage=coverage, purity=purity)
        if reply["without_results"]:
            pass_on([{"detail": f"{len(reply['without_results'])} of the jobs have no draws yet."}])
        places = ["response", "job", *(["locus"] if "scan" in self.job else [])]
        return _members(reply, near_misses, [*places, "converged", *_SET_FIGURES])

    def scan(self, max_p_value: float | None = None) -> pd.DataFrame:
        """Each variant's test, in a family that was made with `loci`."""
        return self._table("scan", max_p_value=max_p_value)

    def plot(self, top: int = 20, ax: Axes | None = None) -> Axes:
        """As Fit.plot, without credible sets."""
        from ._plots import probabilities

        pips = self.pips()
        if pips.empty:
            raise ValueError("The family has no probabilities to plot.")
        if pips["response"].nunique() > 1:
            pips["variable"] += " (" + pips["response"] + ")"
        return probabilities(pips, table_of([], ["set", "variable"]), top, ax)
