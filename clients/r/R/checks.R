# The daemon's checks of a fit: the evidence for any effect, cross-validation and other priors.

parni_evidence <- function(fit, level = NULL) {
  structure(ask_about(fit, "evidence", query = list(level = level)), class = "parni_evidence")
}

print.parni_evidence <- function(x, ...) {
  chkDots(...)
  writeLines(strwrap(printable(paste0(x$headline, ". ", x$detail))))
  invisible(x)
}

parni_cross_validation <- function(fit, time = NULL) {
  reply <- ask_about(fit, "cross-validation", query = list(limit = "all", time = time))
  pass_on(reply$warnings)
  variables <- table_of(reply$stability$variables)
  variables$folds <- lapply(variables$folds, as.numeric)
  structure(class = "parni_cross_validation", c(
    reply[intersect(c("detail", "auc", "concordance", "mean_squared_error", "time"), names(reply))],
    list(predictions = table_of(reply$items, list(row = integer())),
         scores = table_of(reply$scores), folds = table_of(reply$folds),
         calibration = table_of(reply$calibration$bins, list(predicted = numeric())),
         calibration_slope = unlist(reply$calibration$slope),
         stability = variables, overlap = reply$stability$overlap)
  ))
}

print.parni_cross_validation <- function(x, ...) {
  chkDots(...)
  writeLines(strwrap(printable(x$detail)))
  print_table(x$scores[c("score", "model_estimate", "model_se", "fixed_only_estimate",
                         "difference_lower", "difference_upper")])
  print_table(x$stability[c("variable", "pip", "least_pip", "greatest_pip", "selected_in")])
  invisible(x)
}

parni_prior_sensitivity <- function(fit, run = FALSE, progress = interactive()) {
  if (!isTRUE(run) && !isFALSE(run) && !identical(run, "all")) {
    abort("run must be TRUE, FALSE or \"all\".")
  }
  if (!isFALSE(run)) {
    started <- ask_about(fit, "prior-sensitivity", method = "POST", body = list(all = run == "all"))
    for (id in unlist(lapply(started$priors, `[[`, "job"))) {
      parni_fetch(id, progress = progress, connection = fit$connection)
    }
  }
  reply <- ask_about(fit, "prior-sensitivity", query = list(limit = "all"))
  names <- vapply(reply$priors, `[[`, "", "name")
  items <- lapply(reply$items, function(item) {
    item[names] <- lapply(item[names], `%||%`, list(pip = NA_real_, mcse = NA_real_))
    item
  })
  priors <- lapply(reply$priors, function(one) {
    one$prior <- lapply(one$prior, function(value) toString(unlist(value)))
    one
  })
  structure(list(verdict = reply$verdict, detail = reply$detail, pips = table_of(items),
                 priors = table_of(priors)), class = "parni_prior_sensitivity")
}

print.parni_prior_sensitivity <- function(x, ...) {
  chkDots(...)
  writeLines(strwrap(printable(x$detail)))
  shown <- x$pips[grep("^variable$|pip$", names(x$pips))]
  print_table(stats::setNames(shown, sub("_pip$", "", names(shown))))
  invisible(x)
}

# The sentences for a summary. A daemon refuses them before there are draws, or if it is too old.
findings <- function(fit) {
  if (!is.null(fit$kept)) return(fit$kept$findings)
  evidence <- tryCatch(parni_evidence(fit), parni_refused = function(refusal) NULL)
  held_out <- if (length(fit$job$folds)) {
    tryCatch(ask_about(fit, "cross-validation", query = list(limit = 0))$detail,
             parni_refused = conditionMessage)
  }
  c(sprintf("%s. %s", evidence$headline, evidence$detail), held_out)
}
