\name{parni_pips}
\alias{parni_pips}
\alias{parni_coefficients}
\alias{parni_credible_sets}
\alias{parni_associations}
\alias{parni_principal_components}
\alias{parni_scan}
\alias{parni_models}
\alias{parni_draws}
\alias{parni_trace}
\title{The tables of a fit}
\description{Inclusion probabilities with their errors, effects with intervals, groups of correlated
candidates that hold a signal, marginal tests, principal components, models, draws and traces. A family has only
probabilities and sets, and a scan if it was made with \code{loci}.}
\usage{
parni_pips(fit, associations = FALSE)
parni_coefficients(fit, level = NULL)
parni_credible_sets(fit, coverage = NULL, purity = NULL, near_misses = FALSE,
                    associations = FALSE)
parni_associations(fit, lead = NULL)
parni_principal_components(fit)
parni_scan(fit, max_p_value = NULL)
parni_models(fit, table = "models", fdr = 0.05)
parni_draws(fit, variables = NULL)
parni_trace(fit)
}
\arguments{
\item{fit}{From \code{\link{parni}}.}
\item{level}{The intervals' probability, 0.95 by default.}
\item{coverage, purity}{A set's least share of the draws (0.95) and least correlation (0.5).}
\item{near_misses}{Whether to add the sets that fall short.}
\item{associations}{Whether to add a job's marginal tests, frequencies and other alleles.}
\item{lead}{The candidate that \code{r2} refers to; by default the one with the least p-value.}
\item{max_p_value}{Only the variants at or below this.}
\item{table}{\code{"models"}, \code{"median"}, \code{"selection"}, \code{"sizes"} or
\code{"parameters"}.}
\item{fdr}{The selection's Bayesian false discovery rate.}
\item{variables}{The candidates to include; by default those with a probability of 0.01 or more.}
}
\value{A data frame. The draws suit \code{posterior::as_draws_df}.}
