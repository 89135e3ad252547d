from __future__ import annotations

import re
from typing import Iterable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
GREYS = ["#777777", "#B0B0B0"]
_MOST_LABELS = 10
# An interval is cut off if it is this many times as wide as the typical one, and as far out.
_WILD = 4


def new_axes(ax: Axes | None, height: float = 4, width: float = 7) -> Axes:
    ax = ax or plt.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _ladder(ax: Axes | None, labels: Iterable[str]) -> Axes:
    """Axes with one rung for each label, the first on top. A $ in a name is no formula."""
    names = list(labels)
    ax = new_axes(ax, 1.2 + 0.24 * len(names))
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    return ax


def colour(number: int) -> str:
    return _COLOURS[(number - 1) % len(_COLOURS)]


def _chromosome_order(name: str) -> tuple[int, str]:
    bare = re.sub("^chr", "", name, flags=re.IGNORECASE)
    return (int(bare), "") if bare.isdecimal() else (10**9 + (bare not in ("X", "Y")), bare)


def _along_genome(pips: pd.DataFrame, ax: Axes) -> pd.Series:
    """Each variant's place on the horizontal axis, which this labels."""
    spans = pips.groupby("chromosome")["position"].agg(["min", "max"])
    spans = spans.loc[sorted(spans.index, key=_chromosome_order)]
    if len(spans) == 1:
        ax.set_xlabel(f"Position on chromosome {spans.index[0]} (Mb)", parse_math=False)
        ax.ticklabel_format(axis="x", useOffset=False)
        return pips["position"] / 1e6
    lengths = spans["max"] - spans["min"]
    widths = lengths + max(1, 0.01 * lengths.sum())
    starts = widths.cumsum() - widths
    middles = starts + lengths / 2
    labels, labelled = [], -float("inf")
    for name, middle in middles.items():
        has_room = middle - labelled >= 0.016 * len(name) * widths.sum()
        labels.append(name if has_room else "")
        labelled = middle if has_room else labelled
    ax.set_xticks(middles, labels, parse_math=False, fontsize="small")
    ax.set_xlabel("Chromosome")
    return pips["position"] + pips["chromosome"].map(starts - spans["min"])


def draw_sets(pips: pd.DataFrame, ax: Axes) -> None:
    """Colours the credible sets and names the leading variants, at their `x`."""
    for number, members in pips.groupby("set"):
        ax.scatter(members["x"], members["pip"], s=30, color=colour(int(number)))
    leads = (pips["set"].notna() & ~pips["set"].duplicated()) | (pips["pip"] >= 0.5)
    for lead in pips[leads].head(_MOST_LABELS).itertuples():
        ax.annotate(lead.variable, (lead.x, lead.pip), (0, 5), textcoords="offset points",
                    ha="center", fontsize="small", parse_math=False)
    ax.set(ylim=(-0.02, 1.08), ylabel="Inclusion probability")


def _genome_plot(pips: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = new_axes(ax)
    pips = pips.assign(x=_along_genome(pips, ax))
    ranks = pips.groupby("chromosome")["x"].transform("min").rank(method="dense").astype(int)
    for parity, members in pips.groupby(ranks % 2):
        ax.scatter(members["x"], members["pip"], s=9, color=GREYS[1 - parity], rasterized=True)
    draw_sets(pips, ax)
    return ax


def _bar_plot(pips: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = _ladder(ax, pips["variable"])
    for number, members in pips.reset_index(drop=True).fillna({"set": 0}).groupby("set"):
        ax.barh(members.index, members["pip"], xerr=2 * members["mcse"].fillna(0),
                color=colour(int(number)) if number else GREYS[1], error_kw={"linewidth": 1},
                label=f"Credible set {number:.0f}" if number else None)
    if pips["set"].notna().any():
        ax.legend(loc="lower right", frameon=False)
    ax.set(xlim=(0, 1), xlabel="Inclusion probability, with two Monte Carlo errors")
    return ax


def with_sets(pips: pd.DataFrame, sets: pd.DataFrame) -> pd.DataFrame:
    numbers = dict(zip(sets["variable"], sets["set"]))
    return pips.assign(set=pips["variable"].map(numbers.get).astype(float))


def probabilities(pips: pd.DataFrame, sets: pd.DataFrame, top: int, ax: Axes | None) -> Axes:
    pips = with_sets(pips, sets)
    if "position" in pips and pips[["chromosome", "position"]].notna().all(axis=None):
        return _genome_plot(pips, ax)
    return _bar_plot(pips.head(top), ax)


def _cut_span(lower: pd.Series, upper: pd.Series, is_ratio: bool) -> tuple[float, float] | None:
    """The axis that cuts off the wild intervals, if any. Ratios from 0.1 to 10 are never cut."""
    ends = np.array([lower, upper], float)
    if is_ratio:
        ends = np.log10(ends.clip(1e-300, 1e300))
    ends = ends[:, np.isfinite(ends).all(axis=0)]
    if not ends.size:
        return None
    reaches, widths = abs(ends).max(axis=0), ends[1] - ends[0]
    middle = (len(widths) - 1) // 2
    # A large effect that is well measured is the finding, and stays whole.
    narrow = widths < _WILD * np.sort(widths)[middle]
    reach = max(float(is_ratio), _WILD * np.sort(reaches)[middle], *reaches[narrow])
    kept = np.append(ends[abs(ends) <= reach], 0)
    if reaches.max() <= reach or not kept.any():
        return None
    room = 0.2 * (kept.max() - kept.min())
    low, high = kept.min() - room, kept.max() + room
    return (10**low, 10**high) if is_ratio else (low, high)


def effects(table: pd.DataFrame, top: int, per: str, ax: Axes | None) -> Axes:
    if per not in ("unit", "sd"):
        raise ValueError(f'per must be "unit" or "sd", not {per!r}.')
    if per == "sd" and "per_sd_median" not in table:
        raise ValueError("No column has a standard deviation, or they are withheld from you.")
    ratio, level = table.attrs["ratio"], table.attrs["level"]
    rows = pd.concat([table[table["role"] == "fixed"], table[table["role"] == "candidate"][:top]])
    marks = pd.Series(rows.get("set_by_prior", False), rows.index, bool)
    ax = _ladder(ax, (
        row.variable + (f" = {row.level}" if isinstance(row.level, str) else "")
        + (f" ({row.pip:.2f})" if row.role == "candidate" else "")
        + (", set by the prior" if marked else "") for row, marked in zip(rows.itertuples(), marks)
    ))
    # An interval that the prior sets is not drawn, since it would squeeze the others to a point.
    places = [place for place, marked in enumerate(marks) if not marked]
    rows = rows.iloc[places]
    ends = {end: rows[f"{ratio or 'included'}_{end}"] for end in ("lower", "median", "upper")}
    if per == "sd":
        ends = {end: rows[f"per_sd_{end}"].fillna(own) for end, own in ends.items()}
    lower, median, upper = ends.values()
    colours = [GREYS[0] if role == "fixed" else _COLOURS[0] for role in rows["role"]]
    ax.axvline(1 if ratio else 0, color=GREYS[1], linestyle="--", linewidth=1)
    ax.hlines(places, lower, upper, colors=colours)
    ax.scatter(median, places, color=colours, s=20)
    if ratio:
        ax.set_xscale("log")
    span = _cut_span(lower, upper, bool(ratio))
    low, high = span or (lower.min(), upper.max())
    if span:
        ax.set_xlim(span)
        for edge, arrow, passes in ((low, "<", lower < low), (high, ">", upper > high)):
            for row in np.flatnonzero(passes):
                ax.plot(edge, places[row], arrow, color=colours[row], clip_on=False)
    if ratio:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    name = (ratio or "coefficient").replace("_", " ").capitalize()
    unit = "SD" if per == "sd" else per
    ax.set_xlabel(f"{name} per {unit} given inclusion, with {100 * level:g}% interval")
    return ax


def trace(table: pd.DataFrame, quantity: str, ax: Axes | None) -> Axes:
    if quantity not in table:
        raise ValueError(f"The trace has no {quantity!r}, but {', '.join(table.columns)}.")
    ax = new_axes(ax)
    for chain, points in table.groupby("chain"):
        ax.plot(points["iteration"], points[quantity], color=colour(chain), linewidth=0.7,
                label=f"Chain {chain}")
    ax.set(xlabel="Iteration", ylabel=quantity.replace("_", " ").capitalize())
    ax.legend(frameon=False, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax
