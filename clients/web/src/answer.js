// What a job found, and whether that can be trusted.

import { html } from "./dom.js";
import { counted, decimal, locus, whole } from "./format.js";
import { inFormWords } from "./messages.js";
import { colour } from "./plot.js";
import { facts, note, withoutNotes } from "./widgets.js";

const MOST_SETS = 8;
const MOST_MEMBERS = 4;

/**
 * A credible set's name, with its colour in the plots.
 * @param {number} set
 */
export function setBadge(set) {
  const dot = html("i");
  dot.style.background = colour(set);
  return html("span", { class: "set" }, dot, `Set ${set}`);
}

/** @param {Variable[]} variables */
function members(variables) {
  const more = variables.length - MOST_MEMBERS;
  return html(
    "div",
    { class: "members" },
    variables
      .slice(0, MOST_MEMBERS)
      .map((item) =>
        html(
          "span",
          { class: "chip", title: locus(item) || null },
          html("strong", {}, item.variable),
          " ",
          decimal(item.pip, 2),
        ),
      ),
    more > 0 && html("span", { class: "muted" }, `and ${whole(more)} more`),
  );
}

/**
 * @param {Child} name
 * @param {CredibleSet} set
 */
function finding(name, { variables, coverage, purity }) {
  const detail =
    variables.length === 1
      ? `Probability ${decimal(coverage)} that it has an effect`
      : `Probability ${decimal(coverage)} that at least one has an effect; ` +
        `least correlation ${decimal(purity, 2)}`;
  return html("li", {}, name, html("div", {}, members(variables), html("small", {}, detail)));
}

/**
 * @param {number | null} candidates How many there are, if that is known.
 * @param {Pip[]} pips
 * @param {CredibleSets | null} sets Null until there are draws.
 * @param {Evidence | null} [evidence] Tells many weak signals from none.
 */
export function answer(candidates, pips, sets, evidence) {
  if (pips.length === 0) return note("There are no estimates yet.");
  const among = candidates === null ? "" : ` among ${counted(candidates, "candidate")}`;
  const found = sets?.items ?? [];
  const misses = sets?.near_misses.slice(0, found.length ? 1 : 3) ?? [];
  const listed = new Set(
    [...found, ...misses].flatMap(({ variables }) => variables.map(({ variable }) => variable)),
  );
  const others =
    listed.size === 0
      ? pips.slice(0, 3)
      : pips.filter(({ variable, pip }) => pip >= 0.5 && !listed.has(variable));
  const headline = !sets
    ? "Too early for credible sets"
    : `${found.length ? counted(found.length, "clear signal") : "No clear signal"}${among}`;
  const isUnclear = evidence && found.length === 0;
  /** @param {string} name */
  const plain = (name) => html("span", { class: "set muted" }, name);
  return [
    html("p", { class: "headline" }, isUnclear ? evidence.headline : headline),
    evidence && html("p", {}, evidence.detail),
    html(
      "ul",
      { class: "findings" },
      found.slice(0, MOST_SETS).map((set) => finding(setBadge(set.set), set)),
      misses.map((set) => finding(plain("Weaker"), set)),
      others.length > 0 && html("li", {}, plain(listed.size ? "Also" : "Leading"), members(others)),
    ),
    note(
      found.length > MOST_SETS &&
        `The table below has the other ${found.length - MOST_SETS} sets. `,
      "A clear signal is a 95% credible set: one variable, or several too correlated to tell apart.",
    ),
  ];
}

/**
 * @param {Job} job
 * @returns {Judgement}
 */
export function judge({ state, diagnostics, error, warnings, spec, task, design }) {
  if (state === "failed") return ["bad", "The job failed", inFormWords(error?.detail ?? "")];
  if (task?.reason) return ["plain", "Not yet", `The job is waiting. Slurm says: ${task.reason}`];
  if (state === "queued") return ["plain", "Not yet", "The job is waiting for its turn."];
  if (state === "running") {
    return [
      "busy",
      "Not yet",
      diagnostics.burning_in === false
        ? "The chains are running, and these estimates will still change."
        : "The chains are burning in, so any estimate is only a guess.",
    ];
  }
  if (state !== "succeeded") {
    return ["warn", "Unfinished", `The job was ${state} before its end. Resume it to go on.`];
  }
  if (!diagnostics.converged) {
    return ["warn", "Not converged", "Do not report these numbers yet. Extend the job."];
  }
  if (design.ld?.verdict === "untrustworthy") {
    return [
      "bad",
      "The LD does not fit",
      "Do not report these numbers. Find LD that suits the study.",
    ];
  }
  const [done, reason] =
    spec.sampler.method === "enumerate"
      ? ["Enumerated", "Every model was evaluated."]
      : ["Converged", "The chains agree, and have run for long enough."];
  const serious = withoutNotes(warnings).length;
  return serious
    ? ["warn", `${done}, with ${counted(serious, "warning")}`, reason]
    : ["good", done, reason];
}

/** @param {Judgement} judgement */
export function verdictBox([tone, headline, explanation]) {
  return html(
    "div",
    { class: `notice verdict ${tone}` },
    html("p", { class: "headline" }, headline),
    explanation,
  );
}

/** @param {Job} job */
export function verdict(job) {
  const { largest_mcse, largest_rhat, log_posterior, size } = job.diagnostics;
  const sizes = [log_posterior?.ess, size?.ess].filter((ess) => typeof ess === "number");
  return [
    verdictBox(judge(job)),
    largest_mcse !== null && [
      facts(
        [
          ["Largest error", `± ${decimal(largest_mcse)}`],
          ["Largest R-hat", largest_rhat !== null && decimal(largest_rhat)],
          ["Effective draws", sizes.length > 0 && whole(Math.floor(Math.min(...sizes)))],
        ],
        "figures",
      ),
      largest_rhat !== null &&
        note(
          "The error is a probability's Monte Carlo standard error. " +
            "R-hat should be at most 1.05, and effective draws at least 400.",
        ),
    ],
  ];
}
