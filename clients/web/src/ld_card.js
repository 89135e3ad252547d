// How summary statistics were matched with their LD, and how well the two agree.

import { html } from "./dom.js";
import { decimal, significant, whole, words } from "./format.js";
import { plainTable } from "./table.js";
import { card, facts, helpLink, note } from "./widgets.js";

const MOST_SUSPECTS = 10;
const TONES = { consistent: "good", approximate: "warn", poor: "warn", untrustworthy: "bad" };
const MATCHES = {
  by_position: "Matched by position",
  by_id: "Matched by id",
  by_order: "Matched by order",
  swapped: "Alleles swapped",
  other_strand: "On the other strand",
  palindromic: "Palindromic",
  alleles_unchecked: "Alleles not checked",
  frequency_differs: "Frequency differs",
  moved: "At another position",
};

/** @param {Job} job */
export function ldCard({ design: { ld }, spec }) {
  if (!ld) return null;
  const { verdict, matching, suspects = [], suspect_count: count = suspects.length } = ld;
  return card(
    "Does the LD fit?",
    helpLink("summary-statistics"),
    html("p", {}, html("span", { class: `badge ${TONES[verdict]}` }, words(verdict))),
    facts([
      ["Mismatch", significant(ld.mismatch)],
      ["Shrinkage used", significant(spec.ld.shrinkage)],
      [
        "Variance of the other z-scores",
        typeof ld.inflation === "number" && decimal(ld.inflation, 2),
      ],
      ["People behind the LD", ld.panel_size === null ? "Not known" : whole(ld.panel_size)],
      ...Object.entries(MATCHES).map(
        ([name, label]) =>
          /** @type {[string, Child]} */ ([label, matching[name] > 0 && whole(matching[name])]),
      ),
    ]),
    suspects.length > 0 && [
      plainTable(
        ["Suspect variant", "z", "Expected z", "Alleles look swapped", "Left out"],
        suspects
          .slice(0, MOST_SUSPECTS)
          .map(({ variable, z, expected_z, looks_flipped, left_out }) => [
            variable,
            decimal(z, 2),
            decimal(expected_z, 2),
            ...[looks_flipped, left_out].map((holds) => (holds ? "Yes" : "No")),
          ]),
      ),
      note(
        "A suspect's z-score contradicts what its neighbours and the LD lead one to expect.",
        count > MOST_SUSPECTS && ` These are the furthest of ${whole(count)}.`,
      ),
    ],
  );
}
