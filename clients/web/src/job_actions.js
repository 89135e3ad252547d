// The buttons of a job.

import { save, send, token } from "./api.js";
import { entry, entryGrid, numberControl, readEntries } from "./controls.js";
import { html } from "./dom.js";
import { duration, isActive } from "./format.js";
import { hasDraws } from "./result_queries.js";
import { button, deleteButton, mayChange, note, openDialog, shareButton } from "./widgets.js";

/**
 * @param {Job} job
 * @param {(change: Members) => unknown} extend
 */
export function askToExtend({ spec, progress, diagnostics }, extend) {
  const fixedLength = typeof spec.iterations === "number";
  const iterations = numberControl("Until converged");
  const error = numberControl();
  const seconds = numberControl();
  const { max_mcse = 0.01, max_seconds = 3600 } = spec.stop ?? {};
  if (fixedLength) iterations.set(2 * spec.iterations);
  error.set(diagnostics.stopped_by === "converged" ? max_mcse / 2 : max_mcse);
  seconds.set(Math.max(max_seconds, Math.ceil(4 * progress.elapsed_seconds)));
  const applies = () => iterations.get() === undefined;
  const entries = [
    entry("iterations", "Iterations for each chain", iterations, { help: "The new total" }),
    entry("stop.max_mcse", "Largest Monte Carlo error", error, { applies }),
    entry("stop.max_seconds", "Time limit in seconds", seconds, {
      applies,
      help: `The new total. It has run for ${duration(progress.elapsed_seconds)}.`,
    }),
  ];
  openDialog("Extend", [note("The chains go on from where they are."), entryGrid(entries)], {
    label: "Run on",
    accept: () => extend(readEntries(entries, {})),
  });
}

/**
 * The buttons that pause, resume and cancel.
 * @param {State} state
 * @param {(action: string) => unknown} act
 */
export function runButtons(state, act) {
  const active = isActive(state);
  return [
    active && button("Pause", () => act("pause")),
    !active && state !== "succeeded" && button("Resume", () => act("resume"), { class: "primary" }),
    (active || state === "paused") && button("Cancel", () => act("cancel")),
  ];
}

/**
 * @param {() => Job} now
 * @param {Caller} caller
 * @param {(job: Job) => void} onChange
 */
export function jobActions(now, caller, onChange) {
  const job = now();
  const path = `jobs/${job.id}`;
  /** @type {(action: string, body?: Members) => Promise<void>} */
  const act = async (action, body) => onChange(await send("POST", `${path}/${action}`, body));
  /** @type {(label: string, href: string) => HTMLElement} */
  const link = (label, href) => html("a", { class: "button", href }, label);
  const writes = caller.role !== "read-only";
  const isDone = job.state === "succeeded" && job.diagnostics.converged;
  const uses = [
    hasDraws(job) && [
      button("Report", () => save(`${path}/report`, "html"), {
        class: isDone && "primary",
        title: "Download one page with the findings, the figures and the methods",
      }),
      writes && Boolean(job.spec.response) && link("Predict", `#/${path}/predict`),
    ],
    link("Compare", `#/compare?a=${job.id}`),
    writes && link("Edit a copy", `#/new?like=${job.id}`),
  ];
  if (!mayChange(caller, job)) return uses;
  const tooShort = job.state === "succeeded" && !job.diagnostics.converged;
  return [
    runButtons(job.state, act),
    uses,
    job.spec.sampler.method !== "enumerate" &&
      button("Extend", () => askToExtend(now(), (change) => act("extend", change)), {
        class: tooShort && "primary",
      }),
    Boolean(token()) && shareButton(path, job),
    deleteButton(path, "job"),
  ];
}
