// One job: its progress while it runs, and its results as soon as there are any.

import { answer, verdict } from "./answer.js";
import { get, poll } from "./api.js";
import { designSummary } from "./design_summary.js";
import { fill, html } from "./dom.js";
import { counted, date, duration, isActive, jobName, modelName } from "./format.js";
import { jobActions } from "./job_actions.js";
import { codeCard } from "./job_code.js";
import { ldCard } from "./ld_card.js";
import { hasDraws } from "./result_queries.js";
import { results } from "./results.js";
import { sensitivityCard } from "./sensitivity_card.js";
import {
  card,
  csvButton,
  errorBox,
  helpLink,
  note,
  pageHead,
  refill,
  stateBadge,
  warningList,
} from "./widgets.js";

/** @param {Job} job */
function progressText({ progress, state, task }) {
  const left =
    state === "running" && progress.seconds_left !== null
      ? `, about ${duration(progress.seconds_left)} left`
      : "";
  return (
    `${counted(progress.total_iterations, "iteration")} in ` +
    `${duration(progress.elapsed_seconds)}${left}` +
    (task?.id ? ` (Slurm job ${task.id})` : "")
  );
}

/** @param {Job} job */
function subtitle(job) {
  return [
    stateBadge(job.state, job.diagnostics.converged),
    " ",
    [
      job.name && modelName(job.spec),
      counted(job.design.rows, "sample"),
      job.state === "succeeded" && progressText(job),
      date(job.created_at),
    ]
      .filter(Boolean)
      .join(" · "),
    job.family_id && [" · ", html("a", { href: `#/families/${job.family_id}` }, "Its family")],
  ];
}

/**
 * Changes whenever the results may have.
 * @param {Job} job
 */
function version({ state, progress, diagnostics, folds = [] }) {
  return JSON.stringify([
    state,
    progress.total_iterations,
    progress.saved_iterations,
    diagnostics,
    folds.map((fold) => fold.state),
  ]);
}

/** @param {Visit} visit */
export async function jobPage(visit) {
  const { id, caller, signal } = visit;
  /** @type {Job} */
  let job = await get(`jobs/${id}`);
  const about = html("span");
  const actions = html("div", { class: "tools" });
  const bar = html("progress", { "aria-label": "Progress" });
  const doing = html("span");
  const progress = html("div", { class: "progress" }, bar, doing);
  const found = html("div", { class: "stack" }, note("Loading…"));
  const setsCsv = csvButton(`jobs/${id}/credible-sets`);
  const trust = html("div", { class: "stack" });
  const warnings = html("div", { class: "stack" });
  const command = html("div");
  const [jobError, resultError] = [errorBox(), errorBox()];
  const sensitivity = sensitivityCard(visit);
  const details = results(job, sensitivity.nodes);
  const analysed = html("div", { class: "stack" });
  let shownVersion = "";
  let changes = 0;

  function showJob() {
    const { state, diagnostics, spec } = job;
    refill(about, [state, state === "succeeded" && version(job)], () => subtitle(job));
    refill(actions, [state, state === "succeeded" && diagnostics.converged, hasDraws(job)], () =>
      jobActions(
        () => job,
        caller,
        (changed) => {
          changes++;
          job = changed;
          showJob();
          watchJob();
        },
      ),
    );
    // A finished job's verdict waits for its final numbers, lest it vouch for earlier ones.
    if (state !== "succeeded" || shownVersion === version(job)) {
      refill(trust, [state, diagnostics, job.warnings.length, job.task], () => verdict(job));
    }
    refill(warnings, job.warnings, () => warningList(job.warnings));
    refill(analysed, job.design, () => designSummary(job.design));
    refill(command, spec, () => codeCard(spec));
    progress.hidden = state === "succeeded";
    bar.value = job.progress.fraction;
    fill(doing, progressText(job));
  }

  /** @returns {Promise<boolean>} */
  async function refreshJob() {
    const before = changes;
    const latest = await get(`jobs/${id}`);
    if (before === changes) job = latest;
    showJob();
    watchResults();
    return isActive(job.state);
  }

  /** @returns {Promise<boolean>} */
  async function refreshResults() {
    const wanted = version(job);
    if (wanted === shownVersion) return false;
    const { job: shown, pips, sets, evidence } = await details.refresh(job);
    sensitivity.update(shown);
    shownVersion = wanted;
    setsCsv.hidden = !sets;
    fill(found, answer(job.design.candidates, pips.items, sets, evidence));
    showJob();
    return false;
  }

  showJob();
  setsCsv.hidden = true;
  const watchResults = poll(signal, 500, refreshResults, resultError.show);
  const watchJob = poll(signal, 1000, refreshJob, jobError.show);
  const dataLink = html("a", { class: "help", href: `#/datasets/${job.spec.dataset}` }, "Data set");
  return [
    pageHead(jobName(job), about, actions),
    progress,
    jobError.node,
    resultError.node,
    html(
      "div",
      { class: "lead" },
      card("What was found", [helpLink("results#credible-sets"), setsCsv], found),
      card("Can it be trusted?", helpLink("methods#errors-and-convergence"), trust),
    ),
    warnings,
    ldCard(job),
    details.node,
    card(
      "What was analysed",
      [
        !job.withheld && [
          dataLink,
          job.spec.principal_components &&
            csvButton(`jobs/${id}/principal-components`, "Components CSV"),
        ],
        helpLink("jobs#the-design"),
      ],
      analysed,
      job.withheld &&
        note("You may not see this job's data, so sample ids and rows' values are withheld."),
    ),
    !job.spec.withheld && command,
  ];
}
