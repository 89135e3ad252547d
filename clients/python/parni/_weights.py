"""The argument prior_weights, as a member of a spec."""

from __future__ import annotations

from typing import Any, Mapping, cast

import numpy as np
import pandas as pd

from ._client import Client, Data, is_in_memory
from ._frames import as_frame


def _as_series(weights: Any, data: Data) -> pd.Series:
    """Weights without labels are in the order of the data's columns. Integers are labels only if
    they name those columns, as gene numbers do."""
    if isinstance(weights, pd.Series) and not pd.api.types.is_integer_dtype(weights.index):
        return weights
    is_table = is_in_memory(data) and np.ndim(cast(Any, data)) == 2
    names = as_frame(data).columns if is_table else []
    if isinstance(weights, pd.Series) and len(names) and set(names) <= set(weights.index.map(str)):
        return weights
    if np.shape(weights) != (len(names),):
        raise ValueError("prior_weights needs a number for each column of the data, or must be a "
                         "Series whose index names the candidates.")
    return pd.Series(np.asarray(weights, float), names)


def weights_member(client: Client, weights: Any, data: Data) -> dict[str, Any]:
    """Uploads the weights, unless they are a column of the summary statistics."""
    if isinstance(weights, str):
        return {"column": weights}
    if not isinstance(weights, Mapping):
        series = _as_series(weights, data)
        table = pd.DataFrame({"id": series.index, "weight": series.to_numpy(float)})
        weights = {"data": table, "column": "weight", "id_column": "id"}
    member = dict(weights)
    if "data" in member:
        table = member.pop("data")
        is_read = is_in_memory(table) or hasattr(table, "id")
        member["dataset"] = client.upload(
            table, orientation=None if is_read else "samples-in-rows").id
    return member
