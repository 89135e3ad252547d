from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ._held_out import at_risk, groups_of, kaplan_meier, roc_curve, scored
from ._plots import GREYS, colour, new_axes

_RISK_GROUPS = [{"All": colour(1)}, {"Low risk": colour(1), "High risk": colour(2)},
                {"Low risk": colour(1), "Middle": GREYS[0], "High risk": colour(2)}]
_LINE_POINTS = 13


def survival(rows: pd.DataFrame, time_name: str, given: Axes | None) -> Axes:
    ax = new_axes(given, 4.8)
    groups = groups_of(rows, 3)
    end = rows["time"].max()
    ax.set(xlim=(-0.04 * end, 1.02 * end), ylim=(0, 1.02), ylabel="Survival probability")
    ax.set_xlabel(f"Time ({time_name})", parse_math=False)
    times = np.array([time for time in ax.get_xticks() if 0 <= time <= 1.02 * end])
    ax.set_xticks(times)

    def write_below(line: int, words: str, time: float | None, ink: str) -> None:
        """Under a time, or else at the left of the axis."""
        ax.annotate(words, (0 if time is None else time, 0),
                    (-10 if time is None else 0, -46 - _LINE_POINTS * line),
                    "axes fraction" if time is None else ("data", "axes fraction"), "offset points",
                    ha="right" if time is None else "center", color=ink, fontsize="small")

    write_below(0, "At risk", None, "black")
    for line, (group, (name, ink)) in enumerate(
            zip(groups, _RISK_GROUPS[len(groups) - 1].items()), 1):
        curve = kaplan_meier(group)
        x = np.r_[0, curve.index]
        ax.fill_between(x, np.r_[1, curve["lower"]], np.r_[1, curve["upper"]], step="post",
                        color=ink, alpha=0.12, linewidth=0)
        ax.step(x, np.r_[1, curve["survival"]], where="post", color=ink, label=name)
        censored = curve[curve["censored"] > 0]
        ax.scatter(censored.index, censored["survival"], 24, ink, marker="|", linewidths=0.7)
        write_below(line, name, None, ink)
        for time, count in zip(times, at_risk(group, times)):
            write_below(line, f"{count:,.0f}", time, "black")
    ax.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    return ax


def _square(ax: Axes | None, low: float, high: float, across: str, up: str) -> Axes:
    ax = new_axes(ax, 4.2, 4.2)
    limits = (low - 0.02 * (high - low), high + 0.02 * (high - low))
    ax.axline((low, low), slope=1, color=GREYS[1], linestyle="--", linewidth=1)
    ax.set(xlim=limits, ylim=limits, aspect="equal", xlabel=across, ylabel=up)
    return ax


def roc(predictions: pd.DataFrame, with_baseline: bool, ax: Axes | None) -> Axes:
    rows = scored(predictions)
    models = [("Model", "predicted", "model", colour(1)),
              ("Fixed columns alone", "fixed_only", "fixed_only", GREYS[0])]
    auc = next((one for one in predictions.attrs.get("scores", []) if one["score"] == "auc"), None)
    ax = _square(ax, 0, 1, "1 − specificity", "Sensitivity")
    for name, column, member, ink in models if with_baseline and auc else models[:1]:
        x, y, area = roc_curve(rows, column)
        weight = 2 if member == "model" else 1
        ax.plot(x, y, color=ink, linewidth=weight, zorder=1 + weight,
                label=f"{name}: AUC {auc[member]['estimate'] if auc else area:.3f}")
    ax.legend(frameon=False, loc="lower right")
    return ax


def calibration(bins: pd.DataFrame, quantity: str, ax: Axes | None) -> Axes:
    ends = bins[["predicted", "observed_lower", "observed_upper"]].astype(float).stack()
    low, high = ends.min(), ends.max()
    if quantity != "mean":
        low, high = 0, 1 if high > 0.6 else high
    ax = _square(ax, low, high, f"Predicted {quantity}", f"Observed {quantity}")
    ax.vlines(bins["predicted"], bins["observed_lower"], bins["observed_upper"], colour(1))
    ax.scatter(bins["predicted"], bins["observed_estimate"], 24, colour(1))
    return ax
