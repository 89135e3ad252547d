// The figures of a job, each with its caption. The dashboard and the report both show these.

import { drawCalibration, drawRoc, drawSurvival } from "./curve_plots.js";
import { calibration, rankedInFolds } from "./curves.js";
import { drawEffects } from "./effect_plot.js";
import { counted, whole } from "./format.js";
import { ASSOCIATION_CAPTION, drawPips } from "./pip_drawing.js";
import { hasPosition, orderOf, place } from "./placement.js";
import { drawAgreement, drawBars } from "./row_plots.js";
import { drawTraces } from "./trace_plot.js";

const MOST_COMPARED = 8;
const MOST_BARS = 15;

/**
 * The number of each variable's credible set.
 * @param {CredibleSet[]} sets
 */
export function setNumbers(sets) {
  return new Map(
    sets.flatMap(({ set, variables }) => variables.map(({ variable }) => [variable, set])),
  );
}

/**
 * The probabilities as they are printed: along the genome, or else the leading ones as bars.
 * @param {Results} results
 * @param {(Associations & {set: number})[]} regions The correlations around some credible sets.
 * @returns {Figure[]}
 */
export function probabilityFigures({ pips, sets, associations }, regions) {
  const setOf = setNumbers(sets?.items ?? []);
  const coloured = setOf.size ? ", with the credible sets in colour" : "";
  if (!associations && !pips.items.some(hasPosition)) {
    const leading = pips.items.slice(0, MOST_BARS);
    return [
      {
        title: "Inclusion probabilities",
        caption:
          `The ${whole(leading.length)} most probable of ${counted(pips.total, "candidate")}` +
          `${coloured}. A line spans two Monte Carlo errors on either side.`,
        draw: (width) => drawBars(leading, setOf, width),
      },
    ];
  }
  /** @type {(title: string, items: Pip[], tests?: Associations | null) => Figure} */
  const along = (title, items, tests) => {
    const placement = place(items, tests ? orderOf(tests) : undefined);
    return {
      title,
      caption:
        (tests ? `${ASSOCIATION_CAPTION} Below are the` : "The") +
        ` inclusion probabilities of ${counted(items.length, "candidate")}${coloured}.`,
      draw: (width) => drawPips(placement, setOf, tests, placement.span, width).plot,
    };
  };
  const heights = new Map(associations?.items.map((item) => [item.variable, item.neg_log10_p]));
  return [
    along("Inclusion probabilities", pips.items, associations),
    ...regions.map(({ set, lead, items, total }) => {
      const near = new Set(items.map(({ variable }) => variable));
      const tests = items.map((item) => ({
        ...item,
        neg_log10_p: heights.get(item.variable) ?? null,
      }));
      const own = pips.items.filter(({ variable }) => near.has(variable));
      return {
        ...along(`The region of set ${set}`, own, { lead, items: tests, total }),
        caption: `The same for the ${counted(own.length, "variant")} within 500 kb of ${lead}.`,
      };
    }),
  ];
}

/**
 * @param {Results} results
 * @returns {Figure[]}
 */
export function effectFigures({ job, effects, sets }) {
  if (!effects) return [];
  const setOf = setNumbers(sets?.items ?? []);
  /**
   * @param {string} title
   * @param {Coefficient[]} rows
   * @param {boolean} prefersSd
   * @param {string} caption
   * @returns {Figure[]}
   */
  const forest = (title, rows, prefersSd, caption) => {
    const views = prefersSd ? ["Per SD", "Per unit"] : ["Per unit", "Per SD"];
    // The effects of summary statistics are in the units of their file.
    const unit = job.spec.ld ? null : rows.every(({ allele }) => allele) ? "allele" : "unit";
    const figure = {
      title,
      table: "coefficients",
      views: rows.some(({ per_sd }) => per_sd) ? views : undefined,
      caption:
        caption +
        (rows.some(({ level }) => level !== null)
          ? " A level of a factor is compared with its reference."
          : ""),
      draw: (/** @type {number} */ width, /** @type {string=} */ view) =>
        drawEffects(rows, effects.ratio, view === "Per SD" ? "SD" : unit, setOf, width),
    };
    return rows.length ? [figure] : [];
  };
  /** @param {string} role */
  const terms = (role) => effects.items.filter((item) => item.role === role);
  const leading = terms("candidate").filter(({ pip }, rank) => rank < 5 || pip >= 0.1);
  return [
    ...forest(
      "Effects",
      leading,
      !leading.some(({ allele }) => allele),
      "The most probable candidates, with the probability that each has an effect. An estimate " +
        "holds for the models that include the candidate, so it overstates an improbable one.",
    ),
    ...forest("Fixed effects", terms("fixed"), false, "The columns that every model adjusts for."),
  ];
}

/**
 * @param {Results} results
 * @returns {Figure[]}
 */
export function diagnosticFigures({ job, pips, chains, trace }) {
  const compared = pips.items
    .slice(0, MOST_COMPARED)
    .filter(({ variable }) =>
      chains.some((chain) => chain.leading.some((item) => item.variable === variable)),
    );
  /** @type {(Figure | false)[]} */
  const figures = [
    compared.length > 0 && {
      title: "Agreement between chains",
      table: "chains",
      caption:
        "A dot is one chain's estimate, and the bar is that of all. A chain has no dot for a " +
        "variable that is not among its ten leading ones.",
      draw: (width) => drawAgreement(compared, chains, width),
    },
    trace.length > 0 && {
      title: "Traces",
      table: "trace",
      caption: "The chains should overlap, with no trend. The burn-in is shaded.",
      draw: (width) => drawTraces(trace, job.spec.burn_in ?? 0, width),
    },
  ];
  return figures.filter((figure) => figure !== false);
}

/**
 * @param {CalibrationPoint[]} points
 * @param {string} quantity
 * @param {string} samples
 * @returns {Figure}
 */
function calibrationFigure(points, quantity, samples) {
  return {
    title: "Calibration",
    caption:
      `${samples} in ${counted(points.length, "group")} by prediction, with 95% intervals. ` +
      "Calibrated predictions lie on the diagonal.",
    draw: (width) => drawCalibration(points, quantity, width),
  };
}

/**
 * How well predictions tell the outcomes apart, if those are classes or times.
 * @param {Members} spec
 * @param {Predictor[]} models The first is ours.
 * @param {string} samples
 * @returns {Figure[]}
 */
function discriminationFigures({ family, response }, models, samples) {
  const [{ rows }] = models;
  const ranked = rows[0].fold ? " Samples are ranked within their own fold." : "";
  const events = rows.filter(({ observed }) => observed).length;
  if (response.time) {
    return [
      {
        title: "Survival by risk group",
        caption:
          `Kaplan-Meier curves of ${samples} with ${counted(events, "event")}, in thirds by ` +
          `predicted risk.${ranked} The bands are 95% intervals, and a tick is a censored time.`,
        draw: (width) => drawSurvival(rows, `Time (${response.time_unit ?? response.time})`, width),
      },
    ];
  }
  if (family !== "logistic" || events === 0 || events === rows.length) return [];
  return [
    {
      title: "ROC curve",
      caption: `${samples}, of which ${whole(events)} are cases.${ranked} The diagonal is chance.`,
      draw: (width) => drawRoc(models, width),
    },
  ];
}

/**
 * @param {Members} spec
 * @param {Scored[]} rows Of another data set.
 * @returns {Figure[]}
 */
export function predictionFigures(spec, rows) {
  if (rows.length < 2) return [];
  const samples = counted(rows.length, "sample");
  const figures = discriminationFigures(spec, [{ name: "Model", rows }], samples);
  if (spec.response.time) return figures;
  const isBinary = spec.family === "logistic";
  const quantity = isBinary ? "probability" : "mean";
  return [...figures, calibrationFigure(calibration(rows, isBinary), quantity, samples)];
}

/**
 * @param {Results} results
 * @returns {Figure[]} None if the rows are withheld.
 */
export function validationFigures({ job: { spec, design }, validation }) {
  if (!validation?.items.length) return [];
  const { items, time } = validation;
  const auc = validation.scores.find(({ score }) => score === "auc");
  /** @type {(member: string) => Scored[]} */
  const rows = (member) =>
    rankedInFolds(
      items.map((item) => ({
        ...item,
        predicted: item[member],
        observed: item.observed ?? item.event,
      })),
    );
  const models = [{ name: "Model", rows: rows("prediction"), auc: auc?.model.estimate }];
  if (design.fixed && auc) {
    const name = "Fixed columns alone";
    models.push({ name, rows: rows("fixed_only"), auc: auc.fixed_only.estimate });
  }
  const samples = counted(items.length, "held-out sample");
  const points = (validation.calibration?.bins ?? []).flatMap(
    ({ predicted, observed: { estimate, lower, upper } }) =>
      estimate === null
        ? []
        : { predicted, observed: estimate, lower: lower ?? estimate, upper: upper ?? estimate },
  );
  const usual = spec.family === "logistic" ? "probability" : "mean";
  const quantity = spec.response.time ? `risk by time ${time}` : usual;
  return [
    ...discriminationFigures(spec, models, samples),
    ...(points.length ? [calibrationFigure(points, quantity, samples)] : []),
  ];
}
