// Sorts files that were chosen together into the data sets that they make.

const COMPRESSION = /\.(gz|bgz|zst|bz2|xz|zip)$/i;

/** The endings of files that are read together. Any other file is a data set by itself. */
const SETS = [
  /\.(bed|bim|fam)$/i,
  /\.(pgen|pvar|psam)$/i,
  /\.(bgen|sample|bgen\.bgi)$/i,
  /\.(vcf|bcf)$/i,
  /\.traw$/i,
];
const INDEX = /\.(tbi|csi)$/i;

/**
 * @param {File[]} files
 * @returns {{name: string, files: File[]}[]} A name is empty where the file's own will do.
 */
export function uploadGroups(files) {
  /** @type {Map<RegExp | File, File[]>} */
  const groups = new Map();
  for (const file of files) {
    if (files.length > 1 && INDEX.test(file.name)) continue;
    const key = SETS.find((ending) => ending.test(file.name.replace(COMPRESSION, ""))) ?? file;
    groups.set(key, [...(groups.get(key) ?? []), file]);
  }
  return [...groups].map(([key, own]) => ({
    name:
      key instanceof RegExp && own.length > 1
        ? own[0].name.replace(COMPRESSION, "").replace(key, "")
        : "",
    files: own,
  }));
}

/**
 * The members of a spec that data sets from one upload most likely are: the widest holds the
 * candidates, and the others are joined to it.
 * @param {Dataset[]} datasets
 */
export function rolesOf(datasets) {
  const [first, second, ...more] = [...datasets].sort((a, b) => b.columns - a.columns);
  return new URLSearchParams([
    ["dataset", first.id],
    ...(second ? [["phenotypes", second.id]] : []),
    ...more.map(({ id }) => ["more", id]),
  ]);
}
