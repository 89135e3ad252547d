// The searchable table of inclusion probabilities.

import { setBadge } from "./answer.js";
import { html } from "./dom.js";
import { decimal, locus, whole } from "./format.js";
import { localRows, pagedTable } from "./table.js";
import { note } from "./widgets.js";

/** @param {Pip} item */
function probability({ pip }) {
  const bar = html("i");
  bar.style.width = `${100 * pip}%`;
  return [html("span", { class: "bar" }, bar), decimal(pip)];
}

/**
 * @template {Pip} Row
 * @param {() => Row[]} items
 * @param {(item: Row) => number | undefined} setOf
 * @param {TableColumn<Row>[]} [more]
 */
export function variableTable(items, setOf, more = []) {
  /** @type {TableColumn<Row>[]} */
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
    columns: [...columns, ...more],
    search: "Search the variables",
    empty: "No estimates yet.",
    load: localRows(items, (item) => `${item.variable} ${locus(item)}`),
  });
}

/** @param {Listing<Pip>} pips */
export function truncationNote({ items, total }) {
  return (
    total > items.length &&
    note(
      `The plot and the table hold the ${whole(items.length)} most ` +
        `probable of ${whole(total)} variables. The CSV has them all.`,
    )
  );
}
