"""Mistakes that a sampler could have, each with the test that must catch it. See docs/faults.md."""

from typing import NamedTuple


class Case(NamedTuple):
    program: str  # its source, without the .c
    name: str


class Fault(NamedTuple):
    name: str
    file: str
    text: str  # which the file must hold exactly once
    replacement: str
    caught_by: Case


INVARIANCE = "tests/core/test_invariance"
JOINT = "tests/core/test_joint"
JUMPS = "tests/core/test_reversible_jump"
MANY_ROWS = "tests/core/test_many_rows"
PRIOR = "tests/core/test_prior"
SCAN = "tests/core/test_scan"

ADAPT, METHODS, MOVES, TARGETS = (
    f"core/sampler/{part}/" for part in ("adapt", "methods", "moves", "targets"))

FAULTS = [
    # Walks on a surrogate
    Fault("flip-neighbourhood-ratio-to-the-power-0.8", MOVES + "random_flips.c",
          "parni_neighbourhood_log_ratio", "0.8 * parni_neighbourhood_log_ratio",
          Case(PRIOR, "flips_are_reversible")),
    Fault("flip-sweep-not-shuffled", ADAPT + "neighbourhood.c",
          "parni_random_shuffle(random, drawn, count);", "",
          Case(PRIOR, "flips_are_reversible")),
    Fault("swap-without-cluster-probability", MOVES + "swap.c",
          "in->pick", "out->pick",
          Case(PRIOR, "swaps_are_reversible")),
    Fault("split-size-off-by-one", MOVES + "split_merge.c",
          "&chosen, model->size)", "&chosen, model->size + 1)",
          Case(PRIOR, "splits_and_merges_are_reversible")),
    Fault("merge-size-off-by-one", MOVES + "split_merge.c",
          "&chosen, model->size - 1)", "&chosen, model->size)",
          Case(PRIOR, "splits_and_merges_are_reversible")),
    Fault("surrogate-correction-to-the-power-0.9", METHODS + "auto_iteration.c",
          "-surrogate->gain", "-0.9 * surrogate->gain",
          Case(PRIOR, "auto_returns_the_prior")),
    Fault("surrogate-always-accepted", METHODS + "auto_iteration.c",
          "-surrogate->gain", "INFINITY",
          Case(INVARIANCE, "each_walk_of_auto_keeps_the_posterior")),
    Fault("surrogate-g-stray-jacobian", MOVES + "random_walks.c",
          "0));\n}\n\nstatic void step_shape",
          "change.log_slab_step));\n}\n\nstatic void step_shape",
          Case(INVARIANCE, "each_walk_of_auto_keeps_the_posterior")),
    Fault("surrogate-shape-stray-jacobian", MOVES + "random_walks.c",
          "0));\n}\n\n/* Each", "change.log_shape_step));\n}\n\n/* Each",
          Case(INVARIANCE, "each_walk_of_auto_keeps_the_posterior")),

    # The published samplers
    Fault("parni-without-step-probabilities", METHODS + "published.c",
          " + log_flip_probability(zeta, -log_ratio) - forward", "",
          Case(INVARIANCE, "the_published_samplers_keep_the_posterior")),
    Fault("parni-without-neighbourhood-probability", METHODS + "published.c",
          "+= log_neighbourhood +", "+=",
          Case(INVARIANCE, "the_published_samplers_keep_the_posterior")),
    Fault("ads-add-size-off-by-one", METHODS + "ads.c",
          "(size + 1)", "(size + 2)",
          Case(PRIOR, "ads_returns_the_prior")),
    Fault("ads-delete-size-off-by-one", METHODS + "ads.c",
          "(double)size /", "(double)(size + 1) /",
          Case(PRIOR, "ads_returns_the_prior")),
    Fault("ads-without-move-probabilities", METHODS + "ads.c",
          "(double)choices /", "1 + 0 *",
          Case(PRIOR, "ads_returns_the_prior")),
    Fault("published-g-stray-jacobian", METHODS + "hyperparameters.c",
          "decide(posterior, 0)", "decide(posterior, change.log_slab_step)",
          Case(INVARIANCE, "the_published_samplers_keep_the_posterior")),
    Fault("published-shape-stray-jacobian", METHODS + "hyperparameters.c",
          "decide(posterior, 0)", "decide(posterior, change.log_shape_step)",
          Case(INVARIANCE, "the_published_samplers_keep_the_posterior")),

    # Particles
    Fault("particle-refresh-ratio-square-root", TARGETS + "posterior.c",
          "(log_marginal - current->log_marginal)", "((log_marginal - current->log_marginal) / 2)",
          Case(INVARIANCE, "renewing_the_particles_keeps_the_posterior")),
    Fault("particle-tails-without-jacobian", "core/marginal/particles.c",
          "log(jacobian)", "0 * jacobian",
          Case(INVARIANCE, "renewing_the_particles_keeps_the_posterior")),
    Fault("particle-choice-ignores-weights", "core/marginal/marginal.c",
          "choice(random, fit->log_weights,", "below(random,",
          Case(INVARIANCE, "moving_the_centre_keeps_the_posterior")),
    Fault("particle-not-moved-with-the-centre", TARGETS + "posterior.c",
          "if (posterior->problem->marginal->has_particles)\n        return evaluate_at",
          "if (held == SIZE_MAX)\n        return evaluate_at",
          Case(INVARIANCE, "moving_the_centre_keeps_the_posterior")),

    # Many rows
    Fault("sketch-coefficients-without-hastings-ratio", TARGETS + "posterior.c",
          "log_correction +=", "log_correction += 0 *",
          Case(MANY_ROWS, "coefficients_have_their_spread")),
    Fault("increment-without-tied-events", "core/family/risk_sets.c",
          "if (set->share != 0)", "if (set->share < 0)",
          Case(MANY_ROWS, "the_likelihood_is_that_of_the_plain_route")),

    # Joint walks
    Fault("jump-without-prior-of-other-coefficients", TARGETS + "reversible_jump.c",
          "others = value *", "others = 0 *",
          Case(JUMPS, "flips_are_in_detailed_balance")),
    Fault("jump-without-prior-of-intercept", TARGETS + "reversible_jump.c",
          " + log_s))", " + 0 * log_s))",
          Case(JUMPS, "flips_are_in_detailed_balance")),
    Fault("jump-first-stage-forward-for-reverse", TARGETS + "reversible_jump.c",
          "(-log_r, reverse)", "(-log_r - reverse.log_bayes_factor - forward.log_bayes_factor, "
          "reverse)",
          Case(JUMPS, "flips_are_in_detailed_balance")),
    Fault("jump-swap-second-stage-forward-for-reverse", TARGETS + "reversible_jump.c",
          "(out, reverse,", "(out, exists(in) && in->column != out->column ? forward : reverse,",
          Case(JUMPS, "swaps_are_in_detailed_balance")),
    Fault("jump-other-coefficients-move-nine-tenths", TARGETS + "reversible_jump.c",
          "+= step *", "+= 0.9 * step *",
          Case(JOINT, "standardised_columns_agree")),
    Fault("joint-swap-without-attempt-probability", MOVES + "swap.c",
          "attempt_probability(walk, in->candidate)", "attempt",
          Case(JOINT, "joint_walks_alone_give_the_enumerated_probabilities")),
    Fault("joint-cox-hazards-at-their-means", "core/family/cox.c",
          "/= -scratch->", "= 1 / scratch->",
          Case(JOINT, "joint_walks_alone_give_the_enumerated_probabilities")),
    Fault("joint-g-wrong-gibbs-shape", MOVES + "centred_slab.c",
          "(count + 1) / 2", "(count + 2) / 2",
          Case(PRIOR, "auto_returns_the_prior")),
    Fault("joint-g-without-correction-for-its-prior", MOVES + "centred_slab.c",
          "walk->random, log_ratio)", "walk->random, 0 * log_ratio)",
          Case(PRIOR, "the_regularised_prior_is_returned")),
    Fault("joint-shape-without-jacobian", MOVES + "shape_scale.c",
          "-log(factor)", "0",
          Case(INVARIANCE, "scale_moves_alone_keep_the_posterior")),
    Fault("scan-uniform-wait-after-leaving", ADAPT + "scan.c",
          ": period - uniform", ": uniform * period",
          Case(SCAN, "leaving_starts_a_whole_period_and_all_else_a_uniform_wait")),
    Fault("scan-whole-period-after-entering", ADAPT + "scan.c",
          "? uniform * period", "? period - uniform",
          Case(SCAN, "leaving_starts_a_whole_period_and_all_else_a_uniform_wait")),
]
