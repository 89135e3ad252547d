// Builds a job. It can be started only once a dry run has shown what it would analyse.

import { get, send } from "./api.js";
import { members } from "./description.js";
import { designSummary } from "./design_summary.js";
import { fill, html } from "./dom.js";
import { bytes, counted, whole } from "./format.js";
import { specForm } from "./spec_form.js";
import { uploader } from "./uploader.js";
import { button, card, errorBox, note, pageHead, warningList, withoutNotes } from "./widgets.js";

const TYPING_PAUSE = 350;
const USUAL_SIZE = 5;
const USUAL_MAX_SIZE = 500;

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
 * What a dry run says, and what the button then starts.
 * @param {Members} answer
 * @returns {[Child, string]}
 */
function outlook(answer) {
  if (answer.loci) {
    const { p_value, flank } = answer.loci;
    const plan =
      `Every variant will be tested. Those with p below ${p_value} get a window of ` +
      `${whole(flank)} bases on each side, and each group of windows that overlap gets a job.`;
    return [html("p", {}, plan), "Start the scan"];
  }
  return answer.jobs
    ? [familySummary(answer.jobs), `Start ${counted(answer.jobs.length, "job")}`]
    : [jobSummary(/** @type {DryRun} */ (answer)), "Start the job"];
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
      const [content, label] = outlook(answer);
      fill(summary, content);
      fill(start, label);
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
        note("Choose the outcome, or the LD of summary statistics, to see what the job would use."),
      );
    }
  }

  return { node: card("What will be analysed", null, error.node, summary, start), check };
}

/**
 * The part of a spec that names the data sets in the address.
 * @param {URLSearchParams} query
 * @param {Dataset[]} datasets
 */
function specOf(query, datasets) {
  /** @param {string} role */
  const named = (role) => query.getAll(role).map((dataset) => ({ dataset }));
  const newest = datasets.find(({ format }) => format !== "matrix")?.id;
  const spec = query.has("summary")
    ? { dataset: query.get("summary"), ld: { dataset: query.get("ld") ?? "" } }
    : {
        dataset: query.get("dataset") ?? newest,
        phenotypes: named("phenotypes")[0],
        more_phenotypes: named("more"),
        kinship: named("kinship")[0],
      };
  return Object.fromEntries(Object.entries(spec).filter(([, value]) => value));
}

/**
 * A job's spec without what the daemon derived from its data, which a changed copy must derive anew.
 * @param {Job} job
 */
function copyOf({ spec, design: { ld, candidates } }) {
  const { a, b } = spec.prior.inclusion;
  const size = Math.min(USUAL_SIZE, candidates / 2);
  if (a === 1 && b === (candidates - size) / size) delete spec.prior.inclusion;
  if (spec.prior.max_size === candidates && candidates < USUAL_MAX_SIZE) delete spec.prior.max_size;
  if (!ld) return spec;
  if (spec.ld.shrinkage === ld.mismatch) {
    delete spec.ld.shrinkage;
    delete spec.ld.effective_size;
  }
  const found = (ld.suspects ?? []).map(({ variable }) => variable);
  if (String(found.sort()) === String([...(spec.ld.suspects ?? [])].sort()))
    delete spec.ld.suspects;
  return spec;
}

/** @param {Visit} visit */
export async function newJobPage({ query, caller, signal }) {
  /** @type {Listing<Dataset>} */
  const { items } = await get("datasets", { limit: "all" });
  if (items.length === 0) {
    return [
      pageHead("New job", "A job needs data, and there is none yet."),
      card("Add a data set", null, uploader(caller, signal)),
    ];
  }
  const like = query.get("like");
  const initial = like
    ? copyOf(await get(`jobs/${encodeURIComponent(like)}`))
    : specOf(query, items);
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
