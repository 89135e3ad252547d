# Prints susieR's 95% credible sets for each response, as JSON.
# Usage: Rscript peer_susie.R GENOTYPES.csv RESPONSES.csv

arguments <- commandArgs(trailingOnly = TRUE)
genotypes <- as.matrix(read.csv(arguments[1], check.names = FALSE))
genotypes <- apply(genotypes, 2, function(x) {
  replace(x, is.na(x), mean(x, na.rm = TRUE))
})

sets <- lapply(read.csv(arguments[2]), function(y) {
  fit <- susieR::susie(genotypes, as.numeric(y), L = 10,
                       coverage = 0.95, min_abs_corr = 0.5)
  lapply(unname(fit$sets$cs), function(members) colnames(genotypes)[members])
})
cat(jsonlite::toJSON(unname(sets)))
