// Builds a job. It can be started only once a dry run has shown what it would analyse.

import { get, send } from "./api.js";
import { designSummary } from "./design_summary.js";
import { fill, html } from "./dom.js";
import { bytes } from "./format.js";
import { specForm } from "./spec_form.js";
import { uploader } from "./uploader.js";
import { button, card, errorBox, note, pageHead, warningList } from "./widgets.js";

const TYPING_PAUSE = 350;

/**
 * @param {() => Members} read
 * @param {AbortSignal} signal
 */
function preview(read, signal) {
  const error = errorBox();
  const summary = html("div", { class: "stack", "aria-live": "polite" });
  const start = button(
    "Start the job",
    async () => {
      location.hash = `#/jobs/${(await send("POST", "jobs", read())).id}`;
    },
    { class: "primary", disabled: true },
  );
  /** The spec that the summary is about, or will be. */
  let subject = "";

  /** @param {unknown} cause */
  function refuse(cause) {
    fill(summary);
    error.show(cause);
    summary.ariaBusy = null;
  }

  /** @param {Members} spec */
  async function dryRun(spec) {
    const stale = () => signal.aborted || subject !== JSON.stringify(spec);
    await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE));
    if (stale()) return;
    try {
      /** @type {DryRun} */
      const answer = await send("POST", "jobs", spec, { dry_run: true });
      if (stale()) return;
      refuse(null);
      fill(
        summary,
        designSummary(answer.design),
        warningList(answer.warnings),
        note(`It needs about ${bytes(answer.memory_bytes)} of memory.`),
      );
      start.disabled = false;
    } catch (cause) {
      if (stale()) return;
      refuse(cause);
      fill(
        summary,
        button("Check again", () => dryRun(spec)),
      );
    }
  }

  function check() {
    let spec;
    try {
      spec = read();
    } catch (cause) {
      subject = "";
      start.disabled = true;
      refuse(cause);
      return;
    }
    if (JSON.stringify(spec) === subject) return;
    subject = JSON.stringify(spec);
    start.disabled = true;
    const { column, time, event } = spec.response ?? {};
    if (column || (time && event)) {
      summary.ariaBusy = "true";
      dryRun(spec);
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
    : { dataset: query.get("dataset") ?? items[0].id };
  const form = specForm(items, initial);
  const { node, check } = preview(form.read, signal);
  form.node.addEventListener("input", check);
  form.node.addEventListener("change", check);
  check();
  return [
    pageHead("New job", "Choose an outcome, and the columns that might explain it."),
    html("div", { class: "with-aside" }, form.node, node),
  ];
}
