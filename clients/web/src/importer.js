// Makes a data set of files that are already on the daemon's machine.

import { send } from "./api.js";
import { html } from "./dom.js";
import { button, errorBox, field, helpLink, note } from "./widgets.js";

/**
 * @param {string[]} directories From which the user may import.
 * @param {() => Query} options How to read the files.
 * @param {(dataset: Dataset) => unknown} onAdded
 */
export function importer(directories, options, onAdded) {
  const error = errorBox();
  const paths = html("textarea", {
    rows: 2,
    spellcheck: "false",
    placeholder: `${directories[0]}/chr6.bgen`,
  });
  const region = html("input", { placeholder: "All of it" });
  async function start() {
    const lines = paths.value.split("\n").flatMap((line) => line.trim() || []);
    try {
      if (lines.length === 0) throw new Error("Give the path of a file.");
      const query = { ...options(), ...(region.value.trim() && { region: region.value.trim() }) };
      await onAdded(await send("POST", "imports", { paths: lines }, query));
    } catch (cause) {
      error.show(cause);
    }
  }
  return html(
    "details",
    {},
    html("summary", {}, "Import from the daemon's machine"),
    field("Paths", paths, "One on each line. A genotype file brings the files beside it."),
    html(
      "div",
      { class: "fields" },
      field("Only this region", region, "Such as 6:25000000-34000000"),
    ),
    note(`You may import from ${directories.join(", ")}.`, helpLink("imports")),
    error.node,
    button("Import", start, { class: "primary" }),
  );
}
