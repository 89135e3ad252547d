// What a job analyses, for the dry run and for the job's own page.

import { counted, decimal, shorten, significant, whole } from "./format.js";
import { facts } from "./widgets.js";

/**
 * @param {number | undefined} count
 * @param {Record<string, number>} [values] The response's values on this side.
 */
function side(count, values = {}) {
  const names = shorten(Object.keys(values).join(", "), 80);
  return count !== undefined && whole(count) + (names ? ` (coded ${names})` : "");
}

/** @param {{reason: string, count: number}[]} dropped */
function reasons(dropped) {
  return (
    dropped.length > 0 &&
    dropped
      .map(
        ({ reason, count }) =>
          `${whole(count)} (${reason.replaceAll("_", " ").replace(/\b(ld|ma[fc])\b/, (short) => short.toUpperCase())})`,
      )
      .join(", ")
  );
}

/** @param {Join} join */
function joined({ matched, match, id_column, family_match, family_id_column }) {
  const [own, other] = [
    [family_match, match],
    [family_id_column, id_column],
  ].map((columns) => columns.filter(Boolean).join(" and "));
  return `${counted(matched, "sample")}, ${own} to ${other}`;
}

/** @param {NonNullable<Design["kinship"]>} kinship */
function kinshipText({ source, left_out_chromosome: chromosome, heritability, standard_error }) {
  return [
    source === "matrix" ? "a matrix" : "genotypes",
    chromosome && ` without chromosome ${chromosome}`,
    typeof heritability === "number" &&
      `; heritability ${decimal(heritability, 2)} ± ${decimal(standard_error, 2)}`,
  ];
}

/** @param {NonNullable<Design["prior_weights"]>} weights */
function weightsText({ by_id, by_position, missing }) {
  return `found for ${whole(by_id + by_position)}${missing ? `, missing for ${whole(missing)}` : ""}`;
}

/** @param {Design} design */
export function designSummary(design) {
  const { response, imputed, join, fixed, ld, kinship, principal_components: components } = design;
  return [
    facts(
      [
        ["Samples", whole(design.rows)],
        ["Candidates", whole(design.candidates)],
      ],
      "figures",
    ),
    facts([
      [design.cases === undefined ? "Events" : "Cases", side(design.events, response?.positive)],
      ["Controls", side(design.controls, response?.negative)],
      ["Censored", side(design.censored, response?.negative)],
      ["Sum of case weights", design.total_weight && significant(design.total_weight)],
      ["Adjusted for", !ld && (fixed ? shorten(design.fixed_names.join(", "), 300) : "nothing")],
      ["Kinship from", kinship && kinshipText(kinship)],
      [
        "Components from",
        typeof components?.variants === "number" && counted(components.variants, "pruned variant"),
      ],
      ["Agreement with the LD", ld?.verdict],
      ["Prior weights", design.prior_weights && weightsText(design.prior_weights)],
      ["Strata", design.strata],
      ["Joined", join && [join, ...(design.more_joins ?? [])].map(joined).join("; ")],
      ["Samples left out", reasons(design.dropped_rows)],
      ["Columns left out", reasons(design.dropped_columns)],
      [
        "Imputed",
        imputed &&
          imputed.values > 0 &&
          `${counted(imputed.values, "value")} in ${counted(imputed.candidates, "candidate")}`,
      ],
    ]),
  ];
}
