// A forest plot: each effect with its interval, and the probability that there is one.

import { svg } from "./dom.js";
import { decimal, significant, words } from "./format.js";
import {
  GREY,
  INK,
  bottomAxis,
  canvas,
  colour,
  extent,
  line,
  logTicks,
  scale,
  text,
  textWidth,
  ticks,
} from "./plot.js";
import { rowFrame } from "./row_plots.js";

/** An interval is cut off if it is this many times as wide as the typical one, and as far out. */
const WILD = 4;
/** But no ratio is cut off between a tenth and ten. */
const LEAST_RATIO_REACH = 1;
const PROBABILITY_ROOM = 74;

/** @typedef {{name: string, indent?: boolean, item?: Coefficient}} Row */

/**
 * A factor has a row for its name, and then one for each level.
 * @param {Coefficient[]} items
 * @returns {Row[]}
 */
function rowsOf(items) {
  return items.flatMap((item, index) => {
    const { variable, level, reference, allele } = item;
    if (level === null) return { name: allele ? `${variable} (${allele})` : variable, item };
    const own = { name: `${level} vs ${reference}`, indent: true, item };
    return items[index - 1]?.variable === variable ? own : [{ name: variable }, own];
  });
}

/**
 * @param {number[][]} places Each interval's ends and median, on the scale of the axis.
 * @param {number} leastReach
 */
function spanOf(places, leastReach) {
  const reachOf = (/** @type {number[]} */ own) => Math.max(...own.map(Math.abs));
  const widthOf = (/** @type {number[]} */ [lower, , upper]) => upper - lower;
  /** @param {(own: number[]) => number} sizeOf */
  const limit = (sizeOf) =>
    WILD * places.map(sizeOf).sort((a, b) => a - b)[Math.floor((places.length - 1) / 2)];
  // A large effect that is well measured is the finding, and stays whole.
  const widest = limit(widthOf);
  const narrow = places.filter((own) => widthOf(own) < widest);
  const reach = Math.max(leastReach, limit(reachOf), ...narrow.map(reachOf));
  const kept = places.flat().filter((value) => Number.isFinite(value) && Math.abs(value) <= reach);
  const [low, high] = extent([0, ...kept]);
  // An interval that is cut off needs room on its side, to show which way it goes.
  const room = 0.2 * (high - low);
  const passes = (/** @type {number} */ sign) => places.flat().some((end) => sign * end > reach);
  return /** @type {Span} */ ([low - (passes(-1) ? room : 0), high + (passes(1) ? room : 0)]);
}

/**
 * An end beyond the axis becomes an arrow.
 * @param {number[]} places
 * @param {Span} span
 * @param {Scale} x
 * @param {number} y
 * @param {string} fill
 */
function intervalMarks([lower, median, upper], [low, high], x, y, fill) {
  /** @type {Scale} */
  const within = (value) => x(Math.max(low, Math.min(high, value)));
  /** @type {(tip: number, back: number) => SVGElement} */
  const arrow = (tip, back) =>
    svg("path", { d: `M${tip},${y}l${back},-4.5v9z`, fill, class: "arrow" });
  return [
    line([within(lower), within(upper)], [y, y], fill, { "stroke-width": 1.8 }),
    lower < low && arrow(x(low) - 3, 9),
    upper > high && arrow(x(high) + 3, -9),
    median >= low && median <= high && svg("circle", { cx: x(median), cy: y, r: 4, fill }),
  ];
}

/**
 * @param {Coefficient[]} items
 * @param {Ratio | null} ratio
 * @param {string | null} unit What an effect is for. With "SD", a factor's level keeps its own.
 * @param {Map<string, number>} sets
 * @param {number} width
 */
export function drawEffects(items, ratio, unit, sets, width) {
  /** @param {Coefficient} item */
  const intervalOf = (item) =>
    (unit === "SD" && item.per_sd) || (ratio ? item[ratio] : item.included);
  /** @param {Coefficient} item */
  const figures = (item) => {
    const { median, lower, upper } = intervalOf(item) ?? {};
    return item.set_by_prior
      ? "Set by the prior"
      : `${significant(median)} (${significant(lower)} to ${significant(upper)})`;
  };
  /** @param {Coefficient} item A ratio too large for a double arrives as null. */
  const placesOf = (item) => {
    const { median, lower, upper } = intervalOf(item) ?? {};
    return [lower, median, upper].map((value) =>
      ratio ? Math.log10(value ?? Infinity) : (value ?? NaN),
    );
  };
  // An interval that the prior sets says nothing about the effect.
  const drawn = items.filter((item) => intervalOf(item) && !item.set_by_prior);
  const rows = rowsOf(items);
  const hasProbability = items.some(({ role }) => role === "candidate");
  const last = width - 2 - (hasProbability ? PROBABILITY_ROOM : 0);
  // On a narrow screen the figures go under their intervals.
  const beside = width >= 520;
  const heading = "Median (95% interval)";
  const room = beside ? 16 + Math.max(...[heading, ...items.map(figures)].map(textWidth)) : 6;
  const { box, y, node } = rowFrame(rows, 22, last - room, beside ? 25 : 31);
  const span = spanOf(drawn.map(placesOf), ratio ? LEAST_RATIO_REACH : 0);
  const x = scale(span, [box.left, box.right]);
  const marks = rows.map(({ item }, index) => {
    if (!item) return null;
    const set = sets.get(item.variable);
    return svg(
      "g",
      { class: "effect" },
      drawn.includes(item) &&
        intervalMarks(placesOf(item), span, x, y(index), set ? colour(set) : GREY),
      beside
        ? text(figures(item), last, y(index), "end", { fill: INK })
        : text(figures(item), box.right, y(index) + 11, "end", {
            "font-size": 10,
            stroke: "#fff",
            "stroke-width": 3,
            "paint-order": "stroke",
          }),
      hasProbability && text(decimal(item.pip, 2), width - 2, y(index), "end", { fill: INK }),
    );
  });
  const axis = { ...box, bottom: box.bottom + 6 };
  return canvas(
    width,
    axis.bottom + 44,
    node,
    beside && text(heading, last, 8, "end"),
    hasProbability && text("Probability", width - 2, 8, "end"),
    line([x(0), x(0)], [box.top, axis.bottom], GREY, { "stroke-dasharray": "3 3" }),
    marks,
    bottomAxis(
      axis,
      x,
      (ratio ? logTicks : ticks)(span, (box.right - box.left) / 50),
      `${ratio ? words(ratio) : "Coefficient"}${unit ? ` per ${unit}` : ""}`,
    ),
  );
}
