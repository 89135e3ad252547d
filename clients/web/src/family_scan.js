// What a study's scan found, and the credible sets of all a family's jobs.

import { setBadge } from "./answer.js";
import { get } from "./api.js";
import { html } from "./dom.js";
import { figureCard } from "./figure.js";
import { counted, decimal, locus, locusName, shorten, significant, whole } from "./format.js";
import { drawScan } from "./pip_drawing.js";
import { place } from "./placement.js";
import { localRows, pagedTable } from "./table.js";
import { card, csvButton, helpLink, note } from "./widgets.js";

/** About how many of the scan's tests are fetched, if it finds nothing. */
const MOST_TESTS = 30_000;

/**
 * A Manhattan plot.
 * @param {Family} family
 * @param {string} response
 */
export async function scanCard({ id, scan, jobs }, response) {
  if (!scan?.tests) return null;
  const path = `families/${id}/scan`;
  const largest = Math.min(1, Number((MOST_TESTS / scan.tests).toPrecision(1)));
  /** @type {Listing<Pip & Association & {response: string}>} */
  const { items } = await get(path, { limit: "all", max_p_value: largest });
  const tests = items.filter((item) => item.response === response);
  const placement = place(tests.map((item) => ({ ...item, pip: 0 })));
  const leads = jobs.flatMap((job) => (job.response === response && job.locus?.lead) || []);
  return figureCard(
    id,
    {
      title: "Scan",
      caption:
        `The scan made ${counted(scan.tests, "marginal test")}` +
        (largest < 1 ? `, of which those with p below ${largest} are shown` : "") +
        `. The dashed line is the threshold of ${scan.loci.p_value}, and each locus is named by its lead variant.`,
      draw: (width) => drawScan(placement, tests, leads, scan.loci.p_value, width),
    },
    [helpLink("loci"), csvButton(path)],
  ).node;
}

/**
 * @param {string} id The family's.
 * @param {FamilySet[]} sets
 */
export async function setsCard(id, sets) {
  /** @type {TableColumn<FamilySet>[]} */
  const columns = [
    { title: "Set", key: ({ set }) => set, cell: ({ set }) => setBadge(set) },
    {
      title: "Job",
      cell: ({ job, locus: own, variables: [first], response, converged }) => [
        html("a", { href: `#/jobs/${job}` }, own ? locusName(first.chromosome, own) : response),
        !converged && " (not converged)",
      ],
    },
    {
      title: "Most probable",
      cell: ({ variables: [first] }) => [shorten(first.variable, 30), note(locus(first))],
    },
    {
      title: "Probability",
      numeric: true,
      key: ({ variables }) => variables[0].pip,
      cell: ({ variables }) => decimal(variables[0].pip),
    },
    {
      title: "p-value",
      numeric: true,
      key: ({ variables }) => variables[0].p_value,
      cell: ({ variables }) => significant(variables[0].p_value),
    },
    {
      title: "Size",
      numeric: true,
      key: ({ variables }) => variables.length,
      cell: ({ variables }) => whole(variables.length),
    },
    { title: "Coverage", numeric: true, cell: ({ coverage }) => decimal(coverage) },
    { title: "Purity", numeric: true, cell: ({ purity }) => decimal(purity, 2) },
  ];
  const table = pagedTable({
    columns,
    empty: "No job has a credible set.",
    load: localRows(() => sets, String),
  });
  await table.refresh();
  return card("Credible sets", csvButton(`families/${id}/credible-sets`), table.node);
}
