\name{parni_fetch}
\alias{parni_fetch}
\alias{parni_extend}
\alias{parni_act}
\alias{parni_jobs}
\title{Find and steer jobs}
\description{Fetches the fit of a job or a family from any client, runs a job on, pauses, resumes,
cancels or deletes it, and lists the jobs.}
\usage{
parni_fetch(id, wait = TRUE, progress = interactive(), connection = parni_connect())
parni_extend(fit, iterations = NULL, stop = NULL, wait = TRUE, progress = interactive())
parni_act(fit, action)
parni_jobs(connection = parni_connect())
}
\arguments{
\item{id}{An id, or a fit to bring up to date.}
\item{wait}{Whether to wait for the end. It is then an error if the job does not succeed.}
\item{progress}{Whether to show a bar.}
\item{connection}{From \code{\link{parni_connect}}.}
\item{fit}{From \code{\link{parni}}.}
\item{iterations, stop}{A new total for each chain, or a rule such as \code{list(max_mcse = 0.005)}.}
\item{action}{\code{"pause"}, \code{"resume"}, \code{"cancel"} or \code{"delete"}.}
}
\value{The fit, and from \code{parni_jobs} a data frame.}
