# Which column plays which part, as formulas and arguments say.

# A draft gathers the spec and the two tables: the data `first`, and the phenotypes `second`.
# `spare` columns are no candidates unless they are named as such.
new_draft <- function(data, expression, home, fixed) {
  list2env(list(first = new_table(data, expression), second = new_table(), home = home,
                fixed = fixed, side = quote(.), spec = list(), spare = character(),
                covariates = character()))
}

right_side <- function(formula) formula[[length(formula)]]

# A list without names. One that has them, such as list(from = "a"), is a single selector.
as_selectors <- function(given) {
  if (is.list(given) && !is.null(names(given))) list(given) else unname(as.list(given))
}

# Which rows of a table of columns a selector takes, as the daemon has it.
selects <- function(selector, columns) {
  if (!is.null(selector$pattern)) {
    literal <- gsub("([.+^$(){}|])", "\\\\\\1", selector$pattern)
    wild <- gsub("[!", "[^", gsub("*", ".*", chartr("?", ".", literal), fixed = TRUE), fixed = TRUE)
    return(grepl(paste0("^", wild, "$"), columns$name))
  }
  if (!is.null(selector$chromosome)) {
    bare <- function(name) sub("^chr", "", tolower(name))
    return(bare(columns$chromosome %||% NA) %in% bare(selector$chromosome) &
             (columns$position %||% 0) >= (selector$start %||% -Inf) &
             (columns$position %||% 0) <= (selector$end %||% Inf))
  }
  place <- seq_along(columns$name)
  place >= c(match(selector$from, columns$name), 1)[1] &
    place <= c(match(selector$to, columns$name), Inf)[1]
}

selected <- function(selectors, columns) {
  is_name <- !vapply(selectors, is.list, NA)
  Reduce(`|`, lapply(selectors[!is_name], selects, columns = columns),
         columns$name %in% unlist(selectors[is_name])) %in% TRUE
}

# The selectors of the columns that have one of these parts in a spec.
with_parts <- function(spec, parts) {
  spec$response$positive <- NULL
  do.call(c, lapply(parts, function(part) unname(as.list(spec[[part]]))))
}

# What a dot stands for in an interaction. Text that probably holds ids is passed over.
dot_columns <- function(draft) {
  if (!in_memory(draft$first)) abort("With a file, a dot cannot be part of an interaction.")
  frame <- draft$first$data
  taken <- with_parts(draft$spec, c("response", "fixed", "strata", "offset", "exposure",
                                    "weights", "exclude"))
  is_id <- function(values) {
    !is.numeric(values) && is_categorical(values) &&
      length(levels_of(values)) > min(50, nrow(frame) / 2)
  }
  is_taken <- selected(c(taken, draft$spare, draft$responses, names(draft$first$recipe$derived)),
                       list(name = names(frame)))
  draft$has_swept <- TRUE
  names(frame)[!is_taken & !vapply(frame, is_id, NA)]
}

read_side <- function(draft, side, dot = function() dot_columns(draft)) {
  found <- expand_side(side, dot)
  # A variable of the workspace that was added and removed again is no column.
  is_column <- function(name) is_only_named(table_for(draft, name), name, draft$home)
  draft$spec[["exclude"]] <- c(draft$spec[["exclude"]], as.list(Filter(is_column, found$removed)))
  is_role <- vapply(found$terms, is_special, NA)
  draft$specials <- c(draft$specials, lapply(unname(found$terms[is_role]), `[[`, 1))
  found$terms[!is_role]
}

# The selectors of the main effects among some terms.
main_selectors <- function(draft, terms) {
  terms <- terms[lengths(terms) == 1]
  is_vector <- function(column) NCOL(column) == 1
  columns <- if (in_memory(draft$first)) names(Filter(is_vector, as.list(draft$first$data)))
  selectors <- lapply(names(terms), list)
  for (i in which(!names(terms) %in% c(columns, "."))) {
    selectors[[i]] <- as.list(columns_for(draft, terms[[i]][[1]]))
  }
  selectors[names(terms) == "."] <- list(list(list(pattern = "*")))
  do.call(c, selectors)
}

# An argument that names columns. It gives selectors, or the variables that they are computed from.
# `value` is not evaluated before this, since a bare name may be known only in the data.
read_argument <- function(draft, name, value, expression) {
  table <- table_for(draft, all.vars(expression))
  value <- tryCatch(value, error = function(failure) {
    is_bare <- if (is.null(table)) is.name(expression) else mentions(table, expression)
    if (is_bare) expression else stop(failure)
  })
  if (inherits(value, "formula")) return(argument_variables(draft, name, right_side(value)))
  if (is_bare_column(table, value, expression)) return(list(expression))
  if (name == "exclude" || !is_values(table, value)) return(numbered_columns(draft, name, value))
  if (mentions(table, expression)) list(expression) else list(add_values(table, name, value))
}

mentions <- function(table, expression) any(all.vars(expression) %in% names(table$data))

# A column comes before its namesake in the workspace, unless that names columns itself.
is_bare_column <- function(table, value, expression) {
  is.language(value) || is.function(value) ||
    (is.name(expression) && mentions(table, expression) && (is.numeric(value) || is.factor(value)))
}

is_values <- function(table, value) {
  if (is.null(table) || is.null(value) || is.list(value)) return(FALSE)
  is.numeric(value) || (NROW(value) == nrow(table$data) && !all(value %in% names(table$data)))
}

# Names and selectors as they are, and numbers as the columns of the data that they count.
numbered_columns <- function(draft, name, value) {
  if (is.factor(value)) value <- as.character(value)
  if (!is.numeric(value) && !is.logical(value)) return(as_selectors(value))
  if (!in_memory(draft$first)) abort("With a file, ", name, " must name its columns.")
  columns <- names(draft$first$data)[seq_len(draft$width)]
  as.list(columns[chosen_places(value, length(columns), name, "columns")])
}

argument_variables <- function(draft, name, side) {
  terms <- expand_side(side, function() abort(name, " cannot have a dot in an interaction."))$terms
  if (name == "exclude") {
    return(lapply(unname(terms), function(term) paste(names(term), collapse = ":")))
  }
  do.call(c, lapply(unname(merged(terms)), function(variable) {
    if (called(variable) == name) arguments_of(variable) else list(variable)
  }))
}

# Of strata() or offset(). The labels of strata change nothing.
arguments_of <- function(call) {
  arguments <- as.list(call)[-1]
  if ("na.group" %in% names(arguments)) abort("In place of na.group, write strata(addNA(x)).")
  arguments[c("shortlabel", "sep")] <- NULL
  unname(arguments)
}

as_columns <- function(draft, items) {
  lapply(items, function(item) if (is.language(item)) column_for(draft, item) else item)
}

# Offsets add up, as in glm().
add_offset <- function(draft, items) {
  columns <- as_columns(draft, items)
  if (length(columns) > 1) {
    draft$spare <- c(draft$spare, unlist(columns))
    items <- lapply(items, function(item) if (is.character(item)) as.name(item) else item)
    columns <- list(column_for(draft, Reduce(function(one, other) call("+", one, other), items)))
  }
  draft$spec$offset <- unlist(columns)
}

add_specials <- function(draft, given) {
  found <- function(name) {
    do.call(c, lapply(Filter(function(one) called(one) == name, draft$specials), arguments_of))
  }
  draft$spec$strata <- unique(as_columns(draft, c(found("strata"), given$strata)))
  add_offset(draft, c(found("offset"), given$offset))
  draft$spec$exposure <- unlist(as_columns(draft, given$exposure))
  draft$spec$weights <- unlist(as_columns(draft, given$weights))
}

# With log(y) as the outcome, or factor(grade) fixed, y and grade are no candidates.
spare_sources <- function(draft, variables) {
  if (!in_memory(draft$first)) return()
  sources <- unlist(lapply(Filter(is.call, variables), all.vars))
  draft$spare <- c(draft$spare, intersect(sources, names(draft$first$data)))
}

# Gives the terms of a formula. Covariates are all fixed, unless `fixed` says which.
read_fixed <- function(draft, given) {
  fixed <- draft$fixed
  others <- c(given$strata, given$offset, given$exposure, given$weights, given$exclude)
  used <- unlist(lapply(others, function(one) if (is.language(one)) all.vars(one) else one))
  free <- setdiff(draft$covariates, used)
  if (!inherits(fixed, "formula")) {
    draft$spec$fixed <- numbered_columns(draft, "fixed", fixed %||% free)
    return(list())
  }
  side <- right_side(fixed)
  if (length(draft$covariates)) side <- with_dot(side, sum_of(free))
  terms <- read_side(draft, side)
  draft$spec$fixed <- main_selectors(draft, terms)
  spare_sources(draft, merged(terms[lengths(terms) == 1]))
  terms
}

sum_of <- function(names) {
  Reduce(function(one, other) call("+", one, other), lapply(names, as.name)) %||% 1
}

with_dot <- function(side, replacement) {
  do.call(substitute, list(side, list(. = call("(", replacement))))
}

# A function that says whether the model has the term with a key.
model_terms <- function(draft, terms, selectors) {
  swept <- if (in_memory(draft$first)) {
    columns <- list(name = names(draft$first$data))
    columns$name[selected(selectors, columns) & !selected(draft$spec[["exclude"]], columns)]
  }
  keys <- setdiff(c(names(terms), swept, unlist(Filter(is.character, selectors))), "")
  known <- list2env(stats::setNames(as.list(keys), keys), parent = emptyenv())
  function(key) !is.null(known[[key]])
}

# Interactions follow each other in the table, so a range keeps the spec small.
product_selectors <- function(names) {
  if (length(names) <= 200) as.list(names) else list(list(from = names[1], to = rev(names)[1]))
}

add_model <- function(draft, fixed_terms, given) {
  terms <- read_side(draft, draft$side)
  add_specials(draft, given)
  # A term that is fixed is no candidate, so g * treatment may go with a fixed treatment.
  terms <- terms[!names(terms) %in% setdiff(names(fixed_terms), ".")]
  named <- main_selectors(draft, terms)
  named <- named[!named %in% Filter(is.character, draft$spec$fixed)]
  in_model <- model_terms(draft, c(fixed_terms, terms),
                          c(named, with_parts(draft$spec, c("fixed", "strata"))))
  products <- function(some) product_columns(draft, some[lengths(some) > 1], in_model)
  draft$spec$fixed <- c(draft$spec$fixed, as.list(products(fixed_terms)))
  draft$products <- products(terms)
  draft$spec$candidates <- c(named, product_selectors(draft$products))
}

# `given` holds the arguments that name columns, as read_argument() gives them.
assign_roles <- function(draft, given) {
  draft$spec[["exclude"]] <- lapply(given$exclude, function(one) {
    if (is.language(one)) label_of(one) else one
  })
  add_specials(draft, given)
  fixed_terms <- read_fixed(draft, given)
  is_fixed <- selected(draft$spec$fixed, list(name = draft$covariates))
  draft$spare <- c(draft$spare, draft$covariates[!is_fixed])
  add_model(draft, fixed_terms, given)
  spec <- draft$spec
  spec$candidates <- given$candidates %||% spec$candidates
  if (!length(spec$candidates)) abort("There are no candidates. Name some, or write a dot for all.")
  taken <- with_parts(spec, c("response", "fixed", "strata", "offset", "exposure", "weights",
                              "candidates"))
  spare <- setdiff(draft$spare, unlist(Filter(is.character, taken)))
  spec[["exclude"]] <- unique(c(spec[["exclude"]], as.list(spare)))
  if (identical(spec$candidates, list(list(pattern = "*")))) spec$candidates <- NULL
  draft$spec <- spec
}
