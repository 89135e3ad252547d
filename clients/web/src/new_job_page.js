// Builds a job. It can be started only once a dry run has shown what it would analyse.

import { get, send } from "./api.js";
import { members } from "./description.js";
import { designSummary } from "./design_summary.js";
import { fill, html } from "./dom.js";
import { bytes, counted } from "./format.js";
import { specForm } from "./spec_form.js";
import { uploader } from "./uploader.js";
import { button, card, errorBox, note, pageHead, warningList, withoutNotes } from "./widgets.js";

const TYPING_PAUSE = 350;

/** @param {DryRun} job */
function jobSummary({ design, warnings, memory_bytes }) {
  return [
    designSummary(design),
    warningList(warnings),
    note(`It needs about ${bytes(memory_bytes)} of memory.`),
  ];
}

/**
 * Each job opens to its own summary.
 * @param {DryRun[]} jobs
 */
function familySummary(jobs) {
  return jobs.map((job) => {
    const { spec, design, warnings } = job;
    const serious = withoutNotes(warnings).length;
    const counts = [
      counted(design.rows, "sample"),
      counted(design.candidates, "candidate"),
      serious > 0 && counted(serious, "warning"),
    ];
    const title = html("summary", {}, spec.name, note(counts.filter(Boolean).join(", ")));
    return html("details", {}, title, jobSummary(job));
  });
}

/**
 * @param {() => Submission | null} read
 * @param {AbortSignal} signal
 */
function preview(read, signal) {
  const error = errorBox();
  const summary = html("div", { class: "stack", "aria-live": "polite" });
  const start = button(
    "Start the job",
    async () => {
      const { path, body } = /** @type {Submission} */ (JSON.parse(subject));
      location.hash = `#/${path}/${(await send("POST", path, body)).id}`;
    },
    { class: "primary", disabled: true },
  );
  /** The request that the summary is about, or will be. */
  let subject = "";

  /** @param {unknown} cause */
  function refuse(cause) {
    fill(summary);
    error.show(cause);
    summary.ariaBusy = null;
  }

  /** @param {Submission} request */
  async function dryRun(request) {
    const stale = () => signal.aborted || subject !== JSON.stringify(request);
    await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE));
    if (stale()) return;
    try {
      const answer = await send("POST", request.path, request.body, { dry_run: true });
      if (stale()) return;
      refuse(null);
      fill(summary, answer.jobs ? familySummary(answer.jobs) : jobSummary(answer));
      fill(start, answer.jobs ? `Start ${counted(answer.jobs.length, "job")}` : "Start the job");
      start.disabled = false;
    } catch (cause) {
      if (stale()) return;
      refuse(cause);
      fill(
        summary,
        button("Check again", () => dryRun(request)),
      );
    }
  }

  function check() {
    let request;
    try {
      request = read();
    } catch (cause) {
      subject = "";
      start.disabled = true;
      refuse(cause);
      return;
    }
    if (JSON.stringify(request) === subject) return;
    subject = JSON.stringify(request);
    start.disabled = true;
    if (request) {
      summary.ariaBusy = "true";
      dryRun(request);
    } else {
      refuse(null);
      fill(
        summary,
        note("Choose the outcome to see the samples and columns that the job would use."),
      );
    }
  }

  return { node: card("What will be analysed", null, error.node, summary, start), check };
}

/**
 * The part of a spec that names the data sets in the address.
 * @param {URLSearchParams} query
 * @param {string} newest
 */
function specOf(query, newest) {
  const [phenotypes] = query.getAll("phenotypes").map((dataset) => ({ dataset }));
  return {
    dataset: query.get("dataset") ?? newest,
    ...(phenotypes && { phenotypes }),
    more_phenotypes: query.getAll("more").map((dataset) => ({ dataset })),
  };
}

/** @param {Visit} visit */
export async function newJobPage({ query, signal }) {
  /** @type {Listing<Dataset>} */
  const { items } = await get("datasets", { limit: "all" });
  if (items.length === 0) {
    return [
      pageHead("New job", "A job needs data, and there is none yet."),
      card("Add a data set", null, uploader(signal)),
    ];
  }
  const like = query.get("like");
  const initial = like
    ? (await get(`jobs/${encodeURIComponent(like)}`)).spec
    : specOf(query, items[0].id);
  const form = specForm(members, items, initial, (await get("health")).executors);
  const { node, check } = preview(form.read, signal);
  form.node.addEventListener("input", check);
  form.node.addEventListener("change", check);
  check();
  return [
    pageHead("New job", "Choose an outcome, and the columns that might explain it."),
    html("div", { class: "with-aside" }, form.node, node),
  ];
}
