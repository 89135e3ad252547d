// The daemon's description of a job spec: its members, and what the form calls them.

import { get } from "./api.js";
import { words } from "./format.js";

/** The fields that the form adds to those of the description. */
const OWN_LABELS = {
  dataset: "Data set",
  phenotypes: "Phenotypes",
  "phenotypes.dataset": "Phenotypes",
  more_phenotypes: "Further tables",
  "response.positive": "Value of a case or an event",
  exclude_rows: "Samples to leave out",
  recode: "Recoding",
  "prior.inclusion": "Expected model size",
  "prior.inclusion.expected_size": "Expected model size",
  executor: "Run on",
  ld: "LD",
  "ld.dataset": "LD",
  "ld.match": "Match variants by",
  "ld.shrinkage": "Shrinkage of the LD",
  "ld.effective_size": "Effective size of the panel",
  "ld.suspects": "Suspect variants",
  "summary.variant_column": "Column of ids",
  "summary.chromosome_column": "Column of chromosomes",
  "summary.position_column": "Column of positions",
  "summary.effect_allele_column": "Column of effect alleles",
  "summary.other_allele_column": "Column of other alleles",
  "summary.z_column": "Column of z-scores",
  "summary.beta_column": "Column of effects",
  "summary.ratio_column": "Column of ratios",
  "summary.se_column": "Column of standard errors",
  "summary.n_column": "Column of sample sizes",
  "summary.frequency_column": "Column of frequencies",
  kinship: "Kinship",
  "kinship.dataset": "Kinship",
  "prior_weights.dataset": "Annotations",
  "prior_weights.column": "Column of prior weights",
  "prior_weights.id_column": "Column of candidates' names",
  "prior_weights.reference": "Neutral weight",
};

/**
 * Each member by its path, such as "stop.max_mcse". It is empty until `loadDescription` has ended.
 * @type {Map<string, Member>}
 */
export const members = new Map();

/** @type {Members[]} The query options that say how to read an upload. */
export const readingOptions = [];

/**
 * @param {Members} group
 * @param {string} prefix
 * @param {Members} schemas
 */
function addMembers(group, prefix, schemas) {
  for (const [name, member] of Object.entries(group.properties ?? {})) {
    members.set(prefix + name, member);
    const inner = member.$ref ? schemas[member.$ref.split("/").pop()] : member;
    addMembers(inner, `${prefix}${name}.`, schemas);
  }
}

export async function loadDescription() {
  if (members.size) return;
  const { components, paths } = await get("openapi.json");
  addMembers(components.schemas.JobSpec, "", components.schemas);
  /** @type {Members[]} */
  const parameters = paths["/v1/datasets"].post.parameters;
  const options = parameters.filter((option) => option.in === "query" && option.name !== "name");
  readingOptions.splice(0, Infinity, ...options);
}

/**
 * @param {string} path
 * @returns {string | undefined} The label of the member's field, if it has one.
 */
export function labelOf(path) {
  return Object.hasOwn(OWN_LABELS, path)
    ? /** @type {Members} */ (OWN_LABELS)[path]
    : members.get(path)?.title;
}

/**
 * The label of a member's field, or else its name in words.
 * @param {string} path
 */
export function nameOf(path) {
  if (path === "prior.inclusion") return "Inclusion prior";
  return labelOf(path) ?? words(path.replaceAll(".", " "));
}

/**
 * The values of a spec by their paths, without the empty lists.
 * @param {Members} spec
 * @returns {[string, any][]}
 */
export function settingsOf(spec, prefix = "") {
  return Object.entries(spec).flatMap(([name, value]) => {
    const path = prefix + name;
    const isGroup = [...members.keys()].some((other) => other.startsWith(`${path}.`));
    if (isGroup && typeof value === "object" && value) return settingsOf(value, `${path}.`);
    return value === null || JSON.stringify(value) === "[]" ? [] : [[path, value]];
  });
}

/**
 * A setting's value in few words.
 * @param {unknown} value
 * @returns {string}
 */
export function settingText(value) {
  if (value === undefined) return "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") {
    return String(Number.isInteger(value) ? value : Number(value.toPrecision(5)));
  }
  if (Array.isArray(value)) return value.map(settingText).join(", ");
  if (typeof value !== "object" || value === null) return String(value);
  return Object.entries(value)
    .map(([name, part]) => `${name.replaceAll("_", " ")} ${settingText(part)}`)
    .join(" ");
}

/**
 * The settings on which some specs disagree, each with its value in every spec.
 * @param {Members[]} specs
 * @returns {[string, unknown[]][]}
 */
export function differences(specs) {
  const settings = specs.map((spec) => new Map(settingsOf(spec)));
  const paths = new Set(settings.flatMap((one) => [...one.keys()]));
  paths.delete("name");
  return [...paths].flatMap((path) => {
    const values = settings.map((one) => one.get(path));
    return new Set(values.map((value) => JSON.stringify(value))).size > 1 ? [[path, values]] : [];
  });
}
