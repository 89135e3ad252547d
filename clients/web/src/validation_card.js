// How well a job predicts the rows that its folds held out.

import { html } from "./dom.js";
import { counted, decimal, whole, words } from "./format.js";
import { plainTable } from "./table.js";
import { card, csvButton, helpLink, note, stateBadge, warningList } from "./widgets.js";

const MOST_VARIABLES = 5;
/** @type {Record<string, string>} */
const SCORES = { auc: "AUC", brier: "Brier score" };

/** @param {ScoreEstimate} score */
function estimateText({ estimate, lower, upper }) {
  return decimal(estimate) + (lower === null ? "" : ` (${decimal(lower)} to ${decimal(upper)})`);
}

/**
 * @param {Validation} validation
 * @param {Job} job
 */
function summary(
  { scores, calibration, stability, time, warnings, detail },
  { design, folds = [] },
) {
  return [
    html("p", {}, detail),
    plainTable(
      ["Score", "Model", design.fixed ? "Fixed columns alone" : "Empty model", "Difference"],
      scores.map(({ score, model, fixed_only, difference }) => [
        SCORES[score] ?? words(score),
        ...[model, fixed_only, difference].map(estimateText),
      ]),
    ),
    note(
      "Each sample is predicted by a job that did not see it. The intervals hold 95%.",
      time !== null &&
        ` The log loss and the Brier score judge the risk of an event by time ${time}.`,
      typeof calibration?.slope.estimate === "number" &&
        ` The calibration slope is ${estimateText(calibration.slope)}, where 1 is ideal.`,
    ),
    warningList(warnings),
    stability.variables.length > 0 &&
      plainTable(
        ["Variable", "Probability", "Least in a fold", "Greatest", "Folds above 0.5"],
        stability.variables
          .slice(0, MOST_VARIABLES)
          .map(({ variable, pip, least_pip, greatest_pip, selected_in }) => [
            variable,
            ...[pip, least_pip, greatest_pip].map((value) => decimal(value)),
            `${whole(selected_in)} of ${whole(folds.length)}`,
          ]),
      ),
  ];
}

/** @param {Results} results */
export function validationCard({ job, validation }) {
  if (!job.folds) return null;
  const path = `jobs/${job.id}/cross-validation`;
  return card(
    "Does it predict?",
    [
      helpLink("checking#cross-validation"),
      validation && [
        csvButton(path, "Scores CSV", { table: "scores" }),
        csvButton(path, "Stability CSV", { table: "stability" }),
        validation.total > 0 && csvButton(path, "Predictions CSV"),
      ],
    ],
    validation
      ? summary(validation, job)
      : note(`The scores come when all ${counted(job.folds.length, "fold")} have finished.`),
    html(
      "p",
      { class: "tools" },
      job.folds.map(({ number, id, state, converged }) => [
        html("a", { class: "help", href: `#/jobs/${id}` }, `Fold ${number}`),
        (state !== "succeeded" || !converged) && stateBadge(state, converged),
      ]),
    ),
  );
}
