fetch_table <- function(fit, part, ...) {
  table_of(ask_about(fit, part, query = list(limit = "all", ...))$items)
}

parni_pips <- function(fit, associations = FALSE) {
  if (associations) return(fetch_table(fit, "pips", associations = TRUE))
  fit$kept$pips %||% fetch_table(fit, "pips")
}

parni_associations <- function(fit, lead = NULL) fetch_table(fit, "associations", lead = lead)

parni_scan <- function(fit, max_p_value = NULL) fetch_table(fit, "scan", max_p_value = max_p_value)

parni_coefficients <- function(fit, level = NULL) {
  (if (is.null(level)) fit$kept$effects) %||% fetch_table(fit, "coefficients", level = level)
}

parni_credible_sets <- function(fit, coverage = NULL, purity = NULL, near_misses = FALSE,
                                associations = FALSE) {
  # A family's sets always have their tests.
  query <- Filter(length, list(coverage = coverage, purity = purity,
                               associations = if (associations && fit$kind == "jobs") TRUE))
  if (!length(query) && !near_misses && !is.null(fit$kept$sets)) return(fit$kept$sets)
  reply <- ask_about(fit, "credible-sets", query = c(list(limit = "all"), query))
  if (length(reply$without_results)) {
    warn(length(reply$without_results), " of the jobs have no draws yet.")
  }
  figures <- c("response", "job", "locus", "converged", "set", "status", "coverage", "purity")
  members <- lapply(c(reply$items, if (near_misses) reply$near_misses), function(set) {
    shown <- Filter(length, set[intersect(figures, names(set))])
    lapply(set$variables, function(one) c(shown, one))
  })
  table_of(unlist(members, recursive = FALSE),
           list(set = integer(), coverage = numeric(), variable = character(), pip = numeric()))
}

sets_so_far <- function(fit) {
  tryCatch(parni_credible_sets(fit), parni_refused = function(refusal) {
    if (refusal$code != "no_results") stop(refusal)
  })
}

parni_models <- function(fit, table = "models", fdr = 0.05) {
  fetch_table(fit, "models", table = table, fdr = fdr)
}

parni_draws <- function(fit, variables = NULL) fetch_table(fit, "draws", variables = variables)

parni_trace <- function(fit) fetch_table(fit, "trace")

term_names <- function(effects) {
  paste0(effects$variable, ifelse(is.na(effects$level), "", paste0("=", effects$level)))
}

ratio_name <- function(effects) {
  sub("_median$", "", grep("_ratio_median$", names(effects), value = TRUE))
}

print_table <- function(table) {
  table <- Filter(function(column) !all(is.na(column)), table)
  table[] <- lapply(table, function(column) if (is.double(column)) round(column, 3) else column)
  table[] <- lapply(table, function(column) if (is.character(column)) printable(column) else column)
  if (!is.null(table$ess)) table$ess <- round(table$ess)
  cat("\n")
  print(table, row.names = FALSE)
}

design_line <- function(job) {
  design <- job$design
  events <- sprintf(", %d %s", design$events, if (is.null(design$cases)) "events" else "cases")
  if (!is.null(design$ld)) {
    return(sprintf("summary statistics of %.0f samples, %d candidates. Agreement with the LD: %s.",
                   design$rows, design$candidates, design$ld$verdict))
  }
  sprintf("%s, %d samples%s, %d candidates, %d fixed.", job$spec$family, design$rows,
          paste(events, collapse = ""), design$candidates, design$fixed)
}

print_warnings <- function(warnings) {
  for (one in warnings) {
    cat(if (identical(one$level, "note")) "Note: " else "Warning: ", printable(one$detail), "\n",
        sep = "")
  }
}

join_lines <- function(design) {
  vapply(c(if (length(design$join)) list(design$join), design$more_joins), function(join) {
    sprintf("%d samples, by %s and %s", join$matched,
            paste(c(join$family_match, join$match), collapse = " + "),
            paste(c(join$family_id_column, join$id_column), collapse = " + "))
  }, "")
}

print_overview <- function(job, pips, sets, findings) {
  cat(sprintf("Job %s (%s): %s\n", job$id, job$state, design_line(job)))
  for (line in join_lines(job$design)) cat("Joined ", printable(line), ".\n", sep = "")
  cat(sprintf("%s after %.0f iterations in %.1f s.\n",
              if (isTRUE(job$diagnostics$converged)) "Converged" else "NOT CONVERGED",
              job$progress$total_iterations, job$progress$elapsed_seconds))
  print_heritability(job$design[["kinship"]])
  print_warnings(job$warnings)
  writeLines(printable(as.character(findings)))
  if (NROW(pips)) print_table(pips)
  if (NROW(sets)) cat("\n")
  for (number in unique(sets$set)) {
    members <- sets[sets$set == number, ]
    cat(sprintf("Credible set %d (coverage %.3f): %s\n", number, members$coverage[1],
                printable(toString(members$variable))))
  }
}

print.parni_fit <- function(x, top = 10, ...) {
  chkDots(...)
  fit <- if (is.null(x$kept)) parni_fetch(x, wait = FALSE) else x
  pips <- if (!is.null(fit$job$diagnostics)) utils::head(parni_pips(fit), top)
  print_overview(fit$job, pips, sets_so_far(fit), findings(fit))
  invisible(x)
}

summary.parni_fit <- function(object, top = 10, ...) {
  chkDots(...)
  if (is.null(object$kept)) object <- parni_fetch(object, wait = FALSE)
  pips <- utils::head(parni_pips(object), top)
  effects <- parni_coefficients(object)
  effects <- effects[effects$role != "candidate" | effects$variable %in% pips$variable, ]
  interval <- c(ratio_name(effects), "included")[1]
  shown <- data.frame(term_names(effects), effects[c("pip", "included_mean", "included_sd")],
                      effects[paste0(interval, c("_median", "_lower", "_upper"))])
  names(shown) <- c("term", "pip", "effect", "sd", sub("included", "median", interval), "lower",
                    "upper")
  if (any(effects$set_by_prior)) shown$note <- ifelse(effects$set_by_prior, "set by the prior", "")
  structure(list(job = object$job, pips = pips, credible_sets = sets_so_far(object),
                 coefficients = shown, findings = findings(object)),
            class = "summary.parni_fit")
}

print.summary.parni_fit <- function(x, ...) {
  chkDots(...)
  print_overview(x$job, x$pips, x$credible_sets, x$findings)
  cat("\nEffects given inclusion, with 95% intervals:")
  print_table(x$coefficients)
  invisible(x)
}

print.parni_family <- function(x, top = 10, ...) {
  chkDots(...)
  fit <- if (is.null(x$kept)) parni_fetch(x, wait = FALSE) else x
  cat(sprintf("Family %s (%s) of %d jobs. %s\n", fit$id, fit$job$state, length(fit$job$jobs),
              if (fit$job$converged) "All have converged." else "NOT ALL HAVE CONVERGED."))
  if (!is.null(fit$job$scan)) {
    read <- sum(unlist(lapply(fit$job$scan$chromosomes, `[[`, "variants")))
    cat(sprintf("Its scan (%s) has made %.0f tests.\n", fit$job$scan$state,
                max(read, fit$job$scan$tests)))
  }
  if (length(fit$job$jobs)) {
    print_table(table_of(fit$job$jobs))
    print_table(utils::head(parni_pips(fit), top))
  }
  invisible(x)
}
