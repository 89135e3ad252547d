// Two jobs side by side: how they were set, and what each found.

import { answer, judge, verdictBox } from "./answer.js";
import { get } from "./api.js";
import { differences, nameOf, settingText } from "./description.js";
import { html, svg } from "./dom.js";
import { figure } from "./figure.js";
import { counted, date, decimal, jobName, shorten } from "./format.js";
import { GREY, colour, pointLabels, squareFrame } from "./plot.js";
import { MOST_VARIABLES, datasetNames, getIfDrawn } from "./result_queries.js";
import { localRows, pagedTable } from "./table.js";
import { card, field, note, pageHead, select } from "./widgets.js";

const LETTERS = ["A", "B"];
const NOTABLE = 0.1;

/** @typedef {{variable: string, pips: (number | undefined)[]}} Pair */

/** @param {string} id */
async function fetchSide(id) {
  /** @type {Job} */
  const job = await get(`jobs/${encodeURIComponent(id)}`);
  /** @type {[Listing<Pip>, CredibleSets | null, Evidence | null]} */
  const [pips, sets, evidence] = await Promise.all([
    get(`jobs/${job.id}/pips`, { limit: MOST_VARIABLES }),
    getIfDrawn(job, "credible-sets", { limit: "all" }),
    getIfDrawn(job, "evidence"),
  ]);
  return { job, pips: pips.items, sets, evidence };
}

/**
 * Every variable of either job, by its higher probability.
 * @param {Pip[][]} lists
 * @returns {Pair[]}
 */
function pairsOf(lists) {
  const found = lists.map((list) => new Map(list.map(({ variable, pip }) => [variable, pip])));
  /** @param {Pair} pair */
  const higher = ({ pips }) => Math.max(...pips.map((pip) => pip ?? 0));
  return [...new Set(lists.flat().map(({ variable }) => variable))]
    .map((variable) => ({ variable, pips: found.map((own) => own.get(variable)) }))
    .sort((a, b) => higher(b) - higher(a));
}

/**
 * @param {Pair[]} pairs Those that both jobs have.
 * @param {number} width
 */
function drawPairs(pairs, width) {
  const { box, x, y, frame } = squareFrame([0, 1], "Probability in A", "Probability in B", width);
  const covered = new Set();
  const marks = pairs.flatMap(({ variable, pips: [a = 0, b = 0] }) => {
    const mark = { name: variable, x: x(a), y: y(b), notable: Math.max(a, b) >= NOTABLE };
    const cell = `${Math.round(mark.x)} ${Math.round(mark.y)}`;
    return mark.notable || covered.size < covered.add(cell).size ? mark : [];
  });
  return frame([
    marks.map(({ x: cx, y: cy, notable }) =>
      svg("circle", { cx, cy, r: notable ? 4 : 2.5, fill: notable ? colour(1) : GREY }),
    ),
    pointLabels(
      marks.filter(({ notable }) => notable),
      box,
    ),
  ]);
}

/** @param {Pair[]} pairs */
async function pairTable(pairs) {
  /** @param {Pair} pair */
  const change = ({ pips: [a, b] }) => (a === undefined || b === undefined ? null : b - a);
  /** @type {TableColumn<Pair>[]} */
  const columns = [
    { title: "Variable", key: ({ variable }) => variable, cell: ({ variable }) => variable },
    ...LETTERS.map((title, index) => ({
      title,
      numeric: true,
      key: (/** @type {Pair} */ { pips }) => pips[index],
      cell: (/** @type {Pair} */ { pips }) => decimal(pips[index]),
    })),
    { title: "B − A", numeric: true, key: change, cell: (pair) => decimal(change(pair)) },
  ];
  const table = pagedTable({
    columns,
    search: "Search the variables",
    empty: "No estimates yet.",
    load: localRows(
      () => pairs,
      ({ variable }) => variable,
    ),
  });
  await table.refresh();
  return table.node;
}

/**
 * @param {Job[]} jobs
 * @param {Map<string, string>} names Of the data sets.
 */
async function settingTable(jobs, names) {
  /** @param {any} value */
  const shown = (value) => shorten(names.get(value) ?? settingText(value), 120);
  const rows = [
    ...differences(jobs.map(({ spec }) => spec)).map(([path, values]) => [
      nameOf(path),
      ...values.map(shown),
    ]),
    ["Samples analysed", ...jobs.map(({ design }) => String(design.rows))],
    ["Candidates analysed", ...jobs.map(({ design }) => String(design.candidates))],
  ].filter(([, a, b]) => a !== b);
  const table = pagedTable({
    columns: ["Setting", ...LETTERS].map((title, index) => ({
      title,
      wraps: true,
      cell: (/** @type {string[]} */ row) => row[index],
    })),
    empty: "The jobs have the same settings.",
    limit: 100,
    load: localRows(() => rows, String),
  });
  await table.refresh();
  return table.node;
}

/**
 * @param {string[]} ids
 * @param {Map<string, string>} names
 */
async function comparison(ids, names) {
  const sides = await Promise.all(ids.map(fetchSide));
  const pairs = pairsOf(sides.map(({ pips }) => pips));
  const shared = pairs.filter(({ pips }) => !pips.includes(undefined));
  const plot = figure(ids.join("-"), "Each variable's probability in the two jobs", (width) =>
    drawPairs(shared, width),
  );
  const alone = pairs.length - shared.length;
  const jobs = sides.map(({ job }) => job);
  return [
    html(
      "div",
      { class: "pair" },
      sides.map(({ job, pips, sets, evidence }, index) =>
        card(
          `${LETTERS[index]}: ${jobName(job)}`,
          html("a", { href: `#/jobs/${job.id}` }, "Open"),
          answer(job.design.candidates, pips, sets, evidence),
          verdictBox(judge(job)),
        ),
      ),
    ),
    card("What differs", null, await settingTable(jobs, names)),
    html(
      "div",
      { class: "pair" },
      card(
        "Inclusion probabilities",
        plot.buttons,
        plot.node,
        note(
          "A variable on the diagonal has the same probability in both jobs.",
          alone > 0 && ` The plot leaves out ${counted(alone, "variable")} of only one job.`,
        ),
      ),
      card("Variables", null, await pairTable(pairs)),
    ),
  ];
}

/** @param {Visit} visit */
export async function comparePage({ query }) {
  /** @type {[Listing<Job>, Map<string, string>]} */
  const [{ items }, names] = await Promise.all([get("jobs", { limit: 200 }), datasetNames()]);
  const ids = ["a", "b"].map((name) => query.get(name) ?? "");
  const menus = ids.map((id, index) => {
    /** @type {[string, string][]} */
    const options = items.map((job) => [
      job.id,
      [jobName(job), names.get(job.spec.dataset), date(job.created_at), job.id]
        .filter(Boolean)
        .join(" · "),
    ]);
    if (!options.some(([listed]) => listed === id)) options.unshift([id, id || "Choose a job"]);
    const menu = select(options, {
      onchange() {
        ids[index] = menu.value;
        location.hash = `#/compare?${new URLSearchParams({ a: ids[0], b: ids[1] })}`;
      },
    });
    menu.value = id;
    return field(`Job ${LETTERS[index]}`, menu);
  });
  return [
    pageHead("Compare two jobs", "See what another prior, adjustment or cohort changes."),
    html("div", { class: "pair" }, menus),
    ids.every(Boolean) && (await comparison(ids, names)),
  ];
}
