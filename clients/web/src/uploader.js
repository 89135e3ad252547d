// Takes files from a drop or a file dialog, and uploads them with the reading options.

import { upload } from "./api.js";
import { readingOptions } from "./description.js";
import { fill, html } from "./dom.js";
import { bytes, words } from "./format.js";
import { importer } from "./importer.js";
import { rolesOf, uploadGroups } from "./upload_groups.js";
import { button, errorBox, field, select } from "./widgets.js";

/** The latest upload, kept so that it can be read again with other options. */
const latest = { id: "", files: /** @type {File[]} */ ([]) };

/** @typedef {(added: Dataset[]) => Promise<string>} Destination The page to go to after an upload. */

/** @type {Destination} */
async function usualDestination(added) {
  return added.length > 1 ? `#/new?${await rolesOf(added)}` : `#/datasets/${added[0].id}`;
}

/**
 * The options come from the daemon's description of itself.
 * @param {HTMLFormElement} form
 * @param {Record<string, string>} given
 */
function addOptions(form, given) {
  fill(
    form,
    readingOptions.map(({ name, description, schema }) => {
      const choices = schema.enum ?? (schema.type === "boolean" ? [true, false] : null);
      const control = choices
        ? select(
            [
              ["", "Detect"],
              ...choices.map(String).map((/** @type {string} */ value) => [value, value]),
            ],
            { name },
          )
        : html("input", { name, placeholder: "Detect" });
      control.value = given[name] ?? "";
      return field(words(name), control, description);
    }),
  );
}

/**
 * @param {string} summary
 * @param {File[]} files Those to begin with.
 * @param {Record<string, string>} given The options to begin with.
 * @param {AbortSignal} signal
 * @param {Destination} destination
 */
function sender(summary, files, given, signal, destination) {
  const error = errorBox();
  const bar = html("progress", { "aria-label": "Upload" });
  const doing = html("span", { role: "status" });
  const status = html("div", { class: "progress", hidden: true }, bar, doing);
  const form = html("form", {
    class: "fields",
    onsubmit: (/** @type {Event} */ event) => event.preventDefault(),
  });
  const again = button("Read the file again", () => send(files), {
    class: "primary",
    hidden: files.length === 0,
  });
  const details = html("details", {}, html("summary", {}, summary), form, again);
  addOptions(form, given);

  /**
   * @param {File[]} own
   * @param {number} fraction
   */
  function showProgress(own, fraction) {
    const size = bytes(own.reduce((sum, file) => sum + file.size, 0));
    if (fraction < 1) bar.value = fraction;
    else bar.removeAttribute("value");
    fill(doing, fraction < 1 ? `Sending ${size}…` : "Reading…");
  }

  const options = () => /** @type {Query} */ (Object.fromEntries(new FormData(form)));

  /** @param {Dataset[]} datasets */
  async function leave(datasets) {
    const page = await destination(datasets);
    if (!signal.aborted) location.hash = page;
  }

  /** The data sets made of the chosen files so far. After a refusal only the rest are sent again. */
  let added = /** @type {Dataset[]} */ ([]);

  /** @param {File[]} chosen */
  async function send(chosen) {
    if (chosen.length === 0 || !status.hidden) return;
    if (chosen !== files) added = [];
    files = chosen;
    error.show(null);
    status.hidden = false;
    const groups = uploadGroups(files);
    try {
      for (const { name, files: own } of groups.slice(added.length)) {
        showProgress(own, 0);
        const dataset = await upload(own, { name, ...options() }, (done) =>
          showProgress(own, done),
        );
        added.push(dataset);
        Object.assign(latest, { id: dataset.id, files: own });
      }
      await leave(added.splice(0));
    } catch (cause) {
      const place = groups.length > 1 ? `${groups[added.length].files[0].name}: ` : "";
      error.show(new Error(place + /** @type {Error} */ (cause).message));
      again.hidden = false;
    }
    status.hidden = true;
  }

  return { nodes: [status, error.node, details], send, options, leave };
}

/**
 * A file may be dropped anywhere on the page.
 * @param {Caller} caller
 * @param {AbortSignal} signal
 * @param {Destination} [destination]
 */
export function uploader({ import_dirs = [] }, signal, destination = usualDestination) {
  const { nodes, send, options, leave } = sender("Reading options", [], {}, signal, destination);
  const input = html("input", { type: "file", multiple: true, hidden: true });
  input.addEventListener("change", () => {
    send([...(input.files ?? [])]);
    input.value = "";
  });
  const zone = html(
    "div",
    { class: "drop" },
    input,
    html(
      "p",
      {},
      html("strong", {}, "Drop files here"),
      " or ",
      button("Choose files", () => input.click(), { class: "primary" }),
    ),
    html(
      "small",
      {},
      "CSV, TSV, Excel, Stata, SPSS, SAS, a GEO series matrix, VCF, PLINK, PGEN or BGEN, perhaps " +
        "compressed. Choose a study's files together: genotypes with their phenotypes, or summary " +
        "statistics with their LD.",
    ),
  );
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    window.addEventListener(
      type,
      (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        zone.classList.toggle("over", type === "dragover");
        if (type === "drop") send([...event.dataTransfer.files]);
      },
      { signal },
    );
  }
  return [
    zone,
    nodes,
    import_dirs.length > 0 && importer(import_dirs, options, (one) => leave([one])),
  ];
}

/**
 * Offers other reading options, if the browser still holds the data set's files.
 * @param {Dataset} dataset
 * @param {AbortSignal} signal
 */
export function rereader(dataset, signal) {
  return (
    latest.id === dataset.id &&
    sender(
      "Not right? Read it another way",
      latest.files,
      dataset.options,
      signal,
      usualDestination,
    ).nodes
  );
}
