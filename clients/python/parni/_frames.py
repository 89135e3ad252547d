"""Data frames on their way to the daemon, and its tables on their way back."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

# We wrote the file, so nothing about it is left to detection, and only an empty cell is missing.
_AS_WRITTEN = {
    "format": "csv", "encoding": "utf-8", "delimiter": "comma", "decimal": "point",
    "comment": "none", "header": "true", "header_line": "1", "row_names": "false",
    "orientation": "samples-in-rows", "default_missing": "false",
}
# The daemon skips a line of empty cells, which would move every later row up by one.
_SPELT_MISSING = "<no value>"
_TEXT_COLUMNS = {"allele", "other_allele", "chromosome", "level", "reference", "sample", "name"}


def as_frame(data: Any) -> pd.DataFrame:
    """A matrix's columns are named x1, x2 and so on."""
    if isinstance(data, pd.DataFrame):
        if isinstance(data.columns, pd.MultiIndex) or isinstance(data.index, pd.MultiIndex):
            raise ValueError("The data frame has a MultiIndex. Give it plain labels.")
        named = data.copy(deep=False)
        named.columns = [str(name) for name in data.columns]
        return named
    matrix = data.toarray() if hasattr(data, "toarray") else np.asanyarray(data)
    if matrix.ndim != 2:
        raise TypeError("The data must be a data frame, a matrix, a path or a parni.Dataset.")
    return pd.DataFrame(matrix, columns=[f"x{j + 1}" for j in range(matrix.shape[1])])


def with_column(frame: pd.DataFrame, name: str, values: Any) -> pd.DataFrame:
    """A shallow copy with one more column. A series is matched by its index, if it has one."""
    if len(values) != len(frame):
        raise ValueError(f"{name} has {len(values)} values, but the data have {len(frame)} rows.")
    if isinstance(values, pd.Series) and not values.index.equals(frame.index):
        if values.index.is_unique and frame.index.isin(values.index).all():
            values = values.reindex(frame.index)
        else:
            raise ValueError(
                f"The index of {name} is not that of the data. To match them by position, pass "
                "its .to_numpy()."
            )
    extended = frame.copy(deep=False)
    extended.insert(0, name, values)
    return extended


def write_frame(frame: pd.DataFrame, path: Path, reading: Mapping[str, str]) -> dict[str, str]:
    """Writes the frame, and gives the options that read it back, with the user's `reading`. Its
    index holds the sample ids, unless that only numbers the rows."""
    has_ids = frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index)
    has_ids = has_ids and frame.index.name not in frame.columns
    label = "row_name" if frame.index.name is None else str(frame.index.name)
    missing = _SPELT_MISSING if not has_ids and frame.isna().all(axis=1).any() else ""
    frame.to_csv(path, index=has_ids, index_label=label, na_rep=missing, encoding="utf-8",
                 lineterminator="\r\n")
    options = {**_AS_WRITTEN, **({"id_columns": label} if has_ids else {}), **reading}
    if missing:
        options["missing"] = ",".join(filter(None, [reading.get("missing"), missing]))
    return options


def categories_of(frame: pd.DataFrame) -> dict[str, list[str]]:
    """For each categorical column, the categories that occur, in its own order."""
    return {
        name: [str(level) for level in column.cat.remove_unused_categories().cat.categories]
        for name, column in frame.select_dtypes("category").items()
    }


def _flat(item: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    for name, value in item.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}_")
        else:
            yield prefix + name, value


def table_of(items: Iterable[Mapping[str, Any]], if_empty: Sequence[str] = ()) -> pd.DataFrame:
    """Nested members get the names that they have in the daemon's CSV, such as included_mean."""
    rows = [dict(_flat(item)) for item in items]
    table = pd.DataFrame(rows, columns=None if rows else list(if_empty))
    unknown = table.columns[table.isna().all()].difference(_TEXT_COLUMNS) if rows else []
    return table.astype({name: float for name in unknown})
