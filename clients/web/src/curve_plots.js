// Draws how well predictions hold.

import { groupsOf, kaplanMeier, riskCounter, roc } from "./curves.js";
import { svg } from "./dom.js";
import { decimal, whole } from "./format.js";
import {
  GREY,
  INK,
  bottomAxis,
  canvas,
  colour,
  extent,
  leftAxis,
  legend,
  line,
  path,
  scale,
  squareFrame,
  text,
  ticks,
} from "./plot.js";

/** The names and the colours of one, two and three groups. */
const RISK_GROUPS = [
  [["All", colour(1)]],
  [
    ["Low risk", colour(1)],
    ["High risk", colour(2)],
  ],
  [
    ["Low risk", colour(1)],
    ["Middle", GREY],
    ["High risk", colour(2)],
  ],
];

/**
 * The corners of a step function that starts at 1.
 * @param {ReturnType<typeof kaplanMeier>} curve
 * @param {"survival" | "lower" | "upper"} part
 * @returns {Span[]}
 */
function corners(curve, part) {
  /** @type {Span[]} */
  const points = [[0, 1]];
  for (const step of curve)
    points.push([step.time, points[points.length - 1][1]], [step.time, step[part]]);
  return points;
}

/**
 * Kaplan-Meier curves of the thirds by predicted risk, above the numbers at risk.
 * @param {Scored[]} rows
 * @param {string} timeName
 * @param {number} room
 */
export function drawSurvival(rows, timeName, room) {
  const width = Math.min(room, 620);
  const groups = groupsOf(rows, 3);
  const looks = RISK_GROUPS[groups.length - 1];
  const keys = legend(looks, 70, width);
  const top = keys.height + 10;
  const box = { left: 70, right: width - 20, top, bottom: top + Math.min(280, 0.6 * width) };
  const span = extent([0, ...rows.map(({ time }) => Number(time))], 0);
  const x = scale(span, [box.left + 12, box.right]);
  const y = scale([0, 1], [box.bottom, box.top]);
  const marks = ticks(span, (box.right - box.left) / 50);
  const curves = groups.map(kaplanMeier);
  const bands = curves.map((curve, index) =>
    path([...corners(curve, "upper"), ...corners(curve, "lower").reverse()], x, y, {
      fill: looks[index][1],
      opacity: 0.12,
    }),
  );
  const lines = curves.map((curve, index) => {
    const stroke = looks[index][1];
    const censored = curve
      .filter((step) => step.censored)
      .map((step) => `M${x(step.time).toFixed(1)},${(y(step.survival) - 3).toFixed(1)}v6`);
    return [
      path(corners(curve, "survival"), x, y, { stroke, "stroke-width": 1.8, class: "curve" }),
      svg("path", { d: [...new Set(censored)].join(""), stroke, "stroke-width": 0.8 }),
    ];
  });
  const counts = groups.map((group, index) => {
    const level = box.bottom + 68 + 16 * index;
    const atRisk = riskCounter(group);
    return svg(
      "g",
      { class: "at-risk" },
      text(looks[index][0], 2, level, "start", { fill: looks[index][1] }),
      marks.map(({ value }) => text(whole(atRisk(value)), x(value), level, "middle")),
    );
  });
  return canvas(
    width,
    box.bottom + 66 + 16 * groups.length,
    keys.node,
    leftAxis(box, y, ticks([0, 1], 5), "Survival probability"),
    bottomAxis(box, x, marks, timeName),
    bands,
    lines,
    text("At risk", 2, box.bottom + 52, "start", { fill: INK }),
    counts,
  );
}

/**
 * @param {Predictor[]} models The first is ours.
 * @param {number} width
 */
export function drawRoc(models, width) {
  const { box, x, y, frame } = squareFrame([0, 1], "1 − specificity", "Sensitivity", width);
  const curves = models.map(({ name, rows, auc }, index) => {
    const { points, area } = roc(rows);
    const stroke = index ? GREY : colour(1);
    const level = box.bottom - 14 - 17 * (models.length - 1 - index);
    return [
      path(points, x, y, { stroke, "stroke-width": index ? 1.3 : 2, class: "curve" }),
      text(`${name}: AUC ${decimal(auc ?? area)}`, box.right - 4, level, "end", { fill: stroke }),
    ];
  });
  return frame(curves.reverse());
}

/**
 * @param {CalibrationPoint[]} points
 * @param {string} quantity "mean", or the name of a probability.
 * @param {number} width
 */
export function drawCalibration(points, quantity, width) {
  const isShare = quantity !== "mean";
  const ends = points.flatMap(({ predicted, lower, upper }) => [predicted, lower, upper]);
  // With a rare outcome all the points lie near 0.
  const span = isShare ? /** @type {Span} */ ([0, Math.min(1, extent(ends)[1])]) : extent(ends);
  if (isShare && span[1] > 0.6) span[1] = 1;
  const { x, y, frame } = squareFrame(span, `Predicted ${quantity}`, `Observed ${quantity}`, width);
  return frame(
    points.map(({ predicted, observed, lower, upper }) => [
      line([x(predicted), x(predicted)], [y(lower), y(upper)], colour(1), { "stroke-width": 1.3 }),
      svg("circle", { cx: x(predicted), cy: y(observed), r: 4, fill: colour(1) }),
    ]),
  );
}
