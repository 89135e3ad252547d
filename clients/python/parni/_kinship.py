"""The argument `kinship`, and what a fit says of it."""

from __future__ import annotations

from typing import Any, Mapping

import pandas as pd

from ._client import Client, Dataset, is_matrix
from ._names import name_of


def kinship_member(client: Client, kinship: Any, own: Dataset) -> Mapping[str, Any] | None:
    """True stands for the job's own genotypes, and a mapping is the member as the daemon takes
    it."""
    if kinship is None or isinstance(kinship, bool):
        return {"dataset": own.id} if kinship else None
    if isinstance(kinship, Mapping):
        return kinship
    if not is_matrix(kinship):
        return {"dataset": client.upload(kinship).id}
    # These are the daemon's names for the columns of a file without a header.
    unnamed = pd.DataFrame(kinship).rename(columns=lambda j: f"column_{j + 1}")
    return {"dataset": client.upload(unnamed, name_of(kinship)).id}


def heritability_lines(design: Mapping[str, Any]) -> list[str]:
    found = design.get("kinship", {})
    if found.get("heritability") is None:
        return []
    error, left_out = found["standard_error"], found["left_out_chromosome"]
    return [f"Heritability {found['heritability']:.3f}"
            + ("" if error is None else f" (standard error {error:.3f})")
            + ("" if left_out is None else f", without chromosome {left_out}") + "."]
