# Predictions, as the daemon's table or in the shapes of glm(), coxph() and glmnet().

flatten_survival <- function(item) {
  for (point in item$survival) {
    item[[sprintf("survival_%.15g", point$time)]] <- point[names(point) != "time"]
  }
  item[names(item) != "survival"]
}

ask_predictions <- function(fit, body) {
  ask_about(fit, "predict", list(limit = "all"), "POST", Filter(length, body))
}

training_sources <- function(fit) {
  if (length(fit$job$withheld)) abort("You may not see the data of this job. Give newdata.")
  spec <- fit$job$spec
  spec[names(spec) %in% c("dataset", "phenotypes", "more_phenotypes", "exclude_rows")]
}

# A fit that release 0.1.0 saved has a whole call for each derived column.
recipes_of <- function(fit) {
  calls <- fit[["derived"]]
  fit$origin$recipes %||%
    list(data = list(variables = calls, derived = Map(as.name, names(calls))))
}

# As in glmnet, a vector is one row, and columns without names go by position.
new_frame <- function(fit, newdata) {
  if (is.numeric(newdata) && is.null(dim(newdata))) newdata <- t(newdata)
  frame <- as_frame(newdata)
  columns <- fit$origin$columns
  is_unnamed <- length(dim(newdata)) == 2 & is.null(colnames(newdata))
  if (is.null(columns) || !is_unnamed) return(frame)
  if (length(frame) != length(columns)) {
    abort("The new matrix has no column names, and ", length(frame), " columns in place of ",
          length(columns), ".")
  }
  stats::setNames(frame, columns)
}

# The new rows with what goes beside them, and with the terms of the formula.
new_rows <- function(fit, newdata, covariates, newoffset, with_phenotypes) {
  frame <- new_frame(fit, newdata)
  spec <- fit$job$spec
  if (is_stored(frame)) {
    if (length(c(covariates, newoffset))) abort("A file must hold its own covariates and offset.")
    return(frame)
  }
  frame <- beside(frame, covariates, fit$origin$covariates)
  if (!is.null(newoffset)) {
    name <- spec$offset %||% abort("The fit has no offset, so newoffset does not apply.")
    frame <- beside(frame, as.vector(newoffset), name)
  }
  recipes <- recipes_of(fit)
  for (recipe in if (with_phenotypes) recipes["data"] else recipes) {
    frame <- with_derived(frame, recipe, fit$home, unlist(with_parts(spec, "response")))
  }
  frame
}

upload_phenotypes <- function(fit, tables) {
  if (length(tables)) {
    tables[[1]]$data <- with_derived(tables[[1]]$data, recipes_of(fit)$phenotypes, fit$home,
                                     unlist(with_parts(fit$job$spec, "response")))
  }
  lapply(tables, function(table) upload(table$data, table$label, fit$connection))
}

# The training rows that lack a column. A rule leaves out all the others, and the daemon predicts
# the rest.
rows_lacking <- function(fit, column) {
  factor <- Find(function(one) one$variable == column, fit$job$design$factors)
  body <- training_sources(fit)
  rule <- if (is.null(factor)) list(at_least = -1e300) else list(equals = factor$levels)
  body$exclude_rows <- c(body$exclude_rows, list(c(column = column, rule)))
  vapply(ask_predictions(fit, body)$items, `[[`, 0, "row")
}

# The daemon also predicts a training row that lacks its outcome or a fixed column.
analysed_rows <- function(fit, table) {
  outcome <- table[intersect(c("observed", "time", "event"), names(table))]
  table <- table[stats::complete.cases(outcome), ]
  for (dropped in fit$job$design$dropped_rows) {
    is_predicted <- dropped$reason == "missing_fixed" ||
      isTRUE(dropped$column == fit$job$spec$response$entry)
    if (is_predicted) table <- table[!table$row %in% rows_lacking(fit, dropped$column), ]
  }
  if (nrow(table) != nobs(fit)) {
    warn("These are ", nrow(table), " rows, of which the job analysed ", nobs(fit), ".")
  }
  table
}

# The interval of the daemon's table that a type is taken from.
interval_for <- function(type, table) {
  is_survival <- !is.null(table$risk_score_mean)
  applies <- switch(type, risk = , survival = is_survival,
                    class = !is.null(table$probability_mean), TRUE)
  if (!applies) abort("type = \"", type, "\" does not apply to this family.")
  if (type == "link" || (type == "lp" && !is_survival)) return("linear_predictor")
  Find(function(name) paste0(name, "_mean") %in% names(table),
       c("risk_score", "probability", "expected"))
}

classes_of <- function(fit, probabilities) {
  sides <- fit$job$design$response[c("negative", "positive")]
  labels <- vapply(sides, function(counts) paste(names(counts), collapse = " or "), "")
  stats::setNames(labels[1 + (probabilities > 0.5)], names(probabilities))
}

# A function that gives a part of the intervals, such as "mean", for each row of the table.
parts_of_type <- function(type, table, times) {
  interval <- interval_for(type, table)
  if (type == "survival") {
    return(function(part) {
      values <- as.matrix(table[sprintf("survival_%.15g_%s", times, part)])
      dimnames(values) <- list(table$label, as.character(times))
      values
    })
  }
  plain <- function(part) stats::setNames(table[[paste0(interval, "_", part)]], table$label)
  if (interval != "risk_score" || type == "lp") return(plain)
  # A relative risk's error is by the delta method.
  function(part) if (part == "sd") exp(plain("mean")) * plain("sd") else exp(plain(part))
}

shaped <- function(fit, table, type, times, with_errors, with_limits) {
  part <- parts_of_type(type, table, times)
  if (type == "class") return(classes_of(fit, part("mean")))
  values <- part("mean")
  if (with_limits) {
    values <- (if (type == "survival") list else cbind)(fit = values, lwr = part("lower"),
                                                        upr = part("upper"))
  }
  if (with_errors) list(fit = values, se.fit = part("sd")) else values
}

# One row for each new row, with NA where the daemon left one out, or for each analysed row.
aligned <- function(fit, table, dataset, frame) {
  if (is.null(dataset)) {
    names <- fit$origin$row_numbers
    table <- analysed_rows(fit, table)
  } else {
    names <- if (is.data.frame(frame)) row.names(frame)
    table <- table[match(seq_len(dataset$rows), table$row), ]
    table$row <- seq_len(dataset$rows)
  }
  table$label <- ifelse(is.na(table$sample), names[table$row] %||% table$row, table$sample)
  table
}

read_type <- function(type, times, with_spread) {
  if (is.null(type) && !with_spread) return()
  type <- match.arg(type, c("link", "response", "class", "lp", "risk", "survival", "coefficients"))
  if (xor(type == "survival", length(times))) abort("times and type = \"survival\" go together.")
  if (with_spread && type %in% c("class", "coefficients")) {
    abort("type = \"", type, "\" has no se.fit or interval.")
  }
  type
}

# Only the table has a score, and only it has the training rows that were left out.
warnings_for <- function(warnings, type, is_training) {
  if (is.null(type)) return(warnings)
  if (!is_training) Filter(function(one) !one$code %in% c("in_sample", "overlap_unknown"), warnings)
}

# New rows under a wrong name must not give the predictions of the training rows.
check_no_new_rows <- function(beside_them, ...) {
  is_rows <- function(one) length(one) > 1 || is.list(one) || (is_stored(one) && file.exists(one))
  wrong <- Filter(is_rows, list(...))
  if (length(c(wrong, beside_them))) {
    abort("Give the new rows as newdata or newx", sprintf(", and not as %s", names(wrong)[1]), ".")
  }
  chkDots(...)
}

predict.parni_fit <- function(object, newdata, times = NULL, level = 0.95, phenotypes = NULL,
                              join = list(), reading = list(), ..., type = NULL,
                              se.fit = FALSE, # nolint: object_name_linter.
                              interval = c("none", "credible", "confidence"), newx = NULL,
                              covariates = NULL, newoffset = NULL) {
  if (!is.null(object$job$spec$ld)) abort("A fit to summary statistics cannot predict.")
  with_limits <- match.arg(interval) != "none"
  type <- read_type(type, times, se.fit || with_limits)
  if (identical(type, "coefficients")) return(coef(object, ...))
  expression <- substitute(newx)
  is_training <- missing(newdata) & missing(newx)
  if (!missing(newdata)) {
    if (!missing(newx)) abort("Give newdata or newx, and not both.")
    newx <- newdata
    expression <- substitute(newdata)
  }
  frame <- dataset <- NULL
  if (is_training) {
    check_no_new_rows(c(covariates, newoffset, reading), ...)
    body <- training_sources(object)
  } else {
    chkDots(...)
    frame <- new_rows(object, newx, covariates, newoffset, !is.null(phenotypes))
    dataset <- upload(frame, label_for(newx, expression), object$connection, reading)
    body <- list(dataset = dataset$id)
  }
  tables <- phenotype_tables(phenotypes, substitute(phenotypes))
  body <- with_joins(body, upload_phenotypes(object, tables), join)
  reply <- ask_predictions(object, c(body, list(times = as.list(unname(times)), level = level)))
  pass_on(warnings_for(reply$warnings, type, is_training))
  table <- table_of(lapply(reply$items, flatten_survival))
  if (is.null(type)) {
    return(structure(table, auc = reply$auc, concordance = reply$concordance,
                     in_sample = reply$in_sample))
  }
  shaped(object, aligned(object, table, dataset, frame), type, times, se.fit, with_limits)
}

training_table <- function(fit) {
  items <- ask_predictions(fit, training_sources(fit))$items
  aligned(fit, table_of(lapply(items, flatten_survival)), NULL)
}

# As for coxph(), a survival model's fitted values are its linear predictors.
fitted.parni_fit <- function(object, ...) {
  chkDots(...)
  predict(object, type = if (is.null(object$job$spec$response$time)) "response" else "lp")
}

residuals.parni_fit <- function(object, type = "response", ...) {
  chkDots(...)
  if (!identical(type, "response") || !is.null(object$job$spec$response$time)) {
    abort("parni has residuals of the type \"response\" only, and none for survival.")
  }
  table <- training_table(object)
  table$observed - parts_of_type("response", table)("mean")
}
