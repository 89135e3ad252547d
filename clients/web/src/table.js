// Tables that show one page of their rows, with search and sorting.

import { fill, html } from "./dom.js";
import { whole } from "./format.js";
import { button, errorBox, refill } from "./widgets.js";

/**
 * A source for `pagedTable` whose rows are all here.
 * @template Row
 * @param {() => Row[]} rows
 * @param {(row: Row) => string} text What a search looks in.
 * @returns {(query: TableQuery<Row>) => Promise<Listing<Row>>}
 */
export function localRows(rows, text) {
  return async ({ search, offset, limit, order }) => {
    const wanted = search.toLowerCase();
    const found = rows().filter((row) => !wanted || text(row).toLowerCase().includes(wanted));
    const key = order?.column.key;
    if (key) found.sort((a, b) => compare(key(a) ?? null, key(b) ?? null, order.falling));
    return { items: found.slice(offset, offset + limit), total: found.length };
  };
}

/** Puts chromosome 2 before 10. */
export const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

/**
 * Missing values come last either way.
 * @param {number | string | null} a
 * @param {number | string | null} b
 * @param {boolean} falling
 */
function compare(a, b, falling) {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  const rising = typeof a === "string" ? naturalOrder(a, String(b)) : a - Number(b);
  return falling ? -rising : rising;
}

/**
 * @template Row
 * @param {TableColumn<Row>[]} columns
 * @param {(order: TableQuery<Row>["order"]) => void} onSort
 */
function headRow(columns, onSort) {
  /** @type {HTMLElement[]} */
  const cells = columns.map((column, index) => {
    const sort = () => {
      const before = cells[index].ariaSort;
      const falling = before ? before === "ascending" : Boolean(column.numeric);
      for (const cell of cells) cell.ariaSort = null;
      cells[index].ariaSort = falling ? "descending" : "ascending";
      onSort({ column, falling });
    };
    return html(
      "th",
      { scope: "col", class: column.numeric && "numeric", title: column.help },
      column.key ? button(column.title, sort) : column.title,
    );
  });
  return html("tr", {}, cells);
}

/**
 * @template Row
 * @param {object} options
 * @param {TableColumn<Row>[]} options.columns
 * @param {(query: TableQuery<Row>) => Promise<Listing<Row>>} options.load
 * @param {string} options.empty What to say when there are no rows.
 * @param {string} [options.search] The label of the search box, if there is to be one.
 * @param {number} [options.limit]
 */
export function pagedTable({ columns, load, empty, search, limit = 10 }) {
  /** @type {TableQuery<Row>} */
  const query = { search: "", offset: 0, limit, order: null };
  const error = errorBox();
  const body = html("tbody");
  const place = html("span", { role: "status" });
  const previous = button("Previous", () => change({ offset: query.offset - limit }));
  const next = button("Next", () => change({ offset: query.offset + limit }));
  const pager = html("div", { class: "pager", hidden: true }, place, previous, next);
  let latest = 0;

  /** @param {Row} row */
  const bodyRow = (row) =>
    html(
      "tr",
      {},
      columns.map((column) =>
        html(
          "td",
          { class: column.numeric ? "numeric" : column.wraps && "wraps" },
          column.cell(row),
        ),
      ),
    );

  /** @returns {Promise<void>} */
  async function refresh() {
    const turn = ++latest;
    const { items, total } = await load(query);
    if (turn !== latest) return;
    if (query.offset > 0 && items.length === 0) return change({ offset: 0 });
    const nothing = query.search ? `Nothing matches “${query.search}”.` : empty;
    const rows = items.length
      ? items.map(bodyRow)
      : [html("tr", {}, html("td", { class: "empty", colspan: columns.length }, nothing))];
    refill(body, [items, rows.map((row) => row.textContent)], () => rows);
    const range = `${whole(query.offset + 1)} to ${whole(query.offset + items.length)}`;
    if (place.textContent !== `${range} of ${whole(total)}`)
      fill(place, range, " of ", whole(total));
    head.hidden = items.length === 0;
    previous.disabled = query.offset === 0;
    next.disabled = query.offset + limit >= total;
    pager.hidden = total <= limit;
  }

  /** @param {Partial<TableQuery<Row>>} changes */
  function change(changes) {
    Object.assign(query, changes);
    return refresh().then(() => error.show(null), error.show);
  }

  /** @type {HTMLInputElement} */
  const box = html("input", {
    type: "search",
    placeholder: search,
    "aria-label": search,
    oninput: () => change({ search: box.value.trim(), offset: 0 }),
  });
  const head = html(
    "thead",
    {},
    headRow(columns, (order) => change({ order, offset: 0 })),
  );
  const node = html(
    "div",
    { class: "table" },
    Boolean(search) && box,
    error.node,
    html("div", { class: "scroll" }, html("table", {}, head, body)),
    pager,
  );
  return { node, refresh, isEmpty: () => head.hidden };
}

/**
 * A short table whose first column names its rows, and whose others hold numbers.
 * @param {Child[]} titles
 * @param {Child[][]} rows
 */
export function plainTable(titles, rows) {
  /** @type {(tag: "th" | "td", cells: Child[]) => HTMLElement} */
  const row = (tag, cells) =>
    html(
      "tr",
      {},
      cells.map((cell, index) => html(tag, { class: index > 0 && "numeric" }, cell)),
    );
  const body = rows.map((cells) => row("td", cells));
  return html(
    "div",
    { class: "scroll" },
    html("table", {}, html("thead", {}, row("th", titles)), html("tbody", {}, body)),
  );
}
