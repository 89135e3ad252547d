# From a call of parni() to a job.

parni <- function(x, ...) {
  # The first argument may have the name that it has in glm() or susie().
  call <- sys.call()
  place <- match(TRUE, names(call) %in% c("formula", "X"))
  if (is.na(place) || "x" %in% names(call)) UseMethod("parni")
  names(call)[place] <- "x"
  eval(call, parent.frame())
}

parni.formula <- function(x, data, family = NULL, fixed = NULL, ...) {
  family <- read_family(family, substitute(family), parent.frame())
  draft <- if (missing(data)) {
    new_draft(workspace_frame(x), NULL, environment(x), fixed)
  } else {
    new_draft(data, substitute(data), environment(x), fixed)
  }
  if (length(dim(fixed)) == 2) abort("With a formula, the fixed columns must be in data.")
  draft$formula <- x
  draft$side <- right_side(x)
  draft$call <- match.call()
  submit(draft, family, ...)
}

# A table without columns, to which the formula adds its variables.
workspace_frame <- function(formula) {
  first <- get0(c(all.vars(formula), ".")[1], environment(formula))
  if (NROW(first) < 2) abort("Give the data.")
  structure(list(), names = character(), row.names = seq_len(NROW(first)), class = "data.frame")
}

parni.default <- function(x, y, family = NULL, fixed = NULL, ..., covariates = NULL) {
  if (is_stored(x)) abort("With a file, give a formula: parni(y ~ ., file, family = ...).")
  if (missing(y) || is.language(y)) abort("Give a formula and then data, or a matrix and then y.")
  family <- read_family(family, substitute(family), parent.frame())
  draft <- new_draft(x, substitute(x), parent.frame(), fixed)
  draft$columns <- names(draft$first$data)
  expression <- substitute(covariates)
  if (is_covariates(fixed, draft$first)) {
    if (!is.null(covariates)) abort("With covariates, fixed must be a formula or names.")
    covariates <- fixed
    expression <- substitute(fixed)
    draft$fixed <- NULL
  }
  draft$first$data <- beside(draft$first$data, covariates, label_of_vector(expression))
  draft$covariates <- setdiff(names(draft$first$data), draft$columns)
  draft$y <- y
  draft$call <- match.call()
  submit(draft, family, ...)
}

is_covariates <- function(fixed, table) {
  if (length(dim(fixed)) == 2) return(TRUE)
  is.atomic(fixed) && length(fixed) == nrow(table$data) && is_values(table, fixed)
}

# The column's name for a vector such as age or clinic$age.
label_of_vector <- function(expression) {
  if (called(expression) == "$") expression <- expression[[3]]
  if (is.name(expression)) label_of(expression) else "z1"
}

# A frame with covariates after its own columns. `names` are for those that have none.
beside <- function(frame, covariates, names) {
  if (is.null(covariates)) return(frame)
  if (is.atomic(covariates) && is.null(dim(covariates))) covariates <- list(covariates)
  has_names <- !is.null(if (is.list(covariates)) names(covariates) else colnames(covariates))
  covariates <- as_frame(covariates)
  if (!has_names) {
    is_fit <- length(names) == length(covariates)
    names(covariates) <- if (is_fit) names else paste0("z", seq_along(covariates))
  }
  if (nrow(covariates) != nrow(frame)) {
    abort("The covariates have ", nrow(covariates), " rows, but the data have ", nrow(frame), ".")
  }
  ids <- lapply(list(frame, covariates), attr, "row.names")
  if (all(vapply(ids, is.character, NA)) && !identical(ids[[1]], ids[[2]])) {
    abort("The covariates have other row names than the data, or have them in another order.")
  }
  twice <- intersect(names(covariates), names(frame))
  if (length(twice)) abort("Both the data and the covariates have a column ", twice[1], ".")
  bind_columns(frame, covariates)
}

# What to do in place of the arguments of other packages that parni has no member for.
advice_for <- function(name) {
  switch(name,
    cluster = , robust = , id = "It takes the rows as independent, unless they have a kinship.",
    na.action = paste("A row that lacks its outcome or a fixed column is left out, and a",
                      "candidate's missing values get its mean."),
    contrasts = "A factor is compared with its first level, which relevel() chooses.",
    intercept = "The family decides on the intercept.",
    alpha = , lambda = "The prior does the shrinking: see slab_variance and inclusion in prior.",
    ld = , R = "For summary statistics, use parni_rss().",
    penalty.factor = "Use fixed, prior_weights, or odds_multipliers in prior.",
    L = "Use prior = list(max_size = ).",
    covariates = "With a formula, put them in data, and name them in fixed."
  )
}

# The members of a spec that were given as arguments.
read_members <- function(...) {
  names <- names(substitute(list(...)))[-1]
  if (sum(nzchar(names)) < ...length()) abort("The members of a job spec need their names.")
  if (anyDuplicated(names)) abort(names[duplicated(names)][1], " is given twice.")
  for (i in seq_along(names)) {
    if (!is.null(advice_for(names[i])) && !is.null(tryCatch(...elt(i), error = identity))) {
      abort("parni does not take ", names[i], ". ", advice_for(names[i]))
    }
  }
  members <- list(...)
  for (name in intersect(names, c("prior", "stop", "sampler", "cross_validation"))) {
    members[[name]] <- as_members(members[[name]])
  }
  check_sendable(members)
  Filter(Negate(is.null), members)
}

# JSON would drop the names of a vector such as c(max_mcse = 0.005).
as_members <- function(value) {
  if (is.null(names(value))) value else lapply(value, as_members)
}

read_outcome <- function(draft) {
  if (!is.null(draft$y)) return(value_response(draft, draft$first, draft$y))
  if (length(draft$formula) != 3) return()
  response <- formula_response(draft, draft$formula[[2]])
  spare_sources(draft, draft$first$recipe$variables)
  response
}

# Gives selectors, or NULL if the draft's side says what the candidates are.
read_candidates <- function(draft, candidates) {
  if (is.null(candidates)) return()
  if (!identical(draft$side, 1) && !"." %in% all.vars(draft$side)) {
    warn("candidates takes the place of those in the formula.")
  }
  if (!inherits(candidates, "formula")) return(numbered_columns(draft, "candidates", candidates))
  if (!identical(draft$side, quote(.))) abort("Write the candidates in the model's own formula.")
  draft$side <- right_side(candidates)
  NULL
}

seed_of <- function(spec) {
  # From R's generator, so that set.seed() repeats the fit.
  seed <- spec[["seed"]] %||% sample.int(.Machine$integer.max, 1)
  # jsonlite writes 15 digits, and a recorded seed has up to 16.
  is_number <- is.numeric(seed) && length(seed) == 1
  if (is_number) structure(sprintf("%.17g", seed), class = "json") else seed
}

complete_spec <- function(spec, family, positive, members) {
  if (!is.null(members$dataset)) warn("dataset is not used: the job runs on the data given.")
  if (length(members[["response"]]) && length(spec$response)) {
    warn("response takes the place of the outcome that you gave.")
  }
  spec[names(members)] <- members
  if (is.null(family) && !"time" %in% names(spec$response)) {
    abort("Give the family, such as \"gaussian\" or binomial().")
  }
  spec$family <- family %||% "cox"
  if (!is.null(positive)) spec$response$positive <- positive
  spec$seed <- seed_of(spec)
  check_sendable(spec)
  spec
}

# Uploads a table, and notes the levels of its factors in the draft.
send_table <- function(draft, table, outcome, connection, reading = list()) {
  frame <- frame_to_send(table)
  dataset <- upload(frame, table$label, connection, reading)
  draft$levels <- c(draft$levels, factor_levels(frame, dataset, outcome, connection))
  coded <- Filter(function(name) !is.null(attr(table$data[[name]], "contrasts")),
                  if (in_memory(table)) intersect(names(draft$levels), names(frame)))
  if (length(coded)) warn("The contrasts of ", coded[1], " are not used: see relevel().")
  dataset
}

# A dot passes over the daemon's id columns, in interactions too.
products_of_ids <- function(draft, dataset, connection) {
  if (!isTRUE(draft$has_swept) || !length(draft$products)) return()
  columns <- parni_columns(dataset, connection)
  ids <- columns$name[columns$role == "sample_id"]
  calls <- draft$first$recipe$derived[draft$products]
  as.list(names(Filter(function(call) any(all.vars(call) %in% ids), calls)))
}

with_tables <- function(spec, draft, join, reading, connection) {
  outcome <- c(unlist(with_parts(spec, "response")), draft$responses)
  dataset <- send_table(draft, draft$first, outcome, connection, reading)
  spec$dataset <- dataset$id
  joined <- lapply(draft$phenotypes, function(table) send_table(draft, table, outcome, connection))
  if (length(joined) > 1 && length(spec$more_phenotypes)) {
    abort("Give a list of phenotypes or more_phenotypes, and not both.")
  }
  spec <- with_joins(spec, joined, join)
  recodes <- Map(function(name, levels) {
    list(columns = list(name), as = "factor", reference = levels[1])
  }, names(draft$levels), draft$levels)
  spec$recode <- c(unname(recodes), as_selectors(spec[["recode"]]))
  spec[["exclude"]] <- c(spec[["exclude"]], products_of_ids(draft, dataset, connection))
  spec$exclude_rows <- row_rules(draft, spec$exclude_rows, dataset$rows)
  Filter(length, spec)
}

# What makes the request one for a family of jobs.
split_of <- function(chromosomes, loci, shared_prior, responses = NULL) {
  Filter(length, list(
    chromosomes = if (identical(chromosomes, "all")) "all" else as_selectors(chromosomes),
    loci = if (identical(loci, list())) TRUE else if (!isFALSE(loci)) as_members(loci),
    shared_prior = shared_prior, responses = responses
  ))
}

send_spec <- function(spec, split, dry_run, connection) {
  kind <- if (length(split)) "families" else "jobs"
  job <- ask(connection, route(kind), list(dry_run = if (dry_run) TRUE), "POST",
             if (length(split)) c(list(spec = spec), split) else spec)
  pass_on(job$warnings)
  if (dry_run) structure(job, class = "parni_dry_run") else new_fit(connection, kind, job)
}

submit <- function(draft, family, ..., prior_weights = NULL,
                   subset = NULL, candidates = NULL, exclude = NULL,
                   strata = NULL, offset = NULL, exposure = NULL, weights = NULL, positive = NULL,
                   phenotypes = NULL, join = list(), reading = list(), chromosomes = NULL,
                   responses = NULL, loci = NULL, shared_prior = NULL, dry_run = FALSE,
                   kinship = NULL, wait = TRUE, progress = interactive(),
                   connection = parni_connect()) {
  members <- read_members(...)
  responses <- as_selectors(responses)
  check_sendable(list(responses = responses, chromosomes = chromosomes, loci = loci, join = join))
  draft$responses <- unlist(lapply(responses, function(one) {
    if (is.list(one)) one[names(one) != "positive"] else one
  }))
  draft$phenotypes <- phenotype_tables(phenotypes, substitute(phenotypes))
  if (length(draft$phenotypes)) draft$second <- draft$phenotypes[[1]]
  draft$width <- length(draft$columns %||% draft$first$data)
  read_subset(draft, subset, substitute(subset))
  draft$spec$response <- read_outcome(draft)
  given <- list(
    candidates = read_candidates(draft, candidates),
    exclude = read_argument(draft, "exclude", exclude, substitute(exclude)),
    strata = read_argument(draft, "strata", strata, substitute(strata)),
    offset = read_argument(draft, "offset", offset, substitute(offset)),
    exposure = read_argument(draft, "exposure", exposure, substitute(exposure)),
    weights = read_argument(draft, "weights", weights, substitute(weights))
  )
  assign_roles(draft, given)
  spec <- complete_spec(draft$spec, family, positive, members)
  spec$prior_weights <- weights_member(prior_weights, draft$columns, connection)
  spec <- with_tables(spec, draft, join, reading, connection)
  spec$kinship <- kinship_member(kinship, substitute(kinship), spec$dataset, connection)
  split <- split_of(chromosomes, loci, shared_prior, lapply(responses, function(one) {
    c(if (is.list(one)) one else list(column = one), spec$response)
  }))
  if (length(responses)) spec$response <- NULL
  fit <- send_spec(spec, split, dry_run, connection)
  if (dry_run) return(fit)
  fit <- with_origin(fit, draft)
  if (wait) await(fit, progress) else fit
}

# A formula's environment may hold a token, so it is kept only if terms must be computed again.
bare <- function(value) if (inherits(value, "formula")) as.call(as.list(unclass(value))) else value

# What update(), coef() and predict() need to know of the call. A connection may hold a token too.
with_origin <- function(fit, draft) {
  call <- as.list(draft$call)[-1]
  fit$call <- as.call(c(quote(parni::parni), lapply(call[names(call) != "connection"], bare)))
  fit$formula <- bare(draft$formula)
  row_names <- attr(draft$first$data, "row.names")
  fit$origin <- list(
    recipes = list(data = draft$first$recipe, phenotypes = draft$second$recipe),
    fixed = bare(draft$fixed), columns = draft$columns, covariates = draft$covariates,
    levels = draft$levels,
    row_numbers = if (is.integer(row_names)) chosen_rows(draft$first, row_names)
  )
  if (length(c(draft$first$recipe$derived, draft$second$recipe$derived))) fit$home <- draft$home
  fit
}
