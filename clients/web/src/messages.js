// The daemon's messages name the members of a spec. Here they name the form's fields instead.

import { labelOf, members, readingOptions } from "./description.js";
import { words } from "./format.js";

/**
 * The field of a member that is named by its path, or by its own name alone.
 * @param {string} name
 */
function fieldOf(name) {
  const paths = [name, ...[...members.keys()].filter((path) => path.endsWith(`.${name}`))];
  const label = paths.map(labelOf).find(Boolean);
  return label && `“${label}”`;
}

/** @param {string} entry A recode in JSON, as a message suggests it. */
function recoding(entry) {
  const kind = /"as": ("[\w-]+")/.exec(entry)?.[1];
  return `${fieldOf("recode")}${kind ? ` as ${kind}` : ""}`;
}

/** @typedef {(whole: string, ...parts: string[]) => string | undefined} Rewrite */

/**
 * In this order. Text in quotes is a user's, unless a colon or the name of a group follows it.
 * @type {[RegExp, Rewrite][]}
 */
const RULES = [
  [/ \(curl [^)]*\)|: curl .*?(?=\.?$)| With curl, .*$/g, () => ""],
  [/\bas an empty list\b/g, () => "as “none”"],
  [/ GET \/v1\/\S+ lists [^.]*\./g, () => ""],
  [
    /"[^"]*"|\b([a-z_]+)=(?=\S)/g,
    (_, name) =>
      readingOptions.some((option) => option.name === name) ? `“${words(name)}” as ` : undefined,
  ],
  [/"recode": \[\{.*?\}\]/g, (entry) => recoding(entry)],
  [
    /"exclude_rows": \[\{.*?\}\](?:(?:,| or| or a rule such as) \[\{.*?\}\])*/g,
    () => "exclude_rows",
  ],
  [/"(\w+)": (?:VALUE|NAME)(?: in (?:response|phenotypes|prior))?/g, (_, name) => fieldOf(name)],
  [/"(\w+)" (?:in|of) (?:response|phenotypes|prior)\b/g, (_, name) => fieldOf(name)],
  [/"match" and (?=“)/g, () => `${fieldOf("match")} and `],
  [/(?<=["\d]) in (?:response|phenotypes)\b/g, () => ""],
  [/(?<![{,] ?)"(\w+)":(?= )/g, (_, name) => fieldOf(name) && `${fieldOf(name)} set to`],
  [/\brecode\[(\d+)\]/g, (_, index) => `${fieldOf("recode")} ${Number(index) + 1}`],
  [/"[^"]*"|“[^”]*”|\b([a-z]+(?:[._][a-z]+)+)\b(?:\[\d+\])?/g, (_, path) => path && fieldOf(path)],
  [
    /"[^"]*"|(?<=\b(?:in|of|see|with) )(exclude|recode|fixed(?=[.,)]| or\b))\b/g,
    (_, name) => name && fieldOf(name),
  ],
  [/^([a-z]+)(?:\[\d+\])?(?=:| is | makes | must | applies )/g, (_, name) => fieldOf(name)],
];

/** @param {string} message */
export function inFormWords(message) {
  return RULES.reduce(
    (text, [pattern, rewrite]) =>
      text.replace(pattern, (whole, ...parts) => rewrite(whole, ...parts) ?? whole),
    message,
  );
}
