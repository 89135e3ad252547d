from __future__ import annotations

from typing import Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ._plots import GREYS, draw_sets, new_axes

# The colours that regional plots usually have, for r² in fifths.
_LD_COLOURS = ["#31428C", "#6CB8E6", "#3FA75A", "#F39C1F", "#D7261E"]
_GENOME_WIDE = -np.log10(5e-8)
_USUAL_WINDOW = 500_000


def _around(tests: pd.DataFrame, lead: str, window: float | None) -> tuple[pd.DataFrame, str]:
    """The variants to show, with their places as `x`, and the title of that axis."""
    own = tests[tests["variable"] == lead].iloc[0]
    if pd.isna(own.get("position")):
        return tests.assign(x=np.arange(1, len(tests) + 1)), "Place in the data set"
    on_chromosome = tests["chromosome"] == own["chromosome"]
    if window is None:
        window = np.inf if on_chromosome.all() else _USUAL_WINDOW
    near = tests[on_chromosome & ((tests["position"] - own["position"]).abs() <= window)]
    return near.assign(x=near["position"] / 1e6), f"Position on chromosome {own['chromosome']} (Mb)"


def _draw_tests(tests: pd.DataFrame, lead: str, ax: Axes) -> None:
    fifths = (5 * tests["r2"].astype(float).fillna(0)).clip(upper=4).astype(int)
    for fifth, ink in enumerate(_LD_COLOURS):
        own = tests[fifths == fifth]
        ax.scatter(own["x"], own["neg_log10_p"], 22 if fifth else 10, ink, linewidths=0,
                   label=f"{fifth / 5:g}–{(fifth + 1) / 5:g}", rasterized=len(own) > 2000)
    own = tests[tests["variable"] == lead]
    ax.scatter(own["x"], own["neg_log10_p"], 55, "#7B2D9E", marker="D", edgecolors="white")
    ax.axhline(_GENOME_WIDE, color=GREYS[0], linestyle="--", linewidth=0.8)
    top = 1.08 * max(_GENOME_WIDE, tests["neg_log10_p"].max())
    ax.set(ylim=(-0.02 * top, top), ylabel=r"$-\log_{10} p$")
    legend = ax.legend(title=f"r² with {lead}", ncols=5, frameon=False, loc="lower center",
                       bbox_to_anchor=(0.5, 1), fontsize="small", title_fontsize="small",
                       handletextpad=0, columnspacing=0.8)
    legend.get_title().set_parse_math(False)


def region(tests: pd.DataFrame, pips: pd.DataFrame, window: float | None,
           axes: Sequence[Axes] | None) -> tuple[Axes, Axes]:
    """`pips` has each variable's `set`."""
    lead = tests.attrs["lead"]
    if lead is None:
        raise ValueError("No candidate has a marginal test.")
    tests, title = _around(tests, lead, window)
    if axes is None:
        axes = plt.subplots(2, figsize=(7, 5.2), sharex=True, layout="constrained",
                            height_ratios=[3, 2])[1]
    upper, lower = map(new_axes, axes)
    _draw_tests(tests, lead, upper)
    pips = pips[["variable", "pip", "set"]].merge(tests[["variable", "x"]])
    lower.scatter(pips["x"], pips["pip"], 10, GREYS[0], linewidths=0, rasterized=len(pips) > 2000)
    draw_sets(pips, lower)
    lower.set_xlabel(title, parse_math=False)
    lower.ticklabel_format(axis="x", useOffset=False)
    return upper, lower
