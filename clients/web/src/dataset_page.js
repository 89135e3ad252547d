// One data set: how its file was read, and its columns.

import { get, token } from "./api.js";
import { html } from "./dom.js";
import { bytes, columnSummary, date, locus, whole, words } from "./format.js";
import { pagedTable } from "./table.js";
import { rolesOf } from "./upload_groups.js";
import { rereader } from "./uploader.js";
import {
  card,
  csvButton,
  deleteButton,
  facts,
  helpLink,
  mayChange,
  note,
  pageHead,
  shareButton,
  warningList,
} from "./widgets.js";

/** @type {TableColumn<Column>[]} */
const COLUMNS = [
  { title: "Name", cell: ({ name }) => name },
  {
    title: "Type",
    cell: (column) => [
      words(column.type),
      " ",
      html(
        "span",
        { class: "muted" },
        column.role === "variable" ? locus(column) : `(${column.role.replace("_", " ")})`,
      ),
    ],
  },
  { title: "Missing", numeric: true, cell: ({ missing }) => whole(missing) },
  { title: "Values", cell: columnSummary },
];

/** @param {Visit} visit */
export async function datasetPage({ id, caller, signal }) {
  const path = `datasets/${id}`;
  /** @type {Dataset} */
  const dataset = await get(path);
  const columns = pagedTable({
    columns: COLUMNS,
    empty: "No columns.",
    search: "Search the columns",
    limit: 15,
    load: ({ search, offset, limit }) => get(`${path}/columns`, { search, offset, limit }),
  });
  await columns.refresh();
  const reading = Object.entries({ ...dataset.detected, ...dataset.options });
  return [
    pageHead(dataset.name ?? id, `Added ${date(dataset.created_at)} · ${id}`, [
      caller.role !== "read-only" &&
        dataset.format !== "matrix" &&
        html(
          "a",
          { class: "button primary", href: `#/new?${await rolesOf([dataset])}` },
          "Start a job",
        ),
      mayChange(caller, dataset) && [
        Boolean(token()) && shareButton(path, dataset),
        deleteButton(path, "data set"),
      ],
    ]),
    card(
      "How it was read",
      helpLink("formats"),
      facts(
        [
          ["Rows", whole(dataset.rows)],
          ["Columns", whole(dataset.columns)],
          ["Format", dataset.format.toUpperCase()],
          ["Stored", bytes(dataset.stored_bytes)],
        ],
        "figures",
      ),
      dataset.imported_from && note(`Imported from ${dataset.imported_from.join(", ")}`),
      facts(
        reading.map(([name, value]) => [
          words(name),
          typeof value === "number" ? whole(value) : (value ?? "none"),
        ]),
      ),
      warningList(dataset.warnings),
      rereader(dataset, signal),
    ),
    card("Columns", csvButton(`${path}/columns`), columns.node),
  ];
}
