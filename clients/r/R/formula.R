# Formulas are walked by hand: terms() takes memory that grows with the square of the columns.

called <- function(term) if (is.call(term)) sub("^.*::", "", deparse1(term[[1]])) else ""

label_of <- function(term) if (is.name(term)) as.character(term) else deparse1(term)

# The terms of a right-hand side, each named by its sign.
split_terms <- function(side, sign = "+") {
  terms <- list()
  while (called(side) %in% c("+", "-") && length(side) == 3) {
    own <- if (called(side) == "+") sign else setdiff(c("+", "-"), sign)
    terms <- c(split_terms(side[[3]], own), terms)
    side <- side[[2]]
  }
  if (called(side) == "(") return(c(split_terms(side[[2]], sign), terms))
  if (called(side) %in% c(":", "*", "^", "/", "|", "-") || is.numeric(side)) {
    abort("parni cannot use the term ", deparse1(side), ". Write a product as I(a * b); the ",
          "family decides on the intercept.")
  }
  c(stats::setNames(list(side), sign), terms)
}

# A draft gathers the spec, the data, and the terms that had to be computed from the data.
new_draft <- function(data, home) {
  list2env(list(data = as_frame(data), home = home, derived = list(), spec = list()))
}

# The name of the column that holds a term, which is computed and added if need be.
column_for <- function(draft, term) {
  name <- label_of(term)
  if (is_stored(draft$data)) {
    if (!is.name(term)) abort("With a file, a formula can only name columns, not ", name, ".")
  } else if (!name %in% names(draft$data) && (is.call(term) || is_variable(name, draft$home))) {
    values <- eval(term, draft$data, draft$home)
    if (is.call(term)) draft$derived[[name]] <- stats::makepredictcall(values, term)
    add_column(draft, name, values)
  }
  name
}

is_variable <- function(name, home) is.atomic(get0(name, home, ifnotfound = list()))

add_column <- function(draft, name, values) {
  if (length(values) != nrow(draft$data)) {
    abort(name, " has ", length(values), " values, but the data have ", nrow(draft$data), " rows.")
  }
  draft$data[[name]] <- if (is.factor(values)) values else as.vector(unclass(values))
  name
}

# The column of a class or an event, and which of its values is positive. R's own conventions hold
# for data in memory: a factor's second level is the case, and in Surv() a 2 among 1s is the event.
binary_part <- function(draft, term, part) {
  if (called(term) %in% c("==", "%in%") && is.name(term[[2]]) && !length(all.vars(term[[3]]))) {
    return(stats::setNames(list(column_for(draft, term[[2]]), eval(term[[3]], draft$home)),
                           c(part, "positive")))
  }
  response <- stats::setNames(list(column_for(draft, term)), part)
  values <- if (!is_stored(draft$data)) draft$data[[response[[1]]]]
  response$positive <- usual_positive(values, part)
  response
}

usual_positive <- function(values, part) {
  if (part == "column" && is.factor(values) && nlevels(droplevels(values)) == 2) {
    return(levels(droplevels(values))[2])
  }
  if (part == "event" && is.numeric(values) && setequal(stats::na.omit(values), 1:2)) 2
}

survival_response <- function(draft, call) {
  parts <- as.list(match.call(function(time, time2, event) NULL, call))[-1]
  parts <- parts[intersect(c("time", "time2", "event"), names(parts))]
  if (length(parts) < 2) abort("Surv() needs a time and an event.")
  names(parts) <- utils::tail(c("entry", "time", "event"), length(parts))
  c(lapply(parts[names(parts) != "event"], column_for, draft = draft),
    binary_part(draft, parts$event, "event"))
}

unused_name <- function(draft, name) {
  while (name %in% names(draft$data)) name <- paste0(name, "_")
  name
}

# An outcome that was given as values: a vector, a factor or a Surv object.
value_response <- function(draft, values) {
  add <- function(name, column) add_column(draft, unused_name(draft, name), column)
  if (!inherits(values, "Surv")) {
    return(binary_part(draft, as.name(add("response", values)), "column"))
  }
  if (!attr(values, "type") %in% c("right", "counting")) {
    abort("parni takes right-censored times only, with or without delayed entry.")
  }
  parts <- utils::tail(c("entry", "time", "event"), ncol(values))
  stats::setNames(lapply(seq_along(parts), function(j) add(parts[j], unclass(values)[, j])), parts)
}

formula_response <- function(draft, side) {
  if (called(side) == "Surv") return(survival_response(draft, side))
  if (is.name(side) && !is_stored(draft$data)) {
    values <- draft$data[[label_of(side)]] %||% get0(label_of(side), draft$home)
    if (inherits(values, "Surv")) {
      draft$data[[label_of(side)]] <- NULL
      return(value_response(draft, values))
    }
  }
  binary_part(draft, side, "column")
}

# Gives the selectors of a right-hand side, and puts what else it says in the spec.
read_side <- function(draft, side) {
  terms <- split_terms(side)
  selectors <- list()
  for (i in seq_along(terms)) {
    term <- terms[[i]]
    if (names(terms)[i] == "-") {
      draft$spec$exclude <- c(draft$spec$exclude, list(label_of(term)))
    } else if (called(term) %in% c("strata", "offset")) {
      columns <- vapply(as.list(term)[-1], column_for, "", draft = draft, USE.NAMES = FALSE)
      draft$spec[[called(term)]] <- c(draft$spec[[called(term)]], columns)
    } else if (identical(term, quote(.))) {
      selectors <- c(selectors, list(list(pattern = "*")))
    } else {
      selectors <- c(selectors, column_for(draft, term))
    }
  }
  selectors
}

# With log(y) as the outcome, or factor(grade) fixed, y and grade are no candidates.
exclude_sources <- function(draft) {
  if (is_stored(draft$data)) return()
  sources <- intersect(unlist(lapply(draft$derived, all.vars)), names(draft$data))
  taken <- unlist(draft$spec[c("response", "fixed", "strata", "offset")])
  draft$spec$exclude <- c(draft$spec$exclude, as.list(setdiff(sources, taken)))
}
