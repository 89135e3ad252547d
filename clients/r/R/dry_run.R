# What a dry run shows.

# Some names, and how many more there are of `count`.
listed <- function(names, count = length(names), most = 8) {
  shown <- utils::head(unlist(names), most)
  paste0(toString(shown), if (count > length(shown)) sprintf(" and %d more", count - length(shown)))
}

settings_text <- function(settings) {
  text <- function(value) {
    if (is.list(value)) sprintf("(%s)", settings_text(value)) else format(value, digits = 4)
  }
  settings <- Filter(length, settings)
  listed(sprintf("%s = %s", names(settings), vapply(settings, text, "")))
}

outcome_text <- function(spec, design) {
  values <- function(counts) listed(sprintf("%s (%s)", names(counts), counts))
  sides <- if (is.null(design$cases)) c("event", "censored") else c("case", "control")
  paste0(listed(with_parts(spec, "response")), if (!is.null(design$response)) {
    sprintf("; %s: %s; %s: %s", sides[1], values(design$response$positive), sides[2],
            values(design$response$negative))
  })
}

design_lines <- function(spec, design) {
  each <- function(items, describe) vapply(items, describe, "")
  reason <- function(one) gsub("_", " ", one$reason)
  factors <- each(design$factors, function(one) {
    sprintf("%s: %s against %s", one$variable, listed(setdiff(one$levels, one$reference)),
            one$reference)
  })
  list(
    Outcome = outcome_text(spec, design),
    Fixed = listed(design$fixed_names, design$fixed),
    Strata = if (length(spec$strata)) sprintf("%d, by %s", design$strata, listed(spec$strata)),
    Offset = c(spec$offset, sprintf("log(%s)", spec$exposure)),
    Weights = sprintf("%s, which sum to %g", spec$weights, design$total_weight),
    Folds = if (length(spec$cross_validation)) listed(design$cross_validation$fold_sizes),
    Factors = c(utils::head(factors, 8), if (length(factors) > 8) "and more"),
    Joined = join_lines(design),
    `Left out` = c(
      each(design$dropped_rows, function(one) {
        paste0("rows, ", reason(one), ": ", one$count, if (length(one$column)) " in ", one$column)
      }),
      each(design$dropped_columns, function(one) {
        sprintf("columns, %s: %s", reason(one), listed(one$names, one$count))
      })
    )
  )
}

print_plan <- function(plan) {
  spec <- plan$spec
  lines <- c(design_lines(spec, plan$design), list(
    Prior = settings_text(c(spec[["prior"]], weights = spec$prior_weights$column)),
    Sampler = settings_text(spec$sampler),
    Run = settings_text(c(spec[names(spec) %in% c("chains", "iterations", "seed")], spec$stop)),
    Memory = format(structure(plan$memory_bytes, class = "object_size"), "auto", standard = "SI")
  ))
  cat("Dry run: ", design_line(plan), "\n\n", sep = "")
  for (heading in names(Filter(function(text) any(nzchar(text)), lines))) {
    text <- strwrap(printable(lines[[heading]]), getOption("width") - 10, exdent = 2)
    cat(sprintf("%-10s%s\n", c(heading, character(length(text) - 1)), text), sep = "")
  }
  print_warnings(plan$warnings)
}

print.parni_dry_run <- function(x, top = 30, ...) {
  chkDots(...)
  if (is.null(x$jobs)) {
    print_plan(x)
    return(invisible(x))
  }
  if (!is.null(x$loci)) {
    cat("Dry run of a scan for loci: ", settings_text(x$loci), ".\n", sep = "")
    return(invisible(x))
  }
  cat(sprintf("Dry run of a family of %d jobs.\n", length(x$jobs)))
  for (plan in utils::head(x$jobs, top)) {
    cat(printable(plan$spec$name %||% ""), ": ", design_line(plan), "\n", sep = "")
  }
  if (length(x$jobs) > top) cat(sprintf("And %d more.\n", length(x$jobs) - top))
  print_warnings(unique(do.call(c, lapply(x$jobs, `[[`, "warnings"))))
  invisible(x)
}
