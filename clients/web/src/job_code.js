// A job as a program that repeats it, in each client's language.

import { address, token } from "./api.js";
import { members, settingsOf } from "./description.js";
import { fill, html } from "./dom.js";
import { button, card, note, select } from "./widgets.js";

const LINE = 92;

/**
 * How a language writes the values of JSON.
 * @typedef {object} Syntax
 * @property {(value: boolean) => string} boolean
 * @property {(items: unknown[]) => [string, string]} list Its brackets.
 * @property {[string, string]} object
 * @property {(name: string) => string} key
 */

/** A piece of a program, which is written as it is. */
class Code {
  /** @param {string} text */
  constructor(text) {
    this.text = text;
  }
}

/** @type {Syntax} */
const PYTHON = {
  boolean: (value) => (value ? "True" : "False"),
  list: () => ["[", "]"],
  object: ["{", "}"],
  key: (name) => `${JSON.stringify(name)}: `,
};

/** @type {Syntax} */
const R = {
  boolean: (value) => (value ? "TRUE" : "FALSE"),
  list: (items) => [
    items.length > 1 && items.every((item) => typeof item === "string") ? "c(" : "list(",
    ")",
  ],
  object: ["list(", ")"],
  key: (name) => `${/^[a-z]\w*$/.test(name) ? name : JSON.stringify(name)} = `,
};

/**
 * @param {any} value
 * @param {Syntax} syntax
 * @param {string} indent Of the line on which it starts.
 * @returns {string}
 */
function literal(value, syntax, indent) {
  if (value instanceof Code) return value.text;
  if (typeof value === "boolean") return syntax.boolean(value);
  if (typeof value !== "object") return JSON.stringify(value);
  const isList = Array.isArray(value);
  const [open, close] = isList ? syntax.list(value) : syntax.object;
  const inner = `${indent}  `;
  const parts = Object.entries(value).map(
    ([name, part]) => (isList ? "" : syntax.key(name)) + literal(part, syntax, inner),
  );
  const line = open + parts.join(", ") + close;
  const isFlat = isList && value.every((part) => typeof part !== "object");
  return isFlat || indent.length + line.length < LINE - 16
    ? line
    : `${open}\n${inner}${parts.join(`,\n${inner}`)}\n${indent}${close}`;
}

/**
 * The settings that the daemon would not fill in alike for every job.
 * @param {Members} spec
 */
function ownSettings(spec) {
  const settings = settingsOf(spec);
  // An empty list of suspects keeps them all, where none would have them found.
  if (spec.ld?.suspects?.length === 0) settings.push(["ld.suspects", []]);
  return settings.filter(
    ([path, value]) =>
      value !== members.get(path)?.default &&
      !["dataset", "design_version"].includes(path) &&
      !(path === "executor" && value === "local"),
  );
}

/**
 * The same as the members of an object.
 * @param {Members} spec
 */
function ownMembers(spec) {
  /** @type {Members} */
  const own = {};
  for (const [path, value] of ownSettings(spec)) {
    const names = path.split(".");
    const parent = names.slice(0, -1).reduce((group, name) => (group[name] ??= {}), own);
    parent[names[names.length - 1]] = value;
  }
  return own;
}

/**
 * The named arguments of a fit in R or Python, where the phenotypes are an object and not an id.
 * @param {Members} own
 * @param {Syntax} syntax
 * @param {(id: string) => Code} table
 * @param {string} equals
 */
function fitArguments({ phenotypes, ...rest }, syntax, table, equals) {
  const { dataset, ...join } = phenotypes ?? {};
  const joined = dataset && {
    phenotypes: table(dataset),
    ...(Object.keys(join).length && { join }),
  };
  return Object.entries({ ...joined, ...rest })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `,\n  ${name}${equals}${literal(value, syntax, "  ")}`)
    .join("");
}

/** @param {Members} spec */
function asPython(spec) {
  const table = (/** @type {string} */ id) => new Code(`client.dataset(${JSON.stringify(id)})`);
  const own = ownMembers(spec);
  if (own.ld) own.ld.dataset = table(own.ld.dataset);
  const named = fitArguments({ ...own, client: new Code("client") }, PYTHON, table, "=");
  return (
    "import parni\n\nclient = parni.Client()\n" +
    `fit = parni.fit(\n  ${table(spec.dataset).text}${named},\n)\nprint(fit)`
  );
}

/** @param {Members} spec */
function asR(spec) {
  const table = (/** @type {string} */ id) => new Code(`parni_dataset(${JSON.stringify(id)})`);
  const { ld, ...own } = ownMembers(spec);
  const { dataset, samples, panel_size, ...check } = ld ?? {};
  const start = `${ld ? "parni_rss(\n  " : "parni(\n  ~ ., "}${table(spec.dataset).text}`;
  const first = ld && { ld: table(dataset), n: samples, panel_size, check };
  const named = fitArguments({ ...first, ...own }, R, table, " = ");
  return `library(parni)\n\nfit <- ${start}${named}\n)\nsummary(fit)`;
}

/** @param {string} word */
function quote(word) {
  return /^[\w./:=,+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * A member's own flag where that can spell the value, and otherwise --set.
 * @param {[string, any]} setting
 */
function flagOf([path, value]) {
  const flag = members.get(path)?.["x-flag"];
  const input = members.get(path)?.["x-field"]?.input;
  /** @param {unknown} name */
  const isPlain = (name) => typeof name === "string" && /^[^-,*\\][^,*\\]*$/.test(name);
  if (flag && input === "boolean") return `--${flag}`;
  if (flag && input === "columns" && Array.isArray(value) && value.every(isPlain)) {
    return `--${flag} ${quote(value.join(","))}`;
  }
  if (flag && (isPlain(value) || (input === "number" && value >= 0))) {
    return `--${flag} ${quote(String(value))}`;
  }
  return `--set ${quote(`${path}=${JSON.stringify(value)}`)}`;
}

/** @param {Members} spec */
function asCommand(spec) {
  const lines = [`parni run ${quote(spec.dataset)}`];
  for (const flag of ownSettings(spec).map(flagOf)) {
    if (lines[lines.length - 1].length + flag.length < LINE) lines[lines.length - 1] += ` ${flag}`;
    else lines.push(`  ${flag}`);
  }
  return lines.join(" \\\n");
}

/** @param {Members} spec */
function asCurl(spec) {
  const lines = Object.entries(spec).map(
    ([name, value]) => `  ${JSON.stringify(name)}: ${JSON.stringify(value)}`,
  );
  return [
    `curl ${quote(address("jobs").href)}`,
    token() && '-H "Authorization: Bearer $PARNI_TOKEN"',
    `-d ${quote(`{\n${lines.join(",\n")}\n}`)}`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** @type {Record<string, (spec: Members) => string>} */
const LANGUAGES = { R: asR, Python: asPython, "Command line": asCommand, curl: asCurl };
const LANGUAGE_KEY = "parni-language";

/** @param {Members} spec */
export function codeCard(spec) {
  const code = html("pre");
  const menu = select(
    Object.keys(LANGUAGES).map((name) => [name, name]),
    { class: "small", "aria-label": "Language", onchange: show },
  );
  /** @type {HTMLButtonElement} */
  const copy = button(
    "Copy",
    async () => {
      getSelection()?.selectAllChildren(code);
      // Without HTTPS there is no clipboard, and the user copies the selection.
      await navigator.clipboard?.writeText(code.textContent ?? "");
      fill(copy, navigator.clipboard ? "Copied" : "Selected");
    },
    { class: "small" },
  );
  function show() {
    menu.value ||= "R";
    localStorage.setItem(LANGUAGE_KEY, menu.value);
    fill(code, LANGUAGES[menu.value](spec));
    fill(copy, "Copy");
  }
  menu.value = localStorage.getItem(LANGUAGE_KEY) ?? "";
  show();
  return card(
    "Run it again",
    [menu, copy],
    code,
    note(
      "A file's path can take the place of a data set's id. Unless this is your private daemon, " +
        `set PARNI_URL to ${new URL(".", document.baseURI)}`,
      Boolean(token()) && " and PARNI_TOKEN to your token",
      ".",
    ),
  );
}
