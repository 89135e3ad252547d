// The upper panel of a regional plot: marginal p-values, coloured by LD with a lead variant.

import { svg } from "./dom.js";
import { GREY, fitText, leftAxis, legend, line, pointLabels, scale, ticks } from "./plot.js";

/** The colours that regional plots usually have, for r² in fifths. */
const LD_COLOURS = ["#31428c", "#6cb8e6", "#3fa75a", "#f39c1f", "#d7261e"];
const LEAD_COLOUR = "#7b2d9e";

/**
 * @param {Associations} associations
 * @param {Placed[]} points Those in view.
 * @param {string[] | null} shades Of alternate chromosomes, which replace the lowest colour.
 * @param {Box} room The legend takes its top.
 * @param {Scale} x
 * @param {{leads: string[], threshold: number}} [scan] Its own leads, and its p-value.
 */
export function associationPanel({ items, lead }, points, shades, room, x, scan) {
  const level = -Math.log10(scan?.threshold ?? 5e-8);
  const tests = new Map(items.map((item) => [item.variable, item]));
  const marks = points
    .flatMap(({ item, x: place, band }) => {
      const { neg_log10_p: height = null, r2 = null } = tests.get(item.variable) ?? {};
      return height === null ? [] : { name: item.variable, x: x(place), height, r2, band };
    })
    .sort((a, b) => (b.r2 ?? 0) - (a.r2 ?? 0));
  const colours = LD_COLOURS.map((fill, index) => (index || !shades ? fill : shades[0]));
  const keys = legend(
    lead === null
      ? []
      : [
          [`r² with ${fitText(lead, 150)}:`],
          ...colours.map((fill, index) => [`${index / 5}–${(index + 1) / 5}`, fill]),
        ],
    room.left,
    room.right,
  );
  const box = { ...room, top: keys.height + 12 };
  const highest = marks.reduce((most, { height }) => Math.max(most, height), 0);
  // The threshold is always in view, lest noise look like a peak.
  const top = 1.06 * Math.max(level, highest);
  const y = scale([0, top], [box.bottom - 5, box.top]);
  const covered = new Set();
  const dots = marks.flatMap(({ x: cx, height, r2, band }) => {
    const cell = Math.round(cx / 2) * 1024 + Math.round(y(height) / 2);
    if (covered.size === covered.add(cell).size) return [];
    const fifth = Math.min(4, Math.floor(5 * (r2 ?? 0)));
    const fill = fifth === 0 && shades ? shades[band % 2] : r2 === null ? GREY : colours[fifth];
    const r = fifth ? 3.8 : 2.6;
    return svg("circle", { cx: cx.toFixed(1), cy: y(height).toFixed(1), r, fill, opacity: 0.85 });
  });
  const leads = marks
    .filter(({ name }) => name === lead || scan?.leads.includes(name))
    .map((mark) => ({ ...mark, y: y(mark.height) }));
  return svg(
    "g",
    { class: "associations" },
    keys.node,
    leftAxis(box, y, ticks([0, top], 5), "−log₁₀ p"),
    line([box.left, box.right], [box.bottom, box.bottom], GREY),
    line([box.left, box.right], [y(level), y(level)], GREY, {
      "stroke-dasharray": "4 3",
    }),
    svg("g", { class: "tests" }, dots.reverse()),
    leads.map((mark) =>
      svg("path", {
        d: `M${mark.x},${mark.y - 7}l7,7l-7,7l-7,-7z`,
        fill: LEAD_COLOUR,
        stroke: "#fff",
      }),
    ),
    pointLabels(leads, box),
  );
}
