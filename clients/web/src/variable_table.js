// The searchable table of inclusion probabilities.

import { setBadge } from "./answer.js";
import { html } from "./dom.js";
import { decimal, locus, whole } from "./format.js";
import { localRows, pagedTable } from "./table.js";

/** @param {Pip} item */
function probability({ pip }) {
  const bar = html("i");
  bar.style.width = `${100 * pip}%`;
  return [html("span", { class: "bar" }, bar), decimal(pip)];
}

/**
 * @param {() => Pip[]} items
 * @param {(item: Pip) => number | undefined} setOf
 */
export function variableTable(items, setOf) {
  /** @type {TableColumn<Pip>[]} */
  const columns = [
    { title: "Variable", key: ({ variable }) => variable, cell: ({ variable }) => variable },
    { title: "Probability", numeric: true, key: ({ pip }) => pip, cell: probability },
    {
      title: "Error",
      help: "Monte Carlo standard error",
      numeric: true,
      key: ({ mcse }) => mcse,
      cell: ({ mcse }) => decimal(mcse, 4),
    },
    {
      title: "R-hat",
      help: "Near 1 when the chains agree",
      numeric: true,
      key: ({ rhat }) => rhat,
      cell: ({ rhat }) => decimal(rhat),
    },
    {
      title: "Effective draws",
      numeric: true,
      key: ({ ess }) => ess,
      cell: ({ ess }) => whole(ess),
    },
    {
      title: "Credible set",
      key: setOf,
      cell(item) {
        const set = setOf(item);
        return set && setBadge(set);
      },
    },
  ];
  if (items().some(locus)) {
    const key = (/** @type {Pip} */ item) => locus(item).replaceAll(",", "") || null;
    columns.splice(1, 0, { title: "Position", key, cell: locus });
  }
  return pagedTable({
    columns,
    search: "Search the variables",
    empty: "No estimates yet.",
    load: localRows(items, (item) => `${item.variable} ${locus(item)}`),
  });
}
