// The Markdown that the manual is written in, as elements. A library would give markup as text,
// which the content security policy refuses.

import { html } from "./dom.js";

/** @typedef {(target: string, isImage: boolean) => string | null} Resolve Null for no link. */

const INLINE =
  /\\([^\w\s])|(`+)(.+?)\2|(!?)\[((?:[^\]`]|`[^`]*`)*)\]\(([^)\s]+)\)|<(https?:[^>\s]+)>|\*\*(.+?)\*\*|(?<![\w*])\*([^\s*][^*]*?)\*(?!\w)/gs;
const ITEM = /^(?:[-*]|\d+\.) +/;

/**
 * @param {string} text
 * @param {Resolve} resolve
 * @returns {Child[]}
 */
function inline(text, resolve) {
  /** @type {Child[]} */
  const parts = [];
  let done = 0;
  for (const found of text.matchAll(INLINE)) {
    const [whole, escaped, , code, image, label, target, url, strong, emphasis] = found;
    parts.push(text.slice(done, found.index));
    done = found.index + whole.length;
    if (code) parts.push(html("code", {}, code));
    else if (image) parts.push(html("img", { src: resolve(target, true), alt: label }));
    else if (target || url) {
      const href = resolve(target ?? url, false);
      const words = url ?? inline(label, resolve);
      parts.push(href ? html("a", { href }, words) : words);
    } else if (strong) parts.push(html("strong", {}, inline(strong, resolve)));
    else parts.push(escaped ?? html("em", {}, inline(emphasis, resolve)));
  }
  return [...parts, text.slice(done)];
}

/**
 * The anchor that GitHub gives a heading, which the manual's links use.
 * @param {string} title
 */
function anchorOf(title) {
  return title
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");
}

/**
 * @param {string[]} lines
 * @param {Resolve} resolve
 */
function table([head, , ...rows], resolve) {
  /** @type {(line: string, tag: "th" | "td") => HTMLElement} */
  const row = (line, tag) =>
    html(
      "tr",
      {},
      line
        .split(/(?<!\\)\|/)
        .slice(1, -1)
        .map((cell) => html(tag, {}, inline(cell.trim().replaceAll("\\|", "|"), resolve))),
    );
  const body = rows.map((line) => row(line, "td"));
  return html(
    "div",
    { class: "scroll" },
    html("table", {}, html("thead", {}, row(head, "th")), html("tbody", {}, body)),
  );
}

/**
 * Removes the first line, and those after it for as long as they belong with it.
 * @param {string[]} lines
 * @param {(line: string, next: string) => boolean} belongs
 */
function take(lines, belongs) {
  const end = lines.findIndex((line, at) => at > 0 && !belongs(line, lines[at + 1] ?? ""));
  return lines.splice(0, end < 0 ? lines.length : end);
}

/**
 * @param {string[]} lines
 * @param {Resolve} resolve
 */
function list(lines, resolve) {
  const made = html(/^\d/.test(lines[0]) ? "ol" : "ul");
  while (lines.length) {
    const indent = new RegExp(`^ {0,${ITEM.exec(lines[0])?.[0].length}}`);
    const [first, ...rest] = take(lines, (line) => !ITEM.test(line));
    const own = [first.replace(ITEM, ""), ...rest.map((line) => line.replace(indent, ""))];
    made.append(html("li", {}, blocks(own, resolve)));
  }
  return made;
}

/**
 * Removes the first block from the lines.
 * @param {string[]} lines
 * @param {Resolve} resolve
 * @returns {Child}
 */
function block(lines, resolve) {
  const [first] = lines;
  const heading = /^(#{1,4}) (.*)/.exec(first);
  if (heading) {
    lines.shift();
    const tag = /** @type {"h1"} */ (`h${heading[1].length}`);
    return html(tag, { "data-anchor": anchorOf(heading[2]) }, inline(heading[2], resolve));
  }
  if (first.startsWith("```")) {
    const code = take(lines, (line) => !line.startsWith("```")).slice(1);
    lines.shift();
    return html("pre", {}, code.join("\n"));
  }
  if (first.startsWith("    ")) {
    const code = take(lines, (line, next) => (line || next).startsWith("    "));
    return html("pre", {}, code.map((line) => line.slice(4)).join("\n"));
  }
  /** @param {string} mark */
  const marked = (mark) => take(lines, (line) => line.startsWith(mark));
  if (first.startsWith("|")) return table(marked("|"), resolve);
  if (first.startsWith(">")) {
    const quoted = marked(">").map((line) => line.replace(/^> ?/, ""));
    return html("blockquote", {}, blocks(quoted, resolve));
  }
  if (ITEM.test(first)) {
    const items = take(
      lines,
      (line, next) => Boolean(line) || next.startsWith(" ") || ITEM.test(next),
    );
    return list(items, resolve);
  }
  const words = take(lines, (line) => Boolean(line) && !/^(#+ |```|- |\| )/.test(line));
  return html("p", {}, inline(words.join(" "), resolve));
}

/**
 * @param {string[]} lines It uses them up.
 * @param {Resolve} resolve
 */
function blocks(lines, resolve) {
  /** @type {Child[]} */
  const made = [];
  while (lines.length) {
    if (lines[0].trim()) made.push(block(lines, resolve));
    else lines.shift();
  }
  return made;
}

/**
 * @param {string} text
 * @param {Resolve} resolve
 */
export function markdown(text, resolve) {
  return blocks(text.split("\n"), resolve);
}
