// Each chain's path, in one panel for each quantity.

import { svg } from "./dom.js";
import {
  FAINT,
  bottomAxis,
  canvas,
  colour,
  extent,
  leftAxis,
  legend,
  logTicks,
  numberedKeys,
  scale,
  ticks,
} from "./plot.js";

const PANEL = 92;
const GAP = 16;

/** @type {{name: Traced, title: string, logarithmic?: boolean}[]} */
const QUANTITIES = [
  { name: "log_posterior", title: "Log posterior" },
  { name: "size", title: "Model size" },
  { name: "slab_variance", title: "Slab variance", logarithmic: true },
  { name: "shape", title: "Shape", logarithmic: true },
];

/**
 * @param {TracePoint[]} points
 * @param {typeof QUANTITIES[number]} quantity
 * @param {Box} box
 * @param {Scale} x
 */
function panel(points, { name, title, logarithmic }, box, x) {
  const known = points.filter((point) => point[name] !== null);
  const values = known.map((point) => (logarithmic ? Math.log10 : Number)(Number(point[name])));
  const span = extent(values);
  const y = scale(span, [box.bottom, box.top]);
  /** @type {Map<number, string>} */
  const paths = new Map();
  known.forEach(({ chain, iteration }, index) =>
    paths.set(
      chain,
      `${paths.get(chain) ?? "M"}${x(iteration).toFixed(1)},${y(values[index]).toFixed(1)} `,
    ),
  );
  const marks = logarithmic ? logTicks(span, 4) : ticks(span, 4, name === "size" ? 1 : 0);
  return [
    leftAxis(box, y, marks, title),
    [...paths].map(([chain, d]) =>
      svg("path", { d, fill: "none", stroke: colour(chain), "stroke-width": 0.8, opacity: 0.65 }),
    ),
  ];
}

/**
 * @param {TracePoint[]} points
 * @param {number} burnIn
 * @param {number} width
 */
export function drawTraces(points, burnIn, width) {
  const keys = legend(
    numberedKeys("Chain", new Set(points.map(({ chain }) => chain)).size),
    0,
    width,
  );
  const shown = QUANTITIES.filter(
    ({ name, logarithmic }) =>
      !logarithmic || points.some((point) => point[name] !== points[0][name]),
  );
  const top = keys.height + 8;
  const box = {
    left: 66,
    right: width - 22,
    top,
    bottom: top + shown.length * (PANEL + GAP) - GAP,
  };
  const span = extent([0, ...points.map(({ iteration }) => iteration)], 0);
  const x = scale(span, [box.left, box.right]);
  const shade = svg("rect", {
    x: box.left,
    y: top,
    width: x(Math.min(burnIn, span[1])) - box.left,
    height: box.bottom - top,
    fill: FAINT,
  });
  const panels = shown.map((quantity, index) => {
    const start = top + index * (PANEL + GAP);
    return panel(points, quantity, { ...box, top: start, bottom: start + PANEL }, x);
  });
  return canvas(
    width,
    box.bottom + 44,
    keys.node,
    shade,
    panels,
    bottomAxis(box, x, ticks(span, (box.right - box.left) / 80, 1), "Iteration"),
  );
}
