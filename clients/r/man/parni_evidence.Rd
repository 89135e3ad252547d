\name{parni_evidence}
\alias{parni_evidence}
\alias{parni_cross_validation}
\alias{parni_prior_sensitivity}
\title{Check a fit}
\description{Whether the data show any effect, whether the model predicts rows that it has not seen,
and whether the prior decides the answer.}
\usage{
parni_evidence(fit, level = NULL)
parni_cross_validation(fit, time = NULL)
parni_prior_sensitivity(fit, run = FALSE, progress = interactive())
}
\arguments{
\item{fit}{From \code{\link{parni}}. For cross-validation it must have been given
\code{cross_validation = list(folds = 5)}.}
\item{level}{The probability of the interval for the variance explained, 0.95 by default.}
\item{time}{In survival families, when the risks are judged. By default it is the median time of the
events.}
\item{run}{Whether to make a further run for each prior that reweighting cannot answer, and wait for
it. \code{"all"} runs every prior.}
\item{progress}{Whether to show a bar.}
}
\value{Lists that print as a summary. The evidence has a \code{verdict}, the \code{bayes_factor} and
the \code{variance_explained}. Cross-validation has the \code{auc}, \code{concordance} or
\code{mean_squared_error}, and the data frames \code{predictions}, \code{scores}, \code{calibration},
\code{stability} and \code{folds}. The sensitivity has a \code{verdict}, and the data frames
\code{pips} and \code{priors}.}
