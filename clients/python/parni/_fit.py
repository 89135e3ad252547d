from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, Mapping, Sequence

import pandas as pd

from . import _progress
from ._client import Client, Data, is_in_memory, route
from ._errors import JobError, RefusedError, pass_on
from ._frames import as_frame, table_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SET_FIGURES = ["set", "status", "coverage", "purity", "size"]
_ACTIVE = ("queued", "running")


def with_phenotypes(client: Client, body: Mapping[str, Any], phenotypes: Data | None,
                    join: Mapping[str, Any] | None) -> dict[str, Any]:
    if phenotypes is None:
        if join:
            raise ValueError("join says how to match the phenotypes, but there are none.")
        return dict(body)
    return {**body, "phenotypes": {"dataset": client.upload(phenotypes).id, **(join or {})}}


class Fit:
    """A job on a daemon, from parni.fit or parni.fetch. Its tables are data frames, whose `attrs`
    hold the rest of the daemon's reply. `job` is the daemon's description, as of the last call."""

    def __init__(self, client: Client, job: dict[str, Any]) -> None:
        self.client = client
        self.job = job
        self.id: str = job["id"]

    @property
    def state(self) -> str:
        """queued, running, paused, succeeded, failed or cancelled."""
        return str(self.job["state"])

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
        lines = [
            f"Job {self.id} ({self.state}): {self.job['spec']['family']}, {design['rows']} samples"
            f"{outcomes}, {design['candidates']} candidates, {design['fixed']} fixed.",
            f"{'Converged' if self.converged else 'NOT CONVERGED'} after "
            f"{progress['total_iterations']} iterations in "
            f"{_progress.duration(progress['elapsed_seconds'])}.",
            *(f"Warning: {warning['detail']}" for warning in self.job["warnings"]),
        ]
        if self.job["error"]:
            lines.append(f"Error: {self.job['error']['detail']}")
        if self.job["diagnostics"]:
            pips = self._table("pips", limit=top).dropna(axis=1, how="all")
            lines += ["", pips.to_string(index=False, float_format="{:.3f}".format, na_rep="-",
                                         formatters={"ess": "{:.0f}".format}), ""]
            for number, members in self._sets_so_far().groupby("set"):
                lines.append(f"Credible set {number} (coverage {members['coverage'].iloc[0]:.3f}): "
                             + ", ".join(members["variable"]))
        return "\n".join(lines).rstrip()

    def refresh(self) -> Fit:
        """Asks the daemon how the job stands."""
        self.job = self._ask("GET")
        return self

    def wait(self, progress: bool | None = None) -> Fit:
        """Waits for the end, also through a restart of the daemon. The bar shows by default in a
        terminal or a notebook. Raises JobError unless the job succeeds."""
        shown = _progress.is_watched() if progress is None else progress
        known = self.job["warnings"]
        try:
            self.refresh()
            while self.state in _ACTIVE:
                if shown:
                    _progress.draw(self.job)
                self.job = self._ask("GET", wait=1)
        except BaseException:
            print(f"\nThe job is still on the daemon. Reattach with: parni.fetch({self.id!r})",
                  file=sys.stderr)
            raise
        if shown:
            _progress.clear()
        pass_on(warning for warning in self.job["warnings"] if warning not in known)
        if self.state == "failed":
            raise JobError(f"Job {self.id} failed. {self.job['error']['detail']}")
        if self.state != "succeeded":
            raise JobError(f"Job {self.id} is {self.state}. For its results so far: "
                           f"parni.fetch({self.id!r}, wait=False)")
        return self

    def extend(self, *, iterations: int | None = None, stop: Mapping[str, float] | None = None,
               wait: bool = True, progress: bool | None = None) -> Fit:
        """Runs on, to a new total of iterations or a new rule such as {"max_mcse": 0.005}."""
        body = {"iterations": iterations, "stop": stop}
        self.job = self._ask("POST", "extend", body={k: v for k, v in body.items() if v})
        return self.wait(progress) if wait else self

    def pause(self) -> Fit:
        """Pauses the job."""
        return self._act("pause")

    def resume(self) -> Fit:
        """Resumes a paused job, without waiting for it."""
        return self._act("resume")

    def cancel(self) -> Fit:
        """Ends the job, and keeps its results so far."""
        return self._act("cancel")

    def delete(self) -> None:
        """Deletes the job and its results from the daemon."""
        self._ask("DELETE")

    def pips(self, snapshot: int | None = None) -> pd.DataFrame:
        """Each candidate's inclusion probability and its error, the most probable first."""
        return self._table("pips", snapshot=snapshot)

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """Effects on the data's scale: averaged over models, and given inclusion."""
        return self._table("coefficients", level=level)

    def credible_sets(self, coverage: float = 0.95, purity: float = 0.5,
                      near_misses: bool = False) -> pd.DataFrame:
        """One row for each member of a group of correlated candidates that holds a signal."""
        reply = self._ask("GET", "credible-sets", limit="all", coverage=coverage, purity=purity)
        sets = reply["items"] + (reply["near_misses"] if near_misses else [])
        rows = ({**{name: one[name] for name in _SET_FIGURES}, **member}
                for one in sets for member in one["variables"])
        return table_of(rows, [*_SET_FIGURES, "variable", "pip"])

    def models(self, table: str = "models", *, fdr: float = 0.05,
               limit: int | None = None) -> pd.DataFrame:
        """The models drawn. `table` may also be median, selection, sizes or parameters."""
        return self._table("models", table=table, fdr=fdr, limit="all" if limit is None else limit)

    def draws(self, variables: Sequence[str] | None = None,
              min_pip: float | None = None) -> pd.DataFrame:
        """The thinned draws of the fixed columns, and of the named or the probable candidates."""
        names = variables if variables is None or isinstance(variables, str) else list(variables)
        return self._table("draws", variables=names, min_pip=min_pip)

    def trace(self) -> pd.DataFrame:
        """Each chain's log posterior, model size, slab variance and shape over time."""
        return self._table("trace")

    def predict(self, data: Data, *, times: Sequence[float] | None = None, level: float = 0.95,
                phenotypes: Data | None = None, join: Mapping[str, Any] | None = None,
                reading: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Predictions averaged over models, with survival at `times`. A data frame's index is kept.
        If the data have outcomes, `attrs` has the `auc` or the `concordance`."""
        body = {"dataset": self.client.upload(data, **(reading or {})).id, "times": times,
                "level": level}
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
        from . import _plots

        return _plots.probabilities(self.pips(), self._sets_so_far(), top, ax)

    def plot_effects(self, top: int = 20, level: float = 0.95, ax: Axes | None = None) -> Axes:
        """The intervals of the fixed columns, and of the `top` candidates given inclusion."""
        from . import _plots

        return _plots.effects(self.coefficients(level), top, ax)

    def plot_trace(self, quantity: str = "log_posterior", ax: Axes | None = None) -> Axes:
        """One column of trace(), with a line for each chain."""
        from . import _plots

        return _plots.trace(self.trace(), quantity, ax)

    def _sets_so_far(self) -> pd.DataFrame:
        try:
            return self.credible_sets()
        except RefusedError as error:
            if error.code != "no_results":
                raise
            return table_of([], ["set", "variable"])

    def _ask(self, method: str, *parts: str, body: Any = None, **query: Any) -> Any:
        return self.client.request(method, route("jobs", self.id, *parts), body, **query)

    def _act(self, action: str) -> Fit:
        self.job = self._ask("POST", action)
        return self

    def _table(self, part: str, **query: Any) -> pd.DataFrame:
        return self._frame_of(self._ask("GET", part, **{"limit": "all", **query}))

    @staticmethod
    def _frame_of(reply: dict[str, Any]) -> pd.DataFrame:
        table = table_of(reply.pop("items"), ["variable", "pip"])
        table.attrs = reply
        return table
