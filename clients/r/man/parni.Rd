\name{parni}
\alias{parni}
\alias{parni.formula}
\alias{parni.default}
\title{Select variables}
\description{Uploads the data to a \code{parnid} daemon, runs a job on them and waits for it, also
through a restart of the daemon.}
\usage{
parni(x, ...)
\method{parni}{formula}(x, data, family = NULL, fixed = NULL, ...)
\method{parni}{default}(x, y, family = NULL, fixed = NULL, ...)
}
\arguments{
\item{x}{A formula whose right side holds the candidates, such as \code{Surv(time, died) ~ . - id};
or a matrix or data frame of candidates.}
\item{data}{A data frame, a matrix, a file's path, or the result of \code{\link{parni_upload}}.}
\item{y}{A vector, a factor or a \code{Surv} object.}
\item{family}{\code{"logistic"}, \code{"cox"} (the default for survival), \code{"weibull"},
\code{"gaussian"}, \code{"poisson"} or \code{"gamma"}.}
\item{fixed}{The columns that are in every model, as a one-sided formula or as names.}
\item{...}{Any member of a job spec, such as \code{seed}, \code{prior = list(slab_variance = 1)} or
\code{stop = list(max_mcse = 0.005)}, and these:
\describe{
\item{\code{positive}}{The value of a case or an event.}
\item{\code{phenotypes}, \code{join}}{A second table, and a list of \code{id_column}, \code{match}
and \code{id_length} that says how to join it.}
\item{\code{reading}, \code{connection}}{As in \code{\link{parni_upload}}.}
\item{\code{chromosomes}, \code{responses}}{Run a family of jobs: one for each chromosome (or
\code{"all"}), or for each outcome column. With \code{responses} the formula has no left side.}
\item{\code{dry_run}}{Only return the completed spec and the design.}
\item{\code{wait}, \code{progress}}{As in \code{\link{parni_fetch}}.}
}}
}
\details{Formulas take \code{+}, \code{-}, \code{.}, \code{strata()}, \code{offset()}, and an outcome
such as \code{status == "dead"}. For data in memory they also take terms that compute one column,
such as \code{log(age)}, and R's conventions hold: a factor's first level is its reference, the
second level of an outcome is the case, and in \code{Surv()} a 2 among 1s is the event.

Errors have the class \code{parni_refused} (with the daemon's \code{code} and words),
\code{parni_unreachable} or \code{parni_job_error}. The daemon's warnings are \code{parni_warning}s.}
\value{A \code{parni_fit} or a \code{parni_family}, with its \code{id} and the daemon's description
in \code{job}. It can be saved, and holds no token.}
\seealso{\code{\link{parni_pips}}, \code{\link{plot.parni_fit}}}
\examples{
\dontrun{
fit <- parni(Surv(time, died) ~ ., patients, fixed = ~ age + grade, seed = 1)
summary(fit)
plot(fit)
}
}
