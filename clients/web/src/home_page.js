// The first page: uploading, and the lists of jobs and data sets.

import { get, poll } from "./api.js";
import { html } from "./dom.js";
import { date, familyName, jobName, responseName, shorten, whole, words } from "./format.js";
import { pagedTable } from "./table.js";
import { uploader } from "./uploader.js";
import { card, errorBox, pageHead, stateBadge } from "./widgets.js";

/** @type {TableColumn<Job>[]} */
const JOB_COLUMNS = [
  { title: "Job", cell: (job) => html("a", { href: `#/jobs/${job.id}` }, jobName(job)) },
  {
    title: "State",
    cell: (job) => stateBadge(job.state, job.diagnostics.converged, job.progress.fraction),
  },
  {
    title: "Model",
    cell: ({ spec }) => `${words(spec.family)}, ${shorten(responseName(spec), 30)}`,
  },
  { title: "Samples", numeric: true, cell: (job) => whole(job.design.rows) },
  { title: "Candidates", numeric: true, cell: (job) => whole(job.design.candidates) },
];

/** @type {TableColumn<Family>[]} */
const FAMILY_COLUMNS = [
  {
    title: "Family",
    cell: (family) => html("a", { href: `#/families/${family.id}` }, familyName(family)),
  },
  {
    title: "State",
    cell: ({ state, converged, progress }) => stateBadge(state, converged, progress.fraction),
  },
  { title: "Jobs", numeric: true, cell: ({ jobs }) => whole(jobs.length) },
];

/** @type {TableColumn<Dataset>[]} */
const DATASET_COLUMNS = [
  { title: "Data set", cell: ({ id, name }) => html("a", { href: `#/datasets/${id}` }, name) },
  { title: "Format", cell: ({ format }) => format.toUpperCase() },
  { title: "Samples", numeric: true, cell: ({ rows }) => whole(rows) },
  { title: "Columns", numeric: true, cell: ({ columns }) => whole(columns) },
];

/**
 * @template {{owner: string, created_at: string}} Row
 * @param {string} path
 * @param {TableColumn<Row>[]} columns
 * @param {string} empty
 * @param {Caller} caller
 */
function ownedTable(path, columns, empty, caller) {
  /** @type {TableColumn<Row>} */
  const created = {
    title: "Created",
    numeric: true,
    cell: ({ created_at, owner }) =>
      date(created_at) + (owner === caller.user ? "" : ` by ${owner}`),
  };
  return pagedTable({
    columns: [...columns, created],
    empty,
    load: ({ offset, limit }) => get(path, { offset, limit }),
  });
}

/** @param {Visit} visit */
export async function homePage({ caller, signal }) {
  const writes = caller.role !== "read-only";
  const jobs = ownedTable(
    "jobs",
    JOB_COLUMNS,
    writes ? "No jobs yet. Add a data set, then start one." : "No job is shared with you.",
    caller,
  );
  const datasets = ownedTable("datasets", DATASET_COLUMNS, "No data sets yet.", caller);
  const error = errorBox();
  const families = ownedTable("families", FAMILY_COLUMNS, "", caller);
  const familyCard = card("Families of jobs", null, families.node);
  async function refresh() {
    await Promise.all([jobs.refresh(), families.refresh(), datasets.refresh()]);
    familyCard.hidden = families.isEmpty();
  }
  await refresh();
  poll(signal, 2000, refresh, error.show);
  return [
    pageHead(
      "Jobs and data",
      "Find which genes or variants matter for an outcome, and how sure you can be.",
    ),
    error.node,
    writes && card("Add a data set", null, uploader(signal)),
    familyCard,
    card(
      "Jobs",
      writes && html("a", { class: "button small", href: "#/new" }, "New job"),
      jobs.node,
    ),
    card("Data sets", null, datasets.node),
  ];
}
