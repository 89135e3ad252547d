// The parts of the form that say which data sets a job uses, and for what.

import { columnPicker } from "./column_picker.js";
import { entry, listControl, numberControl, selectControl } from "./controls.js";
import { labelOf, members } from "./description.js";
import { datasetOption } from "./format.js";
import { memberEntries } from "./member_entries.js";
import { select } from "./widgets.js";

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
 * The entry of a member that the description gives no field.
 * @param {string} path
 * @param {Control} control
 * @param {() => boolean} applies
 */
function ownEntry(path, control, applies) {
  const help = members.get(path)?.description;
  return entry(path, labelOf(path) ?? path, control, { help, applies });
}

/**
 * How a file of summary statistics is read, and how it is matched with its LD.
 * @param {() => string[]} table
 * @param {() => boolean} isSummary
 */
function summaryEntries(table, isSummary) {
  const matches = selectControl([
    ["", "Position and alleles, or else id"],
    ["id", "Id alone"],
  ]);
  const suspects = listControl(String);
  /** @type {Control} */
  const leftOut = {
    node: suspects.node,
    get: () => (String(suspects.get()).toLowerCase() === "none" ? [] : suspects.get()),
    set: (names) => suspects.set(names.length ? names : "none"),
  };
  return [
    ...[...members.keys()]
      .filter((path) => path.startsWith("summary."))
      .map((path) => ownEntry(path, columnPicker(table, "one", "Detect"), isSummary)),
    entry("ld.match", "Match variants by", matches, { applies: isSummary }),
    ownEntry("ld.shrinkage", numberControl("The measured mismatch"), isSummary),
    ownEntry("ld.effective_size", numberControl("Measured"), isSummary),
    entry("ld.suspects", "Suspect variants", leftOut, {
      applies: isSummary,
      help: "To leave out, or “none”. By default, those that contradict the LD",
    }),
  ];
}

/**
 * @param {[string, string][]} options
 * @param {() => string | undefined} summary The data set of summary statistics, if the job has one.
 */
function weightEntries(options, summary) {
  const table = selectControl([["", "None"], ...options]);
  const tables = () => [table.get() ?? summary()].filter(Boolean);
  const column = columnPicker(tables, "one", "Equal weights");
  const isWeighted = () => tables().length > 0 && Boolean(column.get());
  return [
    entry("prior_weights.dataset", "Annotations", table, {
      help: "A table of prior weights, with a row for each candidate",
    }),
    ownEntry("prior_weights.column", column, () => tables().length > 0),
    ownEntry("prior_weights.id_column", columnPicker(tables, "one", "Detect"), isWeighted),
    ownEntry("prior_weights.reference", numberControl("The candidates' mean"), isWeighted),
  ];
}

/** @param {Dataset[]} datasets */
export function dataSection(datasets) {
  /** @param {(one: Dataset) => boolean} wanted */
  const optionsOf = (wanted) => datasets.filter(wanted).map(datasetOption);
  const options = optionsOf(({ format }) => format !== "matrix");
  const all = optionsOf(() => true);
  const dataset = selectControl(options);
  const kind = selectControl([
    ["", "A row for each sample"],
    ["summary", "Summary statistics"],
  ]);
  const phenotypes = selectControl([["", "In the same data set"], ...options]);
  const more = tablesControl(options);
  const isSummary = () => Boolean(kind.get());
  const hasRows = () => !isSummary();
  const isJoined = () => hasRows() && Boolean(phenotypes.get());
  /** @type {() => Members[]} */
  const further = () => (isJoined() && more.get()) || [];
  /** @param {string} path */
  const joined = (path) => [(path === "phenotypes.match" ? dataset : phenotypes).get()];
  const entries = [
    entry("dataset", "Data set", dataset),
    entry("split.kind", "It holds", kind),
    entry("ld.dataset", "LD", selectControl([["", "Choose a data set"], ...all]), {
      applies: isSummary,
      help: "A matrix of correlations, or a panel's genotypes",
    }),
    ...memberEntries(members, "summary", () => [dataset.get()], isSummary),
    entry("phenotypes.dataset", "Phenotypes", phenotypes, { applies: hasRows }),
    ...memberEntries(members, "join", joined, isJoined),
    entry("more_phenotypes", "Further tables", more, {
      applies: isJoined,
      help: "Such as covariates. Hold Ctrl or ⌘ to choose several, or none.",
    }),
    entry("kinship.dataset", "Kinship", selectControl([["", "None"], ...all]), {
      applies: hasRows,
      help: "For related samples: a matrix, or genotypes such as the data set's own",
    }),
  ];
  const ids = () => [isJoined() && phenotypes.get(), ...further().map((one) => one.dataset)];
  return {
    entries,
    summary: summaryEntries(() => [dataset.get()], isSummary),
    weights: weightEntries(options, () => (isSummary() ? dataset.get() : undefined)),
    hasRows,
    tables: () => [...ids(), dataset.get()].filter(Boolean),
  };
}
