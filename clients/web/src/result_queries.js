// What the pages of jobs and of families both need to know about results.

import { ApiError, get } from "./api.js";

/** The browser holds this many of the most probable variables. */
export const MOST_VARIABLES = 100_000;

/**
 * Whether the routes that read a job's draws have any.
 * @param {Job} job
 */
export function hasDraws({ progress, spec, state, diagnostics }) {
  return state === "succeeded"
    ? !diagnostics.burning_in
    : progress.saved_iterations > (spec.burn_in ?? Infinity);
}

/**
 * One of those routes' answers, or null while the job has no draws.
 * @param {Job} job
 * @param {string} part
 * @param {Query} [query]
 */
export async function getIfDrawn(job, part, query) {
  try {
    return hasDraws(job) ? await get(`jobs/${job.id}/${part}`, query) : null;
  } catch (error) {
    if (error instanceof ApiError && error.code === "no_results") return null;
    throw error;
  }
}

/** The name of each data set that the user may see, by its id. */
export async function datasetNames() {
  /** @type {Listing<Dataset>} */
  const { items } = await get("datasets", { limit: "all" });
  return new Map(items.map(({ id, name }) => [id, name ?? id]));
}

/**
 * Each column's number, unless the data set is very wide or is not shared as its job is.
 * @param {string} dataset
 * @returns {Promise<Map<string, number> | undefined>}
 */
export async function columnNumbers(dataset) {
  try {
    if ((await get(`datasets/${dataset}`)).columns > MOST_VARIABLES) return undefined;
    /** @type {Listing<Column>} */
    const { items } = await get(`datasets/${dataset}/columns`, { limit: "all" });
    return new Map(items.map(({ name }, index) => [name, index + 1]));
  } catch (error) {
    if (error instanceof ApiError && [403, 404].includes(error.status)) return undefined;
    throw error;
  }
}
