// A family's gathered results, for one response at a time.

import { answer } from "./answer.js";
import { get } from "./api.js";
import { fill, html } from "./dom.js";
import { scanCard, setsCard } from "./family_scan.js";
import { setNumbers } from "./figures.js";
import { isActive } from "./format.js";
import { PipPlot } from "./pip_plot.js";
import { hasPosition, place } from "./placement.js";
import { MOST_VARIABLES, columnNumbers } from "./result_queries.js";
import { truncationNote, variableTable } from "./variable_table.js";
import { card, csvButton, note } from "./widgets.js";

/**
 * Each job's response by the job's id. Responses that share a name, as two events with one time do,
 * are numbered.
 * @param {Relative[]} jobs
 */
export function responseLabels(jobs) {
  const seen = new Map();
  return new Map(
    jobs.map(({ id, chromosome, locus, response }) => {
      const key = JSON.stringify([chromosome, locus?.start, response]);
      seen.set(key, (seen.get(key) ?? 0) + 1);
      return [id, seen.get(key) > 1 ? `${response} (${seen.get(key)})` : response];
    }),
  );
}

/**
 * The credible sets of some of a family's jobs, numbered through. Null until none runs or waits.
 * @param {Family} family
 * @param {(job: string) => boolean} isWanted
 */
async function gatherSets({ id, state }, isWanted) {
  if (isActive(state)) return null;
  /** @type {{items: FamilySet[], near_misses: FamilySet[]}} */
  const all = await get(`families/${id}/credible-sets`, { limit: "all" });
  const items = all.items
    .filter(({ job }) => isWanted(job))
    .map((set, index) => ({ ...set, set: index + 1 }));
  const misses = all.near_misses.filter(({ job }) => isWanted(job));
  return {
    items,
    total: items.length,
    near_misses: misses.sort((a, b) => b.coverage - a.coverage),
  };
}

/**
 * @param {string} id
 * @param {Map<string, string>} labels
 */
export function familyResults(id, labels) {
  const found = html("div", { class: "stack" }, note("Loading…"));
  const node = html("div", { class: "stack" });
  const plot = new PipPlot(`${id}-probabilities`);
  /** @type {Listing<FamilyPip>} */
  let pips;
  /** @type {Map<string, number>} */
  let setOf;
  /** @type {Map<string, number> | undefined} */
  let columns;
  /** @type {ReturnType<typeof variableTable> | undefined} */
  let table;
  let shownResponse = "";
  let shownScan = "";
  const [scan, setTable] = [0, 1].map(() => html("div", { class: "stack" }));

  async function build() {
    if (!pips.items.some(hasPosition)) {
      columns = await columnNumbers((await get(`jobs/${pips.items[0].job}`)).spec.dataset);
    }
    const made = variableTable(
      () => pips.items,
      ({ job, variable }) => (labels.get(job) === shownResponse ? setOf.get(variable) : undefined),
      [
        {
          title: "Job",
          key: ({ job }) => labels.get(job),
          cell: ({ job, converged }) => [
            html("a", { href: `#/jobs/${job}` }, labels.get(job)),
            !converged && " (not converged)",
          ],
        },
      ],
    );
    fill(
      node,
      plot.node,
      card("Variables", csvButton(`families/${id}/pips`), made.node, truncationNote(pips)),
    );
    return made;
  }

  /**
   * @param {Family} family
   * @param {string} response
   */
  async function refresh(family, response) {
    const sets = await gatherSets(family, (job) => labels.get(job) === response);
    const scanKey = JSON.stringify([family.scan?.tests, family.jobs.length, response]);
    if (scanKey !== shownScan) fill(scan, await scanCard(family, response));
    shownScan = scanKey;
    fill(setTable, sets && family.jobs.length > 0 && (await setsCard(id, sets.items)));
    pips = await get(`families/${id}/pips`, { limit: MOST_VARIABLES });
    shownResponse = response;
    setOf = setNumbers(sets?.items ?? []);
    const own = pips.items.filter(({ job }) => labels.get(job) === response);
    const isEmpty =
      family.scan?.state === "succeeded" && own.length === 0 && !isActive(family.state);
    fill(
      found,
      isEmpty
        ? html("p", { class: "headline" }, "No variant passes the scan's threshold")
        : answer(pips.total === pips.items.length ? own.length : null, own, sets),
    );
    if (pips.total === 0) return;
    table ??= await build();
    plot.update(place(own, columns), setOf);
    await table.refresh();
  }
  return { found, nodes: [scan, setTable, node], refresh };
}
