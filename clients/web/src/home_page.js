// The first page: uploading, and the lists of jobs and data sets.

import { get, poll } from "./api.js";
import { differences, nameOf, settingText } from "./description.js";
import { html } from "./dom.js";
import { date, familyName, isActive, jobName, modelName, shorten, whole } from "./format.js";
import { datasetNames } from "./result_queries.js";
import { pagedTable } from "./table.js";
import { uploader } from "./uploader.js";
import { card, errorBox, helpLink, note, pageHead, stateBadge } from "./widgets.js";

/** @typedef {Job & {detail: string, datasetName: string | undefined}} ListedJob */

/**
 * What tells a job from the others of the same title: the first settings that differ, or its id.
 * @param {Job} job
 * @param {Job[]} listed
 */
function detailOf(job, listed) {
  const twins = listed.filter((other) => other !== job && jobName(other) === jobName(job));
  const differing = differences([job, ...twins].map(({ spec }) => spec))
    .filter(([path]) => path !== "seed" && !path.endsWith("dataset"))
    .slice(0, 2)
    .map(([path, [own]]) => `${nameOf(path)}: ${shorten(settingText(own), 30)}`);
  const parts = [job.name && modelName(job.spec), ...differing, twins.length > 0 && job.id];
  return parts.filter(Boolean).join(" · ");
}

/**
 * @param {Job[]} jobs
 * @returns {Promise<ListedJob[]>}
 */
async function describeJobs(jobs) {
  const names = jobs.length ? await datasetNames() : new Map();
  return jobs.map((job) => ({
    ...job,
    detail: detailOf(job, jobs),
    datasetName: names.get(job.spec.dataset),
  }));
}

/** @type {TableColumn<ListedJob>[]} */
const JOB_COLUMNS = [
  {
    title: "Job",
    cell: (job) => [html("a", { href: `#/jobs/${job.id}` }, jobName(job)), note(job.detail)],
  },
  {
    title: "State",
    cell: (job) => stateBadge(job.state, job.diagnostics.converged, job.progress.fraction),
  },
  {
    title: "Data set",
    cell: ({ spec, datasetName }) =>
      datasetName === undefined
        ? "Not shared"
        : html("a", { href: `#/datasets/${spec.dataset}` }, shorten(datasetName, 32)),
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
    cell: ({ state, converged, progress, jobs }) =>
      stateBadge(state, converged || !jobs.length, progress.fraction),
  },
  { title: "Jobs", numeric: true, cell: ({ jobs }) => whole(jobs.length) },
];

/** @type {TableColumn<Dataset>[]} */
const DATASET_COLUMNS = [
  { title: "Data set", cell: ({ id, name }) => html("a", { href: `#/datasets/${id}` }, name) },
  { title: "Format", cell: ({ format }) => format.toUpperCase() },
  { title: "Rows", numeric: true, cell: ({ rows }) => whole(rows) },
  { title: "Columns", numeric: true, cell: ({ columns }) => whole(columns) },
];

/**
 * @template {{owner: string, created_at: string}} Row
 * @param {string} path
 * @param {TableColumn<Row>[]} columns
 * @param {string} empty
 * @param {Caller} caller
 * @param {(items: any[]) => Row[] | Promise<Row[]>} [complete]
 */
function ownedTable(path, columns, empty, caller, complete = (items) => items) {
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
    async load({ offset, limit }) {
      const { items, total } = await get(path, {
        offset,
        limit,
        derived: path === "jobs" ? false : null,
      });
      return { items: await complete(items), total };
    },
  });
}

/** @param {Visit} visit */
export async function homePage({ caller, signal }) {
  const writes = caller.role !== "read-only";
  let hasActive = false;
  let hasActiveFamily = false;
  const jobs = ownedTable(
    "jobs",
    JOB_COLUMNS,
    writes ? "No jobs yet. Add a data set, then start one." : "No job is shared with you.",
    caller,
    (items) => {
      hasActive = items.some(({ state }) => isActive(state));
      return describeJobs(items);
    },
  );
  const datasets = ownedTable("datasets", DATASET_COLUMNS, "No data sets yet.", caller);
  const error = errorBox();
  const families = ownedTable("families", FAMILY_COLUMNS, "", caller, (items) => {
    hasActiveFamily = items.some(({ state }) => isActive(state));
    return items;
  });
  const familyCard = card("Families of jobs", null, families.node);
  async function refresh() {
    await Promise.all([jobs.refresh(), families.refresh(), datasets.refresh()]);
    familyCard.hidden = families.isEmpty();
    return hasActive || hasActiveFamily;
  }
  await refresh();
  poll(signal, 2000, refresh, error.show);
  return [
    pageHead(
      "Jobs and data",
      "Find which genes or variants matter for an outcome, and how sure you can be.",
    ),
    error.node,
    writes && card("Add a data set", helpLink("formats"), uploader(caller, signal)),
    familyCard,
    card(
      "Jobs",
      [
        html("a", { class: "button small", href: "#/compare" }, "Compare"),
        writes && html("a", { class: "button small", href: "#/new" }, "New job"),
      ],
      jobs.node,
    ),
    card("Data sets", null, datasets.node),
  ];
}
