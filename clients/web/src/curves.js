// What predictions and outcomes say together: Kaplan-Meier, ROC and calibration curves.

/** The normal quantile of a 95% interval. */
const Z = 1.959963984540054;

/** @param {Scored} row */
const weightOf = ({ weight }) => weight ?? 1;

/**
 * Groups of nearly equal size by rising prediction. Equal predictions stay in one group, so there
 * may be fewer.
 * @param {Scored[]} rows
 * @param {number} count
 */
export function groupsOf(rows, count) {
  const sorted = [...rows].sort((a, b) => a.predicted - b.predicted);
  /** @type {Scored[][]} */
  const groups = Array.from({ length: count }, () => []);
  let first = 0;
  sorted.forEach((row, index) => {
    if (row.predicted !== sorted[first].predicted) first = index;
    groups[Math.floor((first * count) / sorted.length)].push(row);
  });
  return groups.filter(({ length }) => length > 0);
}

/**
 * Replaces each prediction by its mid-rank in its own fold, as a share. Folds have different models,
 * whose predictions are not quite on one scale.
 * @param {Scored[]} rows
 * @returns {Scored[]}
 */
export function rankedInFolds(rows) {
  return [...new Set(rows.map(({ fold }) => fold))].flatMap((number) => {
    const own = rows.filter(({ fold }) => fold === number);
    const plain = own.map((row) => ({ ...row, weight: 1 }));
    const below = weightBelow(plain, ({ predicted }) => predicted);
    const above = weightBelow(plain, ({ predicted }) => -predicted);
    return own.map((row) => ({
      ...row,
      predicted: 0.5 + (below(row.predicted) - above(-row.predicted)) / (2 * own.length),
    }));
  });
}

/**
 * The weight of the rows whose value is below a given one.
 * @param {Scored[]} rows
 * @param {(row: Scored) => number} valueOf
 * @returns {(limit: number) => number}
 */
function weightBelow(rows, valueOf) {
  const sorted = [...rows].sort((a, b) => valueOf(a) - valueOf(b) || 0);
  const totals = [0];
  for (const row of sorted) totals.push(totals[totals.length - 1] + weightOf(row));
  return (limit) => {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (valueOf(sorted[middle]) < limit) low = middle + 1;
      else high = middle;
    }
    return totals[low];
  };
}

/**
 * A row is at risk from after its entry, up to and including its own time.
 * @param {Scored[]} rows
 * @returns {(time: number) => number}
 */
export function riskCounter(rows) {
  const entered = weightBelow(rows, ({ entry }) => entry ?? -Infinity);
  const ended = weightBelow(rows, ({ time }) => Number(time));
  return (time) => entered(time) - ended(time);
}

/**
 * S(t) is the product of 1 - d / n over the times up to t, with d events among n at risk. The 95%
 * interval is Greenwood's, on the scale of log(-log S).
 * @param {Scored[]} rows
 */
export function kaplanMeier(rows) {
  const atRisk = riskCounter(rows);
  /** @type {Map<number, {events: number, censored: number}>} */
  const times = new Map();
  for (const row of [...rows].sort((a, b) => Number(a.time) - Number(b.time))) {
    const { time = 0, observed } = row;
    const counts = times.get(time) ?? { events: 0, censored: 0 };
    counts[observed ? "events" : "censored"] += weightOf(row);
    times.set(time, counts);
  }
  let survival = 1;
  let variance = 0;
  return [...times].map(([time, { events, censored }]) => {
    const risk = atRisk(time);
    survival *= Math.max(0, 1 - events / risk);
    variance += events / (risk * (risk - events));
    const isInside = survival > 0 && survival < 1;
    const power = isInside ? Math.exp((Z * Math.sqrt(variance)) / -Math.log(survival)) : 1;
    return { time, censored, survival, lower: survival ** power, upper: survival ** (1 / power) };
  });
}

/**
 * The shares of controls and of cases at or above each prediction, and the area under them.
 * @param {Scored[]} rows
 */
export function roc(rows) {
  const sorted = [...rows].sort((a, b) => b.predicted - a.predicted);
  const totals = [0, 0];
  for (const row of rows) totals[row.observed] += weightOf(row);
  /** @type {Span[]} */
  const points = [[0, 0]];
  const found = [0, 0];
  let area = 0;
  sorted.forEach((row, index) => {
    found[row.observed] += weightOf(row);
    if (sorted[index + 1]?.predicted === row.predicted) return;
    const [x, y] = [found[0] / totals[0], found[1] / totals[1]];
    const [lastX, lastY] = points[points.length - 1];
    area += ((x - lastX) * (y + lastY)) / 2;
    points.push([x, y]);
  });
  return { points, area };
}

/**
 * Each group's mean prediction and mean outcome. The 95% interval is Wilson's for a share, and
 * otherwise normal.
 * @param {Scored[]} rows
 * @param {boolean} isBinary
 */
export function calibration(rows, isBinary) {
  /** @param {number[]} values */
  const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
  const count = Math.max(2, Math.min(10, Math.floor(rows.length / 20)));
  return groupsOf(rows, count).map((group) => {
    const size = group.length;
    const observed = mean(group.map((row) => row.observed));
    const variance = mean(group.map((row) => (row.observed - observed) ** 2));
    const pull = (Z * Z) / size;
    const centre = isBinary ? (observed + pull / 2) / (1 + pull) : observed;
    const half = isBinary
      ? (Z * Math.sqrt((variance + pull / 4) / size)) / (1 + pull)
      : Z * Math.sqrt(variance / Math.max(1, size - 1));
    const predicted = mean(group.map((row) => row.predicted));
    return { predicted, observed, lower: centre - half, upper: centre + half };
  });
}
