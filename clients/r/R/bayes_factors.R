ask_bayes_factors <- function(fit, coverage, purity) {
  if (!inherits(fit, "parni_fit")) {
    abort("Bayes factors are those of one job. For a job of a family, use parni_fetch(id).")
  }
  reply <- ask_about(fit, "bayes-factors",
                     query = list(limit = "all", coverage = coverage, purity = purity))
  if (!reply$converged) warn("The job has not converged, so these figures may be off.")
  factors <- as.numeric(unlist(lapply(reply$items, `[[`, "log_bayes_factors")))
  reply$variables <- table_of(lapply(reply$items, function(one) {
    one[names(one) != "log_bayes_factors"]
  }))
  reply$factors <- matrix(factors, length(reply$signals), length(reply$items), dimnames = list(
    sprintf("L%d", seq_along(reply$signals)), reply$variables$variable
  ))
  reply
}

parni_bayes_factors <- function(fit, coverage = NULL, purity = NULL) {
  ask_bayes_factors(fit, coverage, purity)$factors
}

susie_sets <- function(reply) {
  labels <- rownames(reply$factors)
  sets <- list(cs = NULL, coverage = NULL, requested_coverage = reply$coverage)
  if (!length(labels)) return(sets)
  places <- stats::setNames(seq_len(ncol(reply$factors)), colnames(reply$factors))
  sets$cs <- stats::setNames(lapply(reply$signals, function(set) {
    sort(places[vapply(set$variables, `[[`, "", "variable")])
  }), labels)
  sets$purity <- data.frame(min.abs.corr = vapply(reply$signals, `[[`, 0, "purity"),
                            row.names = labels)
  sets$cs_index <- seq_along(labels)
  sets$coverage <- vapply(reply$signals, `[[`, 0, "coverage")
  sets
}

parni_as_susie <- function(fit, coverage = NULL, purity = NULL, z = FALSE) {
  reply <- ask_bayes_factors(fit, coverage, purity)
  variables <- reply$variables
  prior <- variables$prior_weight / sum(variables$prior_weight)
  weighted <- sweep(reply$factors, 2, log(prior), "+")
  level <- vapply(seq_len(nrow(weighted)), function(signal) {
    top <- max(weighted[signal, ])
    top + log(sum(exp(weighted[signal, ] - top)))
  }, 0)
  converted <- list(alpha = exp(weighted - level), lbf_variable = reply$factors, lbf = level,
                    pip = stats::setNames(variables$pip, variables$variable), pi = prior,
                    sets = susie_sets(reply), converged = reply$converged)
  converted$pos <- variables$position
  if (z) {
    tests <- fetch_table(fit, "pips", associations = TRUE)
    converted$z <- stats::setNames(tests$z, tests$variable)[variables$variable]
  }
  structure(converted, class = "susie")
}
