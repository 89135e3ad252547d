"""Summary statistics and their LD on their way to the daemon."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any, Mapping

import numpy as np
import pandas as pd

from ._client import Client, Data, Dataset, is_in_memory
from ._names import name_of

# As the daemon allows for rounding.
_DIAGONAL_ROUNDING = 0.005


def _has_labels(index: pd.Index) -> bool:
    return not pd.api.types.is_integer_dtype(index)


def _is_correlations(ld: Any) -> bool:
    """Genotypes may have as many people as variants, but do not have 1 all down the diagonal."""
    values = np.asarray(ld)
    if values.ndim != 2 or values.shape[0] != values.shape[1] or values.dtype.kind not in "fiu":
        return False
    is_far = abs(np.diagonal(values) - 1) > _DIAGONAL_ROUNDING
    return not is_far.any() or np.allclose(values[0], values[:, 0], equal_nan=True)


def _upload_matrix(client: Client, matrix: Any, names: pd.Index | None) -> Dataset:
    """In single precision, which is how the daemon keeps it."""
    with tempfile.TemporaryDirectory() as directory:
        paths = [Path(directory, "ld.bin")]
        np.asarray(matrix, "<f4").tofile(paths[0])
        if names is not None:
            paths.append(Path(directory, "ld.vars"))
            paths[1].write_text("".join(f"{name}\n" for name in names), "utf-8")
        return client.upload(paths, name_of(matrix))


def _as_table(statistics: Any, ld: Any) -> Data:
    """Z-scores alone are in the order of the LD's columns, unless they have their own labels."""
    if not is_in_memory(statistics) or np.ndim(statistics) != 1:
        return statistics
    if isinstance(statistics, pd.Series) and _has_labels(statistics.index):
        return pd.DataFrame({"id": statistics.index, "z": statistics.to_numpy()})
    scores = np.asarray(statistics, float)
    if is_in_memory(ld) and np.shape(ld)[-1] != len(scores):
        raise ValueError(f"There are {len(scores)} z-scores, but the LD has {np.shape(ld)[-1]} "
                         "columns.")
    names = ld.columns if isinstance(ld, pd.DataFrame) and _has_labels(ld.columns) else [
        f"x{j + 1}" for j in range(len(scores))]
    return pd.DataFrame({"id": names, "z": scores})


def _upload_ld(client: Client, ld: Data) -> Dataset:
    if is_in_memory(ld) and _is_correlations(ld):
        is_named = isinstance(ld, pd.DataFrame) and _has_labels(ld.columns)
        return _upload_matrix(client, ld, pd.DataFrame(ld).columns if is_named else None)
    if isinstance(ld, pd.DataFrame) and not _has_labels(ld.columns):
        ld = ld.to_numpy()
    if isinstance(ld, (str, Path)) and Path(f"{ld}.vars").exists():
        ld = [ld, f"{ld}.vars"]
    return client.upload(ld)


def with_ld(client: Client, statistics: Data, reading: Mapping[str, Any] | None,
            spec: Mapping[str, Any]) -> dict[str, Any]:
    """The spec, with its two data sets uploaded, and `samples` and `panel_size` in its `ld`."""
    rest = {name: value for name, value in spec.items() if value is not None}
    given = rest.pop("ld")
    ld = dict(given) if isinstance(given, Mapping) else {"dataset": given}
    ld.update({name: rest.pop(name) for name in ("samples", "panel_size") if name in rest})
    if ld.get("dataset") is None:
        raise TypeError('ld needs the LD itself as its "dataset".')
    table = _as_table(statistics, ld["dataset"])
    dataset = client.upload(table, **(reading or {}))
    ld["dataset"] = _upload_ld(client, ld["dataset"]).id
    return {**rest, "dataset": dataset.id, "ld": ld}
