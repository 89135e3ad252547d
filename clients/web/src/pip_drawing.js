// Draws the inclusion probabilities.

import { associationPanel } from "./association_panel.js";
import { svg } from "./dom.js";
import { shorten } from "./format.js";
import {
  GREY,
  bottomAxis,
  canvas,
  colour,
  leftAxis,
  legend,
  line,
  numberedKeys,
  pointLabels,
  scale,
  textWidth,
  ticks,
} from "./plot.js";

const BAND_SHADES = ["#8793a1", "#b3bcc7"];
/** Points this probable are named. The axis always ends at 1, lest noise look like a signal. */
const NOTABLE = 0.1;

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
    if (x(value) - textWidth(label) / 2 < taken + 3) return [];
    taken = x(value) + textWidth(label) / 2;
    return { value, label };
  });
  return bottomAxis(box, x, marks, title);
}

/**
 * Of the points that would cover each other only the most probable is kept, so that a genome needs
 * a few thousand marks. Members of credible sets are always kept.
 * @param {Placed[]} points
 * @param {Map<string, number>} sets
 * @param {Scale} x
 * @param {Scale} y
 */
function visibleMarks(points, sets, x, y) {
  const covered = new Set();
  /** @type {Mark[]} */
  const marks = [];
  for (const point of points) {
    const mark = { point, x: x(point.x), y: y(point.item.pip), set: sets.get(point.item.variable) };
    const cell = Math.round(mark.x / 2) * 1024 + Math.round(mark.y / 2);
    if (mark.set || !covered.has(cell)) marks.push(mark);
    covered.add(cell);
  }
  return marks;
}

/**
 * @param {Mark} mark
 * @param {number} floor
 */
function lollipop({ point, x, y, set }, floor) {
  const notable = point.item.pip >= NOTABLE;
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

/** What the upper panel of a regional plot shows. */
export const ASSOCIATION_CAPTION =
  "Above is the p-value of each variant alone, coloured by its squared correlation with the " +
  "lead variant (the diamond). The dashed line is p = 5 × 10⁻⁸.";

/**
 * With associations it is a regional plot, which has their p-values above the probabilities.
 * @param {Placement} placement
 * @param {Map<string, number>} sets The credible set of each variable that is in one.
 * @param {Associations | null | undefined} associations
 * @param {Span} view
 * @param {number} width
 */
export function drawPips(placement, sets, associations, view, width) {
  const across = { left: 52, right: width - 16 };
  const x = scale(view, [across.left, across.right]);
  const seen = placement.points.filter((point) => point.x >= view[0] && point.x <= view[1]);
  const upper = { ...across, top: 0, bottom: associations ? 230 : 0 };
  const shades = new Set(seen.map(({ band }) => band)).size > 1 ? BAND_SHADES : null;
  const seenSets = new Set(seen.map(({ item }) => sets.get(item.variable)));
  const setKeys = numberedKeys("Set", new Set(sets.values()).size).filter((_, index) =>
    seenSets.has(index + 1),
  );
  const keys = legend(setKeys, across.left, width, upper.bottom && upper.bottom + 14);
  const top = upper.bottom + keys.height + (associations ? 26 : 12);
  const box = { ...across, top, bottom: top + (associations ? 160 : width < 600 ? 200 : 250) };
  const y = scale([0, 1], [box.bottom - 5, box.top]);
  const marks = visibleMarks(seen, sets, x, y);
  const lowestFirst = [...marks].reverse().sort((a, b) => Number(!b.set) - Number(!a.set));
  const named = marks
    .filter(({ point, set }) => set || point.item.pip >= NOTABLE)
    .map((mark) => ({ ...mark, name: mark.point.item.variable }));
  const plot = canvas(
    width,
    box.bottom + 44,
    associations && associationPanel(associations, seen, shades, upper, x),
    keys.node,
    svg(
      "g",
      { class: "probabilities" },
      leftAxis(box, y, ticks([0, 1], 5), "Inclusion probability"),
    ),
    positionAxis(placement, view, box, x),
    svg(
      "g",
      { class: "marks" },
      lowestFirst.map((mark) => lollipop(mark, box.bottom)),
    ),
    pointLabels(named, box),
  );
  return { plot, marks, box };
}

/**
 * A Manhattan plot.
 * @param {Placement} placement
 * @param {Association[]} tests
 * @param {string[]} leads The variants to name.
 * @param {number} threshold A p-value.
 * @param {number} width
 */
export function drawScan(placement, tests, leads, threshold, width) {
  const box = { left: 52, right: width - 16, top: 0, bottom: 250 };
  const x = scale(placement.span, [box.left, box.right]);
  const associations = { items: tests, total: tests.length, lead: null };
  return canvas(
    width,
    box.bottom + 44,
    associationPanel(associations, placement.points, BAND_SHADES, box, x, { leads, threshold }),
    positionAxis(placement, placement.span, box, x),
  );
}
