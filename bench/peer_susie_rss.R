# Prints, as JSON, susie_rss's 95% credible sets and CPU seconds for each locus.
# Usage: Rscript peer_susie_rss.R SAMPLES PREFIX...
# PREFIX.tsv has the z-scores, and PREFIX.bin their LD in single precision.

arguments <- commandArgs(trailingOnly = TRUE)
samples <- as.numeric(arguments[1])
invisible(loadNamespace("susieR"))

fits <- lapply(arguments[-1], function(prefix) {
  scores <- read.delim(paste0(prefix, ".tsv"))
  size <- nrow(scores)
  ld <- readBin(paste0(prefix, ".bin"), "double", size^2, size = 4)
  dim(ld) <- c(size, size)
  time <- system.time(
    fit <- suppressWarnings(suppressMessages(
      susieR::susie_rss(scores$z, ld, n = samples)
    ))
  )
  list(
    sets = lapply(unname(fit$sets$cs), function(members) I(scores$id[members])),
    seconds = sum(time[c("user.self", "sys.self")])
  )
})
version <- as.character(packageVersion("susieR"))
cat(jsonlite::toJSON(list(version = version, fits = fits), auto_unbox = TRUE))
