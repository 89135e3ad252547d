# The coefficients as R's generics give them: one for every column, in the data's order. The daemon
# lists only those that were drawn, the most probable first.

# The columns of the data and then of the phenotypes. NULL if they are too many.
columns_of_job <- function(fit, most_columns) {
  spec <- fit$job$spec
  ids <- c(spec$dataset, spec$phenotypes$dataset,
           unlist(lapply(spec$more_phenotypes, `[[`, "dataset")))
  sizes <- vapply(ids, function(id) ask(fit$connection, route("datasets", id))$columns, 0)
  if (sum(sizes) > most_columns) return()
  items <- lapply(ids, function(id) {
    ask(fit$connection, route("datasets", id, "columns"), list(limit = "all"))$items
  })
  wanted <- c("name", "type", "role", "chromosome", "position")
  columns <- table_of(lapply(do.call(c, items), function(item) item[names(item) %in% wanted]))
  columns$is_phenotype <- seq_len(nrow(columns)) > sizes[1]
  columns
}

# Those that the daemon left out of the model, as it does a constant one. It names the first 200.
is_left_out <- function(fit, columns) {
  dropped <- fit$job$design$dropped_columns
  names <- unlist(lapply(dropped, `[[`, "names"))
  if (sum(vapply(dropped, `[[`, 0, "count")) == length(names)) return(columns$name %in% names)
  spec <- fit$job$spec
  other <- with_parts(spec, c("response", "strata", "offset", "exposure", "weights", "exclude"))
  columns$name %in% names | (selected(spec$candidates, columns) & !selected(other, columns) &
                               columns$role == "variable" & !columns$is_phenotype)
}

# Each `variable` that has coefficients, in order, and whether it `is_factor`. Every column of a
# matrix has one, so that they can be multiplied. NULL if the columns cannot be had.
layout_of <- function(fit, most_columns = Inf) {
  if (!is.null(fit$job$spec$ld)) return(statistics_layout(fit))
  columns <- tryCatch(columns_of_job(fit, most_columns), parni_error = function(unseen) NULL)
  if (is.null(columns)) return()
  is_factor <- columns$type == "text"
  for (recode in fit$job$spec$recode) {
    if (!is.null(recode$as)) is_factor[selected(recode$columns, columns)] <- recode$as == "factor"
  }
  place <- seq_len(nrow(columns)) - identical(columns$name[1], "row_name")
  is_own <- place %in% seq_along(fit$origin$columns) & !(is_factor & columns$role == "sample_id")
  effects <- parni_coefficients(fit)
  in_model <- columns$name %in% c(effects$variable, parni_pips(fit)$variable)
  kept <- in_model | is_own | (!is_factor & is_left_out(fit, columns))
  layout <- data.frame(variable = columns$name, is_factor = is_factor & in_model)[kept, ]
  layout[!duplicated(layout$variable), ]
}

# The levels but the reference. The design lists 200 factors, and a draw names those of any.
other_levels <- function(fit, variables) {
  described <- fit$job$design$factors
  levels <- lapply(described, function(one) unlist(setdiff(one$levels, one$reference)))
  names(levels) <- vapply(described, `[[`, "", "variable")
  unknown <- setdiff(variables, names(levels))
  # A name with a comma is understood only if it stands alone.
  place <- seq_along(unknown)
  for (some in split(unknown, ifelse(grepl(",", unknown), -place, place %/% 20))) {
    found <- names(ask_about(fit, "draws", query = list(variables = some, limit = 1))$items[[1]])
    levels[some] <- lapply(sprintf("beta[%s=", some), function(start) {
      own <- found[startsWith(found, start)]
      substr(own, nchar(start) + 1, nchar(own) - 1)
    })
  }
  levels[variables]
}

# The rows of the variables that no draw holds.
undrawn_effects <- function(fit, layout, effects) {
  layout <- layout[!layout$variable %in% effects$variable, ]
  levels <- as.list(rep(NA_character_, nrow(layout)))
  if (any(layout$is_factor)) {
    levels[layout$is_factor] <- other_levels(fit, layout$variable[layout$is_factor])
  }
  pips <- parni_pips(fit)
  rows <- effects[rep(NA_integer_, sum(lengths(levels))), ]
  rows$variable <- rep(layout$variable, lengths(levels))
  rows$level <- as.character(unlist(levels))
  place <- match(rows$variable, pips$variable)
  shared <- setdiff(intersect(names(pips), names(rows)), "variable")
  rows[shared] <- pips[place, shared, drop = FALSE]
  rows$role <- as.character(ifelse(is.na(place), "left out", "candidate"))
  rows$pip[is.na(place)] <- 0
  rows[c("draws", grep("^averaged_", names(rows), value = TRUE))] <- list(numeric(nrow(rows)))
  rows
}

effect_table <- function(fit, level = 0.95) {
  effects <- parni_coefficients(fit, if (!identical(level, 0.95)) level)
  pips <- parni_pips(fit)
  # A saved fit gives its coefficients by name, and does not wait for a daemon to put them in order.
  fit$connection$patience <- 0
  layout <- fit$kept$layout %||% layout_of(fit)
  if (is.null(layout) || !all(pips$variable %in% layout$variable)) {
    warn("The order of the data's columns is not known, so take the coefficients by name.")
    factors <- vapply(fit$job$design$factors, `[[`, "", "variable")
    names <- union(effects$variable[effects$role == "fixed"], sort(pips$variable, method = "radix"))
    layout <- data.frame(variable = names, is_factor = names %in% factors)
  }
  table <- rbind(effects, undrawn_effects(fit, layout, effects))
  terms <- term_names(table)
  levels <- fit$origin$levels
  as_declared <- match(terms, paste0(rep(names(levels), lengths(levels)), "=", unlist(levels)))
  table <- cbind(term = terms, table)
  table <- table[order(table$role != "intercept", match(table$variable, layout$variable),
                       as_declared), ]
  row.names(table) <- NULL
  table
}

coef.parni_fit <- function(object, type = c("averaged", "included"), ...) {
  chkDots(...)
  table <- effect_table(object)
  stats::setNames(table[[paste0(match.arg(type), "_mean")]], table$term)
}

confint.parni_fit <- function(object, parm, level = 0.95, type = c("averaged", "included"), ...) {
  chkDots(...)
  table <- effect_table(object, level)
  limits <- as.matrix(table[paste0(match.arg(type), c("_lower", "_upper"))])
  tails <- format(50 * (1 + c(-level, level)), trim = TRUE, scientific = FALSE, digits = 3)
  dimnames(limits) <- list(table$term, paste(tails, "%"))
  if (missing(parm)) return(limits)
  limits[chosen_places(parm, nrow(limits), "parm", "coefficients", table$term), , drop = FALSE]
}

nobs.parni_fit <- function(object, use.fallback = FALSE, ...) { # nolint: object_name_linter.
  chkDots(...)
  object$job$design$rows
}

# The generic's own arguments have dots in their names.
# nolint start: object_name_linter.
as.data.frame.parni_fit <- function(x, row.names = NULL, optional = FALSE, ..., level = 0.95,
                                    stringsAsFactors = FALSE) {
  chkDots(...)
  data.frame(effect_table(x, level), row.names = row.names, stringsAsFactors = stringsAsFactors)
}

as.data.frame.parni_family <- function(x, row.names = NULL, optional = FALSE, ...,
                                       stringsAsFactors = FALSE) {
  chkDots(...)
  data.frame(parni_pips(x), row.names = row.names, stringsAsFactors = stringsAsFactors)
}

tidy_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
                     type = c("averaged", "included"), ...) {
  chkDots(...)
  table <- effect_table(x, conf.level)
  type <- match.arg(type)
  part <- function(name) table[[paste0(type, "_", name)]]
  scaled <- if (exponentiate) exp else identity
  tidied <- data.frame(term = table$term, estimate = scaled(part("mean")), std.error = part("sd"),
                       pip = table$pip)
  if (!conf.int) return(tidied)
  cbind(tidied, conf.low = scaled(part("lower")), conf.high = scaled(part("upper")))
}
# nolint end

glance_fit <- function(x, ...) {
  chkDots(...)
  job <- (if (is.null(x$kept)) parni_fetch(x, wait = FALSE) else x)$job
  data.frame(
    family = job$spec$family, nobs = job$design$rows, nevent = job$design$events %||% NA_integer_,
    candidates = job$design$candidates, fixed = job$design$fixed, size = sum(parni_pips(x)$pip),
    converged = isTRUE(job$diagnostics$converged),
    largest_mcse = job$diagnostics$largest_mcse %||% NA_real_,
    largest_rhat = job$diagnostics$largest_rhat %||% NA_real_,
    iterations = job$progress$total_iterations, seconds = job$progress$elapsed_seconds
  )
}

# broom takes its generics from this package, which is only suggested.
.onLoad <- function(libname, pkgname) {
  if (!requireNamespace("generics", quietly = TRUE)) return()
  registerS3method("tidy", "parni_fit", tidy_fit, asNamespace("generics"))
  registerS3method("glance", "parni_fit", glance_fit, asNamespace("generics"))
}

# R's default methods would give NULL.
refuse_family <- function(family) {
  abort("This is a family of jobs. Take one of them, as in parni_fetch(\"",
        family$job$jobs[[1]]$id, "\").")
}

coef.parni_family <- function(object, ...) refuse_family(object)

fitted.parni_family <- function(object, ...) refuse_family(object)

predict.parni_family <- function(object, ...) refuse_family(object)

residuals.parni_family <- function(object, ...) refuse_family(object)

summary.parni_family <- function(object, ...) refuse_family(object)
