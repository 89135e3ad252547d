// Draws the inclusion probabilities.

import { svg } from "./dom.js";
import { shorten } from "./format.js";
import {
  GREY,
  INK,
  LETTER,
  bottomAxis,
  canvas,
  colour,
  leftAxis,
  legend,
  line,
  scale,
  text,
  ticks,
} from "./plot.js";

const BAND_SHADES = ["#8793a1", "#b3bcc7"];
const MOST_LABELS = 12;
/** The axis ends at the first of these that holds every point. Notable points are named. */
const HEIGHTS = [
  { most: 0.05, notable: 0.015 },
  { most: 0.25, notable: 0.05 },
  { most: 1, notable: 0.1 },
];

/** @typedef {{point: Placed, x: number, y: number, set: number | undefined}} Mark */

/**
 * Chromosomes' names, or positions once the view is within one.
 * @param {Placement} placement
 * @param {Span} view
 * @param {Box} box
 * @param {Scale} x
 */
function positionAxis({ bands, title }, [low, high], box, x) {
  const room = (box.right - box.left) / 75;
  const seen = bands.filter(({ start, end }) => end >= low && start <= high);
  if (bands.length === 0)
    return bottomAxis(box, x, ticks([Math.max(low, 1), high], room, 1), title);
  if (seen.length === 1 && !Number.isNaN(seen[0].origin)) {
    const { name, origin } = seen[0];
    const marks = ticks([Math.max(0, low - origin) / 1e6, (high - origin) / 1e6], room, 1e-6).map(
      ({ value, label }) => ({ value: value * 1e6 + origin, label }),
    );
    return bottomAxis(box, x, marks, `Position on chromosome ${name.replace(/^chr/i, "")} (Mb)`);
  }
  let taken = -Infinity;
  const marks = seen.flatMap(({ name, start, end }) => {
    const value = (Math.max(start, low) + Math.min(end, high)) / 2;
    const label = shorten(name.replace(/^chr/i, ""), 12);
    if (x(value) - (label.length * LETTER) / 2 < taken + 3) return [];
    taken = x(value) + (label.length * LETTER) / 2;
    return { value, label };
  });
  return bottomAxis(box, x, marks, title);
}

/**
 * Of the points that would cover each other only the most probable is kept, so that a genome needs
 * a few thousand marks. Members of credible sets are always kept.
 * @param {Placed[]} points
 * @param {Map<string, number>} sets
 * @param {Span} view
 * @param {Scale} x
 * @param {Scale} y
 */
function visibleMarks(points, sets, [low, high], x, y) {
  const covered = new Set();
  /** @type {Mark[]} */
  const marks = [];
  for (const point of points) {
    if (point.x < low || point.x > high) continue;
    const mark = { point, x: x(point.x), y: y(point.item.pip), set: sets.get(point.item.variable) };
    const cell = Math.round(mark.x / 2) * 1024 + Math.round(mark.y / 2);
    if (mark.set || !covered.has(cell)) marks.push(mark);
    covered.add(cell);
  }
  return marks;
}

/**
 * Names the highest points, on whichever side there is room.
 * @param {Mark[]} marks
 * @param {Box} box
 * @param {number} least
 */
function labels(marks, box, least) {
  const high = marks.filter(({ point, set }) => set || point.item.pip >= least);
  const taken = high.map(({ x, y }) => ({ left: x - 5, right: x + 5, y }));
  return high.slice(0, MOST_LABELS).map(({ point, x, y }) => {
    const name = shorten(point.item.variable, 22);
    const width = name.length * LETTER;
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
    return text(name, left > x ? x + 8 : x - 8, y, left > x ? "start" : "end", {
      class: "label",
      fill: INK,
      stroke: "#fff",
      "stroke-width": 3,
      "paint-order": "stroke",
    });
  });
}

/**
 * @param {Mark} mark
 * @param {number} floor
 * @param {number} least
 */
function lollipop({ point, x, y, set }, floor, least) {
  const notable = point.item.pip >= least;
  const fill = set ? colour(set) : notable ? GREY : BAND_SHADES[point.band % 2];
  return [
    (Boolean(set) || notable) && line([x, x], [floor, y], fill, { opacity: 0.4 }),
    svg("circle", {
      cx: x.toFixed(1),
      cy: y.toFixed(1),
      r: set ? 5.5 : notable ? 4 : 2.5,
      fill,
      stroke: set && "#fff",
      "data-set": set,
    }),
  ];
}

/**
 * @param {Placement} placement
 * @param {Map<string, number>} sets The credible set of each variable that is in one.
 * @param {Span} view
 * @param {number} width
 */
export function drawPips(placement, sets, view, width) {
  const keys = legend("Set", new Set(sets.values()).size, 52, width);
  const top = keys.height + 12;
  const box = { left: 52, right: width - 16, top, bottom: top + (width < 600 ? 200 : 250) };
  const x = scale(view, [box.left, box.right]);
  const highest = placement.points[0]?.item.pip ?? 1;
  const { most, notable } = HEIGHTS.find((height) => height.most >= highest) ?? HEIGHTS[2];
  const y = scale([0, most], [box.bottom - 5, box.top]);
  const marks = visibleMarks(placement.points, sets, view, x, y);
  const lowestFirst = [...marks].reverse().sort((a, b) => Number(!b.set) - Number(!a.set));
  const plot = canvas(
    width,
    box.bottom + 44,
    keys.node,
    leftAxis(box, y, ticks([0, most], 5), "Inclusion probability"),
    positionAxis(placement, view, box, x),
    svg(
      "g",
      { class: "marks" },
      lowestFirst.map((mark) => lollipop(mark, box.bottom, notable)),
    ),
    labels(marks, box, notable),
  );
  return { plot, marks, box };
}
