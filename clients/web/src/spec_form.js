// The form that builds a job spec.

import { columnPicker, valuePicker } from "./column_picker.js";
import {
  entry,
  entryGrid,
  fillEntries,
  isObject,
  numberControl,
  readEntries,
  selectControl,
  textControl,
} from "./controls.js";
import { html } from "./dom.js";
import { MODELS, whole } from "./format.js";
import { card, field, note } from "./widgets.js";

/** @param {Dataset[]} datasets */
function dataSection(datasets) {
  /** @type {[string, string][]} */
  const options = datasets.map(({ id, name, rows, columns }) => [
    id,
    `${name} (${whole(rows)} × ${whole(columns)})`,
  ]);
  const dataset = selectControl(options);
  const phenotypes = selectControl([["", "In the same data set"], ...options]);
  const applies = () => Boolean(phenotypes.get());
  const entries = [
    entry("dataset", "Data set", dataset),
    entry("phenotypes.dataset", "Phenotypes", phenotypes),
    entry(
      "phenotypes.match",
      "Sample ids in the data set",
      columnPicker(() => [dataset.get()], "one", "Detect"),
      { applies },
    ),
    entry(
      "phenotypes.id_column",
      "Sample ids in the phenotypes",
      columnPicker(() => [phenotypes.get()], "one", "Detect"),
      { applies },
    ),
    entry("phenotypes.id_length", "Characters of an id to compare", numberControl("All"), {
      applies,
      help: "12 for TCGA barcodes",
    }),
  ];
  return { entries, tables: () => [phenotypes.get(), dataset.get()].filter(Boolean) };
}

/** @param {() => string[]} tables */
function outcomeEntries(tables) {
  const family = selectControl(Object.entries(MODELS));
  const column = columnPicker(tables, "one");
  const event = columnPicker(tables, "one");
  const more = () => columnPicker(tables, "names", "None");
  const survival = () => ["cox", "weibull"].includes(family.get());
  return [
    entry("family", "Model", family),
    entry("response.column", "Response", column, { applies: () => !survival() }),
    entry("response.positive", "Value of a case", valuePicker(tables, column.get), {
      applies: () => family.get() === "logistic",
    }),
    entry("response.time", "Time", columnPicker(tables, "one"), { applies: survival }),
    entry("response.event", "Event", event, { applies: survival }),
    entry("response.positive", "Value of an event", valuePicker(tables, event.get), {
      applies: survival,
    }),
    entry("split.columns", "More responses", more(), {
      applies: () => !survival(),
      help: "Each gets its own job, coded like the first",
    }),
    entry("split.times", "More times", more(), {
      applies: survival,
      help: "Each gets its own job",
    }),
    entry("split.events", "More events", more(), {
      applies: survival,
      help: "Paired with the times, in order",
    }),
  ];
}

/** @param {() => string[]} tables */
function columnEntries(tables) {
  return [
    entry("fixed", "Adjust for", columnPicker(tables, "selectors", "Nothing"), {
      help: "In every model, such as age and sex",
    }),
    entry("candidates", "Candidates", columnPicker(tables, "selectors", "All other columns"), {
      help: "Selected among",
    }),
    entry("exclude", "Leave out", columnPicker(tables, "selectors", "Nothing"), {
      help: "Never candidates",
    }),
  ];
}

/** @param {string[]} executors */
function runEntries(executors) {
  return [
    entry("name", "Name", textControl("Optional")),
    entry(
      "split.chromosomes",
      "Chromosomes",
      selectControl([
        ["", "All in one job"],
        ["all", "One job for each"],
      ]),
      { help: "Each job has its own prior: set the expected model size for one" },
    ),
    entry(
      "executor",
      "Run on",
      selectControl([
        ["", "The daemon's default"],
        ["local", "The daemon's machine"],
        ["slurm", "The Slurm cluster"],
      ]),
      { applies: () => executors.includes("slurm") },
    ),
  ];
}

function settingEntries() {
  const iterations = numberControl("Until converged");
  const applies = () => iterations.get() === undefined;
  return [
    entry("prior.inclusion.expected_size", "Expected model size", numberControl("5"), {
      help: "How many candidates you expect to matter",
    }),
    entry("prior.slab_variance", "Slab variance", numberControl("half-cauchy"), {
      help: "Of an included, standardised effect",
    }),
    entry(
      "sampler.method",
      "Sampler",
      selectControl([
        ["", "Default"],
        ["auto", "auto: the fastest"],
        ["parni", "parni: as published"],
        ["ads", "ads: add, delete, swap"],
        ["enumerate", "enumerate: few candidates"],
      ]),
    ),
    entry("chains", "Chains", numberControl("4")),
    entry("seed", "Seed", numberControl("Random")),
    entry("iterations", "Iterations for each chain", iterations),
    entry("stop.max_mcse", "Largest Monte Carlo error", numberControl("0.01"), { applies }),
    entry("stop.max_seconds", "Time limit in seconds", numberControl("3600"), { applies }),
  ];
}

/**
 * One job, or a family if the form splits it by chromosome or has more responses.
 * @param {Members} spec
 * @param {{chromosomes?: string, columns?: string[], times?: string[], events?: string[]}} split
 * @returns {Submission | null} Null until there is a response.
 */
function toRequest(spec, { chromosomes, columns = [], times = [], events = [] }) {
  const { response = {}, ...shared } = spec;
  if (!response.column && !(response.time && response.event)) return null;
  if (times.length !== events.length) throw new Error("Choose as many more events as more times.");
  const more = [
    ...columns.map((column) => ({ ...response, column })),
    ...times.map((time, index) => ({ ...response, time, event: events[index] })),
  ];
  if (more.length) {
    return {
      path: "families",
      body: { spec: shared, chromosomes, responses: [response, ...more] },
    };
  }
  return chromosomes
    ? { path: "families", body: { spec, chromosomes } }
    : { path: "jobs", body: spec };
}

/** @param {string} text */
function parseMembers(text) {
  let members;
  try {
    members = JSON.parse(text.trim() || "{}");
  } catch (error) {
    throw new Error(`“Other members” is not JSON. ${error}`, { cause: error });
  }
  if (!isObject(members)) throw new Error("“Other members” must be a JSON object, in braces.");
  return members;
}

/**
 * @param {Dataset[]} datasets
 * @param {Members} initial A spec, or part of one, to start from.
 * @param {string[]} executors
 */
export function specForm(datasets, initial, executors) {
  const data = dataSection(datasets);
  const outcome = outcomeEntries(data.tables);
  const columns = columnEntries(data.tables);
  const run = runEntries(executors);
  const settings = settingEntries();
  const entries = [...data.entries, ...outcome, ...columns, ...run, ...settings];

  const rest = structuredClone(initial);
  fillEntries(entries, rest);
  const kept = Object.entries(rest).filter(([, value]) => JSON.stringify(value) !== "[]");
  const other = html("textarea", {
    rows: kept.length ? 10 : 3,
    spellcheck: "false",
    placeholder: '{"exclude_rows": [{"column": "age", "below": 18}]}',
  });
  if (kept.length) other.value = JSON.stringify(Object.fromEntries(kept), null, 2);

  const node = html(
    "div",
    { class: "stack" },
    card("Data", null, entryGrid(data.entries)),
    card("Outcome", null, entryGrid(outcome)),
    card(
      "Columns",
      null,
      entryGrid(columns),
      note(
        "Besides names, type a pattern (",
        html("code", {}, "*_mut"),
        "), a range (",
        html("code", {}, "esr1 .. tp53"),
        ") or a region (",
        html("code", {}, "chr6:25000000-34000000"),
        ").",
      ),
    ),
    card(
      "Run",
      null,
      entryGrid(run),
      html(
        "details",
        { open: kept.length > 0 },
        html("summary", {}, "Priors, sampler and stopping"),
        entryGrid(settings),
        field(
          "Other members",
          other,
          "Any other part of a job spec, as JSON: recode, strata, offset, exclude_rows…",
        ),
      ),
    ),
  );

  function read() {
    const { split = {}, ...spec } = readEntries(entries, parseMembers(other.value));
    // A job that is run again brings its beta prior, which an expected size replaces.
    const size = spec.prior?.inclusion?.expected_size;
    if (size !== undefined) spec.prior.inclusion = { expected_size: size };
    return toRequest(spec, split);
  }
  return { node, read };
}
