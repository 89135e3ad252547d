"""Kaplan-Meier, ROC and calibration curves of predictions whose outcomes are known."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ._curves import Numbers

_Z = 1.959963984540054
_PREDICTIONS = ("prediction", "probability_mean", "expected_mean", "risk_score_mean")


def scored(table: pd.DataFrame) -> pd.DataFrame:
    """The rows with an outcome, from cross-validation or from Fit.predict, in the same columns.
    A held-out prediction becomes its mid-rank in its own fold, as a share."""
    predicted = next((name for name in _PREDICTIONS if name in table), None)
    outcome = ["time", "event"] if "time" in table else ["observed"]
    if predicted is None or not set(outcome) <= set(table) or table[outcome].dropna().empty:
        raise ValueError("There are no predictions with an outcome, or they are withheld from you.")
    known = table.dropna(subset=outcome).reset_index(drop=True)
    rows = known.reindex(columns=[*outcome, "entry", "weight", "fixed_only", "fold"])
    rows = rows.astype(float).fillna({"entry": -np.inf, "weight": 1})
    rows["predicted"] = known[predicted]
    if "fold" in table:
        # Folds have different models, whose predictions are not quite on one scale.
        for name in ("predicted", "fixed_only"):
            folds = rows.groupby("fold")[name]
            rows[name] = (folds.rank() - 0.5) / folds.transform("size")
    return rows


def groups_of(rows: pd.DataFrame, count: int) -> list[pd.DataFrame]:
    """Nearly equal groups by rising prediction. Ties stay together, so there may be fewer."""
    numbers = (rows["predicted"].rank(method="min") - 1) * count // len(rows)
    return [group for _, group in rows.groupby(numbers.to_numpy())]


def at_risk(rows: pd.DataFrame, times: Numbers) -> Numbers:
    """A row is at risk from after its entry, up to and including its own time."""
    def before(name: str) -> Numbers:
        ordered = rows.sort_values(name)
        totals: Numbers = np.concatenate([[0], ordered["weight"].cumsum()])
        return totals.take(np.asarray(np.searchsorted(ordered[name], times)))

    return before("entry") - before("time")


def kaplan_meier(rows: pd.DataFrame) -> pd.DataFrame:
    """S(t) is the product of 1 - d / n over the times up to t, with d events among n at risk. The
    95% interval is Greenwood's, on the scale of log(-log S)."""
    curve = pd.DataFrame({"events": rows["event"] * rows["weight"], "censored": 1 - rows["event"]})
    curve = curve.groupby(rows["time"].to_numpy()).sum()
    risk = at_risk(rows, curve.index.to_numpy())
    survival = (1 - curve["events"] / risk).clip(lower=0).cumprod()
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = (curve["events"] / (risk * (risk - curve["events"]))).cumsum()
        power = np.exp(_Z * np.sqrt(variance) / -np.log(survival))
        power = power.where((survival > 0) & (survival < 1), 1)
    return curve.assign(survival=survival, lower=survival**power, upper=survival ** (1 / power))


def roc_curve(rows: pd.DataFrame, column: str = "predicted") -> tuple[Numbers, Numbers, float]:
    """The shares of controls and of cases at or above each prediction, and the area under them."""
    cases = rows["observed"] * rows["weight"]
    counts = pd.DataFrame({"controls": rows["weight"] - cases, "cases": cases})
    counts = counts.groupby(-rows[column].to_numpy()).sum()
    if not counts.sum().all():
        raise ValueError("A ROC curve needs both cases and controls.")
    x, y = (np.concatenate([[0], counts[name].cumsum() / counts[name].sum()]) for name in counts)
    return x, y, float(np.diff(x) @ (y[1:] + y[:-1]) / 2)


def calibration_bins(rows: pd.DataFrame, is_binary: bool) -> pd.DataFrame:
    """Each group's mean prediction and mean outcome. The 95% interval is Wilson's for a share, and
    otherwise normal."""
    def describe(group: pd.DataFrame) -> dict[str, float]:
        size, mean = len(group), group["observed"].mean()
        variance = group["observed"].var(ddof=0)
        centre, half = mean, _Z * np.sqrt(variance / max(1, size - 1))
        if is_binary:
            pull = _Z**2 / size
            centre = (mean + pull / 2) / (1 + pull)
            half = _Z * np.sqrt((variance + pull / 4) / size) / (1 + pull)
        return {"predicted": group["predicted"].mean(), "observed_estimate": mean,
                "observed_lower": centre - half, "observed_upper": centre + half}

    return pd.DataFrame(map(describe, groups_of(rows, max(2, min(10, len(rows) // 20)))))
