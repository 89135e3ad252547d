// The manual, which is built into the daemon. Its first page is the README.

import { getFile } from "./api.js";
import { html } from "./dom.js";
import { markdown } from "./markdown.js";
import { manualAddress } from "./widgets.js";

/**
 * @param {string} page
 * @returns {import("./markdown.js").Resolve} Other files of the source tree get no link.
 */
function resolver(page) {
  return (target, isImage) => {
    if (isImage) return `dashboard/${target.split("/").pop()}`;
    if (/^https?:/.test(target)) return target;
    const found = /^(?:(?:docs\/)?([a-z-]+)\.md|\.\.\/(README)\.md)?(#.*)?$/.exec(target);
    return found && manualAddress((found[1] ?? found[2] ?? page) + (found[3] ?? ""));
  };
}

/**
 * @param {string} id The page's name.
 * @param {string | null} anchor Of the heading to show.
 */
export async function manualPage(id, anchor) {
  const article = html(
    "article",
    { class: "card manual" },
    markdown(await getFile(`${id}.md`), resolver(id)),
  );
  const headings = /** @type {HTMLElement[]} */ ([...article.querySelectorAll("[data-anchor]")]);
  headings.find(({ dataset }) => dataset.anchor === anchor)?.classList.add("target");
  const contents = headings
    .filter(({ tagName }) => tagName === "H2")
    .map(({ dataset, textContent }) =>
      html("a", { href: manualAddress(`${id}#${dataset.anchor}`) }, textContent),
    );
  const all = html("a", { href: manualAddress("README#manual") }, html("strong", {}, "All pages"));
  return html(
    "div",
    { class: "with-aside" },
    article,
    html("aside", { class: "card contents", "aria-label": "Contents" }, all, contents),
  );
}
