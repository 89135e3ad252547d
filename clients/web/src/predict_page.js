// A job's predictions for another data set, and how well they hold if it has outcomes.

import { get, saveCsv, send } from "./api.js";
import { entry, entryGrid, listControl, readEntries, selectControl } from "./controls.js";
import { members } from "./description.js";
import { fill, html } from "./dom.js";
import { figureCard } from "./figure.js";
import { predictionFigures } from "./figures.js";
import { datasetOption, decimal, jobName, significant, whole } from "./format.js";
import { memberEntries } from "./member_entries.js";
import { rowRulesControl } from "./rule_controls.js";
import { localRows, pagedTable } from "./table.js";
import { rolesOf } from "./upload_groups.js";
import { uploader } from "./uploader.js";
import { button, card, errorBox, facts, helpLink, note, pageHead, warningList } from "./widgets.js";

/** @param {Interval} interval */
function intervalText({ mean, lower, upper }) {
  return `${significant(mean)} (${significant(lower)} to ${significant(upper)})`;
}

/** @param {Members[]} items */
function predictionTable(items) {
  const [first = {}] = items;
  /** @type {(title: string, name: string) => TableColumn<Members>[]} */
  const plain = (title, name) =>
    items.some((item) => (item[name] ?? null) !== null)
      ? [{ title, key: (item) => item[name], cell: (item) => item[name] ?? "–" }]
      : [];
  /** @type {(title: string, part: (item: Members) => Interval) => TableColumn<Members>} */
  const estimate = (title, part) => ({
    title,
    numeric: true,
    help: "The posterior mean, with its 95% interval",
    key: (item) => part(item).mean,
    cell: (item) => intervalText(part(item)),
  });
  const titles = { probability: "Probability", expected: "Expected", risk_score: "Risk score" };
  return pagedTable({
    columns: [
      ...plain("Row", "row"),
      ...plain("Sample", "sample"),
      ...plain("Observed", "observed"),
      ...plain("Time", "time"),
      ...plain("Event", "event"),
      ...Object.entries(titles)
        .filter(([name]) => name in first)
        .map(([name, title]) => estimate(title, (item) => item[name])),
      ...(first.survival ?? []).map((/** @type {Members} */ { time }, /** @type {number} */ at) =>
        estimate(`Survival at ${time}`, (item) => item.survival[at]),
      ),
    ],
    search: "Search the samples",
    empty: "No row could be predicted.",
    load: localRows(
      () => items,
      ({ sample, row }) => String(sample ?? row),
    ),
  });
}

/**
 * @param {Members[]} items
 * @returns {Scored[]} Those with an outcome.
 */
function scoredRows(items) {
  return items
    .map((item) => ({
      predicted: (item.probability ?? item.expected ?? item.risk_score).mean,
      observed: item.observed ?? item.event ?? null,
      time: item.time,
    }))
    .filter(({ observed, time }) => observed !== null && time !== null);
}

/**
 * @param {Job} job
 * @param {Members} request
 */
async function predictions(job, request) {
  const path = `jobs/${job.id}/predict`;
  const reply = await send("POST", path, request, { limit: "all" });
  const table = predictionTable(reply.items);
  await table.refresh();
  const figures = predictionFigures(job.spec, scoredRows(reply.items));
  return [
    card(
      "How well it predicts",
      null,
      facts(
        [
          ["Samples", whole(reply.total)],
          ["With an outcome", whole(reply.rows_with_outcome)],
          ["AUC", typeof reply.auc === "number" && decimal(reply.auc)],
          ["Concordance", typeof reply.concordance === "number" && decimal(reply.concordance)],
        ],
        "figures",
      ),
      !reply.converged && html("p", { class: "notice warn" }, "The job has not converged."),
      warningList(reply.warnings),
    ),
    html(
      "div",
      { class: "pair" },
      figures.map((one) => figureCard(`${job.id}-predicted`, one).node),
    ),
    card(
      "Predictions",
      button("CSV", () => saveCsv(path, {}, request), { class: "small" }),
      table.node,
    ),
  ];
}

/** @param {Visit} visit */
export async function predictPage({ id, query, caller, signal }) {
  /** @type {[Job, Listing<Dataset>]} */
  const [job, { items }] = await Promise.all([
    get(`jobs/${id}`),
    get("datasets", { limit: "all" }),
  ]);
  const options = items.map(datasetOption);
  const dataset = selectControl([["", "Choose a data set"], ...options]);
  const phenotypes = selectControl([["", "In the same data set"], ...options]);
  dataset.set(query.get("dataset"));
  phenotypes.set(query.get("phenotypes"));
  const tables = () => [phenotypes.get(), dataset.get()].filter(Boolean);
  const entries = [
    entry("dataset", "Data set", dataset),
    entry("phenotypes.dataset", "Phenotypes", phenotypes),
    ...memberEntries(
      members,
      "join",
      (path) => [(path === "phenotypes.match" ? dataset : phenotypes).get()],
      () => Boolean(phenotypes.get()),
    ),
    entry("times", "Times", listControl(Number), {
      applies: () => Boolean(job.spec.response?.time),
      help: "When to give the probability of survival, such as 1, 5",
    }),
    entry("exclude_rows", "Samples to leave out", rowRulesControl(tables), { wide: true }),
  ];
  const error = errorBox();
  const results = html("div", { class: "stack" });
  async function predict() {
    fill(results);
    try {
      if (!dataset.get()) throw new Error("Choose a data set, or add one.");
      fill(results, await predictions(job, readEntries(entries, {})));
      error.show(null);
    } catch (cause) {
      error.show(cause);
    }
  }
  const adding = uploader(
    caller,
    signal,
    async (added) => `#/jobs/${id}/predict?${await rolesOf(added)}`,
  );
  return [
    pageHead("Predict", ["With ", html("a", { href: `#/jobs/${id}` }, jobName(job))]),
    card(
      "New samples",
      helpLink("results#prediction"),
      entryGrid(entries),
      html("details", { open: items.length < 2 }, html("summary", {}, "Add a data set"), adding),
      note("Columns are matched by name, and must be in the units of the job's own data."),
      error.node,
      html("div", { class: "tools" }, button("Predict", predict, { class: "primary" })),
    ),
    results,
  ];
}
