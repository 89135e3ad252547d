# Writes leukaemia.csv from Bioconductor's ALL package (Debian: r-bioc-all).
# Usage: Rscript export.R

suppressPackageStartupMessages(library(ALL))
data(ALL)

probe_count <- 1500
patients <- ALL[, ALL$mol.biol %in% c("BCR/ABL", "NEG")]
expression <- t(Biobase::exprs(patients))

# Variance alone chooses the probes, so the choice ignores the outcome.
by_variance <- order(apply(expression, 2, var), decreasing = TRUE)
probes <- sort(by_variance[seq_len(probe_count)])

leukaemia <- data.frame(
  sample = rownames(expression),
  subtype = patients$mol.biol,
  lineage = substr(patients$BT, 1, 1),
  round(expression[, probes], 2),
  check.names = FALSE
)
write.csv(leukaemia, "leukaemia.csv", row.names = FALSE, quote = FALSE)
