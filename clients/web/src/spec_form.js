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
  showApplicable,
  valueOf,
} from "./controls.js";
import { html } from "./dom.js";
import { dataSection } from "./form_data.js";
import { memberEntries } from "./member_entries.js";
import { recodesControl, rowRulesControl } from "./rule_controls.js";
import { card, field, helpLink, note } from "./widgets.js";

const USUAL_OUTCOME = /^(family|response\.(column|time|event|positive)|split\..*)$/;
/** Of the members in sections that summary statistics have too, those that they cannot use. */
const NEEDS_ROWS =
  /^(fixed|principal_components|min_mac|cross_validation|max_missing|standardize)\b/;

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
  const loci = selectControl([
    ["", "No scan"],
    ["scan", "Scan, and run a job for each"],
  ]);
  const chromosomes = selectControl([
    ["", "All in one job"],
    ["all", "One job for each"],
  ]);
  const isScanned = () => Boolean(loci.get());
  const priors = selectControl([
    ["", "Default"],
    ["study", "The whole study"],
    ["job", "Each job"],
  ]);
  return [
    entry("split.scan", "Associated loci", loci),
    entry("split.loci.p_value", "Threshold of the scan", numberControl("5e-8"), {
      applies: isScanned,
      help: "A variant with a lower p-value is a hit",
    }),
    entry("split.loci.flank", "Flank", numberControl("1500000"), {
      applies: isScanned,
      help: "Base pairs on each side of a hit",
    }),
    entry("split.chromosomes", "Chromosomes", chromosomes, { applies: () => !isScanned() }),
    entry("split.prior", "The expected size is of", priors, {
      applies: () => isScanned() || Boolean(chromosomes.get()),
      help: "By default the whole study for loci, and each job for chromosomes",
    }),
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
 * One job, or a family if the form splits it by chromosome or locus, or has more responses.
 * @param {Members} spec
 * @param {Members} split The form's values that are no members of a spec.
 * @returns {Submission | null} Null until there is a response, or LD.
 */
function toRequest(spec, split) {
  const { chromosomes, scan, loci = {}, prior, columns = [], times = [], events = [] } = split;
  const { response = {}, ...shared } = spec;
  if (!spec.ld?.dataset && !response.column && !(response.time && response.event)) return null;
  if (times.length !== events.length) throw new Error("Choose as many more events as more times.");
  const more = [
    ...columns.map((/** @type {string} */ column) => ({ ...response, column })),
    ...times.map((/** @type {string} */ time, /** @type {number} */ index) => ({
      ...response,
      time,
      event: events[index],
    })),
  ];
  if (!more.length && !chromosomes && !scan) return { path: "jobs", body: spec };
  const outcomes = more.length ? { spec: shared, responses: [response, ...more] } : { spec };
  return {
    path: "families",
    body: {
      ...outcomes,
      chromosomes,
      loci: scan && loci,
      shared_prior: prior && prior === "study",
    },
  };
}

/**
 * @param {import("./controls.js").Entry[]} entries
 * @param {(path: string) => boolean} holds A further condition for each to apply.
 */
function onlyIf(entries, holds) {
  return entries.map((one) => ({ ...one, applies: () => holds(one.path) && one.applies() }));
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
  const data = dataSection(datasets);
  const { tables, hasRows } = data;
  /** @param {string} path */
  const suits = (path) => hasRows() || !NEEDS_ROWS.test(path);
  const outcome = onlyIf(outcomeEntries(members, tables), hasRows);
  const columns = onlyIf(memberEntries(members, "columns", tables), suits);
  const rules = [
    entry("exclude_rows", "Samples to leave out", rowRulesControl(tables), {
      applies: hasRows,
      wide: true,
    }),
    entry("recode", "Recoding", recodesControl(tables), { applies: hasRows, wide: true }),
  ];
  /** @type {(path: string) => boolean} */
  const hasFolds = (path) =>
    path !== "cross_validation.group" || Boolean(valueOf(run, "cross_validation.folds"));
  const run = onlyIf(
    [...memberEntries(members, "run", tables, hasFolds), ...runEntries(executors)],
    suits,
  );
  const settings = [...onlyIf(settingEntries(members, tables), suits), ...data.weights];
  const entries = [
    ...data.entries,
    ...data.summary,
    ...outcome,
    ...columns,
    ...rules,
    ...run,
    ...settings,
  ];

  const rest = structuredClone(initial);
  if (rest.ld) {
    rest.split = { kind: "summary" };
    for (const name of ["family", "max_missing", "standardize"]) delete rest[name];
  }
  fillEntries(entries, rest);
  const kept = Object.entries(rest).filter(([, value]) => JSON.stringify(value) !== "[]");
  const other = html("textarea", {
    rows: kept.length ? 10 : 3,
    spellcheck: "false",
    placeholder: '{"prior": {"fixed_variance": 10}}',
  });
  if (kept.length) other.value = JSON.stringify(Object.fromEntries(kept), null, 2);

  const rare = outcome.filter(({ path }) => !USUAL_OUTCOME.test(path));
  const forRows = [
    card(
      "Outcome",
      helpLink("jobs#the-response"),
      entryGrid(outcome.filter((one) => !rare.includes(one))),
      html(
        "details",
        { open: rare.some(({ path, control }) => path !== "ties" && control.get() !== undefined) },
        html("summary", {}, "Offsets, weights, strata and dates"),
        entryGrid(rare),
      ),
    ),
    card("Rows and codes", helpLink("recoding"), entryGrid(rules)),
  ];
  const forSummaries = html(
    "details",
    {},
    html("summary", {}, "The file's columns, and the check of the LD"),
    entryGrid(data.summary),
  );
  /** An entry may depend on one in another card. */
  function update() {
    showApplicable(entries);
    for (const section of forRows) section.hidden = !hasRows();
    forSummaries.hidden = hasRows();
  }
  const node = html(
    "div",
    { class: "stack", oninput: update, onchange: update },
    card(
      "Data",
      helpLink("dashboard#from-files-to-a-report"),
      entryGrid(data.entries),
      forSummaries,
    ),
    forRows[0],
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
    forRows[1],
    card(
      "Run",
      helpLink("jobs#priors"),
      entryGrid(run),
      html(
        "details",
        { open: kept.length > 0 },
        html("summary", {}, "Priors, sampler and stopping"),
        entryGrid(settings),
        html(
          "details",
          {},
          html("summary", {}, "The rest of the spec"),
          field("Other members", other, "Such as the sampler's tuning, as JSON"),
        ),
      ),
    ),
  );

  update();

  function read() {
    const { split = {}, ...spec } = readEntries(entries, parseMembers(other.value));
    // A job that is run again brings its beta prior, which an expected size replaces.
    const size = spec.prior?.inclusion?.expected_size;
    if (size !== undefined) spec.prior.inclusion = { expected_size: size };
    if (!spec.prior_weights?.column) delete spec.prior_weights;
    return toRequest(spec, split);
  }
  return { node, read };
}
