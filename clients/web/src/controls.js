// Form controls, and the mapping between a list of them and the members of a JSON object.

import { html } from "./dom.js";
import { field, select } from "./widgets.js";

/**
 * @typedef {object} Entry
 * @property {string} path The member that it sets, such as "stop.max_mcse".
 * @property {Control} control
 * @property {HTMLElement} node
 * @property {() => boolean} applies While false, it is hidden and sets nothing.
 */

/**
 * @param {HTMLInputElement | HTMLSelectElement} node
 * @param {(text: string) => unknown} read
 * @returns {Control}
 */
function control(node, read) {
  return {
    node,
    get: () => (node.value.trim() ? read(node.value.trim()) : undefined),
    set: (value) => (node.value = value ?? ""),
  };
}

/** @param {string} [placeholder] */
export function textControl(placeholder) {
  return control(html("input", { placeholder }), String);
}

/**
 * What is not a number is passed on as it is, for the daemon to accept or to explain.
 * @param {string} [placeholder]
 */
export function numberControl(placeholder) {
  return control(html("input", { placeholder, inputmode: "decimal" }), (text) =>
    Number.isFinite(Number(text)) ? Number(text) : text,
  );
}

/**
 * Several values, separated by commas.
 * @param {(text: string) => unknown} read
 * @returns {Control}
 */
export function listControl(read) {
  const { node, get, set } = control(
    html("input", { placeholder: "Separated by commas" }),
    (text) => text.split(",").flatMap((part) => (part.trim() ? [read(part.trim())] : [])),
  );
  return { node, get, set: (value) => set([value ?? []].flat().join(", ")) };
}

/** @param {[string, string][]} options */
export function selectControl(options) {
  return control(select(options), String);
}

/**
 * @param {string} path
 * @param {string} label
 * @param {Control} input
 * @param {{help?: string, applies?: () => boolean, wide?: boolean}} [options]
 * @returns {Entry}
 */
export function entry(path, label, input, { help, applies = () => true, wide = false } = {}) {
  const node = field(label, input.node, help);
  node.classList.toggle("wide", wide);
  return { path, control: input, node, applies };
}

/**
 * The value of the first entry for this member.
 * @param {Entry[]} entries
 * @param {string} path
 */
export function valueOf(entries, path) {
  return entries.find((one) => one.path === path)?.control.get();
}

/** @param {Entry[]} entries */
export function showApplicable(entries) {
  for (const { node, applies } of entries) node.hidden = !applies();
}

/**
 * Lays entries out, and shows those that apply as the others change.
 * @param {Entry[]} entries
 */
export function entryGrid(entries) {
  const update = () => showApplicable(entries);
  update();
  return html(
    "div",
    { class: "fields", oninput: update, onchange: update },
    entries.map(({ node }) => node),
  );
}

/**
 * @param {unknown} value
 * @returns {value is Members}
 */
export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * Writes the entries that apply and are filled in into `target`.
 * @param {Entry[]} entries
 * @param {Members} target
 */
export function readEntries(entries, target) {
  for (const { path, control: input, applies } of entries) {
    const value = applies() ? input.get() : undefined;
    if (value === undefined) continue;
    const names = path.split(".");
    let parent = target;
    for (const name of names.slice(0, -1)) {
      parent = parent[name] = isObject(parent[name]) ? parent[name] : {};
    }
    parent[names[names.length - 1]] = value;
  }
  return target;
}

/**
 * Removes a member, and any objects that this leaves empty.
 * @param {Members} source
 * @param {string[]} names
 * @returns {unknown} Its value.
 */
function take(source, [name, ...rest]) {
  const member = source[name];
  if (rest.length && !isObject(member)) return undefined;
  const value = rest.length ? take(member, rest) : member;
  if (!rest.length || Object.keys(member).length === 0) delete source[name];
  return value;
}

/**
 * Moves members from `source` into the entries, in their order. What is left has no entry.
 * @param {Entry[]} entries
 * @param {Members} source
 */
export function fillEntries(entries, source) {
  for (const { path, control: input, applies } of entries) {
    const value = applies() ? take(source, path.split(".")) : undefined;
    if (value !== undefined) input.set(value);
  }
}
