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
\method{parni}{default}(x, y, family = NULL, fixed = NULL, ..., covariates = NULL)
}
\arguments{
\item{x}{A formula whose right side holds the candidates, such as \code{Surv(time, died) ~ . - id};
or a matrix or data frame of candidates.}
\item{data}{A data frame, a matrix, a file's path, or the result of \code{\link{parni_upload}}.
Without it, the variables come from the formula's environment.}
\item{y}{A vector, a factor, a \code{Surv} object, or the columns \code{time} and \code{status}.}
\item{family}{The name of one of the daemon's families, such as \code{"logistic"}, \code{"gaussian"},
\code{"weibull"} or \code{"cox"} (the default for survival); or a family such as \code{binomial()} or
\code{Gamma("log")}.}
\item{fixed}{The columns that are in every model, as a one-sided formula or as names. Beside a
matrix, also a table of covariates.}
\item{covariates}{A data frame, a matrix or a vector, with the rows of \code{x}. Its columns are all
fixed, unless \code{fixed} says which, or they are strata or an offset.}
\item{...}{Any member of a job spec, such as \code{seed}, \code{prior = list(slab_variance = 1)} or
\code{stop = list(max_mcse = 0.005)}, and these:
\describe{
\item{\code{subset}}{The rows to use, as in \code{glm}. With a file: a vector, or comparisons by
\code{==} and \code{\%in\%} that are joined by \code{&}.}
\item{\code{strata}, \code{offset}, \code{exposure}, \code{weights}}{A one-sided formula, names, an expression of
the columns, or a value for each row. A row of weight 2 counts as two equal rows.}
\item{\code{candidates}, \code{exclude}}{A one-sided formula, names, selectors or columns' numbers.}
\item{\code{prior_weights}}{Numbers to which the candidates' prior odds are proportional: a named
vector, one for each column of a matrix, or \code{list(data = table, column = "name")} for a table or
a file with a row for each candidate.}
\item{\code{positive}}{The value of a case or an event.}
\item{\code{phenotypes}, \code{join}}{A second table or a list of tables, and a list of \code{id_column}, \code{match}
and \code{id_length} that says how to join the first, or a list of such lists.}
\item{\code{kinship}}{Adds a polygenic effect: \code{TRUE} for the data's own genotypes, or other
genotypes, or a matrix as a file or with the samples' ids as its row names.}
\item{\code{reading}, \code{connection}}{As in \code{\link{parni_upload}}.}
\item{\code{chromosomes}, \code{responses}}{Run a family of jobs: one for each chromosome (or
\code{"all"}), or for each outcome column. With \code{responses} the formula has no left side.}
\item{\code{loci}, \code{shared_prior}}{Scan the variants, and run a job for each associated locus:
\code{TRUE}, or a list of \code{p_value} and \code{flank}. With a shared prior, which loci have by
default, the expected size is the whole study's.}
\item{\code{dry_run}}{Only return the completed \code{spec} and the \code{design}, which print as text.}
\item{\code{wait}, \code{progress}}{As in \code{\link{parni_fetch}}.}
}}
}
\details{Formulas take \code{+}, \code{-}, \code{.}, \code{strata()}, \code{offset()}, and an outcome
such as \code{status == "dead"}. For data in memory they also take interactions and computed
terms, such as \code{log(age)}, \code{poly(age, 2)} and \code{splines::ns(age, 3)}. Each column of an
interaction or a basis is a candidate of its own. R's conventions hold: a factor's first level is its
reference, the second level of an outcome is the case, and in \code{Surv()} a 2 among 1s is the
event. \code{cluster()}, \code{frailty()}, \code{tt()}, \code{pspline()} and \code{ridge()} are refused.

Without \code{seed}, one is drawn from R's generator, so \code{set.seed} repeats a fit.

Errors have the class \code{parni_refused} (with the daemon's \code{code} and words),
\code{parni_unreachable} or \code{parni_job_error}. The daemon's warnings are \code{parni_warning}s,
and its routine notes are messages of class \code{parni_note}.}
\value{A \code{parni_fit} or a \code{parni_family}, with its \code{id} and the daemon's description
in \code{job}. It can be saved, and holds no token.}
\seealso{\code{\link{parni_pips}}, \code{\link{coef.parni_fit}}, \code{\link{predict.parni_fit}},
\code{\link{plot.parni_fit}}}
\examples{
\dontrun{
fit <- parni(Surv(time, died) ~ ., patients, fixed = ~ age + grade, seed = 1)
summary(fit)
plot(fit)
}
}
