// How the leading probabilities move under other priors.

import { get, poll, send } from "./api.js";
import { fill, html } from "./dom.js";
import { decimal, isActive, words } from "./format.js";
import { plainTable } from "./table.js";
import { button, card, csvButton, errorBox, helpLink, mayChange, note } from "./widgets.js";

const MOST_VARIABLES = 6;

/** @param {Sensitivity} sensitivity */
function table({ items, priors }) {
  return plainTable(
    [
      "Variable",
      "This prior",
      ...priors.map(({ name, job }) =>
        job ? html("a", { href: `#/jobs/${job}` }, words(name)) : words(name),
      ),
    ],
    items.map((item) => [
      item.sensitive ? html("strong", {}, item.variable) : item.variable,
      decimal(item.pip, 2),
      ...priors.map(({ name }) =>
        item[name] ? `${decimal(item[name].pip, 2)} ± ${decimal(item[name].mcse, 2)}` : "–",
      ),
    ]),
  );
}

/**
 * It is empty until `update` is given a job that has succeeded.
 * @param {Visit} visit
 */
export function sensitivityCard({ id, caller, signal }) {
  const path = `jobs/${id}/prior-sensitivity`;
  const node = html("div", { class: "stack" });
  const error = errorBox();
  /** @type {Job | undefined} */
  let job;

  async function runOthers() {
    await send("POST", path, {});
    watch();
  }

  /** @returns {Promise<boolean>} */
  async function refresh() {
    const shown = job;
    if (shown?.state !== "succeeded") {
      fill(node);
      return false;
    }
    /** @type {Sensitivity} */
    const found = await get(path, { limit: MOST_VARIABLES });
    const isRunning = found.priors.some(({ state }) => state && isActive(state));
    const mayRun =
      mayChange(caller, shown) && found.priors.some((one) => !one.reliable && !one.job);
    fill(
      node,
      card(
        "Does the prior decide?",
        [
          helpLink("checking#other-priors"),
          mayRun && button("Run the other priors", runOthers, { class: "small" }),
          csvButton(path),
        ],
        html("p", { class: found.verdict === "sensitive" && "notice warn" }, found.detail),
        table(found),
        note(
          "Inclusion probabilities with their Monte Carlo errors. A dash needs a further run.",
          isRunning && " Those runs are under way.",
        ),
      ),
    );
    return isRunning;
  }
  const watch = poll(signal, 1500, refresh, error.show);
  return {
    nodes: [node, error.node],
    /** @param {Job} latest */
    update(latest) {
      job = latest;
      watch();
    },
  };
}
