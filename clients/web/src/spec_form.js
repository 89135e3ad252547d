// The form that builds a job spec. A member with a label in server/spec/option_table.c has a field
// without being named here.

import { columnPicker, valuePicker } from "./column_picker.js";
import {
  entry,
  entryGrid,
  fillEntries,
  isObject,
  numberControl,
  readEntries,
  selectControl,
  valueOf,
} from "./controls.js";
import { html } from "./dom.js";
import { datasetOption } from "./format.js";
import { memberEntries } from "./member_entries.js";
import { recodesControl, rowRulesControl } from "./rule_controls.js";
import { card, field, helpLink, note, select } from "./widgets.js";

/**
 * Chooses several tables. Those that it was set to keep their order, and how they are joined.
 * @param {[string, string][]} options
 * @returns {Control}
 */
function tablesControl(options) {
  const node = select(options);
  node.multiple = true;
  node.selectedIndex = -1;
  /** @type {Members[]} */
  let given = [];
  /** @param {string} id */
  const isGiven = (id) => given.some(({ dataset }) => dataset === id);
  return {
    node,
    get() {
      const ids = Array.from(node.selectedOptions, ({ value }) => value);
      const tables = [
        ...given.filter(({ dataset }) => ids.includes(dataset)),
        ...ids.filter((id) => !isGiven(id)).map((dataset) => ({ dataset })),
      ];
      return tables.length ? tables : undefined;
    },
    set(value) {
      given = [value].flat();
      for (const option of node.options) option.selected = isGiven(option.value);
    },
  };
}

/**
 * @param {Map<string, Member>} members
 * @param {Dataset[]} datasets
 */
function dataSection(members, datasets) {
  const options = datasets.map(datasetOption);
  const dataset = selectControl(options);
  const phenotypes = selectControl([["", "In the same data set"], ...options]);
  const more = tablesControl(options);
  const isJoined = () => Boolean(phenotypes.get());
  /** @type {() => Members[]} */
  const further = () => (isJoined() && more.get()) || [];
  /** @param {string} path */
  const joined = (path) => [(path === "phenotypes.match" ? dataset : phenotypes).get()];
  const entries = [
    entry("dataset", "Data set", dataset),
    entry("phenotypes.dataset", "Phenotypes", phenotypes),
    ...memberEntries(members, "join", joined, isJoined),
    entry("more_phenotypes", "Further tables", more, {
      applies: isJoined,
      help: "Such as principal components. Hold Ctrl or ⌘ to choose several, or none.",
    }),
  ];
  const ids = () => [phenotypes.get(), ...further().map((one) => one.dataset), dataset.get()];
  return { entries, tables: () => ids().filter(Boolean) };
}

/**
 * @param {Map<string, Member>} members
 * @param {() => string[]} tables
 */
function outcomeEntries(members, tables) {
  const traits = members.get("family")?.["x-traits"] ?? {};
  /** @returns {string | undefined} */
  const response = () => traits[valueOf(plain, "family")]?.response;
  const survival = () => response() === "survival";
  /** @returns {boolean} */
  const hasRiskSets = () => Boolean(traits[valueOf(plain, "family")]?.has_risk_sets);
  /** @type {Record<string, () => boolean>} */
  const conditions = {
    "response.column": () => !survival(),
    "response.entry": hasRiskSets,
    ties: hasRiskSets,
    strata: hasRiskSets,
    "response.time": survival,
    "response.event": survival,
    "response.time_fallback": survival,
    "response.start": survival,
    "response.time_unit": survival,
    "response.date_order": () => survival() && Boolean(valueOf(plain, "response.start")),
  };
  const plain = memberEntries(members, "outcome", tables, (path) => conditions[path]?.() ?? true);
  /** @param {string} path */
  const values = (path) =>
    valuePicker(tables, () => valueOf(plain, path), "Not needed for 0 and 1");
  const more = () => columnPicker(tables, "names", "None");
  return [
    ...plain,
    entry("response.positive", "Value of a case", values("response.column"), {
      applies: () => response() === "binary",
    }),
    entry("response.positive", "Value of an event", values("response.event"), {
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

/** @param {string[]} executors */
function runEntries(executors) {
  return [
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

/**
 * @param {Map<string, Member>} members
 * @param {() => string[]} tables
 */
function settingEntries(members, tables) {
  /** @type {(path: string) => boolean} */
  const applies = (path) =>
    !path.startsWith("stop.") || valueOf(length, "iterations") === undefined;
  const length = memberEntries(members, "length", tables, applies);
  return [
    entry("prior.inclusion.expected_size", "Expected model size", numberControl("5"), {
      help: "How many candidates you expect to matter",
    }),
    ...memberEntries(members, "prior", tables),
    ...memberEntries(members, "sampler", tables),
    ...length,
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
 * @param {Map<string, Member>} members
 * @param {Dataset[]} datasets
 * @param {Members} initial A spec, or part of one, to start from.
 * @param {string[]} executors
 */
export function specForm(members, datasets, initial, executors) {
  const data = dataSection(members, datasets);
  const outcome = outcomeEntries(members, data.tables);
  const columns = memberEntries(members, "columns", data.tables);
  const rules = [
    entry("exclude_rows", "Samples to leave out", rowRulesControl(data.tables), { wide: true }),
    entry("recode", "Recoding", recodesControl(data.tables), { wide: true }),
  ];
  const run = [...memberEntries(members, "run", data.tables), ...runEntries(executors)];
  const settings = settingEntries(members, data.tables);
  const entries = [...data.entries, ...outcome, ...columns, ...rules, ...run, ...settings];

  const rest = structuredClone(initial);
  fillEntries(entries, rest);
  const kept = Object.entries(rest).filter(([, value]) => JSON.stringify(value) !== "[]");
  const other = html("textarea", {
    rows: kept.length ? 10 : 3,
    spellcheck: "false",
    placeholder: '{"prior": {"fixed_variance": 10}}',
  });
  if (kept.length) other.value = JSON.stringify(Object.fromEntries(kept), null, 2);

  const node = html(
    "div",
    { class: "stack" },
    card("Data", helpLink("jobs#phenotypes-in-other-tables"), entryGrid(data.entries)),
    card("Outcome", helpLink("jobs#the-response"), entryGrid(outcome)),
    card(
      "Columns",
      helpLink("jobs#columns"),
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
    card("Rows and codes", helpLink("recoding"), entryGrid(rules)),
    card(
      "Run",
      helpLink("jobs#priors"),
      entryGrid(run),
      html(
        "details",
        { open: kept.length > 0 },
        html("summary", {}, "Priors, sampler and stopping"),
        entryGrid(settings),
        field(
          "Other members",
          other,
          "Any other part of a job spec, as JSON, such as the sampler's tuning",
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
