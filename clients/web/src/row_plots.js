// Plots with one variable on each row: their frame, and each chain's estimates.

import { svg } from "./dom.js";
import { decimal } from "./format.js";
import {
  FAINT,
  INK,
  bottomAxis,
  canvas,
  colour,
  fitText,
  legend,
  line,
  numberedKeys,
  scale,
  text,
  textWidth,
  ticks,
} from "./plot.js";

const INDENT = 14;

/**
 * The rows' names and rules, and the room that is left for marks. A row before an indented one is
 * a heading, and may take the whole width.
 * @param {{name: string, indent?: boolean}[]} rows
 * @param {number} top
 * @param {number} right
 * @param {number} [height] Of a row.
 */
export function rowFrame(rows, top, right, height = 27) {
  const labels = rows.map(({ name, indent }, index) => {
    const isHeading = !indent && Boolean(rows[index + 1]?.indent);
    const start = indent ? INDENT : 0;
    const shown = fitText(name, (isHeading ? right : 0.45 * right) - start);
    return { name, shown, start, isHeading, end: isHeading ? 0 : start + textWidth(shown) };
  });
  const left = 18 + Math.max(30, ...labels.map(({ end }) => end));
  const box = { left, right, top, bottom: top + height * rows.length };
  /** @type {Scale} */
  const y = (index) => top + height * (index + 0.5);
  const node = labels.map(({ name, shown, start, isHeading }, index) => [
    !isHeading && line([left, right], [y(index), y(index)], FAINT),
    svg(
      "g",
      { class: "row-name" },
      svg("title", {}, name.replace(/\p{Cc}/gu, " ")),
      text(shown, start + 1, y(index), "start", { fill: INK }),
    ),
  ]);
  return { box, y, node };
}

/**
 * @param {Pip[]} items
 * @param {Chain[]} chains
 * @param {number} width
 */
export function drawAgreement(items, chains, width) {
  const keys = legend(numberedKeys("Chain", chains.length), 0, width);
  const names = items.map(({ variable }) => ({ name: variable }));
  const { box, y, node } = rowFrame(names, keys.height + 20, width - 56);
  const x = scale([0, 1], [box.left, box.right]);
  const rows = items.map(({ variable, pip, rhat }, index) => [
    line([x(pip), x(pip)], [y(index) - 10, y(index) + 10], INK, { "stroke-width": 1.5 }),
    chains.map(({ chain, leading }, order) => {
      const own = leading.find((item) => item.variable === variable)?.pip;
      const cy = y(index) + 12 * ((order + 0.5) / chains.length - 0.5);
      return (
        typeof own === "number" &&
        svg("circle", { cx: x(own), cy, r: 3.5, fill: colour(chain), opacity: 0.85 })
      );
    }),
    text(decimal(rhat), width - 2, y(index), "end", { fill: INK }),
  ]);
  return canvas(
    width,
    box.bottom + 44,
    keys.node,
    node,
    rows,
    text("R-hat", width - 2, box.top - 8, "end"),
    bottomAxis(box, x, ticks([0, 1], width < 480 ? 2 : 5), "Inclusion probability"),
  );
}

/**
 * A bar for each variable's probability, with two Monte Carlo errors on either side.
 * @param {Pip[]} items
 * @param {Map<string, number>} sets
 * @param {number} width
 */
export function drawBars(items, sets, width) {
  const keys = legend(numberedKeys("Set", new Set(sets.values()).size), 0, width);
  const names = items.map(({ variable }) => ({ name: variable }));
  const { box, y, node } = rowFrame(names, keys.height + 6, width - 16, 19);
  const x = scale([0, 1], [box.left, box.right]);
  const bars = items.map(({ variable, pip, mcse }, index) => {
    const set = sets.get(variable);
    const ends = [-2, 2].map((times) => x(Math.max(0, Math.min(1, pip + times * (mcse ?? 0)))));
    const fill = set ? colour(set) : "#a9b3bf";
    return [
      svg("rect", { x: box.left, y: y(index) - 6.5, width: x(pip) - box.left, height: 13, fill }),
      line([ends[0], ends[1]], [y(index), y(index)], INK),
    ];
  });
  const axis = { ...box, bottom: box.bottom + 4 };
  return canvas(
    width,
    axis.bottom + 44,
    keys.node,
    node,
    bars,
    bottomAxis(axis, x, ticks([0, 1], 5), "Inclusion probability"),
  );
}
