// Fetches a job's results, and keeps the plots and tables of them up to date.

import { get } from "./api.js";
import { fill, html } from "./dom.js";
import { figure } from "./figure.js";
import { PipPlot } from "./pip_plot.js";
import { hasPosition, place } from "./placement.js";
import { MOST_VARIABLES, columnNumbers, getIfDrawn, setNumbers } from "./result_queries.js";
import { drawAgreement, drawEffects } from "./row_plots.js";
import { drawTraces } from "./trace_plot.js";
import { truncationNote, variableTable } from "./variable_table.js";
import { card, csvButton, note } from "./widgets.js";

const MOST_EFFECTS = 12;
const MOST_COMPARED = 8;

/** @param {Job} job */
async function fetchResults({ id, design }) {
  const all = { limit: "all" };
  const terms = 1 + design.fixed_columns + MOST_EFFECTS;
  /** @type {[Listing<Pip>, CredibleSets?, Coefficients?, Listing<Chain>?, Listing<TracePoint>?]} */
  const [pips, sets, effects, chains, trace] = await Promise.all([
    get(`jobs/${id}/pips`, { limit: MOST_VARIABLES }),
    getIfDrawn(`jobs/${id}/credible-sets`, all),
    getIfDrawn(`jobs/${id}/coefficients`, { limit: terms }),
    get(`jobs/${id}/chains`, all),
    get(`jobs/${id}/trace`, all),
  ]);
  return {
    pips,
    sets: sets ?? null,
    setOf: setNumbers(sets?.items ?? []),
    effects,
    chains: chains?.items ?? [],
    trace: trace?.items ?? [],
  };
}

/** @typedef {Awaited<ReturnType<typeof fetchResults>>} Fetched */

/**
 * The plots below the table. Each is hidden while `rows` finds nothing for it.
 * @param {Job} job
 * @param {() => Fetched} now
 */
function smallPlots({ id, spec }, now) {
  /** @param {string} role */
  const terms = (role) => now().effects?.items.filter((item) => item.role === role) ?? [];
  const leading = () => terms("candidate").filter(({ pip }, rank) => rank < 5 || pip >= 0.1);
  const compared = () =>
    now()
      .pips.items.slice(0, MOST_COMPARED)
      .filter(({ variable }) =>
        now().chains.some((chain) => chain.leading.some((item) => item.variable === variable)),
      );
  /** @type {(rows: Coefficient[], width: number) => SVGSVGElement} */
  const effects = (rows, width) =>
    drawEffects(rows, now().effects?.ratio ?? null, now().setOf, width);

  /**
   * @template Row
   * @param {string} title
   * @param {string} table The route with its numbers, if one has them.
   * @param {() => Row[]} rows
   * @param {(rows: Row[], width: number) => SVGSVGElement} draw
   * @param {string} caption
   */
  function plot(title, table, rows, draw, caption) {
    const name = `${id}-${title.toLowerCase().replaceAll(" ", "-")}`;
    const { node, buttons, redraw } = figure(name, title, (width) => draw(rows(), width));
    const section = card(
      title,
      [table && csvButton(`jobs/${id}/${table}`), buttons],
      node,
      note(caption),
    );
    return {
      section,
      update() {
        section.hidden = rows().length === 0;
        if (!section.hidden) redraw();
      },
    };
  }

  return [
    plot(
      "Effects",
      "coefficients",
      leading,
      effects,
      "The most probable candidates, each in the " +
        "models that include it. An effect is for one unit of the column, or one copy of the allele.",
    ),
    plot(
      "Fixed effects",
      "coefficients",
      () => terms("fixed"),
      effects,
      "The columns that every model adjusts for.",
    ),
    plot(
      "Agreement between chains",
      "chains",
      compared,
      (rows, width) => drawAgreement(rows, now().chains, width),
      "A dot is one chain's estimate, and the bar is that of all. A chain has no dot for a " +
        "variable that is not among its ten leading ones.",
    ),
    plot(
      "Traces",
      "trace",
      () => now().trace,
      (rows, width) => drawTraces(rows, spec.burn_in ?? 0, width),
      "The chains should overlap, with no trend. The burn-in is shaded.",
    ),
  ];
}

/** @param {Job} job */
export function results(job) {
  const node = html("div", { class: "stack" });

  /** @type {Fetched} */
  let fetched;
  /** @type {(() => unknown) | undefined} */
  let redraw;

  async function build() {
    const { items } = fetched.pips;
    const columns = items.some(hasPosition) ? undefined : await columnNumbers(job.spec.dataset);
    const plot = new PipPlot(`${job.id}-probabilities`);
    const table = variableTable(
      () => fetched.pips.items,
      ({ variable }) => fetched.setOf.get(variable),
    );
    const plots = smallPlots(job, () => fetched);
    fill(
      node,
      plot.node,
      card(
        "Variables",
        [
          csvButton(`jobs/${job.id}/pips`),
          csvButton(`jobs/${job.id}/models`, "Models CSV"),
          csvButton(`jobs/${job.id}/draws`, "Draws CSV"),
        ],
        table.node,
        truncationNote(fetched.pips),
      ),
      html(
        "div",
        { class: "pair" },
        plots.map(({ section }) => section),
      ),
    );
    return () => {
      plot.update(place(fetched.pips.items, columns), fetched.setOf);
      plots.forEach(({ update }) => update());
      return table.refresh();
    };
  }

  async function refresh() {
    fetched = await fetchResults(job);

    if (fetched.pips.total > 0) await (redraw ??= await build())();
    return fetched;
  }
  return { node, refresh };
}
