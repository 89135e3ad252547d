// Sorts files that were chosen together into data sets, and guesses what each is for.

import { get } from "./api.js";

const COMPRESSION = /\.(gz|bgz|zst|bz2|xz|zip)$/i;

/** The endings of files that are read together. Any other file is a data set by itself. */
const SETS = [
  /\.(bed|bim|fam)$/i,
  /\.(pgen|pvar|psam|pgen\.pgi)$/i,
  /\.(bgen|sample|bgen\.bgi)$/i,
  /\.(vcf|bcf)(\.b?gz)?(\.tbi|\.csi)?$/i,
  /\.traw$/i,
];
/** Files that name the rows of a matrix, unless they come with a .bed file. */
const ROW_NAMES = /\.(vars|snplist|names|id|bim|fam)$/i;
const MOST_SUMMARY_COLUMNS = 40;

/** @param {File} file */
const nameOf = ({ name }) => name.replace(COMPRESSION, "");

/** @param {File} file */
const stemOf = (file) => SETS.reduce((name, ending) => name.replace(ending, ""), nameOf(file));

/**
 * The matrix whose rows a file names: the other file that starts with its name.
 * @param {File} file
 * @param {File[]} files
 */
function matrixOf(file, files) {
  if (!ROW_NAMES.test(nameOf(file))) return undefined;
  const stem = nameOf(file).replace(ROW_NAMES, "");
  const alike = files.filter(({ name }) => name.startsWith(stem));
  const isPlink = SETS[0].test(nameOf(file)) && alike.some((one) => /\.bed$/i.test(nameOf(one)));
  return isPlink
    ? undefined
    : alike.find((one) => /\.(bin|ld|rel|grm|vcor\d|king|.XX\.txt)$/i.test(nameOf(one)));
}

/**
 * The endings of the files that this one is read with. Where there is no .bed file, a .bim or .fam
 * file describes a .pgen file.
 * @param {File} file
 * @param {File[]} files
 */
function setOf(file, files) {
  /** @param {RegExp} ending */
  const has = (ending) => files.some((one) => ending.test(nameOf(one)));
  const set = SETS.find((ending) => ending.test(nameOf(file)));
  return set === SETS[0] && has(/\.pgen$/i) && !has(/\.bed$/i) ? SETS[1] : set;
}

/**
 * @param {File[]} files
 * @returns {{name: string, files: File[]}[]} A name is empty where the file's own will do.
 */
export function uploadGroups(files) {
  /** @type {Map<RegExp | File, File[]>} */
  const groups = new Map();
  for (const file of files) {
    const key = matrixOf(file, files) ?? setOf(file, files) ?? file;
    groups.set(key, [...(groups.get(key) ?? []), file]);
  }
  return [...groups].map(([key, own]) => ({
    name: own.length < 2 ? "" : key instanceof RegExp ? stemOf(own[0]) : key.name,
    files: own,
  }));
}

/**
 * Whether it has a column of z-scores, or of standard errors.
 * @param {Dataset} dataset
 */
async function looksLikeSummary({ id, columns, format }) {
  if (columns > MOST_SUMMARY_COLUMNS || format === "matrix") return false;
  /** @type {Listing<Column>} */
  const { items } = await get(`datasets/${id}/columns`);
  const known = /^(z|zscore|zstat|se|sebeta|logorse|stderr|stderror|standarderror)$/i;
  return items.some(({ name }) => known.test(name.replace(/[^a-z]/gi, "")));
}

/**
 * What data sets that were added together most likely are to a job, as the query of a page. Beside
 * summary statistics the widest is their LD. Otherwise it holds the candidates, a matrix is their
 * kinship, and the others are joined to it.
 * @param {Dataset[]} datasets
 */
export async function rolesOf(datasets) {
  const byWidth = [...datasets].sort((a, b) => b.columns - a.columns);
  const looks = await Promise.all(byWidth.map(looksLikeSummary));
  const matrix = byWidth.find(({ format }) => format === "matrix");
  const [first, second, ...more] = byWidth.filter((one) => one !== matrix);
  const summary =
    byWidth[looks.indexOf(true)] ??
    (matrix && first?.rows === matrix.rows && first.columns <= 2 ? first : null);
  /** @type {[string, Dataset | undefined][]} */
  const roles = summary
    ? [
        ["summary", summary],
        ["ld", matrix ?? byWidth.find((one) => one !== summary)],
      ]
    : [
        ["dataset", first],
        ["phenotypes", second],
        ["kinship", matrix],
      ];
  if (!summary) for (const one of more) roles.push(["more", one]);
  return new URLSearchParams(roles.flatMap(([role, one]) => (one ? [[role, one.id]] : [])));
}
