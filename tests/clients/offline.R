# R CMD check reads the index of each repository. This one is empty, and needs no network.
local({
  contrib <- file.path(tempdir(), "src", "contrib")
  dir.create(contrib, recursive = TRUE, showWarnings = FALSE)
  file.create(file.path(contrib, "PACKAGES"))
  options(repos = c(CRAN = paste0("file://", tempdir())))
})
