// The form's lists of rules: the samples to leave out, and how columns are recoded.

import { columnPicker, valuePicker } from "./column_picker.js";
import {
  entry,
  entryGrid,
  fillEntries,
  isObject,
  listControl,
  numberControl,
  readEntries,
  selectControl,
} from "./controls.js";
import { html } from "./dom.js";
import { button } from "./widgets.js";

/** @typedef {{node: HTMLElement, get: () => Members | undefined}} Rule Undefined until it is whole. */

/** @type {[string, string][]} */
const TESTS = [
  ["equals", "A column is"],
  ["not_equals", "A column is not"],
  ["below", "A column is below"],
  ["at_most", "A column is at most"],
  ["above", "A column is above"],
  ["at_least", "A column is at least"],
  ["ids", "The id is"],
  ["rows", "The row's number is"],
];

/** @type {[string, string][]} */
const CODINGS = [
  ["factor", "factor: each value is a level"],
  ["numeric", "numeric: words are missing"],
  ["indicator", "indicator: absent or present"],
  ["log", "log: the logarithm"],
  ["log-cpm", "log-cpm: read counts"],
  ["rank-normal", "rank-normal: normal scores"],
];

/**
 * @param {string} adding The label of the button that adds a rule.
 * @param {(given: any) => Rule} make
 * @returns {Control}
 */
function rulesControl(adding, make) {
  /** @type {Rule[]} */
  let rules = [];
  const rows = html("div", { class: "stack" });
  /** @param {unknown} given */
  function add(given) {
    const rule = make(structuredClone(given));
    const remove = () => {
      rules = rules.filter((other) => other !== rule);
      row.remove();
      node.dispatchEvent(new Event("change", { bubbles: true }));
    };
    const row = html(
      "div",
      { class: "rule" },
      rule.node,
      button("Remove", remove, { class: "small" }),
    );
    rules.push(rule);
    rows.append(row);
  }
  const node = html(
    "div",
    { class: "rules", role: "group" },
    rows,
    button(adding, () => add({}), { class: "small" }),
  );
  return {
    node,
    get() {
      const whole = rules.flatMap((rule) => rule.get() ?? []);
      return whole.length ? whole : undefined;
    },
    set: (value) => [value].flat().forEach(add),
  };
}

/** @param {() => string[]} tables */
export function rowRulesControl(tables) {
  return rulesControl("Leave out samples", (given) => {
    const rule = isObject(given) ? given : { ids: [given] };
    const test = selectControl(TESTS);
    test.set(TESTS.find(([name]) => name in rule)?.[0] ?? "equals");
    const column = columnPicker(tables, "one");
    /** @type {(name: string, label: string, control: Control) => ReturnType<typeof entry>} */
    const operand = (name, label, control) =>
      entry(name, label, control, { applies: () => test.get() === name });
    const entries = [
      entry("column", "Column", column, { applies: () => !["ids", "rows"].includes(test.get()) }),
      ...["equals", "not_equals"].map((name) =>
        operand(name, "Value", valuePicker(tables, column.get, "Type to search")),
      ),
      ...["below", "at_most", "above", "at_least"].map((name) =>
        operand(name, "Limit", numberControl()),
      ),
      operand("ids", "Ids", listControl(String)),
      operand("rows", "Rows", listControl(Number)),
    ];
    fillEntries(entries, rule);
    return {
      node: entryGrid([entry("", "Leave out if", test), ...entries]),
      get() {
        const read = readEntries(entries, {});
        return test.get() in read && (read.column || !entries[0].applies()) ? read : undefined;
      },
    };
  });
}

/** @param {() => string[]} tables */
export function recodesControl(tables) {
  return rulesControl("Recode columns", (rest) => {
    const columns = columnPicker(tables, "selectors");
    const coding = selectControl(CODINGS);
    const first = () => columns.get()?.find((/** @type {unknown} */ one) => !isObject(one));
    /** @param {string} placeholder */
    const values = (placeholder) => valuePicker(tables, first, placeholder);
    /** @param {string[]} kinds */
    const only = (...kinds) => ({ applies: () => kinds.includes(coding.get()) });
    const limits = selectControl([
      ["", "Default"],
      ["limit", "At the limit"],
      ["half", "Half of a lower limit"],
    ]);
    const entries = [
      entry("columns", "Columns", columns),
      entry("as", "Read as", coding),
      entry("reference", "Reference level", values("The first"), only("factor")),
      entry("absent", "Values that mean absent", values("Such as 0"), only("indicator")),
      entry("add", "Add first", numberControl("Default"), only("log", "log-cpm")),
      entry("missing", "Values that mean missing", values("None")),
      entry("limits", "Cells such as <0.2", limits, only("numeric", "log", "rank-normal")),
    ];
    fillEntries(entries, rest);
    return {
      node: entryGrid(entries),
      get: () => columns.get() && readEntries(entries, structuredClone(rest)),
    };
  });
}
