from __future__ import annotations

import sys
from typing import Any, TypeVar

import pandas as pd

from ._client import Client, route
from ._errors import JobError, pass_on
from ._frames import table_of
from ._progress import clear, draw, is_watched

_ACTIVE = ("queued", "running")
_Self = TypeVar("_Self", bound="Work")


class Work:
    """What a job and a family of jobs have in common."""

    _COLLECTION: str
    _FETCH: str

    def __init__(self, client: Client, job: dict[str, Any]) -> None:
        self.client = client
        self.job = job
        self.id: str = job["id"]

    @property
    def state(self) -> str:
        """queued, running, paused, succeeded, failed or cancelled."""
        return str(self.job["state"])

    def refresh(self: _Self) -> _Self:
        """Asks the daemon how the job stands."""
        self.job = self._ask("GET")
        return self

    def wait(self: _Self, progress: bool | None = None) -> _Self:
        """Waits for the end, also through a restart of the daemon. The bar shows by default in a
        terminal or a notebook. Raises JobError unless the job succeeds."""
        shown = is_watched() if progress is None else progress
        known = self.job.get("warnings", [])
        try:
            self.refresh()
            while self.state in _ACTIVE:
                if shown:
                    draw(self.job)
                self.job = self._ask("GET", wait=1)
        except BaseException:
            print(f"\nThe job is still on the daemon. Reattach with: {self._FETCH}({self.id!r})",
                  file=sys.stderr)
            raise
        if shown:
            clear()
        pass_on(warning for warning in self.job.get("warnings", []) if warning not in known)
        if self.state == "failed":
            jobs = [*self.job.get("jobs", []), self.job.get("scan", self.job)]
            causes = {job["error"]["detail"] for job in jobs if job.get("error")}
            raise JobError(f"{self.id} failed. " + " ".join(sorted(causes)))
        if self.state != "succeeded":
            raise JobError(f"{self.id} is {self.state}. For its results so far: "
                           f"{self._FETCH}({self.id!r}, wait=False)")
        return self

    def pause(self: _Self) -> _Self:
        """Pauses the job."""
        return self._act("pause")

    def resume(self: _Self) -> _Self:
        """Resumes a paused job, without waiting for it."""
        return self._act("resume")

    def cancel(self: _Self) -> _Self:
        """Ends the job, and keeps its results so far."""
        return self._act("cancel")

    def delete(self) -> None:
        """Deletes the job and its results from the daemon."""
        self._ask("DELETE")

    def _ask(self, method: str, *parts: str, body: Any = None, **query: Any) -> Any:
        return self.client.request(method, route(self._COLLECTION, self.id, *parts), body, **query)

    def _act(self: _Self, action: str) -> _Self:
        self.job = self._ask("POST", action)
        return self

    def _table(self, part: str, **query: Any) -> pd.DataFrame:
        return self._frame_of(self._ask("GET", part, **{"limit": "all", **query}))

    @staticmethod
    def _frame_of(reply: dict[str, Any]) -> pd.DataFrame:
        table = table_of(reply.pop("items"), ["variable", "pip"])
        table.attrs = reply
        return table
