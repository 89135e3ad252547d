// Scales, axes and legends in SVG. Styles are attributes, so that a saved plot stands alone.

import { svg } from "./dom.js";
import { significant } from "./format.js";

export const INK = "#1c2733";
export const GREY = "#5b6876";
export const FAINT = "#e6eaef";
/** About the width of a letter, in pixels. */
export const LETTER = 6.9;

/** So that 0.05 counts as five steps of 0.01. */
const ROUNDING = 1e-9;

/** Okabe and Ito's colours, which most colour-blind readers can tell apart, then four more. */
const PALETTE = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#6f4cb0",
  "#8c564b",
  "#7a8b00",
  "#b2182b",
];

/** @param {number} number Of a credible set or a chain, from 1. */
export function colour(number) {
  return PALETTE[(number - 1) % PALETTE.length];
}

/**
 * @param {Span} from
 * @param {Span} to
 * @returns {Scale}
 */
export function scale([low, high], [start, end]) {
  return (value) => start + ((value - low) / (high - low)) * (end - start);
}

/**
 * The least and the greatest, with a margin. The span is never empty.
 * @param {number[]} values
 * @param {number} [margin] As a share of the span.
 * @returns {Span}
 */
export function extent(values, margin = 0.04) {
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  if (!(high > low)) return values.length ? [low - 1, low + 1] : [0, 1];
  return [low - margin * (high - low), high + margin * (high - low)];
}

/**
 * At most about `most` round values.
 * @param {Span} span
 * @param {number} most
 * @param {number} [finest] The least step: 1 for counts.
 * @returns {Tick[]}
 */
export function ticks([low, high], most, finest = 0) {
  const rough = Math.max((high - low) / Math.max(most, 2), finest) * (1 - ROUNDING);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const digits = Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + ROUNDING)));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + ROUNDING) - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    const label =
      step < 1e-4 && Math.abs(value) < 1e-3
        ? significant(value)
        : value.toLocaleString("en", {
            minimumFractionDigits: digits,
            maximumFractionDigits: digits,
          });
    return { value, label };
  });
}

/**
 * Ticks for a span of logarithms to base 10, labelled with the numbers themselves.
 * @param {Span} span
 * @param {number} most
 * @returns {Tick[]}
 */
export function logTicks([low, high], most) {
  if (high - low < 0.8) {
    return ticks([10 ** low, 10 ** high], most).map(({ value, label }) => ({
      value: Math.log10(value),
      label,
    }));
  }
  const factors = 3 * (high - low) <= most + 1 ? [1, 2, 5] : [1];
  const powers =
    factors.length > 1 ? ticks([low - 1, high], Infinity, 1) : ticks([low, high], most, 1);
  return powers
    .flatMap(({ value: power }) =>
      factors.map((factor) => ({
        value: power + Math.log10(factor),
        label:
          power < -3 || power > 4
            ? `${factor}e${power}`
            : (factor * 10 ** power).toLocaleString("en"),
      })),
    )
    .filter(({ value }) => value >= low && value <= high);
}

/**
 * @param {number} width
 * @param {number} height
 * @param {Child[]} content
 */
export function canvas(width, height, ...content) {
  return svg(
    "svg",
    {
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      fill: GREY,
      "font-size": 12,
      "font-family": "Helvetica, Arial, sans-serif",
    },
    svg("rect", { width, height, fill: "#fff" }),
    content,
  );
}

/**
 * Text that is centred on `y`.
 * @param {string} words
 * @param {number} x
 * @param {number} y
 * @param {"start" | "middle" | "end"} anchor
 * @param {Members} [attributes]
 */
export function text(words, x, y, anchor, attributes) {
  // XML cannot hold control characters, so a saved plot with one would not open.
  return svg(
    "text",
    { x, y: y + 4, "text-anchor": anchor, ...attributes },
    words.replace(/\p{Cc}/gu, " "),
  );
}

/**
 * @param {Span} xs
 * @param {Span} ys
 * @param {string} stroke
 * @param {Members} [attributes]
 */
export function line([x1, x2], [y1, y2], stroke, attributes) {
  return svg("line", { x1, x2, y1, y2, stroke, ...attributes });
}

/**
 * @param {Box} box
 * @param {Scale} x
 * @param {Tick[]} marks
 * @param {string} title
 */
export function bottomAxis({ left, right, bottom }, x, marks, title) {
  return svg(
    "g",
    { class: "x-axis" },
    line([left, right], [bottom, bottom], GREY),
    marks.map(({ value, label }) => [
      line([x(value), x(value)], [bottom, bottom + 4], GREY),
      text(label, x(value), bottom + 14, "middle"),
    ]),
    text(title, (left + right) / 2, bottom + 34, "middle", { fill: INK }),
  );
}

/**
 * With grid lines.
 * @param {Box} box
 * @param {Scale} y
 * @param {Tick[]} marks
 * @param {string} title
 */
export function leftAxis({ left, right, top, bottom }, y, marks, title) {
  const transform = `translate(9 ${(top + bottom) / 2}) rotate(-90)`;
  return svg(
    "g",
    { class: "y-axis" },
    marks.map(({ value, label }) => [
      line([left, right], [y(value), y(value)], FAINT),
      text(label, left - 7, y(value), "end"),
    ]),
    text(title, 0, 0, "middle", { fill: INK, transform }),
  );
}

/**
 * Keys along the top, wrapped into as many rows as they need.
 * @param {string} noun
 * @param {number} count Those beyond the palette repeat its colours, and are not listed.
 * @param {number} left
 * @param {number} right
 */
export function legend(noun, count, left, right) {
  const step = (noun.length + 3) * LETTER + 20;
  const across = Math.max(1, Math.floor((right - left) / step));
  const keys = PALETTE.slice(0, count).map((fill, index) => {
    const x = left + (index % across) * step;
    const y = 9 + 18 * Math.floor(index / across);
    return [
      svg("circle", { cx: x + 5, cy: y, r: 4.5, fill }),
      text(`${noun} ${index + 1}`, x + 14, y, "start"),
    ];
  });
  return {
    node: svg("g", { class: "legend" }, keys),
    height: 18 * Math.ceil(keys.length / across),
  };
}
