parni_report <- function(fit, file = paste0(fit$id, ".html")) {
  if (!inherits(fit, "parni_fit")) abort("A report is of one job. For an id, use parni_fetch().")
  page <- ask_about(fit, "report")
  writeBin(page, file)
  invisible(file)
}
