// The fields of the spec's members, made from the daemon's description of itself.

import { columnPicker } from "./column_picker.js";
import { entry, numberControl, selectControl, textControl } from "./controls.js";
import { words } from "./format.js";

/** @type {Record<string, string>} */
const RESPONSES = {
  binary: "cases and controls",
  survival: "time to an event",
  real: "a measurement",
  count: "a count",
  positive: "a positive measurement",
};

/**
 * @param {Member} member
 * @returns {[string, string][]}
 */
function choices({ enum: names = [], "x-traits": traits }) {
  if (traits) {
    return names.map((name) => [name, `${words(name)}: ${RESPONSES[traits[name].response]}`]);
  }
  /** @type {[string, string][]} */
  const named = names.map((name) => [name, name]);
  return [["", "Default"], ...named];
}

/** @returns {Control} */
function booleanControl() {
  const { node, get, set } = selectControl([
    ["", "Default"],
    ["true", "Yes"],
    ["false", "No"],
  ]);
  return { node, get: () => get() && get() === "true", set };
}

/**
 * @param {Member} member
 * @param {() => string[]} tables
 */
function controlFor(member, tables) {
  const usual = String(member.default ?? words(member["x-default"] ?? ""));
  /** @type {Record<string, () => Control>} */
  const controls = {
    text: () => textControl(usual),
    number: () => numberControl(usual),
    boolean: booleanControl,
    choice: () => selectControl(choices(member)),
    column: () => columnPicker(tables, "one", usual),
    columns: () => columnPicker(tables, "selectors", usual || "Nothing"),
  };
  return controls[member["x-field"]?.input ?? ""]();
}

/**
 * A number may have names that can be typed in its place.
 * @param {Member} member
 */
function helpFor({ description, anyOf = [] }) {
  const names = anyOf.flatMap((form) => form.enum ?? []);
  return names.length ? `${description}: ${names.join(" or ")}` : description;
}

/**
 * An entry for each member that has a field in this section.
 * @param {Map<string, Member>} members
 * @param {string} section
 * @param {(path: string) => string[]} tables Where a member's columns are looked for.
 * @param {(path: string) => boolean} [applies]
 */
export function memberEntries(members, section, tables, applies = () => true) {
  return [...members]
    .filter(([, member]) => member["x-field"]?.section === section)
    .map(([path, member]) => {
      const control = controlFor(member, () => tables(path));
      return entry(path, member.title ?? path, control, {
        help: helpFor(member),
        applies: () => applies(path),
      });
    });
}
