parni <- function(x, ...) UseMethod("parni")

parni.formula <- function(x, data, family = NULL, fixed = NULL, ...) {
  draft <- new_draft(data, environment(x))
  if (length(x) == 3) draft$spec$response <- formula_response(draft, x[[2]])
  add_fixed(draft, fixed)
  exclude_sources(draft)
  candidates <- read_side(draft, x[[length(x)]])
  draft$spec$exclude <- setdiff(draft$spec$exclude, setdiff(candidates, removed(x)))
  if (!identical(candidates, list(list(pattern = "*")))) draft$spec$candidates <- candidates
  submit(draft, family, ...)
}

removed <- function(formula) {
  terms <- split_terms(formula[[length(formula)]])
  lapply(unname(terms[names(terms) == "-"]), label_of)
}

parni.default <- function(x, y, family = NULL, fixed = NULL, ...) {
  if (is_stored(x)) abort("With a file, give a formula: parni(y ~ ., file, family = ...).")
  draft <- new_draft(x, parent.frame())
  draft$spec$response <- value_response(draft, y)
  add_fixed(draft, fixed)
  exclude_sources(draft)
  submit(draft, family, ...)
}

add_fixed <- function(draft, fixed) {
  selectors <- if (inherits(fixed, "formula")) read_side(draft, fixed[[length(fixed)]]) else fixed
  draft$spec$fixed <- as_selectors(selectors)
}

# A list without names. One that has them, such as list(from = "a"), is a single selector.
as_selectors <- function(given) {
  if (is.list(given) && !is.null(names(given))) list(given) else unname(as.list(given))
}

# JSON would drop the names of a vector such as c(max_mcse = 0.005).
as_members <- function(value) {
  if (is.null(names(value))) value else lapply(value, as_members)
}

complete_spec <- function(draft, family, positive, more) {
  spec <- draft$spec
  if (is.null(family) && is.null(spec$response$time)) {
    abort("Give the family: logistic, gaussian, poisson, gamma, cox or weibull.")
  }
  spec$family <- if (identical(family, "binomial")) "logistic" else family %||% "cox"
  if (!is.null(positive)) spec$response$positive <- positive
  for (name in intersect(names(more), c("prior", "stop", "sampler"))) {
    more[[name]] <- as_members(more[[name]])
  }
  for (name in intersect(names(more), c("exclude", "recode"))) {
    more[[name]] <- c(spec[[name]], as_selectors(more[[name]]))
  }
  spec[names(more)] <- more
  # jsonlite writes 15 digits, and a recorded seed has up to 16.
  if (is.numeric(spec$seed) && isTRUE(is.finite(spec$seed))) {
    spec$seed <- structure(sprintf("%.17g", spec$seed), class = "json")
  }
  Filter(length, spec)
}

submit <- function(draft, family, ..., positive = NULL, phenotypes = NULL, join = list(),
                   reading = list(), chromosomes = NULL, responses = NULL, dry_run = FALSE,
                   wait = TRUE, progress = interactive(), connection = parni_connect()) {
  more <- list(...)
  if (sum(nzchar(names(more))) < length(more)) abort("The members of a job spec need their names.")
  spec <- complete_spec(draft, family, positive, more)
  outcome <- unlist(c(spec$response[names(spec$response) != "positive"], responses))
  dataset <- parni_upload(draft$data, reading = reading, connection = connection)
  recodes <- factor_recodes(draft$data, dataset, outcome, connection)
  spec$dataset <- dataset$id
  if (!is.null(phenotypes)) {
    second <- parni_upload(phenotypes, connection = connection)
    recodes <- c(recodes, factor_recodes(phenotypes, second, outcome, connection))
    spec$phenotypes <- c(list(dataset = second$id), as.list(join))
  }
  spec$recode <- c(recodes, spec$recode)
  split <- Filter(length, list(
    chromosomes = if (identical(chromosomes, "all")) "all" else as_selectors(chromosomes),
    responses = lapply(as_selectors(responses), function(one) {
      c(if (is.list(one)) one else list(column = one), spec$response)
    })
  ))
  if (length(responses)) spec$response <- NULL
  kind <- if (length(split)) "families" else "jobs"
  job <- ask(connection, route(kind), list(dry_run = if (dry_run) TRUE), "POST",
             if (length(split)) c(list(spec = spec), split) else spec)
  pass_on(job$warnings)
  if (dry_run) return(job)
  fit <- new_fit(connection, kind, job)
  fit[c("derived", "home")] <- list(draft$derived, if (length(draft$derived)) draft$home)
  if (wait) await(fit, progress) else fit
}

new_fit <- function(connection, kind, job) {
  structure(list(id = job$id, kind = kind, job = job, connection = connection),
            class = if (kind == "jobs") "parni_fit" else "parni_family")
}

ask_about <- function(fit, part = NULL, ...) {
  ask(fit$connection, route(fit$kind, fit$id, part), ...)
}

parni_fetch <- function(id, wait = TRUE, progress = interactive(), connection = parni_connect()) {
  fit <- id
  if (is.character(id)) {
    fit <- tryCatch(
      new_fit(connection, "jobs", ask(connection, route("jobs", id))),
      parni_refused = function(refusal) {
        family <- tryCatch(ask(connection, route("families", id)), parni_refused = function(e) NULL)
        new_fit(connection, "families", family %||% stop(refusal))
      }
    )
    pass_on(fit$job$warnings)
  } else {
    fit$job <- ask_about(fit)
    fit$kept <- NULL
  }
  if (wait) await(fit, progress) else fit
}

draw_bar <- function(job) {
  done <- job$progress$fraction
  left <- job$progress$seconds_left
  line <- paste0(
    "[", strrep("#", floor(20 * done)), strrep(".", 20 - floor(20 * done)), "] ",
    floor(100 * done), "%  ", job$state, if (!is.null(left)) sprintf(", about %.0f s left", left)
  )
  message(sprintf("\r%-70s", line), appendLF = FALSE)
}

await <- function(fit, progress) {
  known <- fit$job$warnings
  ended <- FALSE
  on.exit(if (!ended) {
    message("\nThe job is still on the daemon. Reattach with: parni_fetch(\"", fit$id, "\")")
  })
  while (fit$job$state %in% c("queued", "running")) {
    if (progress) draw_bar(fit$job)
    fit$job <- ask_about(fit, query = list(wait = 1))
  }
  ended <- TRUE
  if (progress) message(sprintf("\r%70s\r", ""), appendLF = FALSE)
  pass_on(setdiff(fit$job$warnings, known))
  if (fit$job$state != "succeeded") {
    causes <- unlist(lapply(c(list(fit$job), fit$job$jobs), function(job) job$error$detail))
    stop(daemon_error("parni_job_error", id = fit$id, paste(c(
      sprintf("%s ended in the state \"%s\".", fit$id, fit$job$state), unique(causes),
      sprintf("For its results so far: parni_fetch(\"%s\", wait = FALSE)", fit$id)
    ), collapse = " ")))
  }
  keep_results(fit)
}

# One of each kind, with the number of jobs that have it.
family_warnings <- function(fit) {
  jobs <- ask(fit$connection, "/v1/jobs", list(family_id = fit$id, limit = "all"))$items
  found <- unlist(lapply(jobs, function(job) lapply(job$warnings, c, id = job$id)), FALSE)
  lapply(split(as.list(found), vapply(found, `[[`, "", "code")), function(kind) {
    list(code = kind[[1]]$code, detail = sprintf("In %d of the jobs, such as %s: %s", length(kind),
                                                 kind[[1]]$id, kind[[1]]$detail))
  })
}

# So that a saved fit prints and plots without its daemon.
keep_results <- function(fit) {
  fit$kept <- list(pips = parni_pips(fit))
  if (fit$kind == "families") {
    pass_on(family_warnings(fit))
  } else if (!isTRUE(fit$job$diagnostics$burning_in)) {
    fit$kept$sets <- parni_credible_sets(fit)
    fit$kept$effects <- parni_coefficients(fit)
  }
  fit
}

parni_extend <- function(fit, iterations = NULL, stop = NULL, wait = TRUE,
                         progress = interactive()) {
  body <- Filter(length, list(iterations = iterations, stop = as.list(stop)))
  fit$job <- ask_about(fit, "extend", method = "POST", body = body)
  fit$kept <- NULL
  if (wait) await(fit, progress) else fit
}

parni_act <- function(fit, action) {
  action <- match.arg(action, c("pause", "resume", "cancel", "delete"))
  if (action == "delete") {
    ask_about(fit, method = "DELETE")
  } else {
    fit$job <- ask_about(fit, action, method = "POST")
  }
  invisible(fit)
}

parni_jobs <- function(connection = parni_connect()) {
  jobs <- ask(connection, "/v1/jobs", list(limit = "all"))$items
  table_of(lapply(jobs, `[`, c("id", "name", "state", "owner", "created_at")),
           list(id = character(), state = character()))
}
