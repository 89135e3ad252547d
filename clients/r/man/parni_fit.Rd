\name{plot.parni_fit}
\alias{plot.parni_fit}
\alias{print.parni_fit}
\alias{summary.parni_fit}
\alias{nobs.parni_fit}
\alias{update.parni_fit}
\title{Methods for a fit}
\description{The probabilities are plotted along the genome if positions are known, and otherwise as
bars, with credible sets in colour. \code{update} runs a new job on the same daemon.}
\usage{
\method{print}{parni_fit}(x, top = 10, ...)
\method{summary}{parni_fit}(object, top = 10, ...)
\method{plot}{parni_fit}(x, type = c("pips", "effects", "trace"), top = 20, ...,
     per = c("unit", "sd"), lead = NULL, window = NULL, predictions = NULL)
\method{nobs}{parni_fit}(object, use.fallback = FALSE, ...)
\method{update}{parni_fit}(object, formula., ..., evaluate = TRUE)
}
\arguments{
\item{x, object}{From \code{\link{parni}}.}
\item{top}{How many candidates to show.}
\item{type}{Which plot: one of those shown, or \code{"region"}, \code{"survival"}, \code{"roc"} or
\code{"calibration"}. \code{"region"} has marginal p-values, coloured by LD, above the
probabilities, and takes the whole device. \code{"survival"} has Kaplan-Meier curves of the thirds by
predicted risk.}
\item{per}{Whether an effect is for one unit or one standard deviation. A factor's level is always
compared with its reference.}
\item{lead}{The variant that LD refers to; by default the one with the least p-value.}
\item{window}{The bases on each side of the lead: by default all if the job has one chromosome, and
otherwise 500,000.}
\item{predictions}{For survival, ROC and calibration, the data frame that \code{predict} gave for other
samples. By default they show the job's cross-validation.}
\item{use.fallback}{Not needed, since the number is always known.}
\item{formula.}{Changes to the formula, such as \code{. ~ . - age}.}
\item{evaluate}{Whether to run the new call, or to return it.}
\item{...}{For \code{plot}, graphical parameters of the frame. For \code{update}, arguments of
\code{\link{parni}}, such as \code{fixed = ~ . + age}; \code{NULL} removes one.}
}
\value{\code{plot} invisibly gives what it drew, \code{nobs} the number of analysed rows, and
\code{update} the new fit.}
\seealso{\code{\link{coef.parni_fit}}, \code{\link{predict.parni_fit}}}
