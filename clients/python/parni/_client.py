from __future__ import annotations

import ipaddress
import json
import math
import os
import ssl
import sys
import tempfile
import time
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Mapping, Union
from urllib.parse import quote, urlsplit

import pandas as pd
import requests

from ._errors import RefusedError, UnreachableError, pass_on
from ._files import Form, extract_region, gather_files, import_paths
from ._frames import as_frame, table_of, write_frame
from ._names import is_from_memory, name_of
from ._private import find_or_start, is_listening, is_private

_DEFAULT_URL = "http://127.0.0.1:8470"
_CONNECT_SECONDS = 20
_RETRY_SECONDS = 0.5
# A proxy answers 502 or 504 for a daemon that is down, and a stopping daemon 503.
_AWAY = (502, 503, 504)


@dataclass(frozen=True)
class Dataset:
    """A table that a daemon holds. `details` is all that it says of it."""

    id: str
    name: str
    rows: int
    columns: int
    details: Mapping[str, Any] = field(repr=False, compare=False)


Data = Union[Dataset, str, "os.PathLike[str]", pd.DataFrame, Any]


def _paths_of(data: Data) -> list[Path]:
    """Empty unless the data are a path or a list of paths."""
    items = data if isinstance(data, (list, tuple)) else [data]
    if not all(isinstance(item, (str, os.PathLike)) for item in items):
        return []
    return [Path(item).expanduser() for item in items]


def is_in_memory(data: Data) -> bool:
    return not isinstance(data, Dataset) and not _paths_of(data)


def is_matrix(data: Data) -> bool:
    return is_in_memory(data) and not isinstance(data, pd.DataFrame)


def route(collection: str, id: str, *parts: str) -> str:
    if not id:
        raise ValueError("The id is empty.")
    return "/".join(["/v1", collection, quote(id, safe=""), *parts])


def _dataset_of(served: Mapping[str, Any]) -> Dataset:
    return Dataset(served["id"], served["name"], served["rows"], served["columns"], served)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, (range, set, frozenset)):
        return sorted(value)
    raise TypeError(f"A {type(value).__name__} cannot be sent to the daemon.")


def _option_text(value: Any) -> str:
    if isinstance(value, (list, tuple)):
        return ",".join(map(str, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _is_transient(error: requests.RequestException, cause: BaseException) -> bool:
    """A lost connection is. A bad address or certificate would fail in the same way again."""
    if isinstance(error, requests.exceptions.SSLError):
        return isinstance(cause, (ssl.SSLEOFError, ssl.SSLZeroReturnError, ssl.SSLSyscallError))
    return isinstance(error, (requests.ConnectionError, requests.Timeout,
                              requests.exceptions.ChunkedEncodingError))


class Client:
    """The way to one daemon.

    `url`, `token` and `ca_file` (certificates to trust for HTTPS) default to PARNI_URL, PARNI_TOKEN
    and PARNI_CA_FILE. A daemon that has answered once and then goes away is waited for, for
    `patience` seconds.

    With no address, and no daemon at the default one, it uses your private daemon, which it starts
    if need be. The address "private" asks for that one in any case.
    """

    def __init__(self, url: str | None = None, token: str | None = None, *,
                 ca_file: str | os.PathLike[str] | None = None, patience: float = 600) -> None:
        given = url or os.environ.get("PARNI_URL")
        url = (given or _DEFAULT_URL).rstrip("/")
        self.url = url if "://" in url or is_private(url) else f"http://{url}"
        self._may_go_private = not given
        self._private_name = url if is_private(url) else None
        self._heard_at = -math.inf
        self.patience = patience
        self._token = (token or os.environ.get("PARNI_TOKEN") or "").strip()
        self._ca_file = os.fspath(ca_file or os.environ.get("PARNI_CA_FILE") or "")
        self._has_answered = False

    def __repr__(self) -> str:
        return f"parni.Client({self._private_name or self.url!r})"

    def __reduce__(self) -> tuple[type[Client], tuple[str | None], dict[str, float]]:
        """A pickled fit must not carry the token."""
        address = None if self._may_go_private else self._private_name or self.url
        return Client, (address,), {"patience": self.patience}

    def __copy__(self) -> Client:
        """A copy keeps the token, as scikit-learn's clone of an estimator needs."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Client:
        return self.__copy__()

    def request(self, method: str, path: str, body: Any = None, **query: Any) -> Any:
        """The JSON reply of any route of the REST API, or None if it has no body. A report comes
        as bytes."""
        headers = {} if body is None else {"Content-Type": "application/json"}
        text = None if body is None else json.dumps(body, default=_plain, allow_nan=False)
        return self._exchange(method, path, query, headers, text)

    def upload(self, data: Data, name: str | None = None, **reading: Any) -> Dataset:
        """Stores a file, a data frame or a matrix, unless the daemon already holds it.

        A list of paths, such as one genotype file for each chromosome, becomes one data set.
        A .bed, .pgen or .bgen file brings the files beside it. "daemon:/data/chr6.bgen" is a file
        on the daemon's machine. The keywords override what the daemon detects:
        orientation="samples-in-columns", sheet=2, missing=[-9] and so on. With
        region="6:25000000-34000000", only those variants are read and sent.
        Give a data frame or a matrix a `name` to keep it from parni.prune.
        """
        options = {key: _option_text(value) for key, value in reading.items() if value is not None}
        if isinstance(data, Dataset):
            if options:
                raise ValueError(f"{data.id} is already read. Give its file to read it anew.")
            return data
        paths = _paths_of(data)
        if import_paths(paths):
            served = self.request("POST", "/v1/imports", {"paths": import_paths(paths)}, name=name,
                                  **options)
            pass_on(served["warnings"])
            return _dataset_of(served)
        with tempfile.TemporaryDirectory() as directory:
            extract = Path(directory, "extract")
            if paths and extract_region(paths, options, extract):
                options.pop("format", None)
                return self._store(Form([extract]), name or paths[0].name, options)
            if paths:
                return self._store(Form(gather_files(paths)), name or paths[0].name, options)
            path = Path(directory, "frame.csv")
            options = write_frame(as_frame(data), path, options)
            return self._store(Form([path]), name or name_of(data), options)

    def dataset(self, id: str) -> Dataset:
        """A data set that was uploaded earlier."""
        return _dataset_of(self.request("GET", route("datasets", id)))

    def columns(self, dataset: Dataset, search: str | None = None) -> pd.DataFrame:
        """How each column was read."""
        path = route("datasets", dataset.id, "columns")
        return table_of(self.request("GET", path, limit="all", search=search)["items"], ["name"])

    def datasets(self) -> pd.DataFrame:
        """The data sets that you may read."""
        names = ["id", "name", "format", "rows", "columns", "owner", "shared", "created_at"]
        return pd.DataFrame(self.request("GET", "/v1/datasets", limit="all")["items"], None, names)

    def jobs(self, state: str | None = None) -> pd.DataFrame:
        """The jobs that you may read."""
        items = self.request("GET", "/v1/jobs", limit="all", state=state)["items"]
        return pd.DataFrame(items, None, ["id", "name", "state", "owner", "shared", "created_at"])

    def delete(self, dataset: Dataset) -> None:
        """Deletes a data set that no job uses."""
        self.request("DELETE", route("datasets", dataset.id))

    def dashboard(self) -> str:
        """The dashboard's address. That of a private daemon holds its token, and signs you in."""
        self.request("GET", "/v1/health")
        sign_in = f"#token={self._token}" if self._private_name else ""
        return f"{self.url}/{sign_in}"

    def _locate(self) -> None:
        """A private daemon ends when it is idle, and another program may then take its port, so
        its address holds only for a second after its last reply."""
        name, preface = self._private_name, ""
        if self._may_go_private and not is_listening(self.url):
            name, preface = "private", f"No daemon answers at {self.url}. "
        if name and time.time() - self._heard_at > 1:
            found = find_or_start(name, preface)
            self.url, self._token, self._private_name = found["url"], found["token"], found["name"]
            self._may_go_private, self._has_answered = False, True
            pass_on({"level": level, "detail": found[level]}
                    for level in ("note", "warning") if level in found)
        self._may_go_private = False

    def _store(self, form: Form, name: str, options: dict[str, str]) -> Dataset:
        user = self.request("GET", "/v1/me")["user"]
        held = self.request("GET", "/v1/datasets", sha256=form.sha256(), limit="all")
        # An earlier release may have misread the file. A daemon of 0.1.0 gives no versions.
        current = (item for item in held["items"]
                   if item.get("reading_version") == held.get("reading_version"))
        # An administrator sees other users' private data sets too, and must not build on them.
        served = next(
            (item for item in current
             if item["options"] == options and (item["owner"] == user or item["shared"])), None
        ) or self._exchange("POST", "/v1/datasets", {"name": name, **options},
                            {"Content-Type": form.content_type}, form)
        # A name of the user's own keeps it from prune, also if it was first sent without one.
        if served["owner"] == user and is_from_memory(served["name"]) and not is_from_memory(name):
            served = self.request("PATCH", route("datasets", served["id"]), {"name": name})
        pass_on(served["warnings"])
        return _dataset_of(served)

    def _authorize(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._token:
            request.headers["Authorization"] = f"Bearer {self._token}"
        return request

    def _attempt(self, method: str, path: str, query: Mapping[str, Any], headers: dict[str, str],
                 body: str | Form | None) -> Any:
        self._locate()
        self._heard_at = -math.inf
        try:
            with requests.Session() as session:
                # A proxy cannot reach this machine's loopback, and should not see the data.
                session.trust_env = not _is_loopback(self.url)
                reply = session.request(
                    method, self.url + path, data=body, headers=headers, auth=self._authorize,
                    params={k: _option_text(v) for k, v in query.items() if v is not None},
                    verify=self._ca_file or True, allow_redirects=False,
                    timeout=(_CONNECT_SECONDS, 60.0 + query["wait"] if "wait" in query else None),
                )
        except requests.RequestException as error:
            cause: BaseException = error
            while cause.__context__:
                cause = cause.__context__
            transient = _is_transient(error, cause)
            is_new = transient and not self._has_answered
            advice = " Start parnid, or set PARNI_URL." if is_new else ""
            raise UnreachableError(
                f"Cannot reach the daemon at {self.url}: {cause}.{advice}", transient=transient
            ) from None
        return self._read(reply, method)

    def _read(self, reply: requests.Response, method: str) -> Any:
        status = reply.status_code
        is_away = status in _AWAY or (status == 429 and method == "GET")
        is_page = status == 200 and reply.url.endswith("/report") and not reply.raw.length_remaining
        try:
            value: Any = None if status == 204 else reply.content if is_page else reply.json()
            detail = value["detail"] if status >= 300 else ""
        except (ValueError, KeyError, TypeError):
            # Before its version 2, urllib3 does not report a body that ends early.
            if reply.raw.length_remaining:
                raise UnreachableError(f"The reply of {self.url} was cut short.",
                                       transient=True) from None
            raise UnreachableError(
                f"{self.url} answered with status {status}, and not as parnid does.",
                transient=is_away,
            ) from None
        if is_away:
            raise UnreachableError(detail, transient=True)
        self._has_answered, self._heard_at = True, time.time()
        if status >= 300:
            raise RefusedError(detail, status, value.get("code", ""))
        return value

    def _exchange(self, method: str, path: str, query: Mapping[str, Any], headers: dict[str, str],
                  body: str | Form | None) -> Any:
        creates = method == "POST" and path in (
            "/v1/datasets", "/v1/imports", "/v1/jobs", "/v1/families")
        if creates:
            headers["Idempotency-Key"] = uuid.uuid4().hex
        is_repeatable = creates or method == "GET" or path.endswith("/predict")
        deadline = None
        while True:
            try:
                return self._attempt(method, path, query, headers, body)
            except UnreachableError as error:
                is_first = deadline is None
                deadline = deadline or time.monotonic() + self.patience
                may_repeat = error.transient and is_repeatable and self._has_answered
                if not may_repeat or time.monotonic() >= deadline:
                    raise
                if is_first:
                    print(f"{error} Trying again for {self.patience:g} seconds.", file=sys.stderr)
            time.sleep(_RETRY_SECONDS)
