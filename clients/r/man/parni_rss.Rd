\name{parni_rss}
\alias{parni_rss}
\title{Fine-map from summary statistics}
\description{Uploads a study's summary statistics and their LD, runs a job on them and waits for
it. The daemon matches the variants, turns swapped alleles, and warns if the LD does not fit the
z-scores.}
\usage{
parni_rss(x, ld, n = NULL, panel_size = NULL, ..., columns = list(), check = list(),
          prior_weights = NULL,
          candidates = NULL, exclude = NULL, reading = list(), loci = NULL,
          chromosomes = NULL, shared_prior = NULL, dry_run = FALSE, wait = TRUE,
          progress = interactive(), connection = parni_connect())
}
\arguments{
\item{x}{A data frame with a row for each variant, a vector of z-scores, a file's path or the
result of \code{\link{parni_upload}}.}
\item{ld}{A matrix of correlations, a matrix or data frame of genotypes, a path or an upload. A
matrix without names must be in the order of the variants.}
\item{n}{The number of people in the study, unless \code{x} has a column for it.}
\item{panel_size}{The number of people behind a matrix of correlations. Give \code{n} if they are
the study's own.}
\item{...}{Other members of a job spec, such as \code{prior}, \code{min_maf} and \code{seed}.}
\item{columns}{The columns that are not detected, such as \code{list(variant = "marker", z =
"score")}. The others are \code{chromosome}, \code{position}, \code{effect_allele},
\code{other_allele}, \code{beta}, \code{ratio}, \code{se}, \code{n} and \code{frequency}.}
\item{check}{The other members of the spec's \code{ld}: \code{match}, \code{shrinkage},
\code{effective_size} and
\code{suspects}.}
\item{prior_weights}{Numbers to which the variants' prior odds are proportional: a column's name, such
as \code{"SNPVAR"}, one for each z-score, or as in \code{\link{parni}}.}
\item{candidates, exclude}{Ids, or selectors such as \code{list(chromosome = 2, start = 1e6, end =
2e6)}.}
\item{reading, loci, chromosomes, shared_prior, dry_run, wait, progress, connection}{As for
\code{\link{parni}}.}
}
\value{A fit, as from \code{\link{parni}}, which cannot predict. \code{fit$job$design$ld} has the
counts of the matching, the verdict on the LD, and the suspect variants.}
\examples{
\dontrun{
fit <- parni_rss(read.delim("locus.tsv"), cor(genotypes), n = 50000, panel_size = nrow(genotypes))
parni_credible_sets(fit)
}
}
