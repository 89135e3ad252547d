# The argument `kinship`, and what a fit says of it.

# For a matrix without row names, whose header alone can hold the ids. R names the columns of a file
# without one V1, V2 and so on.
named_kinship <- function(kinship) {
  numbers <- seq_len(ncol(kinship))
  if (nrow(kinship) == ncol(kinship) && any(colnames(kinship) != paste0("V", numbers))) {
    rownames(kinship) <- colnames(kinship)
  } else {
    colnames(kinship) <- paste0("column_", numbers)
  }
  kinship
}

# TRUE stands for the job's own genotypes, and a list is the member as the daemon takes it.
kinship_member <- function(kinship, expression, dataset, connection) {
  if (is.null(kinship) || isFALSE(kinship)) return()
  if (isTRUE(kinship)) return(list(dataset = dataset))
  if (identical(class(kinship), "list")) return(kinship)
  is_ready <- is_stored(kinship) || is.data.frame(kinship) || !is.null(rownames(kinship))
  if (!is_ready) kinship <- named_kinship(as.matrix(kinship))
  list(dataset = upload(kinship, label_for(kinship, expression), connection)$id)
}

parni_principal_components <- function(fit) fetch_table(fit, "principal-components")

print_heritability <- function(kinship) {
  if (is.null(kinship$heritability)) return()
  cat(sprintf("Heritability %.3f", kinship$heritability),
      sprintf(" (standard error %.3f)", kinship$standard_error),
      sprintf(", without chromosome %s", printable(as.character(kinship$left_out_chromosome))),
      ".\n", sep = "")
}
