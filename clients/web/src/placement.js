// Where each variable lies along the probability plot.

import { extent } from "./plot.js";
import { naturalOrder } from "./table.js";

/** @param {string} name */
function chromosomeKey(name) {
  return name.replace(/^chr/i, "").replace(/^MT?$/i, "ZM");
}

/**
 * Chromosomes side by side, each as long as its variants reach. Variables without a position
 * follow in a band of their own.
 * @param {Pip[]} items
 * @returns {Placement}
 */
function byPosition(items) {
  /** @type {Map<string, Pip[]>} */
  const groups = new Map();
  for (const item of items) {
    const name = hasPosition(item) ? String(item.chromosome) : "";
    if (!groups.get(name)?.push(item)) groups.set(name, [item]);
  }
  const names = [...groups.keys()]
    .filter(Boolean)
    .sort((a, b) => naturalOrder(chromosomeKey(a), chromosomeKey(b)));
  const spans = names.map((name) =>
    extent(
      (groups.get(name) ?? []).map(({ position }) => Number(position)),
      0,
    ),
  );
  const length = spans.reduce((sum, [low, high]) => sum + high - low, 0);
  const gap = (0.1 * length) / Math.max(names.length, 10);
  let end = -gap;
  /** @type {Band[]} */
  const bands = spans.map(([low, high], index) => {
    const start = end + gap;
    end = start + high - low;
    return { name: names[index], start, end, origin: start - low };
  });
  const points = names.flatMap((name, band) =>
    (groups.get(name) ?? []).map((item) => ({
      item,
      band,
      x: bands[band].origin + Number(item.position),
    })),
  );
  const others = (groups.get("") ?? []).sort((a, b) => naturalOrder(a.variable, b.variable));
  if (others.length) {
    const start = end + gap;
    end = start + 0.06 * length;
    others.forEach((item, index) =>
      points.push({
        item,
        band: bands.length,
        x: start + ((index + 0.5) / others.length) * (end - start),
      }),
    );
    bands.push({ name: "Other", start, end, origin: NaN });
  }
  points.sort((a, b) => b.item.pip - a.item.pip);
  return { points, bands, span: extent([0, end], 0.015), title: "Chromosome" };
}

/** @param {Variable} item */
export function hasPosition({ chromosome, position }) {
  return Boolean(chromosome) && typeof position === "number" && position > 0;
}

/**
 * The number of each candidate in the order of its table.
 * @param {Associations} associations
 */
export function orderOf({ items }) {
  return new Map(items.map(({ variable }, index) => [variable, index + 1]));
}

/**
 * By position if any are known, else by column if those are, else by rank.
 * @param {Pip[]} items The most probable first, as the points will be.
 * @param {Map<string, number>} [columns] Each column's number in the data set.
 * @returns {Placement}
 */
export function place(items, columns) {
  if (items.some(hasPosition)) return byPosition(items);
  let last = columns?.size ?? 0;
  const points = items.map((item) => ({ item, band: 0, x: columns?.get(item.variable) ?? ++last }));
  const title = columns ? "Place in the data set" : "Rank";
  const [low, high] = extent(
    points.map(({ x }) => x),
    0.015,
  );
  return { points, bands: [], span: [low - 0.5, high + 0.5], title };
}
