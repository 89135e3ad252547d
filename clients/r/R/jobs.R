# A job on the daemon: waiting for it, keeping its results, and steering it.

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
    causes <- unlist(lapply(c(list(fit$job, fit$job$scan), fit$job$jobs), function(job) {
      job$error$detail
    }))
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
    first <- kind[[1]]
    first$detail <- sprintf("In %d of the jobs, such as %s: %s", length(kind), first$id,
                            first$detail)
    first
  })
}

# So that a saved fit prints and plots without its daemon.
keep_results <- function(fit) {
  fit$kept <- list(pips = parni_pips(fit))
  if (fit$kind == "families") {
    pass_on(family_warnings(fit))
    lost <- sum(unlist(lapply(fit$job$scan$chromosomes, function(one) one$left_out$hits_not_in_ld)))
    if (lost > 0) warn(lost, " significant variants are not in the LD, so they make no locus.")
    if (!is.null(fit$job$scan)) fit$kept$sets <- parni_credible_sets(fit)
  } else if (!isTRUE(fit$job$diagnostics$burning_in)) {
    fit$kept$sets <- parni_credible_sets(fit)
    fit$kept$findings <- findings(fit[names(fit) != "kept"])
    fit$kept$effects <- parni_coefficients(fit)
    fit$kept$layout <- layout_of(fit, most_columns = 100000)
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
