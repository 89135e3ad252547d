// A family's gathered results, for one response at a time.

import { answer } from "./answer.js";
import { get } from "./api.js";
import { fill, html } from "./dom.js";
import { setNumbers } from "./figures.js";
import { isActive } from "./format.js";
import { PipPlot } from "./pip_plot.js";
import { hasPosition, place } from "./placement.js";
import { MOST_VARIABLES, columnNumbers, getIfDrawn } from "./result_queries.js";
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
    jobs.map(({ id, chromosome, response }) => {
      const key = JSON.stringify([chromosome, response]);
      seen.set(key, (seen.get(key) ?? 0) + 1);
      return [id, seen.get(key) > 1 ? `${response} (${seen.get(key)})` : response];
    }),
  );
}

/**
 * The credible sets of some jobs, numbered through. Null until none of them runs or waits.
 * @param {Relative[]} jobs
 * @returns {Promise<CredibleSets | null>}
 */
async function gatherSets(jobs) {
  if (jobs.some(({ state }) => isActive(state))) return null;
  /** @type {(CredibleSets | null)[]} */
  const parts = await Promise.all(
    jobs.map(async ({ id }) =>
      getIfDrawn(await get(`jobs/${id}`), "credible-sets", { limit: "all" }),
    ),
  );
  const items = parts
    .flatMap((part) => part?.items ?? [])
    .map((set, index) => ({ ...set, set: index + 1 }));
  const misses = parts.flatMap((part) => part?.near_misses ?? []);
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
    const sets = await gatherSets(family.jobs.filter((job) => labels.get(job.id) === response));
    pips = await get(`families/${id}/pips`, { limit: MOST_VARIABLES });
    shownResponse = response;
    setOf = setNumbers(sets?.items ?? []);
    const own = pips.items.filter(({ job }) => labels.get(job) === response);
    fill(found, answer(pips.total === pips.items.length ? own.length : null, own, sets));
    if (pips.total === 0) return;
    table ??= await build();
    plot.update(place(own, columns), setOf);
    await table.refresh();
  }
  return { found, node, refresh };
}
