// What the pages of jobs and of families both need to know about results.

import { ApiError, get } from "./api.js";

/** The browser holds this many of the most probable variables. */
export const MOST_VARIABLES = 100_000;

/**
 * Null while the job has no draws.
 * @param {string} path
 * @param {Query} query
 */
export async function getIfDrawn(path, query) {
  try {
    return await get(path, query);
  } catch (error) {
    if (error instanceof ApiError && error.code === "no_results") return null;
    throw error;
  }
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

/**
 * The number of each variable's credible set.
 * @param {CredibleSet[]} sets
 */
export function setNumbers(sets) {
  return new Map(
    sets.flatMap(({ set, variables }) => variables.map(({ variable }) => [variable, set])),
  );
}
