\name{parni_report}
\alias{parni_report}
\title{A report of a fit}
\description{Saves one self-contained HTML page with the data and what was left out, the findings, the
figures, the diagnostics, a methods paragraph with references, and the spec that repeats the job.}
\usage{
parni_report(fit, file = paste0(fit$id, ".html"))
}
\arguments{
\item{fit}{From \code{\link{parni}}.}
\item{file}{Where to save the page.}
}
\value{The file's path, invisibly, as \code{\link[utils]{browseURL}} takes it.}
