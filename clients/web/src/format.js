// Numbers and names as text. A missing number is a dash.

/** @typedef {number | null | undefined} Maybe */

const DASH = "–";
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

/** @param {Maybe} value */
export function whole(value) {
  return typeof value === "number" ? WHOLE.format(value) : DASH;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {Maybe} value
 * @param {number} [places]
 */
export function decimal(value, places = 3) {
  return typeof value === "number" ? value.toFixed(places).replace(/^-(?=[0.]+$)/, "") : DASH;
}

/**
 * Three significant digits, but whole numbers in full.
 * @param {Maybe} value
 */
export function significant(value) {
  if (typeof value !== "number") return DASH;
  const size = Math.abs(value);
  if (size >= 1e6 || (size < 1e-3 && size > 0)) return value.toExponential(1).replace("+", "");
  return size >= 100 || Number.isInteger(value) ? whole(value) : value.toPrecision(3);
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return `${(seconds / 3600).toFixed(1)} h`;
}

/** @param {number} count */
export function bytes(count) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(count, 1)) / 3));
  return `${significant(count / 1000 ** power)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** @param {string} time */
export function date(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/**
 * "hazard_ratio" as "Hazard ratio".
 * @param {string} name
 */
export function words(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/**
 * @param {string} text
 * @param {number} most
 */
export function shorten(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

/** @param {{chromosome?: string | null, position?: number | null}} item */
export function locus({ chromosome, position }) {
  if (!chromosome) return "";
  return typeof position === "number" ? `${chromosome}:${whole(position)}` : chromosome;
}

/** @param {Column} column */
export function columnSummary({ summary }) {
  if (summary.commonest) {
    const shown = summary.commonest.slice(0, 3);
    const more = (summary.levels ?? 0) - shown.length;
    const values = shown.map(({ value, count }) => `${shorten(value, 24)} (${whole(count)})`);
    return values.join(", ") + (more > 0 ? ` and ${whole(more)} more` : "");
  }
  if (typeof summary.minimum !== "number") return "no values";
  const stray = summary.first_stray;
  return (
    `${significant(summary.minimum)} to ${significant(summary.maximum)}, ` +
    `mean ${significant(summary.mean)}${stray ? `; “${stray.value}” at ${stray.place}` : ""}`
  );
}

/** @param {Members} spec */
export function responseName({ response }) {
  return response.column ?? `${response.time} and ${response.event}`;
}

/** @param {Members} spec */
export function modelName(spec) {
  if (spec.ld) return "Fine-mapping from summary statistics";
  return `${words(spec.family)} model of ${responseName(spec)}`;
}

/** @param {Family} family */
export function familyName({ name, jobs, scan }) {
  const responses = new Set(
    [...jobs, ...(scan?.chromosomes ?? [])].map(({ response }) => response),
  );
  const of = responses.size ? ` of ${shorten([...responses].join(", "), 60)}` : "";
  return name || `${scan ? "Loci" : "Family"}${of}`;
}

/**
 * @param {string | null | undefined} chromosome
 * @param {Locus} window
 */
export function locusName(chromosome, { start, end }) {
  return `${chromosome}:${whole(start)}–${whole(end)}`;
}

/** @param {Job} job */
export function jobName(job) {
  return job.name || modelName(job.spec);
}

/** @param {State} state */
export function isActive(state) {
  return state === "queued" || state === "running";
}

/**
 * A data set as an option of a menu.
 * @param {Dataset} dataset
 * @returns {[string, string]}
 */
export function datasetOption({ id, name, rows, columns }) {
  return [id, `${name} (${whole(rows)} × ${whole(columns)})`];
}
