// Draws the figures of a report, into which the daemon puts this module and the data.

import { fill, html } from "./dom.js";
import { viewedFigure } from "./figure.js";
import {
  diagnosticFigures,
  effectFigures,
  probabilityFigures,
  validationFigures,
} from "./figures.js";

/**
 * The items of an answer of which the report keeps an array for each member.
 * @param {{columns: Record<string, unknown[]>}} answer
 * @returns {any[]}
 */
function itemsOf({ columns }) {
  const entries = Object.entries(columns);
  return (entries[0]?.[1] ?? []).map((_, index) =>
    Object.fromEntries(entries.map(([name, values]) => [name, values[index]])),
  );
}

/** @param {any} answer */
const expand = (answer) => answer && { ...answer, items: itemsOf(answer) };

const data = JSON.parse(document.getElementById("figure-data")?.textContent ?? "");
/** @type {Results} */
const results = {
  ...data,
  pips: expand(data.pips),
  chains: itemsOf(data.chains),
  trace: itemsOf(data.trace),
  associations: expand(data.associations),
  validation: expand(data.validation),
};

/** Those of each place that the template marks. */
const PLACES = {
  probabilities: probabilityFigures(results, (data.regions ?? []).map(expand)),
  effects: effectFigures(results).filter(({ title }) => title === "Effects"),
  validation: validationFigures(results),
  diagnostics: diagnosticFigures(results),
};

for (const [name, figures] of Object.entries(PLACES)) {
  const place = document.querySelector(`[data-figures=${name}]`);
  if (!place) continue;
  const plots = figures.map((one) => ({ ...one, ...viewedFigure(results.job.id, one) }));
  fill(
    place,
    plots.map(({ title, caption, node, tools }) =>
      html(
        "figure",
        { "aria-label": title },
        node,
        html(
          "figcaption",
          {},
          html("b", {}, `${title}.`),
          ` ${caption} `,
          html("span", { class: "tools" }, tools),
        ),
      ),
    ),
  );
  // At once, since a page may be printed before its first frame.
  plots.forEach(({ fit }) => fit());
}
