// Scales, axes and legends in SVG. Styles are attributes, so that a saved plot stands alone.

import { svg } from "./dom.js";
import { significant } from "./format.js";

export const INK = "#1c2733";
export const GREY = "#5b6876";
export const FAINT = "#e6eaef";
const FONT = "Helvetica, Arial, sans-serif";
const MOST_LABELS = 12;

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
  // However narrow the axis is, one tick alone would give it no scale.
  const sparse = Math.floor(high) > Math.ceil(low) ? [1] : [1, 3];
  const factors = 3 * (high - low) <= Math.max(4, most + 1) ? [1, 2, 5] : sparse;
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
      "font-family": FONT,
    },
    svg("rect", { width, height, fill: "#fff" }),
    content,
  );
}

const ruler = new OffscreenCanvas(1, 1).getContext("2d");

/** @param {string} words */
export function textWidth(words) {
  if (!ruler) return 7 * words.length;
  ruler.font = `12px ${FONT}`;
  return ruler.measureText(words).width;
}

/**
 * Text that is too wide loses its middle, since names that are alike mostly differ at an end.
 * @param {string} words
 * @param {number} room
 */
export function fitText(words, room) {
  const letters = [...words];
  let fitted = words;
  for (let kept = Math.min(letters.length - 1, 120); textWidth(fitted) > room && kept > 1; kept--) {
    const [head, tail] = [Math.ceil(kept / 2), Math.floor(kept / 2)];
    fitted = `${letters.slice(0, head).join("")}…${letters.slice(-tail).join("")}`;
  }
  return fitted;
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
 * A line through points, of which those that would not be seen apart are drawn once.
 * @param {Span[]} points
 * @param {Scale} x
 * @param {Scale} y
 * @param {Members} attributes
 */
export function path(points, x, y, attributes) {
  const places = points.map((point) => `${x(point[0]).toFixed(1)},${y(point[1]).toFixed(1)}`);
  const distinct = places.filter((place, index) => place !== places[index - 1]);
  return svg("path", { d: `M${distinct.join(" ")}`, fill: "none", ...attributes });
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
  const transform = `translate(${Math.max(9, left - 57)} ${(top + bottom) / 2}) rotate(-90)`;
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
 * A square with the same span on both axes, and its diagonal. `frame` makes the plot of its marks.
 * @param {Span} span
 * @param {string} across The title of the horizontal axis.
 * @param {string} up
 * @param {number} width
 */
export function squareFrame(span, across, up, width) {
  const side = Math.min(330, width - 78);
  const box = { left: 58, right: 58 + side, top: 12, bottom: 12 + side };
  const x = scale(span, [box.left + 6, box.right]);
  const y = scale(span, [box.bottom - 6, box.top]);
  const marks = ticks(span, 6);
  /** @param {Child} content */
  const frame = (content) =>
    canvas(
      box.right + 20,
      box.bottom + 44,
      leftAxis(box, y, marks, up),
      bottomAxis(box, x, marks, across),
      line([x(span[0]), x(span[1])], [y(span[0]), y(span[1])], GREY, { "stroke-dasharray": "3 3" }),
      content,
    );
  return { box, x, y, frame };
}

/**
 * The keys of numbered things. Those beyond the palette repeat its colours, and are not listed.
 * @param {string} noun
 * @param {number} count
 */
export function numberedKeys(noun, count) {
  return PALETTE.slice(0, count).map((fill, index) => [`${noun} ${index + 1}`, fill]);
}

/**
 * Keys along the top, wrapped into as many rows as they need.
 * @param {string[][]} keys Each is a label and its colour. One without a colour is a title.
 * @param {number} left
 * @param {number} right
 * @param {number} [top]
 */
export function legend(keys, left, right, top = 0) {
  let [x, y] = [left, top + 9];
  const nodes = keys.map(([label, fill]) => {
    const [indent, width] = [fill ? 14 : 0, textWidth(label)];
    if (x > left && x + indent + width > right) [x, y] = [left, y + 18];
    const node = [
      Boolean(fill) && svg("circle", { cx: x + 5, cy: y, r: 4.5, fill }),
      text(label, x + indent, y, "start"),
    ];
    x += indent + width + 14;
    return node;
  });
  return { node: svg("g", { class: "legend" }, nodes), height: keys.length ? y + 9 - top : 0 };
}

/**
 * Names the first points, each on whichever side there is room.
 * @param {{name: string, x: number, y: number}[]} points
 * @param {Box} box
 */
export function pointLabels(points, box) {
  const taken = points.map(({ x, y }) => ({ left: x - 5, right: x + 5, y }));
  return points.slice(0, MOST_LABELS).map(({ name, x, y }) => {
    const shown = fitText(name, 150);
    const width = textWidth(shown);
    const left = [x + 8, x - 8 - width].find(
      (start) =>
        start >= box.left &&
        start + width <= box.right &&
        !taken.some(
          (other) =>
            Math.abs(other.y - y) < 12 && other.left < start + width && other.right > start,
        ),
    );
    if (left === undefined) return null;
    taken.push({ left, right: left + width, y });
    return text(shown, left > x ? x + 8 : x - 8, y, left > x ? "start" : "end", {
      class: "label",
      fill: INK,
      stroke: "#fff",
      "stroke-width": 3,
      "paint-order": "stroke",
    });
  });
}
