// Pickers of columns and of their values. The daemon searches, so a table's width does not matter.

import { get } from "./api.js";
import { columnSummary, counted, locus, whole } from "./format.js";
import { picker } from "./picker.js";

const ASKED = 200;
const OFFERED = 30;

/**
 * The matching columns of some data sets: the exact name first, then those that begin with the text.
 * @param {string[]} datasets
 * @param {string} text
 * @returns {Promise<Listing<Column>>}
 */
async function findColumns(datasets, text) {
  /** @type {Listing<Column>[]} */
  const pages = await Promise.all(
    datasets.map((id) => get(`datasets/${id}/columns`, { search: text, limit: ASKED })),
  );
  const lower = text.toLowerCase();
  /** @param {Column} column */
  const rank = ({ name }) =>
    Number(name !== text) +
    Number(name.toLowerCase() !== lower) +
    Number(!name.toLowerCase().startsWith(lower));
  return {
    items: pages.flatMap((page) => page.items).sort((a, b) => rank(a) - rank(b)),
    total: pages.reduce((sum, page) => sum + page.total, 0),
  };
}

/**
 * The selector of several columns that the text spells, if any.
 * @param {string} text
 * @returns {Choice[]}
 */
function readSelector(text) {
  const region = /^chr(\w+)(?::([\d,]+)-([\d,]+))?$/i.exec(text);
  if (region) {
    const [start, end] = region.slice(2).map((part) => part && Number(part.replaceAll(",", "")));
    return [{ value: { chromosome: region[1], start, end }, hint: "the variants there" }];
  }
  const [from, to, ...more] = text.split("..").map((part) => part.trim() || undefined);
  if (text.includes("..") && (from || to) && more.length === 0) {
    return [{ value: { from, to }, hint: "a range of columns" }];
  }
  return /[*?[]/.test(text) ? [{ value: { pattern: text }, hint: "every name that matches" }] : [];
}

/** @param {string | Members} selector */
function describeSelector(selector) {
  if (typeof selector === "string") return selector;
  const { pattern, chromosome, start, end, from, to } = selector;
  if (pattern !== undefined) return pattern;
  if (chromosome === undefined) return `${from ?? ""} .. ${to ?? ""}`.trim();
  const limits = start === undefined && end === undefined ? "" : `:${start ?? ""}-${end ?? ""}`;
  return `chr${String(chromosome).replace(/^chr/i, "")}${limits}`;
}

/**
 * @param {() => string[]} datasets
 * @param {"one" | "names" | "selectors"} takes Selectors are also ranges, patterns and regions.
 * @param {string} [placeholder]
 */
export function columnPicker(datasets, takes, placeholder) {
  /** @param {string} text */
  async function suggest(text) {
    const { items, total } = await findColumns(datasets(), text);
    /** @type {Choice[]} */
    const choices = items
      .slice(0, OFFERED)
      .map((column) => ({ value: column.name, hint: locus(column) || columnSummary(column) }));
    const hidden = total - choices.length;
    // The column of exactly this name may be among the matches that were not fetched.
    if (text && total > items.length && items[0].name.toLowerCase() !== text.toLowerCase()) {
      choices.unshift({ value: text, hint: "as typed" });
    }
    if (takes === "selectors") choices.push(...readSelector(text));
    if (choices.length === 0) return { choices, remark: "No column matches." };
    return { choices, remark: hidden ? `${whole(hidden)} more. Keep typing.` : undefined };
  }
  return picker({ suggest, describe: describeSelector, many: takes !== "one", placeholder });
}

/**
 * @param {() => string[]} datasets
 * @param {() => string | undefined} columnName
 * @param {string} placeholder
 */
export function valuePicker(datasets, columnName, placeholder) {
  /** @param {string} text */
  async function suggest(text) {
    const name = columnName();
    if (!name && !text) return { choices: [], remark: "Choose the column first, or type a value." };
    const found = name ? (await findColumns(datasets(), name)).items : [];
    const column = found.find((item) => item.name === name);
    const { commonest, minimum, maximum } = column?.summary ?? {};
    /** @type {Choice[]} */
    const known =
      commonest?.map(({ value, count }) => ({ value, hint: counted(count, "sample") })) ??
      [maximum, minimum].flatMap((value) => (typeof value === "number" ? { value } : []));
    const choices = known.filter(({ value }) =>
      String(value).toLowerCase().includes(text.toLowerCase()),
    );
    const exact = choices.findIndex(({ value }) => String(value) === text);
    if (exact >= 0) choices.unshift(...choices.splice(exact, 1));
    else if (text) {
      const isNumber = !commonest && Number.isFinite(Number(text));
      choices.splice(isNumber ? 0 : choices.length, 0, {
        value: isNumber ? Number(text) : text,
        hint: "as typed",
      });
    }
    return { choices };
  }
  const values = picker({ suggest, describe: String, many: true, placeholder });
  return { ...values, get: () => (values.get()?.length === 1 ? values.get()[0] : values.get()) };
}
