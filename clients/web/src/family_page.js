// A family of jobs: how far each has come, and their results together.

import { verdictBox } from "./answer.js";
import { get, poll, send, token } from "./api.js";
import { fill, html } from "./dom.js";
import { familyResults, responseLabels } from "./family_results.js";
import { counted, date, familyName, isActive, locusName, whole, words } from "./format.js";
import { askToExtend, runButtons } from "./job_actions.js";
import { inFormWords } from "./messages.js";
import { localRows, pagedTable } from "./table.js";
import {
  button,
  card,
  deleteButton,
  errorBox,
  facts,
  mayChange,
  note,
  pageHead,
  refill,
  select,
  shareButton,
  stateBadge,
  warningList,
} from "./widgets.js";

/** @param {Relative[]} jobs */
function tooShort(jobs) {
  return jobs.filter(({ state, converged }) => state === "succeeded" && !converged);
}

/**
 * @param {Relative[]} jobs
 * @param {() => unknown} onChange
 */
async function extendAll(jobs, onChange) {
  askToExtend(await get(`jobs/${jobs[0].id}`), async (change) => {
    for (const { id } of jobs) await send("POST", `jobs/${id}/extend`, change);
    onChange();
  });
}

/**
 * @param {Family} family
 * @returns {Judgement}
 */
function judge({ state, converged, counts, jobs, scan }) {
  if (scan?.error) return ["bad", "The scan failed", inFormWords(scan.error.detail)];
  if (scan && isActive(scan.state)) return ["busy", "Not yet", "The scan is testing the variants."];
  if (counts.failed)
    return ["bad", `${counted(counts.failed, "job")} failed`, "The list of jobs says why."];
  if (isActive(state)) return ["busy", "Not yet", "Some jobs have still to finish."];
  if (state !== "succeeded")
    return ["warn", "Unfinished", `Some jobs were ${state}. Resume them to go on.`];
  if (jobs.length === 0) return ["plain", "Finished", "There is no job to judge."];
  if (converged)
    return ["good", "Converged", "In every job the chains agree, and have run for long enough."];
  const short = tooShort(jobs).length;
  return [
    "warn",
    `${counted(short, "job")} not converged`,
    "Extend them before you report their numbers.",
  ];
}

/** @param {Family} family */
function verdict(family) {
  return [
    verdictBox(judge(family)),
    warningList(family.warnings ?? []),
    facts(
      Object.entries(family.counts).map(([state, count]) => [
        words(state),
        count > 0 && whole(count),
      ]),
      "figures",
    ),
    note(
      "Each job is a model of its own, so these probabilities are not those " +
        "of one joint model. A job's page has its warnings, effects and traces.",
    ),
  ];
}

/**
 * @param {() => Relative[]} jobs
 * @param {Map<string, string>} labels
 */
function jobTable(jobs, labels) {
  /** @param {Relative} job */
  const name = ({ id, chromosome, locus }) =>
    labels.get(id) +
    (locus ? `, ${locusName(chromosome, locus)}` : chromosome ? `, chromosome ${chromosome}` : "");
  /** @type {TableColumn<Relative>[]} */
  const columns = [
    {
      title: "Job",
      cell: (job) => [
        html("a", { href: `#/jobs/${job.id}` }, name(job)),
        job.error && note(job.error.detail),
      ],
    },
    {
      title: "State",
      numeric: true,
      key: ({ state, converged }) => `${!converged} ${state}`,
      cell: ({ state, converged, fraction }) => stateBadge(state, converged, fraction),
    },
  ];
  return pagedTable({
    columns,
    load: localRows(jobs, name),
    empty: "There are no jobs.",
    limit: 25,
  });
}

/** @param {Visit} visit */
export async function familyPage({ id, caller, signal }) {
  const path = `families/${id}`;
  /** @type {Family} */
  let family = await get(path);
  /** @type {Map<string, string>} A scan adds its jobs later. */
  const labels = new Map();
  const menu = select([], { class: "small", "aria-label": "Response" });
  function showResponses() {
    for (const [job, label] of responseLabels(family.jobs)) labels.set(job, label);
    const scanned = family.scan?.chromosomes.map(({ response }) => response) ?? [];
    const known = Array.from(menu.options, ({ value }) => value);
    for (const name of new Set([...scanned, ...labels.values()])) {
      if (!known.includes(name)) menu.append(html("option", { value: name }, name));
    }
    menu.hidden = menu.length < 2;
  }
  showResponses();
  const badge = html("span");
  const actions = html("div", { class: "tools" });
  const bar = html("progress", { "aria-label": "Progress" });
  const progress = html("div", { class: "progress" }, bar);
  const trust = html("div", { class: "stack" });
  const [familyError, resultError] = [errorBox(), errorBox()];
  const jobs = jobTable(() => family.jobs, labels);
  const results = familyResults(id, labels);
  let shownVersion = "";

  /** @param {string} action */
  async function act(action) {
    await send("POST", `${path}/${action}`);
    await refreshFamily();
    watchFamily();
  }

  /** @returns {Promise<boolean>} */
  async function refreshFamily() {
    family = await get(path);
    const { state } = family;
    showResponses();
    fill(
      badge,
      stateBadge(state, family.converged || family.jobs.length === 0),
      ` ${counted(family.jobs.length, "job")}`,
    );
    const short = tooShort(family.jobs);
    refill(
      actions,
      [state, short],
      () =>
        mayChange(caller, family) && [
          runButtons(state, act),
          short.length > 0 &&
            button(`Extend ${counted(short.length, "job")}`, () => extendAll(short, watchFamily), {
              class: "primary",
            }),
          Boolean(token()) && shareButton(path, family),
          deleteButton(path, "family and its jobs"),
        ],
    );
    progress.hidden = state === "succeeded";
    bar.value = family.progress.fraction;
    await jobs.refresh();
    watchResults();
    return isActive(state);
  }

  async function refreshResults() {
    const subject = family;
    const wanted = JSON.stringify([subject.state, subject.jobs, subject.progress, menu.value]);
    if (wanted === shownVersion) return false;
    await results.refresh(subject, menu.value);
    shownVersion = wanted;
    fill(trust, verdict(subject));
    return false;
  }

  const watchResults = poll(signal, 300, refreshResults, resultError.show);
  const watchFamily = poll(signal, 1500, refreshFamily, familyError.show);
  menu.addEventListener("change", watchResults);
  return [
    pageHead(familyName(family), [badge, ` · ${date(family.created_at)}`], actions),
    progress,
    familyError.node,
    resultError.node,
    html(
      "div",
      { class: "lead" },
      card("What was found", menu, results.found),
      card("Can it be trusted?", null, trust),
    ),
    results.nodes,
    card("Jobs", null, jobs.node),
  ];
}
