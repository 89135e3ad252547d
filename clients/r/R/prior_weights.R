# The argument prior_weights as a member of a spec. Weights without names are for `candidates`.
weights_member <- function(weights, candidates, connection) {
  if (is.null(weights)) return()
  if (is.character(weights)) return(list(column = weights))
  if (is.numeric(weights)) {
    if (is.null(names(weights)) && length(weights) != length(candidates)) {
      abort("prior_weights needs names, or a number for each column of a matrix or each z-score.")
    }
    table <- data.frame(id = names(weights) %||% candidates, weight = as.vector(weights))
    weights <- list(data = table, column = "weight", id_column = "id")
  }
  if (!is.list(weights) || is.data.frame(weights)) {
    abort("Give a table of prior weights as list(data = table, column = \"name\").")
  }
  table <- weights[["data"]]
  weights[["data"]] <- NULL
  check_sendable(weights, "prior_weights")
  if (!is.null(table)) {
    reading <- if (is.character(table)) list(orientation = "samples-in-rows")
    weights$dataset <- upload(table, "prior weights", connection, reading)$id
  }
  weights
}
