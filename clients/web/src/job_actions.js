// The buttons that change a job, and the command that repeats it.

import { address, send, token } from "./api.js";
import { entry, entryGrid, numberControl, readEntries } from "./controls.js";
import { fill, html } from "./dom.js";
import { duration } from "./format.js";
import { button, card, deleteButton, mayChange, note, openDialog, shareButton } from "./widgets.js";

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
  const active = state === "queued" || state === "running";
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
  const again =
    caller.role !== "read-only" &&
    html("a", { class: "button", href: `#/new?like=${job.id}` }, "Edit a copy");
  if (!mayChange(caller, job)) return again;
  const tooShort = job.state === "succeeded" && !job.diagnostics.converged;
  return [
    runButtons(job.state, act),
    job.spec.sampler.method !== "enumerate" &&
      button("Extend", () => askToExtend(now(), (change) => act("extend", change)), {
        class: tooShort && "primary",
      }),
    again,
    Boolean(token()) && shareButton(path, job),
    deleteButton(path, "job"),
  ];
}

/** @param {Members} spec */
export function curlCard(spec) {
  /** @param {string} word */
  const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;
  const members = Object.entries(spec).map(
    ([name, value]) => `  ${JSON.stringify(name)}: ${JSON.stringify(value)}`,
  );
  const command = [
    `curl ${quote(address("jobs").href)}`,
    token() && '-H "Authorization: Bearer $PARNI_TOKEN"',
    `-d ${quote(`{\n${members.join(",\n")}\n}`)}`,
  ]
    .filter(Boolean)
    .join(" ");
  const code = html("pre", {}, command);
  /** @type {HTMLButtonElement} */
  const copy = button(
    "Copy",
    async () => {
      getSelection()?.selectAllChildren(code);
      // Without HTTPS there is no clipboard, and the user copies the selection.
      await navigator.clipboard?.writeText(command);
      fill(copy, navigator.clipboard ? "Copied" : "Selected");
    },
    { class: "small" },
  );
  return card("Run it again", copy, code);
}
