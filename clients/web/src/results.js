// Fetches a job's results, and keeps the plots and tables of them up to date.

import { ApiError, get } from "./api.js";
import { fill, html } from "./dom.js";
import { figureCard } from "./figure.js";
import { diagnosticFigures, effectFigures, setNumbers, validationFigures } from "./figures.js";
import { isActive } from "./format.js";
import { PipPlot } from "./pip_plot.js";
import { hasPosition, orderOf, place } from "./placement.js";
import { MOST_VARIABLES, columnNumbers, getIfDrawn } from "./result_queries.js";
import { validationCard } from "./validation_card.js";
import { truncationNote, variableTable } from "./variable_table.js";
import { card, csvButton, errorBox } from "./widgets.js";

const MOST_EFFECTS = 12;

/**
 * A check that the daemon refuses for this job does not keep the other results from the page.
 * @param {unknown} error
 */
function withoutCheck(error) {
  if (error instanceof ApiError && [409, 422].includes(error.status)) return null;
  throw error;
}

/**
 * @param {Job} job
 * @returns {Promise<Results>}
 */
async function fetchResults(job) {
  const all = { limit: "all" };
  const path = `jobs/${job.id}`;
  const isValidated =
    job.folds?.length === job.spec.cross_validation?.folds &&
    job.folds?.every(({ state }) => state === "succeeded");
  const [pips, sets, effects, chains, trace, validation, evidence] = await Promise.all([
    get(`${path}/pips`, { limit: MOST_VARIABLES }),
    getIfDrawn(job, "credible-sets", all),
    getIfDrawn(job, "coefficients", { limit: 1 + job.design.fixed_columns + MOST_EFFECTS }),
    get(`${path}/chains`, all),
    get(`${path}/trace`, all),
    isValidated ? getIfDrawn(job, "cross-validation", all).catch(withoutCheck) : null,
    isActive(job.state) ? null : getIfDrawn(job, "evidence").catch(withoutCheck),
  ]);
  return {
    job,
    pips,
    sets,
    effects,
    chains: chains.items,
    trace: trace.items,
    validation,
    evidence,
  };
}

/**
 * Cards side by side. A figure keeps its card, and so the view that was chosen, as it changes.
 * @param {string} id The job's.
 */
function figureGrid(id) {
  const node = html("div", { class: "pair" });
  /** @type {Map<string, ReturnType<typeof figureCard>>} */
  const cards = new Map();
  /** @param {Figure[]} figures */
  function show(figures) {
    const wanted = figures.map((one) => {
      const tools = one.table && csvButton(`jobs/${id}/${one.table}`);
      const shown = cards.get(one.title) ?? figureCard(id, one, tools);
      cards.set(one.title, shown);
      shown.update(one);
      return shown.node;
    });
    const isSame = wanted.every((section, index) => node.children[index] === section);
    if (!isSame || wanted.length !== node.children.length) fill(node, wanted);
  }
  return { node, show };
}

/**
 * @param {Job} job
 * @param {Child} more What goes before the diagnostics.
 */
export function results({ id, spec }, more) {
  const node = html("div", { class: "stack" });
  /** @type {Results} */
  let fetched;
  /** @type {Map<string, number>} */
  let setOf;
  /** @type {(() => unknown) | undefined} */
  let redraw;

  async function build() {
    const { items } = fetched.pips;
    const hasVariants = items.some((item) => "position" in item) || Boolean(spec.ld);
    const isRegional = hasVariants && fetched.pips.total <= MOST_VARIABLES;
    let columns =
      hasVariants || fetched.job.withheld ? undefined : await columnNumbers(spec.dataset);
    const error = errorBox();
    let latestTurn = 0;
    /** @param {string} [lead] */
    async function showAssociations(lead) {
      const turn = ++latestTurn;
      /** @type {Associations} */
      const associations = await get(`jobs/${id}/associations`, { limit: "all", lead });
      if (turn !== latestTurn) return;
      if (!items.some(hasPosition)) columns = orderOf(associations);
      plot.update(place(fetched.pips.items, columns), setOf);
      plot.setAssociations(associations);
    }
    /** @param {string} [lead] */
    const onLead = (lead) =>
      isRegional &&
      showAssociations(lead)
        .then(() => null)
        .then(error.show, error.show);
    const plot = new PipPlot(`${id}-probabilities`, onLead);
    onLead();
    const table = variableTable(
      () => fetched.pips.items,
      ({ variable }) => setOf.get(variable),
    );
    const grids = [figureGrid(id), figureGrid(id), figureGrid(id)];
    const validation = html("div", { class: "stack" });
    fill(
      node,
      plot.node,
      error.node,
      card(
        "Variables",
        [
          csvButton(`jobs/${id}/pips`),
          csvButton(`jobs/${id}/associations`, "Marginal tests CSV"),
          csvButton(`jobs/${id}/models`, "Models CSV"),
          csvButton(`jobs/${id}/draws`, "Draws CSV"),
          csvButton(`jobs/${id}/bayes-factors`, "Bayes factors CSV"),
        ],
        table.node,
        truncationNote(fetched.pips),
      ),
      grids[0].node,
      validation,
      grids[1].node,
      more,
      grids[2].node,
    );
    return () => {
      plot.update(place(fetched.pips.items, columns), setOf);
      [effectFigures, validationFigures, diagnosticFigures].forEach((figures, index) =>
        grids[index].show(figures(fetched)),
      );
      fill(validation, validationCard(fetched));
      return table.refresh();
    };
  }

  /** @param {Job} latest */
  async function refresh(latest) {
    fetched = await fetchResults(latest);
    setOf = setNumbers(fetched.sets?.items ?? []);
    if (fetched.pips.total > 0) await (redraw ??= await build())();
    return fetched;
  }
  return { node, refresh };
}
